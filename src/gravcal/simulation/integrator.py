"""Orbit integration by defect correction, so that the costly forces are evaluated on a whole arc at a time.

The positions on an even grid obey x[k+1] - 2 x[k] + x[k-1] = h² (triangle mean of the acceleration around k), exactly.
Each pass marches through that recursion with an oblate Earth alone, plus what the full forces added to it along the
previous pass's orbit. When the orbit stops moving, the oblate Earth cancels and the full equation holds.
"""

import math
from collections.abc import Callable

import numpy as np

from gravcal.arrays import Floats
from gravcal.compiling.compiled import compiled, inlined
from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_J2, EARTH_RADIUS_M
from gravcal.errors import GravcalError

# The triangle mean of a smooth function, as a series in its central second differences.
_STOERMER = (1 / 12, -1 / 240, 31 / 60480, -289 / 3628800, 317 / 22809600, -6803477 / 2615348736000)
REACH = len(_STOERMER)
"""The steps on either side that a triangle mean takes in. An arc is exact only this far inside its ends."""
_MAX_PASSES = 30


def smooth_triangle_mean(acceleration: Floats, terms: int = REACH) -> Floats:
    """The mean over a triangle two steps wide, from samples a step apart. The series is cut short near the ends."""
    mean, difference = acceleration.copy(), acceleration
    for order, coefficient in enumerate(_STOERMER[:terms], 1):
        difference = np.diff(difference, 2, axis=0)
        mean[order:-order] += coefficient * difference
    return mean


def sampled_triangle_mean(acceleration: Floats, step_s: int) -> Floats:
    """The same mean of 1 Hz samples, at every `step_s`-th one. The first and last means lack their outer half."""
    blocks = acceleration[:-1].reshape(-1, step_s, 3)
    rising = np.arange(step_s) / step_s**2
    mean = np.zeros((len(blocks) + 1, 3))
    mean[:-1] += (1 / step_s - rising) @ blocks
    mean[1:] += rising @ blocks
    mean[-1] += acceleration[-1] / step_s
    return mean


def first_guess(history: Floats, count: int, step_s: float, pole: Floats) -> Floats:
    """`count` positions around an oblate Earth, of which the first (two or more) are `history`."""
    return _march(np.ascontiguousarray(history), np.zeros((count, 3)), float(step_s), pole)


def converge(
    position: Floats,
    fixed: int,
    step_s: float,
    pole: Floats,
    gravitation: Callable[[Floats], Floats],
    forcing: Floats,
    tolerance_m: float,
) -> Floats:
    """Improve an arc, but for its first `fixed` positions, until a pass moves none of them by `tolerance_m`.

    `gravitation` gives the acceleration at an arc's positions. `forcing` is the triangle mean of all other forces.
    """
    for _ in range(_MAX_PASSES):
        remainder = smooth_triangle_mean(gravitation(position)) + forcing
        remainder -= smooth_triangle_mean(_oblate_along(position, pole), terms=1)
        previous, position = position, _march(position[:fixed], remainder, float(step_s), pole)
        if np.abs(position - previous).max() < tolerance_m:
            return position
    raise GravcalError("The simulated orbit does not converge. Check that the gravity model is one of the Earth.")


@inlined()
def _oblate(x: float, y: float, z: float, pole: Floats) -> tuple[float, float, float]:
    radius_squared = x * x + y * y + z * z
    north = x * pole[0] + y * pole[1] + z * pole[2]
    central = -EARTH_GM_M3_S2 / (radius_squared * math.sqrt(radius_squared))
    bulge = 1.5 * EARTH_J2 * EARTH_RADIUS_M**2 / radius_squared
    radial, axial = central * (1 + bulge * (1 - 5 * north * north / radius_squared)), 2 * central * bulge * north
    return radial * x + axial * pole[0], radial * y + axial * pole[1], radial * z + axial * pole[2]


@compiled()
def _oblate_along(position: Floats, pole: Floats) -> Floats:
    acceleration = np.empty(position.shape)
    for k in range(len(position)):
        pull = _oblate(position[k, 0], position[k, 1], position[k, 2], pole)
        acceleration[k, 0], acceleration[k, 1], acceleration[k, 2] = pull
    return acceleration


@compiled()
def _march(history: Floats, remainder: Floats, step_s: float, pole: Floats) -> Floats:
    """Numerov's method in summed form, which keeps the rounding of the positions out of the velocity."""
    position = np.empty(remainder.shape)
    stride, ahead = np.empty(3), np.empty(3)
    # Loops, as assigning slices would take seconds to compile.
    for axis in range(3):
        stride[axis] = history[-1, axis] - history[-2, axis]
        for k in range(len(history)):
            position[k, axis] = history[k, axis]
    before = _oblate(history[-2, 0], history[-2, 1], history[-2, 2], pole)
    here = _oblate(history[-1, 0], history[-1, 1], history[-1, 2], pole)
    for k in range(len(history) - 1, len(position) - 1):
        after = here
        # The step is implicit. Each round gains nearly five digits.
        for _ in range(4):
            for axis in range(3):
                mean = (before[axis] + 10 * here[axis] + after[axis]) / 12 + remainder[k, axis]
                ahead[axis] = stride[axis] + step_s**2 * mean
                position[k + 1, axis] = position[k, axis] + ahead[axis]
            after = _oblate(position[k + 1, 0], position[k + 1, 1], position[k + 1, 2], pole)
        stride, ahead, before, here = ahead, stride, here, after
    return position
