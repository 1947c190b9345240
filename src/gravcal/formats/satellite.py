"""Reading a satellite's orbit, attitude, readouts and temperature from files in any supported format.

Every Dataset has `time` in GPS time, strictly increasing, and `valid(time)`. Records that are not valid are kept.
"""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gravcal.earth.heights import usual_height_km
from gravcal.errors import ConfigError, InputError
from gravcal.formats.satellite_series.detection import series_in
from gravcal.formats.satellite_series.merging import Piece, merge, pieces_of
from gravcal.formats.satellite_series.missions import canonical_satellite, distinct, may_be
from gravcal.formats.satellite_series.series import (
    KIND_IN_WORDS,
    Kind,
    Series,
    WrongKindError,
    empty_series,
    to_dataset,
    typical_ns,
)

__all__ = [
    "Kind",
    "Survey",
    "WrongKindError",
    "canonical_satellite",
    "catalogued",
    "read_accelerometer",
    "read_attitude",
    "read_mass",
    "read_orbit",
    "read_series",
    "read_temperature",
    "survey",
]


@dataclass(frozen=True)
class Survey:
    """What one file, or one member of an archive, holds of one satellite. All values are plain JSON."""

    member: str
    satellite: str
    source_format: str
    release: str
    start: str | None
    end: str | None
    """The first and the last epoch in GPS time; None without records."""
    records: int
    valid_records: int
    interval_s: float
    """The typical spacing, to the millisecond; 0 with fewer than two records."""
    phase_s: float
    """The typical epoch modulo the interval, counted from GPS midnight, to the millisecond."""
    frame: str
    notes: list[str]
    orbit_type: str = ""


def survey(path: str | Path, kind: Kind) -> list[Survey]:
    """What a file holds of that kind. Raises WrongKindError if it holds none, and InputError if it is damaged."""
    return [_survey(member, series) for member, series in series_in(path, kind)]


def catalogued(path: str | Path, kind: Kind) -> list[dict[str, Any]]:
    """As `survey`, in plain JSON and with what decides between files."""
    return [
        asdict(_survey(member, series))
        | {"standing": list(series.standing), "digest": series.digest(), "measured": series.measured}
        | ({"height_km": _height_km(series)} if kind == "orbit" else {})
        for member, series in series_in(path, kind)
    ]


def _height_km(series: Series) -> float:
    return usual_height_km(series.values["position"].T[series.valid][:: len(series) // 2000 + 1])


def _survey(member: str, series: Series) -> Survey:
    interval_ms, phase_ms = round(series.interval_ns / 1e6), 0
    if interval_ms:
        sample = series.time.view(np.int64)[:: len(series) // 2000 + 1]
        phases = (sample + 500_000) // 10**6 % 86_400_000 % interval_ms
        # Stamps that jitter about a whole interval would fall at both ends of its range.
        middle = round(np.angle(np.exp(2j * np.pi * phases / interval_ms).sum()) / (2 * np.pi) * interval_ms)
        phases = (phases - middle + interval_ms // 2) % interval_ms + middle - interval_ms // 2
        phase_ms = typical_ns((phases + 2 * interval_ms) * 10**6) // 10**6 % interval_ms
    return Survey(
        member,
        series.satellite,
        series.source_format,
        series.release,
        str(series.time[0]) if len(series) else None,
        str(series.time[-1]) if len(series) else None,
        len(series),
        int(np.count_nonzero(series.valid)),
        interval_ms / 1e3 or series.interval_ns / 1e9,
        phase_ms / 1e3,
        series.frame,
        list(series.notes),
        series.orbit_type,
    )


def read_series(
    paths: Iterable[str | Path],
    kind: Kind,
    satellite: str | None = None,
    start: np.datetime64 | str | None = None,
    end: np.datetime64 | str | None = None,
    on_error: Callable[[InputError], object] | None = None,
) -> xr.Dataset:
    """The records of one kind and satellite with start <= time < end in all the files, as one series.

    Files that hold nothing of that kind, or only another satellite, add nothing. A damaged file raises InputError,
    or is passed to `on_error` and skipped whole. Where files overlap, a record comes from the file whose own day it
    is, then from the preferred product, then from the newest release, then from the first by path.
    """
    wanted = canonical_satellite(satellite or "")
    first, stop = (None if epoch is None else np.datetime64(str(epoch), "ns") for epoch in (start, end))
    pieces: list[Piece] = []
    present: dict[str, str] = {}
    for path in paths:
        try:
            held = [series for _, series in series_in(path, kind, wanted)]
        except WrongKindError:
            continue
        except InputError as error:
            if on_error is None:
                raise
            on_error(error)
            continue
        for series in held:
            if may_be(series.satellite, wanted):
                pieces += pieces_of(series, first, stop)
                if series.satellite and len(series):
                    present.setdefault(series.satellite, series.name)
    if len(names := distinct(present)) > 1:
        listing = "; ".join(f"{name} in {present[name]}" for name in names[:8])
        raise ConfigError(
            f"The {KIND_IN_WORDS[kind]} files hold {len(names)} satellites: {listing}. "
            "Name one with the config key satellites.NAME.id."
        )
    merged = merge(pieces, first, stop)
    return to_dataset(replace(empty_series(kind), satellite=wanted) if merged is None else merged, kind)


def read_orbit(path: str | Path, satellite: str | None = None) -> xr.Dataset:
    """`position(axis, time)` in m, in the frame that `attrs["frame"]` names; `velocity` and `covariance` if given."""
    return _read_file(path, "orbit", satellite)


def read_attitude(path: str | Path, satellite: str | None = None) -> xr.Dataset:
    """`quaternion(component, time)`, scalar first. Its active matrix takes the satellite frame to the GCRF."""
    return _read_file(path, "attitude", satellite)


def read_accelerometer(path: str | Path, satellite: str | None = None) -> xr.Dataset:
    """`acceleration(axis, time)` in m/s² in the satellite frame, uncalibrated; NaN on an axis that is not measured."""
    return _read_file(path, "accelerometer", satellite)


def read_temperature(path: str | Path, satellite: str | None = None) -> xr.Dataset:
    """`temperature(time)` in K."""
    return _read_file(path, "temperature", satellite)


def read_mass(path: str | Path, satellite: str | None = None) -> xr.Dataset:
    """`mass(time)` of the whole spacecraft in kg."""
    return _read_file(path, "mass", satellite)


def _read_file(path: str | Path, kind: Kind, satellite: str | None) -> xr.Dataset:
    wanted = canonical_satellite(satellite or "")
    held = [series for _, series in series_in(path, kind)]
    chosen = [series for series in held if may_be(series.satellite, wanted)]
    present = distinct(series.satellite for series in held if len(series) or not chosen)
    if not chosen or (not wanted and len(present) > 1):
        raise InputError(
            path,
            f"holds the {KIND_IN_WORDS[kind]} of {', '.join(present)}" + (f", not of {wanted}" if wanted else ""),
            "Name one with the argument `satellite`, or the config key satellites.NAME.id.",
        )
    merged = merge((piece for series in chosen for piece in pieces_of(series, None, None)), None, None)
    return to_dataset(chosen[0] if merged is None else merged, kind)
