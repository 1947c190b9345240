"""What `--output` writes: tables for the extensions of tables, and NetCDF for any other."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from gravcal.errors import GravcalError

if TYPE_CHECKING:
    from gravcal.report.pages.blocks import Table

TABLE_EXTENSIONS = (".csv", ".xlsx")


def check_output(output: Path | None, inputs: list[Path]) -> None:
    if output and (output.is_dir() or output.resolve() in [path.resolve() for path in inputs]):
        raise GravcalError(
            f"{output} is a folder or one of the inputs. Give --output the name of a new .nc, .csv or .xlsx file."
        )


def write_tables(output: Path, tables: Mapping[str, "Table"]) -> None:
    """A workbook takes every table; a CSV file the first."""
    if output.suffix.lower() == ".xlsx":
        from gravcal.formats.tables.xlsx_output import Sheet, write_xlsx

        sheets = {
            title: Sheet(table.headings_with_units, table.rows, list(map(_decimals, table.formats)))
            for title, table in tables.items()
        }
        write_xlsx(output, sheets)
    else:
        from gravcal.formats.tables.csv_output import write_csv

        first = next(iter(tables.values()))
        write_csv(output, first.headings_with_units, first.rows)


def _decimals(form: str) -> int | None:
    return int(match[1]) if (match := re.search(r"\.(\d)f", form)) else None
