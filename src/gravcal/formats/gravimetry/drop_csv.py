"""A table of free falls: one row for each point, with its time and its distance or fringe count."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Ints, Times
from gravcal.errors import InputError
from gravcal.formats.gravimetry.columns import CIRCUMSTANCES, epochs, texts
from gravcal.formats.gravimetry.microg_drops import counts
from gravcal.formats.tables.cells import has_clock, is_clock
from gravcal.formats.tables.header import find_header
from gravcal.formats.tables.table import Table, parse_table
from gravcal.formats.tables.table_text import table_text
from gravcal.formats.tables.units import DURATION, LENGTH, PRESSURE, quantity, spelled

_REQUIRED = {"time": spelled(DURATION, "time", "t", "times")}
_OPTIONAL = {
    "distance": spelled(LENGTH, "distance", "z", "x", "position", "distances", "height"),
    "fringe": ("fringes", "fringe count"),
    "drop": ("drop number", "drop id"),
    "set": ("set number",),
    "utc": ("epoch", "date", "datetime"),
    "clock": ("time of day", "utc time", "time utc", "clock time", "drop time"),
    "pressure": spelled(PRESSURE, "pressure"),
}
_HARMLESS = rf"{CIRCUMSTANCES}|^(point|sample|i|station|site)$|resid"
_OF_A_DROP = ("drop", "set", "utc", "clock", "pressure")


@dataclass(frozen=True)
class DropTable:
    set_number: Ints
    number: Ints
    time_s: list[Floats]
    distance: list[Floats]
    """Metres, or half-wavelengths if `in_fringes`."""
    in_fringes: bool
    epoch: Times | None
    pressure_hpa: Floats | None
    date_only: int | None = None
    """The first line whose epoch has no time of day."""
    warnings: list[str] = field(default_factory=list)


def read_drop_csv(path: Path, sheet: str | None = None) -> DropTable:
    text, name = table_text(path, [_REQUIRED | {key: _OPTIONAL[key]} for key in ("distance", "fringe")], sheet)
    if (header := find_header(text, _REQUIRED)) is None:
        cure = "Give a NAME.project.txt, or a CSV that starts with the line: time,distance"
        raise InputError(path, "is neither a Micro-g project nor a table with a column 'time'", cure)
    table = _filled(_parsed(text, name, [header.headings[place] for place in header.matches["time"]]))
    if "distance" not in table and "fringe" not in table:
        cure = "Add a column 'distance' (in m, or with a unit as in 'distance (nm)') or 'fringe'."
        raise InputError(path, "has times but no distances", cure)
    if not len(table):
        raise InputError(path, "has a header but no rows", "Give one row for each point of a drop.")
    time_s = quantity(table, "time", DURATION)
    distance = quantity(table, "distance", LENGTH) if "distance" in table else quantity(table, "fringe", {"fringes": 1})
    keys = [counts(table, key) if key in table else np.ones(len(table), np.int64) for key in ("set", "drop")]
    order = np.lexsort(keys[::-1])
    drops = np.split(order, np.flatnonzero(np.diff(keys[0][order]) | np.diff(keys[1][order])) + 1)
    drops = [_in_time_order(table, rows, time_s) for rows in drops]
    first = np.array([rows[0] for rows in drops])
    stamps = texts(table, "utc")
    return DropTable(
        keys[0][first],
        keys[1][first],
        [time_s[rows] for rows in drops],
        [distance[rows] for rows in drops],
        "distance" not in table,
        epochs(table, "utc")[first] if "utc" in table else None,
        _pressure_hpa(table)[first] if "pressure" in table else None,
        next((table.lines[row] for row in first if stamps[row] and not has_clock(stamps[row])), None),
        table.warnings(_OF_A_DROP, _HARMLESS, {"pressure": r"press|baro|hpa|mbar|^p\b"}),
    )


def _parsed(text: str, name: str, time_headings: list[str]) -> Table:
    """Beside another column of times, such as `t`, the column `time` may be the time of day."""
    others = [heading for heading in time_headings if heading.lower() != "time"]
    if 0 < len(others) < len(time_headings):
        table = parse_table(text, name, _REQUIRED, _OPTIONAL, {"time": others, "clock": ["time"]})
        if any(map(is_clock, table.text("clock")[:1])):
            return table
    return parse_table(text, name, _REQUIRED, _OPTIONAL)


def _filled(table: Table) -> Table:
    """What holds for a whole set or drop may stand only in its first row."""
    of_a_drop = ("utc", "clock", "pressure")
    table = table.with_blocks_filled("drop", *of_a_drop).with_blocks_filled("set", *of_a_drop)
    for column in of_a_drop:
        table = table.with_blocks_filled(column)
    return table.with_epochs("utc", "utc", "clock")


def _in_time_order(table: Table, rows: Ints, time_s: Floats) -> Ints:
    steps = np.diff(time_s[rows])
    if len(steps) and np.all(steps < 0):
        return rows[::-1]
    if np.any(steps <= 0):
        raise InputError(
            table.name,
            "the time does not increase within a drop",
            "Remove a repeated row, or number the drops in a column 'drop'.",
            table.lines[rows[np.argmax(steps <= 0) + 1]],
        )
    return rows


def _pressure_hpa(table: Table) -> Floats:
    values = quantity(table, "pressure", PRESSURE)
    if (wrong := (values < 300) | (values > 1300)).any():
        line = table.lines[int(np.argmax(wrong))]
        raise InputError(
            table.name,
            "the pressure is not from 300 to 1300 hPa",
            "Is it in Pa or kPa? Name its unit, as in 'pressure (kPa)'.",
            line,
        )
    return values
