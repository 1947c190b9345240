"""The calibrated accelerations that are fit to pass on, and their smoothing to a longer step."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.earth.timescales import SECOND, seconds_since
from gravcal.errors import GravcalError
from gravcal.sampling.statuses import Support

# A Kaiser window this long passes periods over four steps, and stops those under two, both to a thousandth.
REACH_STEPS = 8
_CUTOFF_PER_STEP = 0.375
_KAISER_BETA = 6.2
# A missing readout or two is bridged by a straight line.
_LONGEST_BRIDGE_INTERVALS = 3.5


@dataclass(frozen=True)
class Accelerations:
    time: Times
    values: Floats
    """(3, epochs) in m/s²; NaN throughout on an axis that is not measured."""
    sigma: Floats
    flag: Ints

    def __len__(self) -> int:
        return len(self.time)

    @property
    def measured(self) -> Bools:
        return np.asarray(np.isfinite(self.values).any(axis=1))

    def take(self, epochs: Bools) -> "Accelerations":
        return Accelerations(self.time[epochs], self.values[:, epochs], self.sigma[:, epochs], self.flag[epochs])


def usable(calibrated: xr.Dataset) -> Accelerations:
    """Epochs with a flag above 1 are left out rather than flagged, as most programs ignore flags."""
    names = ("time", "acceleration", "acceleration_sigma", "flag")
    stored = Accelerations(*(calibrated[name].values for name in names))
    supported = stored.take(stored.flag <= Support.BETWEEN_WINDOWS)
    known = np.isfinite(supported.values).sum(axis=0)
    return supported.take(known == max(supported.measured.sum(), 1))


def flag_counts(flag: Ints) -> str:
    """How many epochs have each flag above 1, in words."""
    counts = {kind: int(np.sum(flag == kind)) for kind in Support if kind > Support.BETWEEN_WINDOWS}
    return ", ".join(f"{kind.name.lower().replace('_', ' ')} {count}" for kind, count in counts.items() if count)


def at_step(own: Accelerations, start: np.datetime64, end: np.datetime64, step_s: int) -> Accelerations:
    """Low-pass filtered, without delay, at every `step_s` from `start` up to `end`.

    `own` should reach REACH_STEPS beyond both. Where a gap or its end lies within that reach, the filter is a triangle
    of one step to either side; an epoch without all the readouts under that triangle is left out.
    """
    if len(own) < 2:
        return own.take(np.zeros(len(own), bool))
    seconds = seconds_since(own.time, start)
    # Its lowest spacings, so that a day of many gaps does not pass for a slower instrument.
    interval_s = round(float(np.quantile(np.diff(seconds), 0.1, method="lower")), 3) or 1e-3
    if step_s < interval_s:
        raise GravcalError(f"--step: {step_s} s is finer than the data's {interval_s:g} s. Give more, or leave it out.")
    per_step, count = math.ceil(step_s / interval_s), math.ceil((end - start) / SECOND / step_s)
    reach = REACH_STEPS * per_step
    fine_seconds = np.arange(-reach, (count - 1) * per_step + reach + 1) * step_s / per_step
    covered = _covered(fine_seconds, seconds, _LONGEST_BRIDGE_INTERVALS * interval_s)

    def about_each_epoch(fine: np.ndarray) -> np.ndarray:
        return sliding_window_view(fine, 2 * reach + 1)[::per_step]

    steps_away = np.arange(-reach, reach + 1) / per_step
    triangle = np.maximum(1 - np.abs(steps_away), 0)
    low_pass = np.sinc(2 * _CUTOFF_PER_STEP * steps_away) * np.kaiser(len(steps_away), _KAISER_BETA)
    # At the data's own step there is nothing to fold back, and the triangle is a single weight.
    is_clear = about_each_epoch(covered).all(axis=1) & (per_step > 1)
    values, epoch_seconds = np.full((3, count), np.nan), np.arange(count) * step_s
    for axis in np.flatnonzero(own.measured):
        windows = about_each_epoch(np.interp(fine_seconds, seconds, own.values[axis]))
        values[axis] = np.where(is_clear, windows @ low_pass / low_pass.sum(), windows @ triangle / triangle.sum())
    # The calibration's error is common to neighbouring readouts, so it does not average down.
    sigma = np.array([np.interp(epoch_seconds, seconds, row) for row in own.sigma])
    flag = np.ceil(np.interp(epoch_seconds, seconds, own.flag)).astype(np.int64)
    smoothed = Accelerations(start + epoch_seconds * SECOND, values, sigma, flag)
    return smoothed.take(np.asarray(about_each_epoch(covered)[:, triangle > 0].all(axis=1)))


def _covered(wanted: Floats, known: Floats, longest_bridge_s: float) -> Bools:
    """Whether each wanted second is a known one, or lies in a short gap between two."""
    before, after = np.searchsorted(known, wanted, side="right") - 1, np.searchsorted(known, wanted)
    inside = (before >= 0) & (after < len(known))
    return inside & (known[np.minimum(after, len(known) - 1)] - known[before] <= longest_bridge_s)
