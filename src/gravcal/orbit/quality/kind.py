"""How far an orbit is kinematic, and so shows its errors as noise. A reduced-dynamic orbit hides them.

A kinematic orbit's noise grows from seconds to minutes. Rounding does not, and tells nothing of the kind.
"""

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, unit
from gravcal.formats.satellite_series.series import OrbitType
from gravcal.orbit.fitting.roughness import white_noise_m
from gravcal.sampling.series import Grid, OrbitStatus, vectors

# Two lags in seconds, each with the radial noise in metres over which an orbit passes from one kind to the other.
# Real kinematic orbits show 2 to 4 mm at the first and 6 to 7 at the second. A gravity field's error leaves up to 0.5
# and 2 mm in a reduced-dynamic orbit at 400 km.
_SHORT_LAG, _LONG_LAG = (30.0, (1e-3, 1.5e-3)), (120.0, (2.5e-3, 4e-3))
# Rounding to centimetres may have come before a change of frame, which hides it. The factor is room for chance.
_HIDDEN_ROUNDING_M, _OVER_WHITE = 3.1e-3, 1.35


def _noise_m(misclosure: Floats, step_s: float, lag_s: float) -> float:
    """From third differences of the position's error on one axis, between epochs so far apart."""
    lag = max(round(lag_s / step_s), 1)
    second = np.convolve(misclosure, np.convolve(np.ones(lag), np.ones(lag)) * step_s**2, "valid")
    return white_noise_m(second[lag:] - second[:-lag])


def _typical(ingested: xr.Dataset, name: str) -> float:
    """Older results hold nothing that their files stated."""
    return float(np.quantile(ingested[name].values, 0.5, method="lower")) if name in ingested else 0.0


def kinematic_share(ingested: xr.Dataset, misclosure: Floats) -> float:
    """From 0 for a reduced-dynamic orbit to 1. `misclosure` is at the epochs of `ingested`, at most a day's."""
    step_s, stated = Grid.of(ingested).step_s, _typical(ingested, "stated_type")
    observed = ingested["orbit_status"].values == OrbitStatus.OBSERVED
    # Positions from GPS are worst radially, where the rounding of time stamps does not reach.
    radial = np.vecdot(misclosure, unit(vectors(ingested, "position")))
    radial[~(observed & np.roll(observed, 1) & np.roll(observed, -1))] = np.nan
    next_m, short_m, long_m = (_noise_m(radial, step_s, lag_s) for lag_s in (0, _SHORT_LAG[0], _LONG_LAG[0]))
    if stated == OrbitType.DYNAMIC or np.isnan(next_m):
        return 0.0
    # Among many gaps the longer lags may fit nowhere.
    is_rough = float(np.interp(np.fmax(next_m, short_m), _SHORT_LAG[1], (0, 1)))
    if stated == OrbitType.KINEMATIC:
        return is_rough
    white_m = max(_typical(ingested, "rounding") / np.sqrt(12), min(next_m, _HIDDEN_ROUNDING_M))
    growth_m = np.sqrt(max(np.fmax(next_m, long_m) ** 2 - _OVER_WHITE * white_m**2, 0))
    return min(is_rough, float(np.interp(growth_m, _LONG_LAG[1], (0, 1))))


def daily_kinematic_shares(ingested: xr.Dataset, misclosure: Floats) -> Floats:
    """For each epoch, that of its day."""
    edges = np.r_[0, np.flatnonzero(np.diff(ingested["time"].values.astype("datetime64[D]"))) + 1, len(misclosure)]
    days = map(slice, edges[:-1], edges[1:])
    return np.repeat([kinematic_share(ingested.isel(time=day), misclosure[day]) for day in days], np.diff(edges))
