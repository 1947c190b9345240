"""Truncation error and noise gain of second-derivative filters (section 3.2 of Bezděk 2010)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Floats
from gravcal.sampling.filters import convolve, savitzky_golay, second_derivative


@dataclass(frozen=True)
class FilterQuality:
    order: int
    points: int
    truncation: float
    """rms difference, m/s², between the filter's result and the true acceleration at the centre."""
    remainder: float
    """The same once the true acceleration is smoothed like the filter's, as the standard does."""
    noise_gain: float
    """m/s² of noise for each metre of white position noise."""


def study_filters(
    position: Floats, acceleration: Floats, step_s: float, filters: Iterable[tuple[int, int]]
) -> list[FilterQuality]:
    """`position` and `acceleration` are those of a noise-free orbit."""

    def rms(errors: Floats) -> float:
        return float(np.sqrt(np.nanmean(np.sum(errors**2, axis=1))))

    qualities = []
    for order, points in filters:
        taps = savitzky_golay(order, points)
        result = second_derivative(position, step_s, taps)
        errors = rms(result - acceleration), rms(result - convolve(acceleration, taps.force))
        qualities.append(FilterQuality(order, points, *errors, float(np.linalg.norm(taps.derivative)) / step_s**2))
    return qualities
