"""Brings observations to a common height and a common time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats
from gravcal.comparison.gradients import basis, fitted_gradients
from gravcal.comparison.settings import ComparisonSettings
from gravcal.earth.timescales import seconds_since, to_utc
from gravcal.errors import ConfigError, InputError
from gravcal.formats.gravimetry.comparison_csv import (
    Gradient,
    read_gradients,
    read_gravity_series,
    read_relative_measurements,
)
from gravcal.formats.gravimetry.observation_table import Observation
from gravcal.formats.gravimetry.plausibility import HEIGHT, Doubts, Place, check_parabola

# A hole in the series of up to this long, or of a few of its own steps, is bridged by a straight line.
_LONGEST_GAP_S = 3600.0
# Water and weather move residual gravity by a few µGal in the days of a comparison.
_LARGEST_CHANGE_UGAL = 15.0


@dataclass(frozen=True)
class Transfer:
    values_ugal: Floats
    covariance: Floats
    """Observations on one station share the error of its gradient."""


def station_gradients(settings: ComparisonSettings, doubts: Doubts | None = None) -> dict[str, Gradient]:
    """By station, in lower case."""
    given, fitted, sheet = {}, {}, settings.sheet.get
    if settings.gradients:
        given = read_gradients(settings.gradients, sheet("gradients"), doubts)
    if settings.relative_measurements:
        fitted = fit_gradients(settings.relative_measurements, sheet("relative_measurements"), doubts)
    if both := sorted(given.keys() & fitted.keys()):
        raise ConfigError(f"Station '{both[0]}' is in both `gradients` and `relative_measurements`. Keep it in one.")
    return given | fitted


def fit_gradients(path: Path, sheet: str | None = None, doubts: Doubts | None = None) -> dict[str, Gradient]:
    doubts = doubts or Doubts()
    return fitted_gradients(read_relative_measurements(path, sheet, doubts), doubts)


def height_transfer(
    observations: list[Observation], height_m: float, gradients: dict[str, Gradient], doubts: Doubts | None = None
) -> Transfer:
    doubts = doubts or Doubts()
    for row in observations:
        if row.height_m is None:
            problem = f"{row.who} has no height to transfer it from"
            raise InputError(row.file, problem, "Give it in metres in a column 'height'.", row.line)
        doubts.check(HEIGHT, row.height_m, f"the height of {row.who}", row.source)
    heights_m = np.array([row.height_m for row in observations])
    ways = basis(heights_m, np.full(len(observations), height_m))
    stations = np.array([row.station.casefold() for row in observations])
    values, covariance = np.zeros(len(ways)), np.zeros((len(ways), len(ways)))
    for station in dict.fromkeys(stations.tolist()):
        rows = np.flatnonzero(stations == station)
        if gradient := gradients.get(station):
            name, used_m = observations[rows[0]].station, np.append(heights_m[rows], height_m)
            check_parabola(doubts, gradient.coefficients, used_m, name, gradient.source)
            values[rows] = ways[rows] @ gradient.coefficients
            covariance[np.ix_(rows, rows)] = ways[rows] @ gradient.covariance @ ways[rows].T
        else:
            values[rows] = [_with_own_gradient(observations[index], heights_m[index], height_m) for index in rows]
    return Transfer(values, covariance)


def _with_own_gradient(row: Observation, from_m: float, to_m: float) -> float:
    if not row.gradient_ugal_per_m and abs(to_m - from_m) > 1e-9:
        cause = "Its project has a gradient of 0, so g holds at the effective height. " * (row.line is None)
        raise ConfigError(
            f"Station '{row.station}' has no gradient to transfer {row.gravimeter} from {from_m:.3f} to {to_m:g} m. "
            f"{cause}Add the station to `gradients` or `relative_measurements`."
        )
    return (to_m - from_m) * (row.gradient_ugal_per_m or 0.0)


def temporal_correction_ugal(
    observations: list[Observation], path: Path, sheet: str | None = None, doubts: Doubts | None = None
) -> Floats:
    """Takes each observation to the mean of a superconducting gravimeter's series over the whole comparison."""
    doubts = doubts or Doubts()
    time, gravity = read_gravity_series(path, sheet, doubts)
    seconds = seconds_since(time, time[0])
    longest_gap_s = max(_LONGEST_GAP_S, 3 * float(np.median(np.diff(seconds))))

    def mean(start: float, end: float) -> float:
        knots = np.concatenate([[start], seconds[(seconds > start) & (seconds < end)], [end]])
        values = np.interp(knots, seconds, gravity)
        return float(np.trapezoid(values, knots) / (end - start) if end > start else values[0])

    spans = []
    for row in observations:
        if row.start is None:
            cure = "Add the columns 'start' and 'end' (UTC)."
            raise InputError(row.file, f"{row.who} has no time, which `superconducting` needs", cure, row.line)
        if row.date_only:
            problem = f"{row.who} has no time of day, so the superconducting series was read from midnight"
            doubts.unlikely("tide", row.source, problem, "Add the times, beside the dates or in a column 'time'.")
        start, end = seconds_since(np.array([row.start, row.start if row.end is None else row.end]), time[0])
        touched = (seconds[1:] > start) & (seconds[:-1] < end)
        if start < 0 or end > seconds[-1] or np.any(np.diff(seconds)[touched] > longest_gap_s):
            first, last = np.datetime_as_string(to_utc(time[[0, -1]]), "m")
            problem = f"the series ({first} to {last}) ends, or has a gap, while {row.who} measures"
            raise InputError(path, problem, "Extend or fill the series, or correct the observation's times.")
        spans.append((start, end))
    during = gravity[(seconds >= np.min(spans)) & (seconds <= np.max(spans))]
    if len(during) and np.ptp(during) > _LARGEST_CHANGE_UGAL:
        problem = f"the series changes by {np.ptp(during):.0f} µGal during the comparison"
        cure = "Is it in nm/s², or does it still hold the tide? Give residuals, with the unit as in 'g (nm/s²)'."
        doubts.unlikely("tide", Place(path), problem, cure)
    return mean(np.min(spans), np.max(spans)) - np.array([mean(*span) for span in spans])
