"""Find thruster pulses in the readouts themselves, as few missions publish their firings."""

import numpy as np
from scipy import ndimage

from gravcal.arrays import Bools, Floats

# A running median follows the edge of the shadow, and passes under all that lasts less than half of this.
_MEDIAN_S = 60.0
# The tails that the Level-1B filter gives a pulse.
_TAIL_S = 5.0
_SIGMAS, _LEAST, _LEAST_SHARE = 6.0, 3e-9, 0.02
_SIGMA_PER_MEDIAN_STEP = 1.048


def in_pulse(acceleration: Floats, step_s: float) -> Bools:
    """`acceleration` is (axis, epoch) at even steps, with NaN where there is no readout."""
    departure, level, noise = np.zeros((3, *acceleration.shape))
    epochs = np.arange(acceleration.shape[1])
    for axis, values in enumerate(acceleration):
        known = np.isfinite(values)
        if known.sum() > 1:
            filled = values if known.all() else np.interp(epochs, epochs[known], values[known])
            level[axis] = ndimage.median_filter(filled, 2 * max(round(_MEDIAN_S / step_s / 2), 2) + 1, mode="nearest")
            departure[axis] = np.abs(filled - level[axis])
            noise[axis] = _SIGMA_PER_MEDIAN_STEP * np.median(np.abs(np.diff(values[known])))
    # Strong drag has structure of its own, and the attitude's jitter turns it into the other axes.
    least = np.maximum(_LEAST, _LEAST_SHARE * np.linalg.norm(level, axis=0))
    found = (departure > np.maximum(_SIGMAS * noise, least)).any(axis=0)
    return np.asarray(ndimage.maximum_filter1d(found, 2 * round(_TAIL_S / step_s) + 1))
