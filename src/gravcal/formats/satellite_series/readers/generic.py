"""What the CSV and NetCDF forms share: the file states its frame, time scale and units, and nothing is assumed."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.earth.timescales import TIME_SCALES
from gravcal.errors import InputError, suggestion
from gravcal.formats.satellite_series.frames import frame_of
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.series import MAIN_VARIABLE, Kind, Series

_FACTORS = {
    "position": {"m": 1.0, "km": 1e3},
    "velocity": {"m/s": 1.0, "km/s": 1e3},
    "covariance": {"m2": 1.0, "cm2": 1e-4, "mm2": 1e-6},
    "acceleration": {"m/s2": 1.0, "mm/s2": 1e-3, "um/s2": 1e-6, "nm/s2": 1e-9},
    "temperature": {"K": 1.0, "degC": 1.0},
    "mass": {"kg": 1.0},
}
_UNIT_SPELLINGS = (
    (r"[\s^*._]", ""),
    ("μ", "u"),
    (r"met(er|re)s?", "m"),
    ("kilo", "k"),
    (r"s[-−]1$", "/s"),
    (r"s[-−]2$|/s/s$", "/s2"),
    (r"^kelvin$", "k"),
    (r"^(°|deg|degrees?)?c(elsius)?$", "degc"),
)
_SATELLITE_FRAMES = ("satellite", "srf", "body")
_ZERO_CELSIUS_K = 273.15


def to_si(values: Floats, variable: str, unit: str | None, name: str, place: str) -> Floats:
    if variable == "quaternion":
        return values
    factors = _FACTORS[variable]
    key = unicodedata.normalize("NFKC", unit or "").lower()
    for pattern, replacement in _UNIT_SPELLINGS:
        key = re.sub(pattern, replacement, key)
    for known, factor in factors.items():
        if key == known.lower():
            with np.errstate(over="ignore"):
                return values + _ZERO_CELSIUS_K if known == "degC" else values * factor
    problem = f"{place} has the unknown unit '{unit[:40]}'" if unit else f"{place} states no unit"
    raise InputError(name, problem, f"State one of {', '.join(factors)}.")


def time_scale(stated: Mapping[str, str], name: str, how_to_state: str) -> str:
    scale = stated.get("time_scale", "").upper()
    if not scale:
        raise InputError(
            name, "states no time scale", how_to_state.format(key="time_scale", value="GPS, UTC, TAI or TT")
        )
    if scale not in TIME_SCALES:
        raise InputError(name, f"the time scale '{scale[:40]}' is unknown", suggestion(scale[:40], TIME_SCALES))
    return scale


def _frame(kind: Kind, label: str, name: str, how_to_state: str) -> tuple[str, tuple[str, ...]]:
    if kind in ("temperature", "mass"):
        return "", ()
    wanted = {"attitude": "GCRF", "accelerometer": "satellite"}.get(kind)
    cure = how_to_state.format(key="frame", value=wanted or "ITRF or GCRF")
    if not label:
        raise InputError(name, "states no frame", cure)
    if label.lower() in _SATELLITE_FRAMES:
        frame, notes = "satellite", tuple[str, ...]()
    else:
        frame, notes = (label, ()) if kind == "accelerometer" else frame_of(label, name)
    if frame.replace("EME2000", "GCRF") not in ([wanted] if wanted else ["ITRF", "GCRF"]):
        raise InputError(
            name, f"the {MAIN_VARIABLE[kind]} cannot be in the frame '{label[:40]}'", f"Convert it. {cure}"
        )
    return frame, notes


def stated_series(
    name: str,
    source_format: str,
    kind: Kind,
    stated: Mapping[str, str],
    how_to_state: str,
    time: Times,
    values: dict[str, Floats],
    valid: Bools,
    lines: Ints | None = None,
    manoeuvre: Bools | None = None,
) -> Series:
    """A series in any order of rows, in which a record with a missing value is not valid."""
    frame, notes = _frame(kind, stated.get("frame", ""), name, how_to_state)
    orbit_type = stated.get("orbit_type", "").lower() if kind == "orbit" else ""
    if orbit_type not in ("", "kinematic", "dynamic"):
        raise InputError(name, f"the orbit_type '{orbit_type[:40]}' is unknown", "Use kinematic or dynamic.")
    missing = np.isnan(values[MAIN_VARIABLE[kind]])
    if kind == "accelerometer" and not missing.all():
        missing = missing[~missing.all(axis=1)]
    incomplete = missing.any(axis=0) & valid
    if incomplete.any():
        notes += (f"{incomplete.sum()} records have a missing value and are not used",)
    return Series(
        name,
        source_format,
        time,
        values,
        valid & ~incomplete,
        frame,
        canonical_satellite(stated.get("satellite", "")),
        orbit_type=orbit_type,
        notes=notes,
        lines=lines,
        manoeuvre=manoeuvre,
    ).in_time_order()
