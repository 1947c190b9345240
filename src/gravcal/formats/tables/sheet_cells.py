"""What a sheet's layout means for the cells of a table: those merged, and those that a reader would not count."""

import csv
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gravcal import errors
from gravcal.errors import InputError
from gravcal.formats.files.sheet_layout import Layout
from gravcal.formats.tables.cells import RECALCULATE, is_number, is_unit
from gravcal.formats.tables.header import name_and_unit

_MOST_LISTED = 8


@dataclass(frozen=True)
class Merged:
    """One cell that stands for several of a table's."""

    cell: str
    top: int
    lines: list[int]
    columns: list[str]

    def error(self, name: str, span: str) -> InputError:
        problem = f"the merged cell '{self.cell[:40]}' spans {span}"
        return InputError(name, problem, "Unmerge it, and give each cell its own value.", self.top)


def spread_merged(
    layout: Layout,
    sheet: list[str],
    header_line: int,
    places: Mapping[str, int],
    lines: list[int],
    rows: list[list[str]],
) -> list[Merged]:
    """Writes each merged cell below the header into all the cells that it covers.

    A row that only continues the one above is removed, or its values would count twice.
    """
    found, continued = [], dict[int, set[int]]()
    for top, bottom, left, right in layout.merged:
        covered = {column: place for column, place in places.items() if left <= place <= right}
        if not covered or not header_line < top <= len(sheet):
            continue
        cell = _cell(sheet, top, left)
        if left <= min(places.values()) and not (is_number(cell) or is_unit(cell)):
            # Words across the table are a caption or a footnote.
            covered = {column: place for column, place in covered.items() if place == left}
        inside = range(bisect_left(lines, top), bisect_right(lines, bottom))
        for index in inside:
            for place in covered.values():
                rows[index][place] = cell
            if index > inside[0]:
                continued.setdefault(index, set()).update(covered.values())
        found.append((cell, top, bottom, list(covered)))
    for index in sorted(continued, reverse=True):
        if not any(rows[index][place].strip() for place in set(places.values()) - continued[index]):
            del rows[index], lines[index]
    return [
        Merged(cell, top, lines[bisect_left(lines, top) : bisect_right(lines, bottom)], columns)
        for cell, top, bottom, columns in found
    ]


def units_above(layout: Layout, sheet: list[str], header_line: int, places: Mapping[str, int]) -> dict[str, str]:
    """The units in cells that are merged over a group of headings, as `Corrections (nm/s²)` may be."""
    units: dict[str, str] = {}
    for top, bottom, left, right in layout.merged:
        # One that starts with the table is its title.
        if bottom == header_line - 1 and left > min(places.values()):
            cell = _cell(sheet, top, left)
            if is_unit(unit := cell if is_unit(cell) and cell[0].isalpha() else name_and_unit(cell)[1] or ""):
                units |= {column: unit for column, place in places.items() if left <= place <= right}
    return units


def _cell(sheet: list[str], line: int, place: int) -> str:
    return "".join(next(csv.reader([sheet[line - 1]], delimiter="\t"), [])[place : place + 1])


def layout_warnings(layout: Layout, name: str, headings: Mapping[int, str], lines: Sequence[int]) -> list[str]:
    """Of the columns at the places in `headings`, and the rows on `lines`."""
    used, warnings = set(lines), []
    if hidden := used.intersection(layout.hidden_rows):
        warnings.append(
            f"In {name}, rows that are hidden or filtered out were used ({listed_lines(hidden)}). "
            "Show them if they count, or else delete them."
        )
    if unseen := [headings[place] for place in headings if any(a <= place <= b for a, b in layout.hidden_columns)]:
        warnings.append(
            f"In {name}, hidden columns were read: {listed(unseen)}. Show them if they count, or else delete them."
        )
    if struck := {row for row, place in layout.struck_out if row in used and place in headings}:
        warnings.append(
            f"In {name}, cells that are struck out were used ({listed_lines(struck)}). "
            "Remove the stroke if they count, or else delete them."
        )
    if doubtful := [headings[place] for place in layout.doubtful_columns if place in headings]:
        warnings.append(
            f"In {name}, the formulas in {listed(doubtful)} may not have been computed: their stored results, which "
            f"were used, are all 0 or are marked as out of date. {RECALCULATE}"
        )
    if layout.hidden_twins:
        warnings.append(
            f"{name} was read, but not the hidden {listed(layout.hidden_twins)} with the same columns. "
            "If that is meant, name the sheet with `sheet`, or delete the hidden one."
        )
    return warnings


def listed(names: Sequence[str]) -> str:
    return first_few([f"'{name[:40]}'" for name in names])


def listed_lines(lines: Iterable[int]) -> str:
    return "line " + first_few([str(line) for line in sorted(lines)])


def first_few(words: Sequence[str]) -> str:
    return errors.first_few(words, _MOST_LISTED)
