"""XML from strangers, as flat records. No entity is expanded, and no other file or address is opened."""

import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gravcal.errors import InputError
from gravcal.formats.files.source import DOWNLOAD_AGAIN, MEND_OR_SKIP, decode_text

_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)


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


def records(data: bytes, name: str, tags: Collection[str]) -> Iterator[Record]:
    """The elements of those names, in the file's order. None of them may lie within another."""
    from lxml import etree

    # Decoded here, so that no declared encoding can hide a document type from the search below.
    text = decode_text(data, name).encode()
    if (start := text.find(b"<!DOCTYPE")) >= 0:
        problem = "has a document type (DOCTYPE), which could pull in other files or expand without bound"
        raise InputError(name, problem, "Remove it: this format needs none.", text.count(b"\n", 0, start) + 1)
    # Editors leave blank lines above the declaration, where XML allows none.
    text = re.sub(rb"\A(\s*)<\?xml\s[^>]*\?>", lambda match: b"\n" * match[0].count(b"\n"), text, count=1)
    parser = etree.iterparse(
        io.BytesIO(text),
        tag=[f"{{*}}{tag}" for tag in tags],
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for _, element in parser:
            record = Record(element.tag.rpartition("}")[2], element.sourceline, {}, {})
            for child in element:
                key = child.tag.rpartition("}")[2]
                if key in record.texts and key != "COMMENT":
                    raise InputError(name, f"<{record.tag}> has <{key[:40]}> twice", MEND_OR_SKIP, child.sourceline)
                record.texts[key] = (child.text or "").strip()
                if attributes := child.items():
                    record.attributes[key] = dict(attributes)
            yield record
            # As a tree, a month would take gigabytes.
            element.clear()
    except etree.XMLSyntaxError as error:
        reason = re.sub(r",? line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()[:120]
        cut = not text.rstrip().endswith(f"{root_name(text)}>".encode())
        cure = f"The file is truncated. {DOWNLOAD_AGAIN}" if cut else MEND_OR_SKIP
        raise InputError(name, f"is not well-formed XML ({reason})", cure, error.lineno or None) from None
