"""Finds a table's header, and reads a column's name, unit and coverage factor from its heading."""

import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from gravcal.formats.files.sheet_layout import LAYOUT_MARK

Spellings = Mapping[str, Sequence[str]]

MAX_LINES_ABOVE_HEADER = 200
MAX_HEADER_CHARACTERS = 10_000
NO_COLUMNS: Spellings = MappingProxyType({})
_SEPARATORS = ("\t", ";", ",", "|", " ")
_UNIT = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]|([^/]*)/(.*)")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_COVERAGE = re.compile(
    r"[,;_ ]*(?:(?<![a-z])k(?: ?= ?|(?<=_k))(?P<k>[1-9](?:[.,]\d+)?)|(?<!\d)(?P<sigmas>[123]) ?(?:σ|sigma)"
    r"|(?<!\d)95(?:[.,]\d+)? ?%|(?<=u)_?95(?!\d))[,;]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    index: int
    separator: str
    headings: list[str]
    matches: dict[str, list[int]]
    """For each known column, the places of the headings that name it."""


def find_header(
    text: str, required: Spellings, optional: Spellings = NO_COLUMNS, renamed: Spellings = NO_COLUMNS
) -> Header | None:
    """The line, and the separator, that name most of the wanted columns.

    A column in `renamed` is found by those spellings alone.
    """
    known = known_headings({**optional, **required}, renamed)
    best, best_score = None, (0, False)
    for index, line in enumerate(text.split("\n", MAX_LINES_ABOVE_HEADER + 1)[: MAX_LINES_ABOVE_HEADER + 1]):
        if len(line) > MAX_HEADER_CHARACTERS or line.startswith(LAYOUT_MARK):
            continue
        commented = line.lstrip('" ').startswith("#")
        candidates = []
        for separator in [separator for separator in _SEPARATORS if separator in line] or [","]:
            headings = _headings(line, separator)
            matches: dict[str, list[int]] = {}
            for place, heading in enumerate(headings):
                if column := column_of(heading, known):
                    matches.setdefault(column, []).append(place)
            # Words of a title may spell a column's name; only a full set makes blanks a separator.
            if separator != " " or matches.keys() >= required.keys():
                candidates.append(Header(index, separator, headings, matches))
        for header in candidates:
            found = len(header.matches.keys() & required.keys())
            score = (found, not commented and header.separator != " ")
            if found and score > best_score:
                best, best_score = header, score
        if best_score == (len(required), True):
            break
    return best


def has_columns(text: str, required: Spellings, renamed: Spellings = NO_COLUMNS) -> bool:
    header = find_header(text, required, renamed=renamed)
    return header is not None and header.matches.keys() >= required.keys()


def known_headings(columns: Spellings, renamed: Spellings = NO_COLUMNS) -> dict[str, str]:
    usual = {column: (*others, column) for column, others in columns.items() if column not in renamed}
    return {folded(spelling): column for column, all_of in (usual | dict(renamed)).items() for spelling in all_of}


def column_of(heading: str, known: Mapping[str, str]) -> str | None:
    return known.get(folded(heading)) or known.get(folded(name_and_unit(heading)[0]))


def folded(heading: str) -> str:
    return re.sub(r"[\s_.#'\"-]", "", unicodedata.normalize("NFKC", heading).casefold())


def name_and_unit(heading: str) -> tuple[str, str | None]:
    text, stated = _COVERAGE.subn("", heading.translate(_WIDE_BRACKETS))
    if stated:
        text = re.sub(r"[(\[] *[)\]]", "", text).strip()
        # A heading such as 2σ (µGal) is its own name.
        text = f"sigma{text}" if text[:1] in "([/" else text
    if not (match := _UNIT.fullmatch(text)):
        return text, None
    name, unit = (match[1], match[2]) if match[1] is not None else (match[3], match[4])
    return name.strip(), unit.strip() or None


def coverage_factor(text: str) -> float | None:
    """The k of U (k=2), U_k2, 2σ, U (95 %) or U95."""
    if not (match := _COVERAGE.search(text)):
        return None
    return float((match["k"] or match["sigmas"] or "2").replace(",", "."))


def _headings(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r"[^\s(\[]+(?: *[(\[][^()\[\]]*[)\]])*", line.lstrip("# "))
    return [heading.strip() for heading in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
