"""Where an inertial orbit finds the Earth's pole, by the pull of the flattening.

A frame of date differs from the GCRF by precession, 20″ a year. An orbit in it that passes for the GCRF's feels a
false force of 2,000 nm/s² for each year since 2000, yet is in free fall by any coarser test.
"""

from dataclasses import dataclass
from functools import cache

import erfa
import numpy as np
import xarray as xr

from gravcal.arrays import Floats
from gravcal.earth.timescales import julian_date
from gravcal.forces.gravity_field import GravityField
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field, static_acceleration
from gravcal.orbit.dynamics import gravity
from gravcal.sampling.series import Grid, OrbitStatus, vectors

# Over a minute, centimetres of noise are no larger than what this degree leaves out.
_DEGREE, _STEP_S = 20, 60.0
_FEWEST_EPOCHS = 90
# In m/s² at 7,000 km. Twice the pull of the Sun and the Moon, which is not modelled and grows with the radius.
_LEAST_PULL, _LOW_RADIUS_M = 3e-6, 7e6
_LEAST_SIGMAS = 5.0
# An orbit that misses the field by more is wrong in another way, and shows no pole.
_MOST_MISFIT = 2e-4
_SMALL_ANGLE = 1e-4


@dataclass(frozen=True)
class Tilt:
    arcseconds: float
    is_precession: bool
    """Whether it is the angle between the GCRF's pole and that of the date, in size and direction."""


@cache
def _field() -> GravityField:
    return load_field(GravityModelSettings(max_degree=_DEGREE))


def _pull_per_radian(position: Floats) -> Floats:
    """(n, 3, 2): how gravity changes as the pole moves towards x, and towards y."""
    turns = (erfa.ry(_SMALL_ANGLE, np.eye(3)), erfa.rx(-_SMALL_ANGLE, np.eye(3)))
    return np.stack([gravity(position @ turn.T) @ turn - gravity(position) for turn in turns], axis=-1) / _SMALL_ANGLE


def pole_tilt(ingested: xr.Dataset) -> Tilt | None:
    """How far the orbit's pole lies from where it should; None if by no more than these epochs can show."""
    stride = max(int(_STEP_S // Grid.of(ingested).step_s), 1)
    sample, step_s = ingested.isel(time=slice(None, None, stride)), stride * Grid.of(ingested).step_s
    observed = sample["orbit_status"].values == OrbitStatus.OBSERVED
    inner = observed[:-2] & observed[1:-1] & observed[2:]
    if inner.sum() < _FEWEST_EPOCHS:
        return None
    time, position = sample["time"].values, vectors(sample, "position")
    pull = np.full(position.shape, np.nan)
    pull[observed] = static_acceleration(_field(), time[observed], position[observed])
    # Numerov's formula.
    misfit = (np.diff(position, 2, axis=0) / step_s**2 - pull[1:-1] - np.diff(pull, 2, axis=0) / 12)[inner]
    position = position[1:-1][inner]
    size = np.linalg.norm(misfit, axis=1)
    ordinary = size < 5 * np.median(size)  # not at manoeuvres and jumps
    design, misfit = _pull_per_radian(position[ordinary]).reshape(-1, 2), misfit[ordinary].reshape(-1)
    tilt = np.linalg.lstsq(design, misfit)[0]

    explained, left = np.linalg.norm(design @ tilt), np.std(misfit - design @ tilt)
    least_pull = _LEAST_PULL * np.linalg.norm(position, axis=1).mean() / _LOW_RADIUS_M
    if explained < max(least_pull * np.sqrt(ordinary.sum()), _LEAST_SIGMAS * left) or left > _MOST_MISFIT:
        return None
    # The orbit's pole is on z, so it lies back from the true one by the true one's coordinates.
    of_date = -np.array(erfa.xy06(*julian_date(time[0])))
    is_precession = np.linalg.norm(design @ (tilt - of_date)) < 0.4 * explained
    return Tilt(float(np.linalg.norm(tilt) * erfa.DR2AS), bool(is_precession))
