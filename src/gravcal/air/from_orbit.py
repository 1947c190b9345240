"""A day's density from the orbit alone, and where it is left out."""

from typing import Any

import numpy as np
from scipy import ndimage

from gravcal.air.arcs import Arcs
from gravcal.air.flags import LEAST_MEASURED, LEAST_TRACKED, PLAUSIBLE_RATIO, DensityFlag, is_plausible
from gravcal.air.track import Track
from gravcal.arrays import Bools, Floats, runs
from gravcal.orbit.events import during
from gravcal.orbit.joins import Join

# Drag is too weak where a revolution's mean has a larger share as its sigma.
_MOST_ERROR = 1 / 3
# Of an eccentric orbit's heights the fit knows nothing: there drag is under this share of its mean.
_LEAST_OF_MEAN_DRAG = 0.1
# A smooth orbit's maker may spread a manoeuvre over so many revolutions on either side. That shows where the ratio to
# MSIS leaves the range of the other revolutions by this share.
_SPREAD_REVOLUTIONS, _STANDS_OUT = 2, 0.15
# A maker often ends an arc at a manoeuvre. More steps than these inside a day's file are just its usual arcs.
_MOST_STEPS = 2


def _spread(marked: Bools, mean_ratio: Floats, track: Track) -> Bools:
    """The revolutions around the marked epochs in which the ratio stands out."""
    reach = round(_SPREAD_REVOLUTIONS * track.period_s / track.step_s)
    near = ndimage.maximum_filter1d(marked, 2 * reach + 1)
    if not len(others := mean_ratio[~near & np.isfinite(mean_ratio)]):
        return np.asarray(near)
    least, most = others.min() * (1 - _STANDS_OUT), others.max() * (1 + _STANDS_OUT)
    for first, stop in runs(near).tolist():
        near[first:stop] = np.any((mean_ratio[first:stop] < least) | (mean_ratio[first:stop] > most))
    return np.asarray(near)


def solved_from_orbit(arcs: Arcs, midnight: np.datetime64, track: Track, msis: Floats) -> dict[str, Any]:
    """The stage's variables at the track's epochs, which are the day's and its margins'."""
    located, blend = np.isfinite(track.drag[:, 0] + msis), arcs.blend(midnight, track.time)
    ratio, used = blend.ratio, track.revolution_share(np.nan_to_num(blend.is_used))
    mean_msis, mean = track.revolution_mean(msis), track.revolution_mean(msis * ratio)
    mean_ratio, mean_sigma = mean / mean_msis, blend.mean_sigma * mean_msis
    disturbed = during(track.time, arcs.cut_out)
    if np.any(blend.kinematic < 0.5):
        steps = arcs.standard["join"].reindex(time=track.time, fill_value=0).values == Join.STEP_INSIDE_A_FILE
        disturbed |= _spread(disturbed | (steps & (len(runs(steps)) <= _MOST_STEPS)), mean_ratio, track)
    weak = ~(mean_sigma < _MOST_ERROR * np.maximum(mean, PLAUSIBLE_RATIO[0] * mean_msis))
    implausible, size = ~is_plausible(mean_ratio), np.linalg.norm(track.drag, axis=1)
    # At either end of the data, the nearest whole revolution has the perigee.
    usual = ndimage.maximum_filter1d(np.nan_to_num(track.revolution_mean(size)), round(track.period_s / track.step_s))
    unseen = (size < _LEAST_OF_MEAN_DRAG * usual) | ((ratio <= 0) & ~implausible)
    reasons = [DensityFlag.NO_ORBIT_OR_ATTITUDE, DensityFlag.MANOEUVRE, DensityFlag.NOT_MEASURED]
    reasons += [DensityFlag.WEAK_DRAG, DensityFlag.IMPLAUSIBLE]
    used = np.where(np.isnan(ratio), 0, used)
    # At either end of the data, half of the revolution is missing.
    flag = np.select([~located, disturbed, used < LEAST_MEASURED / 2, weak | unseen, implausible], reasons)
    untracked = ~located | (track.revolution_share(np.isfinite(msis * ratio)) < LEAST_TRACKED * (used > 0))
    mean_flag = np.select([untracked, disturbed, used < LEAST_MEASURED, weak, implausible], reasons)
    kept, mean_kept = (np.where(own == 0, 1, np.nan) for own in (flag, mean_flag))
    return {
        "density": msis * ratio * kept,
        "density_sigma": msis * blend.sigma * kept,
        "density_calibration_sigma": msis * blend.resolved_sigma * kept,
        "density_ratio": ratio * kept,
        "density_resolution": blend.resolution_s * kept,
        "density_orbit_mean": mean * mean_kept,
        "density_orbit_mean_sigma": mean_sigma * mean_kept,
        "density_flag": flag,
        "density_orbit_mean_flag": mean_flag,
    }
