"""How rough an orbit is from one epoch to the next, which tells a kinematic orbit from a reduced-dynamic one."""

import numpy as np

from gravcal.orbit.fitting.arc import Arc

# Kinematic orbits show 2 mm and more. Rounding to the SP3 format's millimetre gives 0.3 mm.
SMOOTHEST_KINEMATIC_M = 6e-4
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745


def epoch_noise_m(arc: Arc) -> float:
    """The white position noise that would give the misclosure's changes, estimated robustly."""
    changes = np.diff(np.where(arc.observed[:, None], arc.misclosure, np.nan), axis=0) * arc.step_s**2
    changes = changes[np.isfinite(changes)]
    # A third difference of white noise has 20 times its variance.
    return float(np.median(np.abs(changes)) / _MEDIAN_OF_ABSOLUTE_NORMAL / np.sqrt(20)) if len(changes) else np.nan
