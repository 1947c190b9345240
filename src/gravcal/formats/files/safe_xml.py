"""XML from strangers, as flat records. No entity is expanded, and no other file or address is opened."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from gravcal.errors import InputError
from gravcal.formats.files.source import DOWNLOAD_AGAIN, MEND_OR_SKIP, decode_text

_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
# No record has so many elements, and no piece so many records.
_PIECE_BYTES, _MOST_ELEMENTS = 2**16, 4000


@dataclass(frozen=True)
class Record:
    """An element, with the text and the attributes of each child. Names come without their namespace."""

    tag: str
    line: int
    texts: dict[str, str]
    attributes: dict[str, dict[str, str]]


def root_name(head: bytes) -> str:
    """The outermost element's name; empty if this is not the start of XML."""
    return match[1].decode() if (match := _ROOT.match(head)) else ""


def _local(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


def _record(element: Any, name: str, flatten: bool) -> Record:
    record = Record(_local(element), element.sourceline, {}, {})
    for child in (own for own in element.iterdescendants() if not len(own)) if flatten else element:
        key = _local(child)
        if key in record.texts and key != "COMMENT":
            raise InputError(name, f"<{record.tag}> has <{key[:40]}> twice", MEND_OR_SKIP, child.sourceline)
        record.texts[key] = (child.text or "").strip()
        if attributes := child.items():
            record.attributes[key] = dict(attributes)
    return record


def _prune(root: Any, tags: Collection[str], name: str) -> None:
    """Drop all that is finished, but for the record that is being read. As a tree, a month would take gigabytes."""
    element = root
    while 0 < len(element) <= _MOST_ELEMENTS and _local(element) not in tags:
        del element[:-1]
        element = element[0]
    if sum(1 for _ in element.iter()) > _MOST_ELEMENTS:
        problem = f"<{_local(element)[:40]}> holds thousands of elements that are no records"
        raise InputError(name, problem, MEND_OR_SKIP, element.sourceline)


def records(data: bytes, name: str, tags: Collection[str], inside: str = "") -> Iterator[Record]:
    """The elements of those names, in the file's order. None of them may lie within another.

    With `inside`, only those within an element of that name count, and their children's children are theirs too.
    """
    from lxml import etree

    # Decoded here, so that no declared encoding can hide a document type from the search below.
    text = data if data.isascii() and b"\0" not in data else decode_text(data, name).encode()
    if (start := text.find(b"<!DOCTYPE")) >= 0:
        problem = "has a document type (DOCTYPE), which could pull in other files or expand without bound"
        raise InputError(name, problem, "Remove it: this format needs none.", text.count(b"\n", 0, start) + 1)
    # Editors leave blank lines above the declaration, where XML allows none.
    start = declaration.end() if (declaration := re.match(rb"\s*<\?xml\s[^>]*\?>", text)) else 0
    pieces = (text[first : first + _PIECE_BYTES] for first in range(start, len(text), _PIECE_BYTES))
    root = None
    parser = etree.XMLPullParser(
        ("start", "end"),
        tag=[f"{{*}}{tag}" for tag in (*tags, root_name(text))],
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for piece in chain([b"\n" * text.count(b"\n", 0, start)], pieces):
            parser.feed(piece)
            for event, element in parser.read_events():
                root = element if root is None else root
                if event == "start" or _local(element) not in tags:
                    continue
                if not inside or next(element.iterancestors(f"{{*}}{inside}"), None) is not None:
                    yield _record(element, name, bool(inside))
            if root is not None:
                _prune(root, tags, name)
        parser.close()
    except etree.XMLSyntaxError as error:
        reason = re.sub(r",? line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()[:120]
        cut = not text[-4096:].rstrip().endswith(f"{root_name(text)}>".encode())
        cure = f"The file is truncated. {DOWNLOAD_AGAIN}" if cut else MEND_OR_SKIP
        raise InputError(name, f"is not well-formed XML ({reason})", cure, error.lineno or None) from None
