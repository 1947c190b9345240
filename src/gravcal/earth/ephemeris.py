"""Geocentric positions of the Sun, the Moon and the planets, from a JPL SPK file."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import erfa
import numpy as np
from jplephem.spk import SPK

from gravcal.arrays import Floats, Times
from gravcal.earth.interpolation import REACH, interpolate
from gravcal.earth.timescales import TT_MINUS_GPS_S, julian_date
from gravcal.errors import GravcalError, InputError, suggestion

# NAIF codes. A planet is the barycentre of its system.
_CODES = {"sun": 10, "moon": 301, "mercury": 1, "venus": 2, "mars": 4, "jupiter": 5, "saturn": 6}
_EARTH, _BARYCENTRE = 399, 0
_ICRF = 1
_STEP = np.timedelta64(3, "h")
_USE_JPL_FILE = "Give a whole JPL planetary ephemeris, such as de440s.bsp, that covers the period."


def body_position(body: str, time: Times, spk: Path | None = None) -> Floats:
    """The geometric position (m, GCRF) of "sun", "moon" or a planet, shape (epochs, 3). DE421 without `spk`."""
    return _interpolated(body, time, spk, derivative=0)


def body_velocity(body: str, time: Times, spk: Path | None = None) -> Floats:
    """The rate of `body_position`, m/s."""
    return _interpolated(body, time, spk, derivative=1) / 86400


def _interpolated(body: str, time: Times, spk: Path | None, derivative: int) -> Floats:
    if body not in _CODES:
        raise GravcalError(f"There is no ephemeris of '{body}'. {suggestion(body, _CODES)}")
    kilometres = interpolate(partial(_geocentric, spk or _de421(), _CODES[body], derivative), time, _STEP)
    return np.multiply(kilometres.T, 1000.0, order="C")


@cache
def _de421() -> Path:
    import skyfield_data

    # It warns when another of its files, which we do not use, has expired.
    with warnings.catch_warnings(action="ignore"):
        return Path(skyfield_data.get_skyfield_data_path(), "de421.bsp")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with SPK.open(str(path)) as kernel:
            yield kernel
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror or error})", _USE_JPL_FILE) from error
    except (ValueError, TypeError, IndexError, OverflowError, struct.error) as error:
        raise InputError(path, "is not an SPK ephemeris, or is truncated", _USE_JPL_FILE) from error


def _geocentric(path: Path, code: int, derivative: int, time: Times) -> Floats:
    day, fraction = julian_date(time, TT_MINUS_GPS_S)
    fraction = fraction + erfa.dtdb(day, fraction, 0.0, 0.0, 0.0, 0.0) / 86400
    total = np.zeros((3, len(time)))
    with _opened(path) as kernel:
        body, earth = _links(kernel, path, code), _links(kernel, path, _EARTH)
        for sign, links, shared in (1, body, earth), (-1, earth, body):
            for target in links:
                if target not in shared:
                    total += sign * _from_segments(links[target], path, day, fraction, derivative)
    if not np.isfinite(total).all():
        raise InputError(path, "is damaged: it gives positions that are not numbers", _USE_JPL_FILE)
    return total


def _links(kernel: Any, path: Path, target: int) -> dict[int, list[Any]]:
    """The segments of each step from a body to the barycentre of the solar system."""
    links: dict[int, list[Any]] = {}
    while target != _BARYCENTRE:
        segments = [segment for segment in kernel.segments if segment.target == target and segment.frame == _ICRF]
        if not segments or target in links:
            raise InputError(path, f"holds no ICRF positions of the body with NAIF code {target}", _USE_JPL_FILE)
        centre = segments[-1].center
        links[target] = [segment for segment in segments if segment.center == centre]
        target = centre
    return links


def _from_segments(segments: list[Any], path: Path, day: Floats, fraction: Floats, derivative: int) -> Floats:
    """Long ephemerides split a body's span into segments. The later one in the file takes precedence."""
    values, missing = np.empty((3, len(day))), np.ones(len(day), bool)
    for segment in reversed(segments):
        inside = missing & (day + fraction >= segment.start_jd) & (day + fraction <= segment.end_jd)
        if inside.any():
            values[:, inside] = segment.compute_and_differentiate(day[inside], fraction[inside])[derivative][:3]
            missing &= ~inside
    if missing.any():
        span = f"{_date(min(s.start_jd for s in segments))} to {_date(max(s.end_jd for s in segments))}"
        wanted = _date((day + fraction)[missing][0])
        problem = f"covers {span}, but is needed on {wanted} (each epoch needs {REACH * _STEP} on either side)"
        raise InputError(path, problem, _USE_JPL_FILE)
    return values


def _date(julian: float) -> np.datetime64:
    return np.datetime64("2000-01-01") + int(np.floor(julian - 2451544.5))
