"""The point mass and J2: all the gravity needed to carry centimetres of error, or a position through a gap."""

import numpy as np

from gravcal.arrays import Floats, unit
from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_J2, EARTH_RADIUS_M

_J2_FACTOR = 1.5 * EARTH_J2 * EARTH_RADIUS_M**2


def gravity(position: Floats) -> Floats:
    squared = np.sum(position**2, axis=-1, keepdims=True)
    flattening = _J2_FACTOR / squared
    result = position * (1 + flattening * (1 - 5 * position[..., 2:] ** 2 / squared))
    result[..., 2:] += 2 * flattening * position[..., 2:]
    return -EARTH_GM_M3_S2 * result / (squared * np.sqrt(squared))


def gravity_gradient(position: Floats) -> Floats:
    """The derivative of `gravity`, (n, 3, 3) in 1/s²."""
    radius = np.linalg.norm(position, axis=1)
    up = position / radius[:, None]
    sine, flattening = up[:, 2], _J2_FACTOR / radius**2
    gradient = (3 + flattening * (5 - 35 * sine**2))[:, None, None] * up[:, :, None] * up[:, None, :]
    gradient -= (1 + flattening * (1 - 5 * sine**2))[:, None, None] * np.eye(3)
    polar = (10 * flattening * sine)[:, None] * up
    gradient[:, 2, :] += polar
    gradient[:, :, 2] += polar
    gradient[:, 2, 2] -= 2 * flattening
    return gradient * (EARTH_GM_M3_S2 / radius**3)[:, None, None]


def orbital_frame(position: Floats, velocity: Floats) -> Floats:
    """(n, 3, 3) matrices whose columns point along track, across it and radially."""
    radial = unit(position)
    across = unit(np.cross(position, velocity))
    return np.stack([np.cross(across, radial), across, radial], axis=-1)


def argument_of_latitude(position: Floats, velocity: Floats) -> Floats:
    """The angle from the ascending node. An equatorial orbit has no node, and any direction serves."""
    return latitude_in(orbital_frame(position, velocity))


def latitude_in(frame: Floats) -> Floats:
    """The argument of latitude, from the orbital frames."""
    along, _, radial = frame.transpose(2, 0, 1)
    axis = 2 if np.nanmax(np.abs(radial[:, 2]), initial=0) > 0.05 else 1
    return np.arctan2(radial[:, axis], along[:, axis])


NOMINAL_PERIOD_S = 5600.0
"""For a day without any orbit."""


def orbital_period_s(position: Floats, velocity: Floats) -> float:
    inverse_axis = 2 / np.linalg.norm(position, axis=1) - np.sum(velocity**2, axis=1) / EARTH_GM_M3_S2
    return float(2 * np.pi / np.sqrt(EARTH_GM_M3_S2 * np.nanmedian(inverse_axis) ** 3))


def misclosure_m(position: Floats, step_s: float) -> Floats:
    """What Numerov's formula leaves of each inner position's second difference; NaN at the ends."""
    pull = gravity(position)
    result = np.full(position.shape, np.nan)
    result[1:-1] = np.diff(position, 2, axis=0) - step_s**2 * (pull[1:-1] + np.diff(pull, 2, axis=0) / 12)
    return result
