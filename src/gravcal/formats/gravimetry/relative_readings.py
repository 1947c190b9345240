"""A relative gravimeter's readings at several heights above stations."""

from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Bools, Floats, Ints
from gravcal.earth.timescales import seconds_since
from gravcal.errors import InputError
from gravcal.formats.gravimetry import columns
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.tables.cells import has_clock, is_clock, parse_times
from gravcal.formats.tables.table import Table, parse_table
from gravcal.formats.tables.units import DURATION, GRAVITY, LENGTH, quantity, spelled

READINGS = {
    "station": columns.STATION,
    "height": spelled(LENGTH, "height", "h", "z"),
    "reading": (*spelled(GRAVITY, "reading"), *columns.GRAVITY_VALUE),
}
_OPTIONAL = {
    "date": ("utc", "datetime"),
    "time": ("time of day",),
    "u": (*columns.UNCERTAINTY, "se", "stderr"),
    "gravimeter": ("instrument", "meter"),
    "tare": (),
}
_ELAPSED = {**DURATION, "min": 60.0, "h": 3600.0, "d": 86400.0}


@dataclass(frozen=True)
class Readings:
    name: str
    lines: Ints
    station: list[str]
    gravimeter: list[str]
    time_s: Floats
    height_m: Floats
    reading_ugal: Floats
    sigma_ugal: Floats | None
    tare: Bools
    """That the instrument is known to have jumped just before this reading."""


def parse_readings(text: str, name: str, doubts: Doubts) -> Readings:
    table = columns.with_rows(parse_table(text, name, READINGS, _OPTIONAL), doubts)
    # A relative gravimeter lists these beside each reading, and has applied them.
    doubts.note(
        *table.warnings(_OPTIONAL, rf"{columns.CIRCUMSTANCES}|^(tilt ?[xy]?|[xy] ?tilt|dur|duration|rej|line)$")
    )
    table.refuse_merged("reading")
    for column in ("station", "gravimeter", "height"):
        table = table.with_blocks_filled(column)
    return Readings(
        name,
        np.array(table.lines),
        columns.names(table, "station"),
        columns.texts(table, "gravimeter"),
        _seconds(table),
        quantity(table, "height", LENGTH),
        quantity(table, "reading", GRAVITY),
        columns.positive_uncertainty(table),
        np.array(columns.flags(table, "tare")),
    )


def _seconds(table: Table) -> Floats:
    clocks = columns.texts(table, "time")
    if "date" not in table and "time" in table:
        if all(map(is_clock, clocks)):
            return _of_one_day(table, clocks)
        if not any(map(has_clock, clocks)):
            return quantity(table, "time", _ELAPSED)
    table = table.with_epochs("date", "date", "time")
    for line, cell in zip(table.lines, columns.texts(table, "date"), strict=True):
        if not has_clock(cell):
            cure = "Give dates with times of day, or elapsed time in a column such as 'time (min)'."
            raise InputError(table.name, "the reading has no time of day, which the drift needs", cure, line)
    return seconds_since(table.times("date"))


def _of_one_day(table: Table, clocks: list[str]) -> Floats:
    """Times of day in the order of the readings, which may pass midnight."""
    try:
        seconds = seconds_since(parse_times([f"2000-01-01 {clock}" for clock in clocks], None))
    except ValueError:
        raise InputError(table.name, "column 'time' holds an impossible time of day", "Correct it.") from None
    return np.unwrap(seconds, period=86400.0)
