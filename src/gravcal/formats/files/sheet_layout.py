"""What a sheet shows or hides besides its values. openpyxl does not tell it when it reads row by row."""

import json
import posixpath
import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from xml.parsers import expat

# No cell can hold this control character.
LAYOUT_MARK = "#\x1e"
UNCOMPUTED_MARK = "\u2063"
"""Ends the text of a formula that has no result."""
_TRUE = ("1", "true")


@dataclass
class Layout:
    """Rows count from 1 as lines do, and columns from 0. It travels as the last line of the sheet's text."""

    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first and last row, and the first and last column."""
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[tuple[int, int]] = field(default_factory=list)
    """The first and the last of each run."""
    struck_out: list[tuple[int, int]] = field(default_factory=list)
    """The row and the column of each cell."""
    doubtful_columns: list[int] = field(default_factory=list)
    """Those with formulas whose stored results may not be computed ones."""
    hidden_twins: list[str] = field(default_factory=list)
    """Hidden sheets that could have been the table."""

    def lines(self) -> list[str]:
        return [] if self == Layout() else [LAYOUT_MARK + json.dumps(asdict(self))]


def split_layout(text: str) -> tuple[str, Layout]:
    cells, mark, last = text.rpartition("\n" + LAYOUT_MARK)
    try:
        return (cells, Layout(**json.loads(last))) if mark else (text, Layout())
    except (ValueError, TypeError):
        return text, Layout()


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook says that the stored results of its formulas are not to be relied on."""
    return any(
        each.get("fullCalcOnLoad") in _TRUE
        or each.get("calcCompleted", "1") not in _TRUE
        or (each.get("calcMode") == "manual" and each.get("calcOnSave", "1") not in _TRUE)
        for each in _elements(archive, "xl/workbook.xml", "calcPr")
    )


def has_struck_font(archive: zipfile.ZipFile) -> bool:
    return "xl/styles.xml" in archive.namelist() and bool(_elements(archive, "xl/styles.xml", "strike"))


def read_layout(archive: zipfile.ZipFile, title: str) -> Layout:
    from openpyxl.utils import range_boundaries

    layout, row = Layout(), 0

    def note(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row
        if tag == "row":
            row = int(float(attributes.get("r", row + 1)))
            if _is_hidden(attributes, "ht"):
                layout.hidden_rows.append(row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            layout.hidden_columns.append((int(attributes["min"]) - 1, int(attributes["max"]) - 1))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            layout.merged.append((top or 1, bottom or row, (left or 1) - 1, (right or 1 << 14) - 1))

    _scan(archive, _part_of(archive, title), {"row", "col", "mergeCell"}, note)
    return layout


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or float(attributes.get(size, 1)) == 0


def _part_of(archive: zipfile.ZipFile, title: str) -> str:
    sheet = next(each for each in _elements(archive, "xl/workbook.xml", "sheet") if each["name"] == title)
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    target = next(link["Target"] for link in links if link["Id"] == sheet["id"])
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    found: list[dict[str, str]] = []
    _scan(archive, part, {tag}, lambda _, attributes: found.append(attributes))
    return found


def _scan(archive: zipfile.ZipFile, part: str, tags: set[str], note: Callable[[str, dict[str, str]], None]) -> None:
    def start(name: str, attributes: dict[str, str]) -> None:
        if (tag := name.rpartition(":")[2]) in tags:
            note(tag, {key.rpartition(":")[2]: value for key, value in attributes.items()})

    def refuse(*_: object) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    with archive.open(part) as stream:
        parser.ParseFile(stream)
