"""Ingest: orbit and attitude on one regular grid, in the GCRF and GPS time."""

from typing import Literal

import numpy as np
import xarray as xr

from gravcal.accelerometer.settings import IngestSettings
from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.rotation import gcrf_to_itrf, rotate_back
from gravcal.earth.timescales import duration
from gravcal.formats.satellite_series.series import typical_ns
from gravcal.orbit.attitude import interpolate_attitude, nadir_attitude
from gravcal.orbit.gridding import move_onto_grid, nearest_samples, screen_and_bridge, velocity_of
from gravcal.orbit.quality.stated import stated_variables
from gravcal.sampling.series import (
    ELEMENT_OF,
    AttitudeStatus,
    Grid,
    OrbitStatus,
    series,
    status_variable,
    vector_variable,
    vectors,
)
from gravcal.store import flag_variable, variable

NOMINAL_ATTITUDE = "nominal: nadir pointing, x along the flight and z down"
NOMINAL_WARNING = (
    "The attitude is nominal (nadir: x along the flight, z down), not measured. Each degree by which the satellite "
    "pointed otherwise moves 1.7 % of one axis's acceleration into another, and the sigmas leave that out."
)
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def valid_records(dataset: xr.Dataset, name: str) -> tuple[Times, Floats]:
    valid = dataset["valid"].values.astype(bool)
    return dataset["time"].values[valid], vectors(dataset, name)[valid]


def inertial_positions(orbit: xr.Dataset) -> tuple[Times, Floats]:
    time, position = valid_records(orbit, "position")
    if len(time) and orbit.attrs["frame"] == "ITRF":
        position = rotate_back(gcrf_to_itrf(time), position)
    return time, position


def typical_interval_s(time: Times, default: float) -> float:
    return round(typical_ns(np.diff(time).astype("m8[ns]").astype(np.int64)) / 1e9, 3) if len(time) > 1 else default


def _covariance_on_grid(source: xr.Dataset, epochs: Times, reach_s: float) -> Floats:
    time, elements = valid_records(source, "covariance")
    index, near = nearest_samples(time, epochs, reach_s)
    matrices = elements[index[near]][:, ELEMENT_OF]
    if near.any() and source.attrs["frame"] == "ITRF":
        rotation = gcrf_to_itrf(epochs[near])
        matrices = rotation.transpose(0, 2, 1) @ matrices @ rotation
    result = np.full((len(epochs), 6), np.nan)
    result[near] = matrices[:, _ROWS, _COLUMNS]
    return result


def _file_starts(orbit: xr.Dataset) -> Times:
    time = orbit["time"].values
    return time[orbit["new_file"].values.astype(bool)] if "new_file" in orbit else time[:0]


def _manoeuvres_on_grid(orbit: xr.Dataset, epochs: Times, interval_s: float, step_s: float) -> Bools:
    """The epochs that enclose the time from each flagged record back to the one before it."""
    marked = np.zeros(len(epochs), bool)
    if "manoeuvre" not in orbit:
        return marked
    time = orbit["time"].values
    # A file says nothing of the gap before its first record.
    opens_file = np.isin(time, np.r_[time[:1], _file_starts(orbit)])
    before = np.where(opens_file, time - duration(interval_s), np.roll(time, 1))
    # Records within a millisecond of an epoch count as on it.
    reach = duration(step_s - 1e-3)
    for record in np.flatnonzero(orbit["manoeuvre"].values):
        first, stop = np.searchsorted(epochs, [before[record] - reach, time[record] + reach])
        marked[first:stop] = True
    return marked


def ingest(
    orbit: xr.Dataset,
    attitude: xr.Dataset | Literal["nadir"],
    settings: IngestSettings = IngestSettings(),
    *,
    covariance: xr.Dataset | None = None,
    grid: Grid | None = None,
    span: tuple[np.datetime64, np.datetime64] | None = None,
) -> xr.Dataset:
    """Take Datasets from the readers. The grid covers `span`, by default that of the orbit.

    With `attitude="nadir"`, x is taken to point along the flight and z down.
    """
    time, position = inertial_positions(orbit)
    interval_s = typical_interval_s(time, 10.0)
    grid = grid or Grid(settings.step_s or interval_s * np.ceil(10 / interval_s))
    half_interval = duration(interval_s / 2)
    epochs = grid.epochs(*(span or (time[0] - half_interval, time[-1] + half_interval)))

    starts = _file_starts(orbit)
    gridded = move_onto_grid(time, position, epochs, interval_s, starts)
    position, orbit_status = screen_and_bridge(gridded, grid.step_s, settings.max_orbit_gap_s)
    velocity = velocity_of(position, grid.step_s)
    if isinstance(attitude, xr.Dataset):
        samples, origin = valid_records(attitude, "quaternion"), "measured"
        quaternion, attitude_status = interpolate_attitude(*samples, epochs, settings.max_attitude_gap_s)
    elif attitude == "nadir":
        (quaternion, attitude_status), origin = nadir_attitude(position, velocity), NOMINAL_ATTITUDE
    else:
        raise ValueError(f"attitude must be a Dataset or 'nadir', not {attitude!r}")
    variables = {
        "position": vector_variable(position, "position, observed or bridged", "m"),
        "velocity": vector_variable(velocity, "velocity from the positions", "m s-1"),
        "quaternion": variable(("component", "time"), quaternion.T, "satellite frame to GCRF, scalar first", "1"),
        "orbit_status": status_variable(orbit_status, "origin of the position", OrbitStatus),
        "attitude_status": status_variable(attitude_status, "origin of the attitude", AttitudeStatus),
    }
    new_file = np.zeros(len(epochs) + 1, bool)
    # Off the grid, a record stands for the epoch nearest to it.
    new_file[np.searchsorted(epochs, starts - half_interval)] = True
    new_file[0] = False
    variables["new_file"] = flag_variable(
        "time", new_file[:-1], "whether another orbit file begins", {0: "no", 1: "yes"}
    )
    manoeuvre = _manoeuvres_on_grid(orbit, epochs, interval_s, grid.step_s)
    variables["manoeuvre"] = flag_variable(
        "time", manoeuvre, "whether the orbit file flags a manoeuvre", {0: "no", 1: "yes"}
    )
    variables |= stated_variables(orbit, epochs)
    if covariance is not None:
        elements = _covariance_on_grid(covariance, epochs, interval_s / 2)
        variables["covariance"] = variable(
            ("element", "time"), elements.T, "covariance of the position: xx yy zz xy xz yz", "m2"
        )
    return series(epochs, variables, "Orbit and attitude on the grid", "GCRF", attitude=origin, **grid.attrs())
