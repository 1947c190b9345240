"""The ways in which an orbit may lie off for days, which no noise model can see."""

import numpy as np

from gravcal.arrays import Floats
from gravcal.orbit.settings import OrbitOffsets

OFFSETS = ("radial", "cross_track", "shift_x", "shift_y", "shift_z")
SHIFT = slice(2, 5)


def offset_sigmas_m(priors: OrbitOffsets) -> Floats:
    """(2, offsets): of the lasting and of the changing part."""
    return np.array(
        [[part.radial_m, part.cross_track_m, *[part.shift_m] * 3] for part in (priors.lasting, priors.changing)]
    )
