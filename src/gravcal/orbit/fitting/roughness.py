"""How rough an orbit is from one epoch to the next, and what passes between them unseen."""

from statistics import NormalDist

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_RADIUS_M
from gravcal.orbit.fitting.arc import Arc


def robust_rms(values: Floats, share: float = 0.5) -> float:
    """Of normal values, from the size that this share of them stays under. NaN is left out."""
    known = values[np.isfinite(values)]
    return float(np.quantile(np.abs(known), share) / NormalDist().inv_cdf((1 + share) / 2)) if len(known) else np.nan


def white_noise_m(third_differences_m: Floats) -> float:
    """A third difference of white noise has 20 times its variance."""
    return robust_rms(third_differences_m) / 20**0.5


def epoch_noise_m(arc: Arc) -> float:
    """The white position noise that would give the misclosure's changes."""
    return white_noise_m(np.diff(np.where(arc.observed[:, None], arc.misclosure, np.nan), axis=0) * arc.step_s**2)


def aliased_gravity(arc: Arc, period_s: float) -> float:
    """The spectral density of what a sparse orbit takes for a steady force: the field's waves of one step's length."""
    degree, radius = period_s / arc.step_s, np.nanmean(np.linalg.norm(arc.position, axis=1))
    # Kaula's rule for the horizontal acceleration of that degree.
    size = EARTH_GM_M3_S2 / radius**2 * 1e-5 * np.sqrt(2 / degree) * (EARTH_RADIUS_M / radius) ** degree
    return float(size**2 * period_s / 2)
