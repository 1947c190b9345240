"""Readouts as the orbit sees them: averaged with a triangle about each epoch of the grid.

Picking every tenth readout instead would alias the thruster pulses.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import seconds_since

# Beyond this length a straight line says nothing of what a gap hides.
_LONGEST_INTERPOLATED_GAP_S = 600.0
_TRIAL_GAPS = 256
# An axis without readouts feels about this drag or radiation, which stays coherent for about this long.
_UNMEASURED_DENSITY = np.array([1e-7, 3e-8, 3e-8]) ** 2 * 3000.0


@dataclass(frozen=True)
class Averages:
    acceleration: Floats
    temperature: Floats
    complete: Bools
    unknown_density: Floats
    """Spectral density, m²/s³, of the acceleration that the interpolation through gaps misses."""


def resampled(wanted: Floats, seconds: Floats, values: Floats) -> Floats:
    """Each row by straight lines between its samples, and level beyond them. Mostly they are just those wanted."""
    first = int(np.searchsorted(wanted, seconds[0]))
    count = min(len(seconds), len(wanted) - first)
    if count and np.array_equal(wanted[first : first + count], seconds[:count]):
        return np.pad(values[:, :count], ((0, 0), (first, len(wanted) - first - count)), mode="edge")
    return np.array([np.interp(wanted, seconds, row) for row in values]).reshape(len(values), len(wanted))


def _triangle_average(fine: Floats, per_step: int) -> Floats:
    """`fine` runs from one step before the first epoch up to one step after the last."""
    steps = fine.reshape(-1, per_step)
    rising = np.arange(per_step) / per_step
    return (steps[:-1] @ rising + steps[1:] @ (1 - rising)) / per_step


def _interpolation_variance(fine: Floats, sums: Floats, samples: int) -> Floats:
    """Mean square error of a straight line's mean over a gap, from trial gaps cut into the data."""
    first = np.linspace(0, fine.shape[1] - samples - 1, _TRIAL_GAPS).astype(int)
    left, right = fine[:, first], fine[:, first + samples]
    true_mean = (sums[:, first + samples] - sums[:, first] + (left - right) / 2) / samples
    return np.mean((true_mean - (left + right) / 2) ** 2, axis=1)


def good_readouts(readouts: xr.Dataset) -> tuple[Bools, Bools]:
    """The axes that have values, and the epochs that are whole and not flagged."""
    finite = np.isfinite(readouts["acceleration"].values)
    measured = finite.any(axis=1)
    good = finite[measured].all(axis=0) & measured.any()
    if "readout_status" in readouts:
        good &= readouts["readout_status"].values == 0
    return measured, good


def temperature_before(readouts: xr.Dataset, time: Times, delays_s: Floats) -> Floats:
    """(epoch, delay): the temperature so long before each epoch. Beyond the data, their first or last value holds."""
    kelvin = readouts["temperature"].values
    known = np.isfinite(kelvin)
    if not (known.any() and len(time)):
        return np.full((len(time), len(delays_s)), np.nan)
    wanted = seconds_since(time) - delays_s[:, None]
    return np.interp(wanted, seconds_since(readouts["time"].values[known]), kelvin[known]).T


def average_readouts(readouts: xr.Dataset, epochs: Times, step_s: float) -> Averages:
    count = len(epochs)
    values = readouts["acceleration"].values
    measured, good = good_readouts(readouts)
    acceleration, temperature = np.full((count, 3), np.nan), np.full(count, np.nan)
    density, complete = np.full((count, 3), _UNMEASURED_DENSITY), np.zeros(count, bool)
    if good.sum() < 2:
        return Averages(acceleration, temperature, complete, density)

    values = values.compress(good, 1)
    measured &= np.ptp(values, axis=1) > 0
    values = values[measured]
    seconds = seconds_since(readouts["time"].values[good], epochs[0])
    interval_s = float(np.median(np.diff(seconds)))
    per_step = max(1, round(step_s / interval_s))
    fine_seconds = np.arange(-per_step, count * per_step, dtype=float) * (step_s / per_step)
    fine = resampled(fine_seconds, seconds, values)
    for axis, row in zip(np.flatnonzero(measured), fine, strict=True):
        acceleration[:, axis] = _triangle_average(row, per_step)
    if "temperature" in readouts:
        temperature = np.interp(np.arange(count) * step_s, seconds, readouts["temperature"].values[good])

    complete[:] = measured.any()
    density[:, measured] = 0
    sums, spread = cache(partial(fine.cumsum, axis=1)), cache(partial(values.var, axis=1))
    edges = np.r_[min(-step_s, seconds[0]), seconds, max(count * step_s, seconds[-1])]
    variances: dict[int, Floats] = {}
    for gap in np.flatnonzero(np.diff(edges) > 1.5 * interval_s):
        length_s = edges[gap + 1] - edges[gap]
        first, last = (edges[gap] + interval_s) / step_s, (edges[gap + 1] - interval_s) / step_s
        rows = slice(max(int(np.floor(first)), 0), max(int(np.ceil(last)) + 1, 0))
        touched = len(complete[rows])
        if length_s > _LONGEST_INTERPOLATED_GAP_S or gap in (0, len(seconds)):
            variance = 4 * spread()
        else:
            samples = max(2, round(length_s / step_s * per_step))
            if samples not in variances:
                variances[samples] = _interpolation_variance(fine, sums(), samples)
            variance = variances[samples]
        density[rows, measured] += variance * length_s**2 / (max(touched, 1) * step_s)
        # A sample or two is interpolated as well as the instrument's own filter would.
        complete[rows] &= length_s <= 3 * interval_s
    return Averages(acceleration, temperature, complete, density)
