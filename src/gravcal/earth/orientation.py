"""Earth orientation parameters: the IERS 20 C04 series, then the observed part of the IERS rapid series."""

import hashlib
from functools import cache
from pathlib import Path

import astropy_iers_data
import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.interpolation import REACH, interpolate
from gravcal.earth.timescales import DAY, MJD_ZERO, gps_minus_utc_s, to_gps
from gravcal.errors import GravcalError

ARCSECOND = np.pi / 648_000

# 1972-01-01. Before it, UTC did not step by whole seconds.
_FIRST_MJD = 41317
# The daily values are interpolated to finer knots, which are interpolated in turn and reach into one more day.
_MARGIN_DAYS = REACH + 1
# The columns of MJD, x, y, UT1 - UTC, dX and dY.
_C04_COLUMNS = ((16, 26), (26, 38), (38, 50), (50, 62), (62, 74), (74, 86))
_RAPID_COLUMNS = ((7, 15), (18, 27), (37, 46), (58, 68), (97, 106), (116, 125))
_RAPID_FLAGS = (16, 57, 95)


@cache
def _final_lines() -> list[bytes]:
    lines = [line for line in Path(astropy_iers_data.IERS_B_FILE).read_bytes().splitlines() if line[:1].isdigit()]
    return lines[_FIRST_MJD - int(float(lines[0][slice(*_C04_COLUMNS[0])])) :]


@cache
def _rapid_lines() -> list[bytes]:
    """The days after the final series, as far as every value is observed ("I") and none predicted ("P")."""
    lines = Path(astropy_iers_data.IERS_A_FILE).read_bytes().splitlines()
    first_mjd = int(float(lines[0][slice(*_RAPID_COLUMNS[0])]))
    observed = []
    for line in lines[_FIRST_MJD + len(_final_lines()) - first_mjd :]:
        if any(line[column : column + 1] != b"I" for column in _RAPID_FLAGS):
            break
        observed.append(line)
    return observed


def _row(mjd: int) -> list[float]:
    """x and y (arcsec), UT1 - UTC (s), dX and dY (arcsec) at 0 h UTC. Only the rows in use are parsed."""
    index, final = mjd - _FIRST_MJD, _final_lines()
    if index < len(final):
        row = [float(final[index][start:stop]) for start, stop in _C04_COLUMNS]
    else:
        row = [float(_rapid_lines()[index - len(final)][start:stop]) for start, stop in _RAPID_COLUMNS]
        row[4:] = row[4] / 1000, row[5] / 1000
    if row[0] != mjd:
        raise GravcalError(f"The Earth orientation table has no row for MJD {mjd}. Reinstall astropy-iers-data.")
    return row[1:]


def _mjd(time: np.datetime64) -> int:
    return int((time.astype("datetime64[D]") - MJD_ZERO.astype("datetime64[D]")).astype(int))


def _last_mjd() -> int:
    return _FIRST_MJD + len(_final_lines()) + len(_rapid_lines()) - 1


def valid_span() -> tuple[np.datetime64, np.datetime64]:
    """The first and the last day for which the Earth's orientation is known."""
    origin = MJD_ZERO.astype("datetime64[D]")
    return origin + _FIRST_MJD + _MARGIN_DAYS, origin + _last_mjd() - _MARGIN_DAYS


def require_known_orientation(time: Times) -> None:
    if not len(time):
        return
    first, last = valid_span()
    for day in np.datetime64(time.min(), "D"), np.datetime64(time.max(), "D"):
        if not first <= day <= last:
            cure = "For later dates: pip install --upgrade astropy-iers-data" if day > last else "Check the epochs."
            raise GravcalError(
                f"The Earth's orientation is not known on {day}: the IERS table serves {first} to {last}. {cure}"
            )


def table_digest(start: np.datetime64, end: np.datetime64) -> str:
    """A hash of the rows that bear on the epochs from `start` to `end`. It changes when the IERS revises them."""
    days = range(max(_mjd(start) - _MARGIN_DAYS, _FIRST_MJD), min(_mjd(end) + _MARGIN_DAYS, _last_mjd()) + 1)
    return hashlib.sha256(repr([(mjd, _row(mjd)) for mjd in days]).encode()).hexdigest()


def _daily_values(midnights: Times) -> Floats:
    values = np.array([_row(mjd) for mjd in ((midnights - MJD_ZERO) // DAY).tolist()]).reshape(-1, 5).T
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
