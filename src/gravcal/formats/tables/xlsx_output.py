"""Tables as the sheets of a workbook, in which users' text stays text."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gravcal.atomic import atomic_path
from gravcal.formats.tables.csv_output import needs_text_mark

_WIDEST = 100


@dataclass(frozen=True)
class Sheet:
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    decimals: Sequence[int | None] = ()
    """How many each column shows. The cells keep every digit."""


def write_xlsx(path: Path, sheets: Mapping[str, Sheet]) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, sheet in sheets.items():
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        for index, values in enumerate(zip(sheet.columns, *sheet.rows, strict=True)):
            decimals = sheet.decimals[index] if sheet.decimals else None
            widths = [_fill(page.cell(row, index + 1), value, decimals) for row, value in enumerate(values, 1)]
            page.cell(1, index + 1).font = Font(name="Calibri", size=11, bold=True)
            page.column_dimensions[get_column_letter(index + 1)].width = min(max(widths) + 3, _WIDEST)
    data = io.BytesIO()
    book.save(data)
    with atomic_path(path) as partial:
        partial.write_bytes(data.getvalue())


def _fill(cell: Any, value: object, decimals: int | None) -> int:
    """Returns the width that the value needs."""
    if isinstance(value, str):
        # XML cannot hold these control characters.
        cell.value = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", value) or None
        # openpyxl takes =1+1 for a formula and #REF! for an error; the prefix keeps them text when they are edited.
        if needs_text_mark(value):
            cell.data_type, cell.quotePrefix = "s", True
        return len(value)
    if isinstance(value, float) and not math.isfinite(value):
        return 0
    cell.value = value
    if decimals is None:
        return min(len(str(value)), 12)
    cell.number_format = f"{0:.{decimals}f}"
    return len(f"{value:.{decimals}f}")
