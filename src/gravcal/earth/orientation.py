"""Earth orientation parameters: the IERS 20 C04 series, then the rapid series and its predictions.

A table of the user's is laid over these for a whole job, by `using_table`, since every force turns frames.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import astropy_iers_data
import numpy as np

from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.iers_tables import OrientationTable, parse_table
from gravcal.earth.interpolation import REACH, interpolate
from gravcal.earth.timescales import DAY, MJD_ZERO, gps_minus_utc_s, to_gps
from gravcal.errors import GravcalError

ARCSECOND = np.pi / 648_000
NEWER_TABLE = (
    "Set `earth_orientation` in the config to the IERS's current finals2000A.all, or upgrade astropy-iers-data."
)

# 1972-01-01. Before it, UTC did not step by whole seconds.
_FIRST_MJD = 41317
# The daily values are interpolated to finer knots, which are interpolated in turn and reach into one more day.
_MARGIN_DAYS = REACH + 1
_DAY_ZERO = MJD_ZERO.astype("datetime64[D]")
_in_use: list[OrientationTable] = []


@cache
def built_in_table() -> OrientationTable:
    name = "astropy-iers-data"
    # Every job reads this, so the package's own file is taken at its word, which is quicker.
    lines = [line for line in Path(astropy_iers_data.IERS_B_FILE).read_bytes().splitlines() if line[:1].isdigit()]
    fields = np.array(lines, "S86").view([("date", "S16"), ("mjd", "S10"), ("values", "S12", 5)])
    final = OrientationTable(
        name, int(float(fields["mjd"][0])), fields["values"].astype(float), np.zeros((len(lines), 5))
    )
    rapid = Path(astropy_iers_data.IERS_A_FILE).read_text("latin-1").splitlines()
    # Only the days after the final series are parsed.
    return final.over(parse_table(rapid[final.last_mjd + 1 - int(float(rapid[0][7:15])) :], name))


def _table() -> OrientationTable:
    return _in_use[0] if _in_use else built_in_table()


@contextmanager
def using_table(table: OrientationTable | None) -> Iterator[None]:
    """Within the block, in every thread, this table lies over the built-in one."""
    before = _in_use[:]
    _in_use[:] = [table.over(built_in_table())] if table else []
    try:
        yield
    finally:
        _in_use[:] = before


def _mjd(time: Times | np.datetime64) -> Ints:
    return np.asarray((time.astype("datetime64[D]") - _DAY_ZERO).astype(np.int64))


def _days(start: np.datetime64, end: np.datetime64, margin_days: int = _MARGIN_DAYS) -> Ints:
    return np.arange(int(_mjd(start)) - margin_days, int(_mjd(end)) + margin_days + 1)


def valid_span() -> tuple[np.datetime64, np.datetime64]:
    """The first and the last day for which the Earth's orientation is observed or predicted."""
    return _DAY_ZERO + _FIRST_MJD + _MARGIN_DAYS, _DAY_ZERO + _table().last_mjd - _MARGIN_DAYS


def _unknown_days(time: Times) -> Times:
    days = np.unique(_mjd(time))
    needed = days[:, None] + np.arange(-_MARGIN_DAYS, _MARGIN_DAYS + 1)
    lacking = np.isnan(_table().rows(needed.ravel())[0][:, 0]).reshape(needed.shape) | (needed < _FIRST_MJD)
    return _DAY_ZERO + days[lacking.any(axis=1)]


def is_orientation_known(time: Times) -> bool:
    return not len(_unknown_days(time))


def require_known_orientation(time: Times) -> None:
    for day in _unknown_days(time)[:1]:
        first, last = valid_span()
        reason = f"the IERS table serves {first} to {last}"
        if first <= day <= last:
            reason = f"{_table().name} lacks that day or one of the {_MARGIN_DAYS} on either side"
        cure = NEWER_TABLE if day > first else "Check the epochs."
        raise GravcalError(f"The Earth's orientation is not known on {day}: {reason}. {cure}")


def prediction_leads(start: np.datetime64, end: np.datetime64) -> tuple[Times, Floats]:
    """The midnights around the epochs from `start` to `end`, and the leads (midnights, 5) of the values there."""
    days = _days(start, end + DAY, 0)
    leads = _table().rows(days)[1]
    known = np.isfinite(leads).all(axis=1)
    return _DAY_ZERO + days[known], leads[known]


def table_digest(start: np.datetime64, end: np.datetime64) -> str:
    """A hash of the rows that bear on the epochs from `start` to `end`. It changes when the IERS revises them."""
    return hashlib.sha256(repr(_table().rows(_days(start, end))[0].tolist()).encode()).hexdigest()


@cache
def _unknown_leap_second(table: OrientationTable) -> int | None:
    """The MJD from which a table is a second off the installed leap seconds."""
    days = np.arange(_FIRST_MJD, table.last_mjd + 1)
    ut1_s = table.rows(days)[0][:, 2] - gps_minus_utc_s(to_gps(MJD_ZERO + days * DAY, "UTC"))
    days, ut1_s = days[np.isfinite(ut1_s)], ut1_s[np.isfinite(ut1_s)]
    jumps = days[1:][(np.abs(np.diff(ut1_s)) > 0.5) & (np.diff(days) == 1)]
    return int(jumps[0]) if len(jumps) else None


def _daily_values(midnights: Times) -> Floats:
    days, table = _mjd(midnights), _table()
    if (leap := _unknown_leap_second(table)) is not None and (days >= leap).any():
        raise GravcalError(
            f"{table.name} and the installed table of leap seconds differ by a second from {_DAY_ZERO + leap} on. "
            "Run pip install --upgrade astropy-iers-data, and give a current file."
        )
    values = table.rows(days)[0].T
    if np.isnan(values).any():
        require_known_orientation(midnights)
    values[[0, 1, 3, 4]] *= ARCSECOND
    # UT1 - UTC jumps at a leap second; UT1 - GPS does not.
    values[2] -= gps_minus_utc_s(to_gps(midnights, "UTC"))
    return values


def orientation_parameters(time: Times) -> Floats:
    """x and y (rad), UT1 - GPS (s), dX and dY (rad), without sub-daily terms, shape (5, epochs).

    The rows hold for 0 h UTC and are placed at 0 h GPS, which keeps the grid even across leap seconds. In those
    18 s or less the Earth's orientation departs from uniform rotation by under 0.3 mm.
    """
    return interpolate(_daily_values, time, DAY)
