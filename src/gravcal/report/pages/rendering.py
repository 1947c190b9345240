"""Sections as plain JSON, with their figures drawn and their tables written out. One job hands them to the next so."""

import base64
import math
import re
from itertools import zip_longest
from typing import Any

from gravcal.formats.tables.csv_output import csv_text
from gravcal.report.pages.blocks import Block, Cell, Chart, Number, Section, Table
from gravcal.report.pages.drawing import as_pdf, as_png

Rendered = dict[str, Any]
_MOST_ROWS_SHOWN = 200


def rendered(section: Section) -> Rendered:
    """Call it inside `house_style`, where the section was made."""
    return {
        "title": section.title,
        "warnings": section.warnings,
        "notes": section.notes,
        "alike": section.alike,
        "answer": list(map(_block, section.answer)),
        "details": list(map(_block, section.details)),
    }


def _block(block: Block) -> Rendered:
    if isinstance(block, Chart):
        png, pdf = (base64.b64encode(draw(block.figure)).decode() for draw in (as_png, as_pdf))
        return {"kind": "chart", "name": block.name, "caption": block.caption, "png": png, "pdf": pdf}
    return _table(block) if isinstance(block, Table) else {"kind": "paragraph", "text": block.text}


def _shown(cell: Cell, spec: str) -> str:
    if isinstance(cell, str):
        return cell.replace("-", "−") if isinstance(cell, Number) else cell
    if math.isnan(cell):
        return "–"
    text = format(cell, spec or ("" if isinstance(cell, int) else ".6g"))
    return re.sub("^-", "−" if text.strip("-0.") else "", text)


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or isinstance(cell, Number)


def _table(table: Table) -> Rendered:
    rows = table.rows[:_MOST_ROWS_SHOWN]
    return {
        "kind": "table",
        "name": table.name,
        "caption": table.caption,
        "csv": csv_text(table.columns, table.rows),
        "folded": table.folded,
        "columns": list(table.columns),
        "numeric": [any(_is_number(row[k]) for row in rows) for k in range(len(table.columns))],
        "rows": [[_shown(*pair) for pair in zip_longest(row, table.formats, fillvalue="")] for row in rows],
        "count": len(table.rows),
    }
