"""Published calibrations: a scale, and a bias that is a parabola in time, for each axis and span."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, MJD_ZERO, duration
from gravcal.errors import ConfigError, InputError
from gravcal.formats.tables.table import Table, read_table
from gravcal.store import AXES

_UNITS = {"m/s2": 1.0, "mm/s2": 1e-3, "um/s2": 1e-6, "nm/s2": 1e-9}
_PER_DAY = {"c0": "", "c1": r"/d(ay)?$|d(ay)?-1$", "c2": r"/d(ay)?2$|d(ay)?-2$|/d(ay)?/d(ay)?$"}
_REQUIRED = {"axis": (), "scale": ("scale factor",), "c0": ("bias", "offset")}
_OPTIONAL = {
    "start": ("from", "valid from", "start date", "start mjd"),
    "epoch": ("t0", "reference epoch", "epoch mjd", "mjd0"),
    "c1": ("drift", "linear", "rate", "slope", "bias drift", "bias rate"),
    "c2": ("quadratic",),
}
# Errors and statistics, such as those of our own export.
_HARMLESS = r"sigma|σ|\b(std|err|uncert|correl)|\b(u|sd|unc|rms)\b|^last$"
# A spreadsheet counts its days from 1900, and stays below the MJD of 2000 until 2041.
_MJD_OF_2000, _MJD_OF_1980, _MJD_OF_2100 = 51544, 44239, 88069
_LARGEST_BIAS = 1e-2
_ALWAYS = np.datetime64("1980-01-06", "ns")

# GRACE Technical Note 2, version 2 (Bettadpur): the scale, then c0, c1, c2 in µm/s² and days, before and from
# 2003-03-07.
_TN02_SPANS = ((_ALWAYS, MJD_ZERO + 52532 * DAY), (MJD_ZERO + 52705 * DAY, MJD_ZERO + 53736 * DAY))
_TN02 = {
    "GRACE-A": (
        (0.9595, (-1.106, 2.233e-4, 2.5e-7), (-1.2095, -4.128e-5, 9.7e-9)),
        (0.9797, (27.042, 4.46e-3, 1.1e-6), (29.3370, 6.515e-4, -3.9e-7)),
        (0.9485, (-0.5486, -1.139e-6, 1.7e-7), (-0.5606, -2.352e-6, 3.8e-9)),
    ),
    "GRACE-B": (
        (0.9465, (-0.5647, -7.788e-5, 2.4e-7), (-0.6049, -1.982e-5, 3.5e-9)),
        (0.9842, (7.5101, 7.495e-3, -9.6e-6), (10.6860, 1.159e-3, -4.3e-7)),
        (0.9303, (-0.8602, 1.399e-4, 2.5e-7), (-0.7901, 4.783e-5, -6.5e-9)),
    ),
}


@dataclass(frozen=True)
class BiasSpan:
    axis: int
    start: np.datetime64
    epoch: np.datetime64
    coefficients: Floats
    """m/s², and per day and day squared since the epoch."""


@dataclass(frozen=True)
class CalibrationTable:
    name: str
    scale: Floats
    """NaN on an axis that the table does not give."""
    spans: list[BiasSpan]
    warnings: list[str] = field(default_factory=list)

    def bias(self, time: Times) -> Floats:
        """(3, epochs); each span holds from its start until the next one's."""
        bias = np.full((3, len(time)), np.nan)
        for span in sorted(self.spans, key=lambda span: span.start):
            later = time >= span.start
            bias[span.axis, later] = np.polynomial.polynomial.polyval(
                (time[later] - span.epoch) / DAY, span.coefficients
            )
        return bias


def technical_note_2(satellite: str) -> CalibrationTable:
    if satellite not in _TN02:
        raise ConfigError(
            f"published: TN-02 covers GRACE-A and GRACE-B, not {satellite or 'this satellite'}. "
            "Set the satellite's `id`, or give a table of your own."
        )
    spans = [
        BiasSpan(axis, start, epoch, 1e-6 * np.array(coefficients))
        for axis, (_, *both) in enumerate(_TN02[satellite])
        for (start, epoch), coefficients in zip(_TN02_SPANS, both, strict=True)
    ]
    return CalibrationTable("GRACE TN-02", np.array([row[0] for row in _TN02[satellite]]), spans)


def _in_si(table: Table, column: str) -> Floats:
    """c1 and c2 are in the unit of c0, per day and day squared, unless their headings name their own."""
    if column not in table:
        return np.zeros(len(table))
    written = table.unit(column) or table.unit("c0") or "m/s2"
    unit = written.lower().translate(str.maketrans("µμ²", "uu2", "^ "))
    plain = re.sub(_PER_DAY[column], "", unit)
    if plain not in _UNITS:
        per_day = {"c0": "", "c1": ", followed by /day", "c2": ", followed by /day2"}[column]
        cure = f"Use one of {', '.join(_UNITS)}{per_day}."
        raise InputError(table.name, f"'{written}' is no unit for {column}", cure)
    return table.numbers(column) * _UNITS[plain]


def _dates(table: Table, column: str) -> Times:
    """Dates, or modified Julian dates."""
    if not all(re.fullmatch(r"\d{5}([.,]\d*)?", cell) for cell in table.text(column)):
        return table.times(column)
    days = table.numbers(column)
    first = _MJD_OF_1980 if "mjd" in table.heading(column).lower() else _MJD_OF_2000
    if (wrong := (days < first) | (days >= _MJD_OF_2100)).any():
        row = int(np.argmax(wrong))
        problem = f"{days[row]:g} in column '{column}' is no MJD of this century, and may be a spreadsheet's day"
        raise InputError(table.name, problem, "Write it as a date, such as 2003-03-07.", table.lines[row])
    whole, fraction = np.divmod(days, 1)
    return MJD_ZERO + whole.astype(np.int64) * DAY + duration(np.round(fraction * 86400, 3))


def read_calibration_table(path: Path, sheet: str | None = None) -> CalibrationTable:
    table = read_table(path, _REQUIRED, _OPTIONAL, sheet).with_blocks_filled("axis", "scale")
    if not len(table):
        raise InputError(path, "has no rows", "Add one for each axis.")
    coefficients = np.column_stack([_in_si(table, column) for column in ("c0", "c1", "c2")])
    starts = _dates(table, "start") if "start" in table else np.full(len(table), _ALWAYS)
    if coefficients[:, 1:].any() and "epoch" not in table:
        raise InputError(path, "has c1 or c2, but no column epoch", "Add the date from which the days are counted.")
    epochs = _dates(table, "epoch") if "epoch" in table else starts
    if table.unit("scale") not in (None, "1", "-", "unitless", "dimensionless"):
        raise InputError(table.name, f"the scale has the unit '{table.unit('scale')}'", "Give the factor, near 1.")
    scale, spans = np.full(3, np.nan), list[BiasSpan]()
    for row, (name, value, line) in enumerate(
        zip(table.text("axis"), table.numbers("scale"), table.lines, strict=True)
    ):
        if name.lower() not in AXES:
            raise InputError(path, f"'{name}' is not an axis", "Write x, y or z.", line)
        axis = AXES.index(name.lower())
        if abs(coefficients[row, 0]) > _LARGEST_BIAS:
            raise InputError(path, "the bias is too large for m/s²", "Give its unit, as in `c0 (um/s2)`.", line)
        if np.isfinite(scale[axis]) and scale[axis] != value:
            raise InputError(path, f"a second scale for {name}", "Give one scale for each axis.", line)
        if any((span.axis, span.start) == (axis, starts[row]) for span in spans):
            raise InputError(path, f"a second row for {name} with this start", "Keep one.", line)
        scale[axis] = value
        spans.append(BiasSpan(axis, starts[row], epochs[row], coefficients[row]))
    return CalibrationTable(path.name, scale, spans, table.warnings(_OPTIONAL, _HARMLESS))
