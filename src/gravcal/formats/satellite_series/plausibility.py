"""The checks that every series passes on reading: damage and wrong units show as impossible values."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gravcal.arrays import Bools, Floats, runs
from gravcal.earth.timescales import iso_minute
from gravcal.formats.files.source import MEND_OR_SKIP
from gravcal.formats.satellite_series.series import Series

FIRST_EPOCH, LAST_EPOCH = np.datetime64("1980-01-06", "ns"), np.datetime64("2100-01-01", "ns")
RADIUS_M = (6.4e6, 5e7)
SPEED_M_S = (4e3, 1.2e4)
LOW_ORBIT_RADIUS_M = 9e6
QUATERNION_NORM_TOLERANCE = 1e-5
MAX_ACCELERATION_M_S2 = 1e-2
TEMPERATURE_K = (150.0, 450.0)
MAX_CONFLICT_SHARE = 0.01
MASS_KG = (0.5, 1e6)
# A working sensor's last digit changes within minutes. A table may be rounded, so there it takes the whole file.
STUCK_AFTER = np.timedelta64(3, "h")


def checked(series: Series) -> Series:
    """The series with repeated epochs removed, or an InputError at its first impossible record."""
    _require(
        series,
        (series.time >= FIRST_EPOCH) & (series.time < LAST_EPOCH),
        lambda record: "the epoch is not between 1980 and 2100",
        "Check the format of the dates.",
    )
    with np.errstate(all="ignore"):
        for name, values in series.values.items():
            _check_values(series, name, values)
    series = _strictly_increasing(series)
    return _without_stuck_sensor(series) if "temperature" in series.values else series


def _without_stuck_sensor(series: Series) -> Series:
    rows = np.flatnonzero(series.valid)
    time, kelvin, valid = series.time[rows], series.values["temperature"][0, rows], series.valid.copy()
    for first, last in runs(np.diff(kelvin) == 0):
        telling = series.source_format == "AHK1B" or last - first == len(rows) - 1
        if telling and time[last] - time[first] >= STUCK_AFTER:
            valid[rows[first : last + 1]] = False
            series = series.noting(
                f"the temperature sensor is stuck at {kelvin[first] - 273.15:.2f} °C from {iso_minute(time[first])} "
                f"to {iso_minute(time[last])}, and is not used there"
            )
    return replace(series, valid=valid)


def norms(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", vectors, vectors))


def is_unit(quaternion: Floats) -> Bools:
    return np.abs(norms(quaternion) - 1) <= QUATERNION_NORM_TOLERANCE


def is_orbital_speed(position: Floats, velocity: Floats) -> Bools:
    speed = norms(velocity)
    # A high satellite may stand still in the Earth-fixed frame.
    return (speed <= SPEED_M_S[1]) & ((speed >= SPEED_M_S[0]) | (norms(position) > LOW_ORBIT_RADIUS_M))


def _require(series: Series, good: Bools, problem: Callable[[int], str], cure: str) -> None:
    if not good.all():
        record = int(np.argmin(good))
        raise series.error(record, problem(record), cure)


def _check_values(series: Series, name: str, values: Floats) -> None:
    def require(good: Bools, problem: Callable[[int], str], cure: str) -> None:
        _require(series, good | ~series.valid, problem, cure)

    finite = np.isfinite(values)
    if not finite.all():
        if name == "acceleration":
            measured = ~np.isnan(values[:, series.valid]).all(axis=1)
            if measured.any():
                values, finite = values[measured], finite[measured]
        elif name == "covariance" and "position" in series.values:
            unknown = np.isnan(values).all(axis=0)
            values, finite = np.where(unknown, 0.0, values), finite | unknown
        require(np.logical_and.reduce(finite), lambda record: f"the {name} is not a finite number", MEND_OR_SKIP)

    if name == "position":
        radius = norms(values)
        require(
            (radius >= RADIUS_M[0]) & (radius <= RADIUS_M[1]),
            lambda record: f"the position is {radius[record]:.6g} m from the Earth's centre, where no satellite flies",
            "Check the unit (kilometres for metres?).",
        )
    elif name == "velocity":
        require(
            is_orbital_speed(series.values["position"], values),
            lambda record: f"the speed of {norms(values)[record]:.6g} m/s is not a satellite's",
            "Check the unit.",
        )
    elif name == "covariance":
        require(
            np.logical_and.reduce(values[:3] >= 0),
            lambda record: "a variance of the position is negative",
            "Check that the elements are in the order xx, yy, zz, xy, xz, yz.",
        )
    elif name == "quaternion":
        require(
            is_unit(values),
            lambda record: f"the quaternion has the norm {norms(values)[record]:.8g}, not 1",
            "Give unit quaternions with at least six decimals.",
        )
    elif name == "acceleration":
        require(
            norms(values) <= MAX_ACCELERATION_M_S2,
            lambda record: f"the readout of {norms(values)[record]:.3g} m/s² is beyond any satellite accelerometer",
            "Check the unit.",
        )
    elif name == "mass":
        require(
            (values[0] >= MASS_KG[0]) & (values[0] <= MASS_KG[1]),
            lambda record: f"{values[0, record]:.6g} kg is not the mass of a satellite",
            "Give the whole mass, in kg.",
        )
    else:
        require(
            (values[0] >= TEMPERATURE_K[0]) & (values[0] <= TEMPERATURE_K[1]),
            lambda record: f"{values[0, record]:.6g} K is not the temperature of an instrument",
            "Check the unit (K or degC).",
        )


def _strictly_increasing(series: Series) -> Series:
    steps = np.diff(series.time.view(np.int64))
    if (steps > 0).all():
        return series
    _require(
        series,
        np.r_[True, steps >= 0],
        lambda record: f"the epoch {series.time[record]} comes before that of the record above",
        MEND_OR_SKIP,
    )
    repeated = np.r_[False, steps == 0]
    values = np.concatenate(list(series.values.values()))
    same = (values[:, 1:] == values[:, :-1]) | (np.isnan(values[:, 1:]) & np.isnan(values[:, :-1]))
    conflict = repeated & np.r_[False, ~same.all(axis=0)]
    if conflict.mean() > MAX_CONFLICT_SHARE:
        _require(
            series,
            ~conflict,
            lambda record: f"the epoch {series.time[record]} is repeated with other values",
            "Give each epoch once. A spreadsheet may have dropped the seconds or their fraction.",
        )
    kept = series.take(~repeated)
    kept = kept.noting(f"{repeated.sum()} repeated epochs were dropped; {conflict.sum()} disagreed and are not used")
    if series.manoeuvre is not None:
        kept = replace(kept, manoeuvre=np.isin(kept.time, series.time[series.manoeuvre]))
    return replace(kept, valid=kept.valid & ~np.isin(kept.time, series.time[conflict]))
