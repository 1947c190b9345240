"""What a result must say when it rests on predicted Earth orientation."""

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.iers_tables import NUTATION
from gravcal.earth.orientation import NEWER_TABLE, prediction_leads

# From benchmarks/predictions.py, on twelve tables of 2024 to 2026. All are rms errors.
_LEAD_DAYS = (1, 3, 10, 30, 90, 180, 360)
_POLE_MAS = (0.37, 1.8, 6.1, 12, 23, 38, 55)
# In nm/s² along the track, across it and radially. An Earth-fixed orbit also feels a wrong Coriolis force.
_EARTH_FIXED = (
    (0.1, 0.33, 0.96, 1.9, 3.5, 5.8, 8.5),
    (1.8, 5.8, 17, 34, 65, 110, 160),
    (2.3, 7.9, 24, 48, 89, 150, 210),
)
_INERTIAL = (
    (0.042, 0.13, 0.36, 0.73, 1.4, 2.3, 3.4),
    (0.04, 0.12, 0.36, 0.74, 1.4, 2.4, 3.8),
    (0.063, 0.19, 0.55, 1.1, 2.1, 3.6, 5.4),
)


def rounded(error: float) -> str:
    """To one digit, which is all that twelve tables can tell."""
    return f"{float(f'{error:.1g}'):g}"


def _since(days: np.ndarray, leads: Floats) -> str:
    ahead = int(leads.max())
    return f"predicted after {days[leads.argmax()] - ahead}, here up to {ahead} day{'s' * (ahead > 1)} ahead"


def orbit_warnings(start: np.datetime64, end: np.datetime64, is_earth_fixed: bool) -> list[str]:
    days, leads = prediction_leads(start, end)
    if (rotation := leads[:, : NUTATION.start].max(axis=1)).any():
        costs = _EARTH_FIXED if is_earth_fixed else _INERTIAL
        along, across, radial = (rounded(np.interp(rotation.max(), _LEAD_DAYS, cost)) for cost in costs)
        return [
            f"The Earth's pole and rotation are {_since(days, rotation)}. On a low orbit, such predictions have cost "
            f"about {along} nm/s² rms along the track, {across} across it and {radial} radially, which the sigmas "
            f"leave out. {NEWER_TABLE}"
        ]
    if leads.any():
        return [
            "The Earth's pole and rotation are observed, but the nutation offsets dX and dY are predicted. That costs "
            "under 0.1 nm/s²."
        ]
    return []


def predicted_pole(start: np.datetime64, end: np.datetime64) -> tuple[str, float] | None:
    """In words how far the pole is predicted, and its rms error in arcsec. None if it is observed."""
    days, leads = prediction_leads(start, end)
    if not leads[:, 0].any():
        return None
    return _since(days, leads[:, 0]), float(np.interp(leads[:, 0].max(), _LEAD_DAYS, _POLE_MAS)) / 1000
