"""TU Delft's text: nine columns for a density from GPS, and twelve for one from an accelerometer."""

import re

from gravcal.errors import InputError
from gravcal.formats.densities.series import Densities, possible, unflagged
from gravcal.formats.tables.table import Table

_ROW = re.compile(r"^[ \t]*\d{4}-\d\d-\d\d[ \t;,]+\d\d:\d\d:[\d.]+([ \t;,])[ \t]*(?:UTC|GPS)[ \t;,]", re.M | re.I)
_COLUMNS = ["date", "clock", "scale", "altitude", "longitude", "latitude", "local time", "argument of latitude"]
_COLUMNS += ["density", "orbit mean", "flag", "flag of the mean"]
_WIDTHS = (9, 12)
_CURE = "Give TU Delft's file of density (DNS) as it was published."


def has_rows(head: str) -> bool:
    """Under a line that names its columns, it is a table like any other."""
    row = _ROW.search(head)
    return row is not None and not re.search(r"(?mi)^[^#\n]*dens", head[: row.start()])


def read_rows(text: str, name: str) -> Densities:
    if (first := _ROW.search(text)) and first[1] in ";,":
        text = text.replace(first[1], " ")
    numbered = [(k, row) for k, row in enumerate(map(str.split, text.split("\n")), 1) if row and row[0][0] != "#"]
    width = len(numbered[0][1]) if numbered else _WIDTHS[0]
    scale = "".join(numbered[0][1][2:3]).upper() if numbered else "GPS"
    for line, row in numbered:
        if len(row) != width or width not in _WIDTHS:
            expected = width if width in _WIDTHS else " or ".join(map(str, _WIDTHS))
            raise InputError(name, f"the row has {len(row)} columns, not {expected}", _CURE, line)
        if row[2].upper() != scale or scale not in ("UTC", "GPS"):
            raise InputError(
                name, f"the time system is '{row[2][:20]}'", "Give UTC or GPS, the same in all rows.", line
            )
    cells = {column: [row[k] for _, row in numbered] for k, column in enumerate(_COLUMNS[:width])}
    cells["date"] = list(map(" ".join, zip(cells["date"], cells["clock"], strict=True)))
    table = Table(name, [line for line, _ in numbered], [], cells, {column: column for column in cells}, " ")
    density, *mean = (
        unflagged(possible(table.numbers(column, allow_blank=True), table, _CURE), table, flag)
        for column, flag in (("density", "flag"), ("orbit mean", "flag of the mean"))
        if column in table
    )
    altitude_m = table.numbers("altitude", allow_blank=True)
    return Densities(name, table.times("date", scale), density, mean[0] if mean else None, altitude_m)
