"""Second-derivative filters, and what each does to the accelerations that it is compared with.

A second difference of positions is the acceleration averaged with a triangle two steps wide. A Savitzky-Golay
filter is that second difference followed by a short smoothing. All taps are worked out as exact fractions:
positions are 1e13 times the signal, so taps that miss a zero sum by a rounding error would swamp it.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb, factorial

import numpy as np

from gravcal.arrays import Floats


@dataclass(frozen=True)
class Filter:
    derivative: Floats
    """Taps on positions, for a step of 1."""
    smoothing: Floats
    """Taps on second differences, or on triangle averages of the acceleration, that give the same result."""
    force: Floats
    """Taps on point values of a smooth acceleration that give the same result."""


def _derivative_taps(order: int, half: int) -> list[Fraction]:
    """Sum the projections on the discrete orthogonal polynomials, each times its second derivative at the centre."""
    points = 2 * half + 1
    taps = [Fraction(0)] * points
    previous, current = [Fraction(0)] * (order + 2), [Fraction(1)] + [Fraction(0)] * (order + 1)
    for degree in range(order + 1):
        values = [sum(c * k**power for power, c in enumerate(current)) for k in range(-half, half + 1)]
        norm = sum(value * value for value in values)
        taps = [tap + 2 * current[2] * value / norm for tap, value in zip(taps, values, strict=True)]
        weight = Fraction(degree**2 * (points**2 - degree**2), 4 * (4 * degree**2 - 1))
        previous, current = (
            current,
            [a - weight * b for a, b in zip([Fraction(0), *current[:-1]], previous, strict=True)],
        )
    return taps


def _force_taps(smoothing: list[Fraction], half: int) -> list[Fraction]:
    """Multiply the smoothing by Cowell's series, both as power series in the second difference δ²."""
    terms = half + 1
    # δ² over the true second derivative is the reciprocal of this series.
    series = [Fraction(2 * (-1) ** k * factorial(k) ** 2, factorial(2 * k + 2)) for k in range(terms)]
    # The shift pair E^j + E^-j is a Chebyshev polynomial in δ².
    in_differences = [Fraction(1)] + [Fraction(0)] * half
    centre = len(smoothing) // 2
    for j in range(1, centre + 1):
        for k in range(1, j + 1):
            in_differences[k] += smoothing[centre + j] * Fraction(2 * j, j + k) * comb(j + k, 2 * k)
    quotient: list[Fraction] = []
    for k in range(terms):
        quotient.append(in_differences[k] - sum(quotient[i] * series[k - i] for i in range(k)))
    return [
        sum((quotient[k] * (-1) ** (k + j) * comb(2 * k, k + j) for k in range(abs(j), terms)), Fraction(0))
        for j in map(abs, range(-half, half + 1))
    ]


@cache
def savitzky_golay(order: int, points: int) -> Filter:
    half = points // 2
    derivative = _derivative_taps(order, half)
    smoothing = [sum((derivative[i] * (j + 1 - i) for i in range(j + 1)), Fraction(0)) for j in range(points - 2)]
    # Fewer than nine force taps would not hold the central term to 1e-12 m/s² at 30 s.
    force = _force_taps(smoothing, max(half, 4))
    return Filter(*(np.array(taps, float) for taps in (derivative, smoothing, force)))


SECOND_DIFFERENCE = savitzky_golay(2, 3)


def convolve(values: Floats, taps: Floats) -> Floats:
    """Symmetric taps along the first axis; NaN wherever a tap falls on NaN or beyond an end."""
    half, count = len(taps) // 2, len(values) - len(taps) + 1
    result = np.full(values.shape, np.nan)
    if count > 0:
        result[half : half + count] = sum(tap * values[k : k + count] for k, tap in enumerate(taps))
    return result


def second_derivative(position: Floats, step_s: float, taps: Filter) -> Floats:
    """Differences come first, so the size of the positions costs no digits."""
    differences = np.full(position.shape, np.nan)
    differences[1:-1] = np.diff(position, 2, axis=0)
    return convolve(differences, taps.smoothing) / step_s**2
