"""How high an orbit lies."""

import erfa
import numpy as np

from gravcal.arrays import Floats

# An eccentric orbit meets nearly all its air within this many metres of its perigee.
_NEAR_PERIGEE_M = 50e3


def usual_height_km(position: Floats) -> float:
    """The mean above the ellipsoid, to 10 km. The positions, (n, 3), may be in the ITRF or the GCRF."""
    height_m = erfa.gc2gd(erfa.GRS80, position[np.isfinite(position).all(axis=1)])[2]
    if not len(height_m):
        return 0.0
    return float(np.round(height_m[height_m < np.quantile(height_m, 0.05) + _NEAR_PERIGEE_M].mean() / 1e3, -1))
