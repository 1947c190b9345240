"""Density at a common height. Its ratio to MSIS is taken to be the same there as at the satellite."""

from collections.abc import Mapping

import numpy as np

from gravcal.air.track import Track
from gravcal.arrays import Floats

# MSIS's error in the scale height, as a share. It is a judgement: 100 K of the exosphere's temperature.
_PROFILE_ERROR = 0.1


def at_altitude(track: Track, solved: Mapping[str, Floats], msis: Floats, msis_there: Floats) -> dict[str, Floats]:
    """From the stage's variables at the track's epochs, and MSIS's density at the satellite and at that height."""
    ratio = solved["density_ratio"]
    filled = np.where(np.isnan(ratio), np.nan_to_num(track.revolution_mean(ratio), nan=1.0), ratio)
    of_mean = track.revolution_mean(msis_there * filled) / track.revolution_mean(msis * filled)
    found = {}
    for name, factor in (("", msis_there / msis), ("_orbit_mean", of_mean)):
        value, sigma = (factor * solved[f"density{name}{end}"] for end in ("", "_sigma"))
        found[f"density_at_altitude{name}"] = value
        found[f"density_at_altitude{name}_sigma"] = np.hypot(sigma, _PROFILE_ERROR * np.log(factor) * value)
    return found
