"""The tables that go with a comparison: gradients, relative measurements and a superconducting gravimeter."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.errors import InputError
from gravcal.formats.gravimetry import columns
from gravcal.formats.gravimetry.observation_table import Observation as Observation
from gravcal.formats.gravimetry.observation_table import read_observations as read_observations
from gravcal.formats.gravimetry.plausibility import Doubts, Place
from gravcal.formats.gravimetry.relative_readings import READINGS, Readings, parse_readings
from gravcal.formats.tables.header import has_columns
from gravcal.formats.tables.table import Table, parse_table, read_table
from gravcal.formats.tables.table_text import table_text
from gravcal.formats.tables.units import GRAVITY, LENGTH, quantity, spelled

_TIES = {
    "station": columns.STATION,
    "from_height": spelled(LENGTH, "from_height", "from", "z1", "h1"),
    "to_height": spelled(LENGTH, "to_height", "to", "z2", "h2"),
    "difference": spelled(GRAVITY, "difference", "dg", "Δg", "delta_g"),
}
_PER_METRE = {"µGal/m": 1.0, "µGal m-1": 1.0, "µGal/cm": 100.0, "mGal/m": 1e3, "nm/s²/m": 0.1, "E": 0.1, "Eötvös": 0.1}
_PER_SQUARE = {"µGal/m²": 1.0, "µGal m-2": 1.0}
_OF_COVARIANCE = {"µGal²/m³": 1.0, "µGal² m-3": 1.0}
_ABOUT = rf"{columns.CIRCUMSTANCES}|^(date|time|utc|day|epoch)\b|^(gravimeter|instrument|meter)$"
_SIGNS = {
    "a": r"curv|quad|second|^a[\W_\d]",
    "sigma_b": r"sigma|σ|unc|err|^(u|sd|std)(\b|_)",
    "covariance": r"cov|correl",
}
# A fitted parabola's terms correlate almost fully, so rounding may push the printed covariance past its bound.
_ROUNDING = 1.05


@dataclass(frozen=True)
class Gradient:
    """g(z) = a z² + b z + c, in µGal and m."""

    coefficients: Floats
    covariance: Floats
    source: Place = field(default_factory=Place)


@dataclass(frozen=True)
class Ties:
    """Differences of gravity between heights above stations."""

    station: list[str]
    from_height_m: Floats
    to_height_m: Floats
    difference_ugal: Floats
    sigma_ugal: Floats | None
    name: str = ""
    lines: list[int] = field(default_factory=list)


def read_gradients(path: Path, sheet: str | None = None, doubts: Doubts | None = None) -> dict[str, Gradient]:
    required = {"station": columns.STATION, "b": ("b_uGal_per_m", "gradient", "linear")}
    optional = {
        "a": ("a_uGal_per_m2", "quadratic"),
        "sigma_a": ("σa", "u_a", "σ of a"),
        "sigma_b": ("σb", "u_b", "σ of b"),
        "covariance": ("sigma_ab", "σab", "cov", "cov_ab"),
    }
    table = columns.with_rows(read_table(path, required, optional, sheet), doubts)
    if doubts:
        # The constant term cancels in a transfer.
        doubts.note(*table.warnings(optional, rf"{_ABOUT}|^((sigma|σ|u)( of)? ?)?c$", _SIGNS))
    units = {"a": _PER_SQUARE, "b": _PER_METRE, "sigma_a": _PER_SQUARE, "sigma_b": _PER_METRE}
    values = [
        columns.unexpanded(table, name, each, allow_blank=True) if name in table else np.zeros(len(table))
        for name, each in (units | {"covariance": _OF_COVARIANCE}).items()
    ]
    gradients: dict[str, Gradient] = {}
    for line, name, *row in zip(table.lines, columns.names(table, "station"), *values, strict=True):
        if name.casefold() in gradients:
            raise InputError(table.name, f"lists station '{name}' twice", "Remove one of the rows.", line)
        if not np.isnan(row).any():
            gradients[name.casefold()] = _gradient(table, line, name, *row)
        # A station without b has no gradient, which is an error only where it needs one.
        elif not np.isnan(row[1]):
            raise InputError(
                table.name, f"the row of station '{name}' has an empty cell", "Write its value, or 0.", line
            )
    return gradients


def _gradient(
    table: Table, line: int, name: str, a: float, b: float, sigma_a: float, sigma_b: float, covariance: float
) -> Gradient:
    bound = sigma_a * sigma_b
    if min(sigma_a, sigma_b) < 0 or abs(covariance) > bound * _ROUNDING:
        problem = f"the sigmas and the covariance of station '{name}' are not possible together"
        raise InputError(table.name, problem, "No sigma is negative, and |covariance| is at most their product.", line)
    covariance = min(max(covariance, -bound), bound)
    matrix = np.array([[sigma_a**2, covariance], [covariance, sigma_b**2]])
    return Gradient(np.array([a, b]), matrix, Place(table.name, line))


def read_relative_measurements(path: Path, sheet: str | None, doubts: Doubts) -> Ties | Readings:
    # A sheet of observations has stations, heights and g too, so one with a column 'reading' goes first.
    text, name = table_text(path, [_TIES, READINGS | {"reading": spelled(GRAVITY, "reading")}, READINGS], sheet)
    if has_columns(text, READINGS) and not has_columns(text, _TIES):
        return parse_readings(text, name, doubts)
    try:
        return _ties(columns.with_rows(parse_table(text, name, _TIES, {"u": columns.UNCERTAINTY}), doubts), doubts)
    except InputError as error:
        if not error.problem.startswith("has no column"):
            raise
        cure = "Head ties station, from, to, difference; or readings station, time, height, reading."
        raise InputError(name, error.problem, cure, error.line) from None


def read_ties(path: Path) -> Ties:
    return _ties(columns.with_rows(read_table(path, _TIES, {"u": columns.UNCERTAINTY})), Doubts())


def _ties(table: Table, doubts: Doubts) -> Ties:
    doubts.note(*table.warnings(["u"], _ABOUT))
    table.refuse_merged("difference")
    table = table.with_blocks_filled("station")
    return Ties(
        columns.names(table, "station"),
        quantity(table, "from_height", LENGTH),
        quantity(table, "to_height", LENGTH),
        quantity(table, "difference", GRAVITY),
        columns.positive_uncertainty(table),
        table.name,
        table.lines,
    )


def read_gravity_series(path: Path, sheet: str | None = None, doubts: Doubts | None = None) -> tuple[Times, Floats]:
    """GPS epochs in order, and gravity in µGal. Rows without a value are left out."""
    when, value = ("utc", "date", "datetime", "epoch"), {"g": (*columns.GRAVITY_VALUE, "residual")}
    # A sheet of observations has times and g too, but a station as well.
    text, name = table_text(path, [{"time": when} | value], sheet, unlike={"station": columns.STATION})
    apart = {"time": (), "date": when} | value
    table = parse_table(text, name, apart if has_columns(text, apart) else {"time": when} | value)
    if doubts:
        doubts.note(
            *table.warnings(
                harmless=rf"{columns.CIRCUMSTANCES}|press|baro|^(u|sigma|sd|std|uncertainty|mjd|station|site)$"
            )
        )
    table = table.with_epochs("time", "date", "time")
    time, gravity = columns.epochs(table, "time"), quantity(table, "g", GRAVITY, allow_blank=True)
    order = [index for index in np.argsort(time, kind="stable") if np.isfinite(gravity[index])]
    if len(order) < 2:
        raise InputError(name, "has fewer than two values", "Give a series that spans the comparison.")
    if (repeated := np.diff(time[order]) == np.timedelta64(0)).any():
        line = table.lines[order[int(np.argmax(repeated)) + 1]]
        raise InputError(name, "this time stands twice", "Remove one of the rows.", line)
    return time[order], gravity[order]
