"""The text of a table: a CSV file, or the one sheet of a workbook that is meant."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gravcal.errors import InputError, suggestion
from gravcal.formats.files.sheet_layout import LAYOUT_MARK
from gravcal.formats.files.source import TooLargeError, decode_text, open_file, read_bytes
from gravcal.formats.files.workbook import Workbook, is_workbook_file
from gravcal.formats.tables.header import MAX_LINES_ABOVE_HEADER, NO_COLUMNS, Spellings, find_header

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")
# No row is this long, so a file's size alone can refuse it.
_MOST_BYTES_A_ROW = 2200
# Nor has one so many numbers. That refuses a matrix, whose rows are few, before all its cells are parsed.
_MOST_NUMBERS_A_ROW = 50
_NUMBER_CELL = re.compile(r"[\t;,|] *[-+]?\d")


@dataclass(frozen=True)
class RowLimit:
    rows: int
    cure: str

    def error(self, name: str | Path) -> InputError:
        return InputError(name, f"goes past the limit of {self.rows} rows", self.cure)

    def check_numbers(self, count: int, name: str | Path) -> None:
        if count > self.rows * _MOST_NUMBERS_A_ROW:
            raise InputError(
                name, f"holds far more numbers than a table within the limit of {self.rows} rows", self.cure
            )


def table_text(
    path: str | Path,
    forms: Sequence[Spellings],
    sheet: str | None = None,
    limit: RowLimit | None = None,
    renamed: Spellings = NO_COLUMNS,
    unlike: Spellings = NO_COLUMNS,
) -> tuple[str, str]:
    """The text, and what messages call it.

    Without `sheet`, a workbook's table is the one visible sheet with the columns of the first of `forms` that any has,
    and without those of `unlike`.
    """
    most_bytes = limit.rows * _MOST_BYTES_A_ROW if limit else None
    try:
        if is_workbook_file(path):
            with open_file(path) as (stream, _):
                book = Workbook(stream, str(path), most_bytes)
                title = _named(book, path, sheet) if sheet else _with_columns(book, path, forms, renamed, unlike)
                name = f"{path} (sheet {title})"
                twins = [] if sheet else _hidden_twins(book, forms, renamed, unlike, title)
                return _sheet_text(book.lines(title, twins), name, limit), name
        if sheet:
            raise InputError(path, f"is no .xlsx workbook, so it has no sheet '{sheet}'", "Leave `sheet` out.")
        text = decode_text(read_bytes(path, most_bytes), str(path))
        if limit:
            limit.check_numbers(_NUMBER_CELL.subn("", text)[1], path)
        return without_invisible(text), str(path)
    except TooLargeError:
        if limit is None:
            raise
        problem = f"is far larger than a table within the limit of {limit.rows} rows"
        raise InputError(path, problem, f"{limit.cure} Keep long series in a file of their own.") from None


def without_invisible(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _sheet_text(sheet: Iterable[str], name: str, limit: RowLimit | None) -> str:
    lines, filled, numbers = [], 0, 0
    for line in sheet:
        lines.append(line)
        filled += bool(line)
        if limit and not line.startswith(LAYOUT_MARK):
            numbers += len(_NUMBER_CELL.findall(line))
            limit.check_numbers(numbers, name)
            if filled > limit.rows + MAX_LINES_ABOVE_HEADER + 1:
                raise limit.error(name)
    return without_invisible("\n".join(lines))


def _named(book: Workbook, path: str | Path, sheet: str) -> str:
    for title in book.titles:
        if title.strip().casefold() == sheet.strip().casefold():
            return title
    raise InputError(path, f"has no sheet '{sheet}'", suggestion(sheet, book.titles))


def _with_columns(
    book: Workbook, path: str | Path, forms: Sequence[Spellings], renamed: Spellings, unlike: Spellings
) -> str:
    if len(book.visible_titles) == 1 and any(book.lines(book.visible_titles[0])):
        return book.visible_titles[0]
    filled = {title: head for title in book.visible_titles if (head := _head(book, title)).strip()}
    if not filled:
        raise InputError(path, "is empty", "Put the table on a sheet that is not hidden.")
    if len(filled) == 1:
        return next(iter(filled))
    for form in forms:
        fitting = [title for title, head in filled.items() if _fits(head, form, renamed, unlike)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            problem = f"the sheets {', '.join(map(repr, fitting))} could each be the table"
            raise InputError(path, problem, "Name one with `sheet`, or remove the others.")
    problem = f"none of the sheets {', '.join(map(repr, filled))} has the columns {', '.join(forms[0])}"
    raise InputError(path, problem, "Head the columns so, or name the sheet with `sheet` to see what it lacks.")


def _hidden_twins(
    book: Workbook, forms: Sequence[Spellings], renamed: Spellings, unlike: Spellings, chosen: str
) -> list[str]:
    hidden = {title: _head(book, title) for title in book.titles if title not in book.visible_titles}
    own = _head(book, chosen) if hidden else ""
    form = next((form for form in forms if _fits(own, form, renamed, unlike)), None)
    return [title for title, head in hidden.items() if form and _fits(head, form, renamed, unlike)]


def _head(book: Workbook, title: str) -> str:
    lines = islice(book.lines(title), MAX_LINES_ABOVE_HEADER + 1)
    return without_invisible("\n".join(line for line in lines if not line.startswith(LAYOUT_MARK)))


def _fits(head: str, form: Spellings, renamed: Spellings, unlike: Spellings) -> bool:
    def holds(columns: Spellings) -> bool:
        header = find_header(head, columns, renamed=renamed)
        # Words with blanks between them are a sentence in one cell.
        return header is not None and header.separator != " " and header.matches.keys() >= columns.keys()

    return holds(form) and not (unlike and holds({**form, **unlike}))
