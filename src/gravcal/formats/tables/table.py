"""Tables as people type or export them, in CSV files or workbooks."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.errors import InputError
from gravcal.formats.files.sheet_layout import UNCOMPUTED_MARK, split_layout
from gravcal.formats.tables.cells import (
    CellError,
    Marks,
    is_blank,
    is_clock,
    is_number,
    is_unit,
    parse_number,
    parse_times,
    plain_numbers,
    uncomputed,
    with_clock,
)
from gravcal.formats.tables.csv_output import as_typed
from gravcal.formats.tables.header import MAX_HEADER_CHARACTERS as MAX_HEADER_CHARACTERS
from gravcal.formats.tables.header import MAX_LINES_ABOVE_HEADER as MAX_LINES_ABOVE_HEADER
from gravcal.formats.tables.header import NO_COLUMNS, Header, Spellings, find_header, folded, name_and_unit
from gravcal.formats.tables.sheet_cells import Merged, layout_warnings, spread_merged, units_above
from gravcal.formats.tables.table_text import RowLimit, table_text, without_invisible
from gravcal.formats.tables.unread import Unread, unread_warnings


@dataclass(frozen=True)
class Table:
    name: str
    lines: list[int]
    """The line number of each row."""
    comments: list[str]
    """The lines above the header."""
    _cells: dict[str, list[str]]
    _headings: dict[str, str]
    _separator: str
    commented_out: list[int] = field(default_factory=list)
    """The lines that have a row's cells, but start with #."""
    unread: list[Unread] = field(default_factory=list)
    """The other columns."""
    merged: list[Merged] = field(default_factory=list)
    layout_warnings: list[str] = field(default_factory=list)
    """Of cells that were read, though their sheet hides or disowns them."""

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def short_name(self) -> str:
        return Path(self.name).name

    def warnings(
        self, optional: Iterable[str] = (), harmless: str = "", signs: Mapping[str, str] | None = None
    ) -> list[str]:
        """Of all that was read or passed over against the look of the table. See `unread_warnings`."""
        missing = [column for column in optional if column not in self]
        return self.layout_warnings + unread_warnings(self.short_name, self.unread, missing, harmless, signs or {})

    def text(self, column: str) -> list[str]:
        self._refuse_uncomputed(column)
        return self.unchecked_text(column)

    def unchecked_text(self, column: str) -> list[str]:
        """With the formulas that have no result."""
        return [unicodedata.normalize("NFC", as_typed(" ".join(cell.split()))) for cell in self._cells[column]]

    def heading(self, column: str) -> str:
        return self._headings[column]

    def unit(self, column: str) -> str | None:
        """What stood in brackets, or after a slash, in the heading."""
        return name_and_unit(self._headings[column])[1]

    def time_scale(self, column: str) -> str | None:
        """The heading's unit, unless it only shows the form of the cells, as yyyy-mm-dd does."""
        unit = self.unit(column)
        return None if unit is None or re.search("(?i)yy|mm|hh|iso", unit) else unit

    def numbers(self, column: str, allow_blank: bool = False) -> Floats:
        """A column of finite numbers. With `allow_blank`, an empty cell (or NaN, NA, -) gives NaN."""
        cells = self._cells[column]
        if self._points_are_decimal and (plain := plain_numbers(cells)) is not None:
            return plain
        values = np.full(len(cells), np.nan)
        with self._located(column):
            for row, cell in enumerate(cells):
                if not is_blank(cell):
                    values[row] = parse_number(cell, row, self._marks)
                elif not allow_blank:
                    raise CellError(row, "is not a number", "Fill it in or remove the row.")
        return values

    def times(self, column: str, scale: str | None = None) -> Times:
        """A column of dates as written (in UTC if they carry a zone), or as GPS epochs if `scale` names theirs."""
        self._refuse_uncomputed(column)
        with self._located(column):
            return parse_times(self._cells[column], scale)

    def refuse_merged(self, column: str) -> None:
        """For a column of measurements, each of which must count once."""
        for merged in self.merged:
            if column in merged.columns and len(merged.lines) > 1 and not is_blank(merged.cell):
                raise merged.error(self.name, f"several rows of column '{column}'")

    def with_blocks_filled(self, column: str, *others: str) -> "Table":
        """Repeats a name that stands once above its block of rows, and so the `others` that stand only beside it.

        Unless most names head such a block, and none stands twice in succession, an empty cell is an omission.
        """
        names = self._as_written(column)
        if all(names) or not names[0] or any(one and one == two for one, two in pairwise(names)):
            return self
        if 2 * sum(bool(one and not two) for one, two in pairwise(names)) < sum(map(bool, names)):
            return self
        heads = list(accumulate((row if name else 0 for row, name in enumerate(names)), max))
        filled = {
            key: [cell or cells[head] for cell, head in zip(cells, heads, strict=True)]
            for key in (column, *others)
            if (cells := self._cells.get(key))
            and not any(cell for cell, name in zip(self._as_written(key), names, strict=True) if not name)
        }
        return replace(self, _cells=self._cells | filled)

    def with_epochs(self, column: str, date: str, clock: str) -> "Table":
        """Puts into `column` the dates joined with their times of day, or whichever of the two holds both."""
        if date in self and clock in self:
            cells = list(map(with_clock, self.with_blocks_filled(date)._cells[date], self._cells[clock]))
        elif clock in self and not is_clock(next(filter(None, self._cells[clock]), "")):
            cells = self._cells[clock]
        else:
            return self
        heading = next((self._headings[key] for key in (clock, date) if key in self and self.time_scale(key)), column)
        return replace(self, _cells=self._cells | {column: cells}, _headings=self._headings | {column: heading})

    def _as_written(self, column: str) -> list[str]:
        """With each merged cell in its first row only."""
        later = {line for merged in self.merged if column in merged.columns for line in merged.lines[1:]}
        cells = self._cells.get(column, [])
        return ["" if line in later else cell for line, cell in zip(self.lines, cells, strict=True)] if later else cells

    def _refuse_uncomputed(self, column: str) -> None:
        with self._located(column):
            for row, cell in enumerate(self._cells[column]):
                if UNCOMPUTED_MARK in cell and "=" in cell:
                    raise uncomputed(row)

    @cached_property
    def _marks(self) -> Marks:
        return Marks.shown_by((cell for cells in self._cells.values() for cell in cells), self._separator)

    @cached_property
    def _points_are_decimal(self) -> bool:
        columns = ("\n".join(cells) for cells in self._cells.values())
        return not any("," in column or re.search(r"\.\d{3}\.", column) for column in columns)

    @contextmanager
    def _located(self, column: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cell = self._cells[column][error.row].replace(UNCOMPUTED_MARK, "")
            subject = f"'{cell[:40]}'" if cell else "the empty cell"
            problem = f"{subject} in column '{column}' {error.problem}"
            raise InputError(self.name, problem, error.cure, self.lines[error.row]) from None


def read_table(
    path: str | Path, required: Spellings, optional: Spellings = NO_COLUMNS, sheet: str | None = None
) -> Table:
    """Read a CSV file or a sheet. The mappings give each column's name and its other spellings."""
    return parse_table(*table_text(path, [required], sheet), required, optional)


def parse_table(
    text: str,
    name: str,
    required: Spellings,
    optional: Spellings = NO_COLUMNS,
    renamed: Spellings = NO_COLUMNS,
    limit: RowLimit | None = None,
) -> Table:
    text = without_invisible(text)
    header = find_header(text, required, optional, renamed)
    if header is None:
        problem = "has no header line that names its columns" if text.strip() else "is empty"
        raise InputError(name, problem, f"Give a CSV table that starts with the line: {','.join(required)}")
    wanted = {column: renamed.get(column) or (column, *required[column]) for column in (*required, *renamed)}
    if missing := [spellings for column, spellings in wanted.items() if column not in header.matches]:
        raise InputError(
            name,
            f"has no column {', '.join(repr(spellings[0]) for spellings in missing)} "
            f"among its headings {', '.join(header.headings)[:200]}",
            f"Add or rename a column: {'; '.join(' or '.join(dict.fromkeys(each)) for each in missing)}.",
            header.index + 1,
        )
    table = table_under(header, {column: _place(header, column, name) for column in header.matches}, text, name, limit)
    for merged in table.merged:
        # It may be each column's value, or their sum.
        if len(merged.columns) > 1 and merged.lines and is_number(merged.cell):
            raise merged.error(name, f"the columns {' and '.join(map(repr, merged.columns))}")
    return table


def table_under(header: Header, places: dict[str, int], text: str, name: str, limit: RowLimit | None = None) -> Table:
    """The columns at the given places, from the rows below the header."""
    text, layout = split_layout(text)
    *above, _, body = (text + "\n").split("\n", header.index + 1)
    needed, commented_out = max(places.values()) + 1, []
    if "#" in body:
        commented_out = _commented_out(body, header, needed)
        body = re.sub(r"(?m)^ *#(?!N/A).*", "", body)
    lines, rows = _rows(body, header, needed, name, limit)
    if header.separator != "\t":
        # Each row of the sheet is text in one cell.
        layout = replace(layout, merged=[], hidden_columns=[])
    sheet = text.split("\n") if layout.merged else []
    merged = spread_merged(layout, sheet, header.index + 1, places, lines, rows)
    headings = {column: header.headings[place] for column, place in places.items()}
    if rows and _holds_units([rows[0][place].strip() for place in places.values()]):
        for column, place in places.items():
            if unit := rows[0][place].strip("()[]/- "):
                headings[column] += f" ({unit})"
        lines, rows = lines[1:], rows[1:]
    for column, unit in units_above(layout, sheet, header.index + 1, places).items():
        if name_and_unit(headings[column])[1] is None:
            headings[column] += f" ({unit})"
    comments = [line.strip().rstrip(header.separator + " ").strip('"') for line in above]
    return Table(
        name,
        lines,
        [line for line in comments if line and not line.lower().startswith("sep=")],
        {column: [row[place].strip() for row in rows] for column, place in places.items()},
        headings,
        header.separator,
        commented_out,
        [
            Unread(heading, place, [row[place].strip() for row in rows if place < len(row)])
            for place, heading in enumerate(header.headings[: _width(header)])
            if place not in places.values()
        ],
        merged,
        layout_warnings(layout, Path(name).name, {place: header.headings[place] for place in places.values()}, lines),
    )


def _width(header: Header) -> int:
    return max(place for place, heading in enumerate(header.headings) if heading) + 1


def _holds_units(cells: Sequence[str]) -> bool:
    return any(cells) and all(cell in ("", "-") or is_unit(cell) for cell in cells)


def _commented_out(body: str, header: Header, needed: int) -> list[int]:
    return [
        number
        for number, line in enumerate(body.split("\n"), header.index + 2)
        if re.match(r" *#(?!N/A).*\d", line) and line.rstrip(header.separator).count(header.separator) >= needed // 2
    ]


def _place(header: Header, column: str, name: str) -> int:
    places = header.matches[column]
    exact = [place for place in places if name_and_unit(header.headings[place])[0] == column]
    own_name = [place for place in places if folded(name_and_unit(header.headings[place])[0]) == folded(column)]
    for choice in (places, exact, own_name):
        if len(choice) == 1:
            return choice[0]
    headings = " and ".join(repr(header.headings[place]) for place in places)
    raise InputError(name, f"the headings {headings} all stand for '{column}'", "Keep one of them.", header.index + 1)


def _rows(
    body: str, header: Header, needed: int, name: str, limit: RowLimit | None
) -> tuple[list[int], list[list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=header.separator, skipinitialspace=True, strict=True)
    width = _width(header)
    lines, rows, line = [], [], header.index + 2
    try:
        for row in reader:
            # Files that were joined end to end repeat their header.
            if "".join(row).strip() and row != header.headings:
                if len(row) < needed or (len(row) > width and "".join(row[width:]).strip()):
                    raise _ragged(name, line, len(row), width, header.separator)
                lines.append(line)
                rows.append(row)
                if limit and len(rows) > limit.rows:
                    raise limit.error(name)
            line = header.index + 2 + reader.line_num
    except csv.Error as error:
        raise InputError(name, f"is not valid CSV ({error})", "Check the quotation marks.", line) from None
    return lines, rows


def _ragged(name: str, line: int, cells: int, width: int, separator: str) -> InputError:
    cure = "Give each row one cell for each heading, and remove any text below or beside the table."
    if cells > width and separator == ",":
        cure = "A decimal comma or a comma in a name splits its cell: quote the cell, or separate with semicolons."
    return InputError(name, f"the row has {cells} cells but the header has {width}", cure, line)
