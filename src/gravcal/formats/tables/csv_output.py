"""Tables as CSV, in which users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from gravcal.atomic import write_text

_SPECIAL_STARTS = ("=", "+", "-", "@", "\t", "\r", "#")


def needs_text_mark(text: str) -> bool:
    """Whether a spreadsheet would run it as a formula, or gravcal take it for a comment."""
    return text.lstrip(" ").startswith(_SPECIAL_STARTS)


def as_typed(cell: str) -> str:
    """A cell without the apostrophe that marks it as text."""
    return cell[1:] if cell.startswith("'") and needs_text_mark(cell[1:]) else cell


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if needs_text_mark(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(value) for value in row] for row in (columns, *rows))
    return text.getvalue()


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_text(path, csv_text(columns, rows))
