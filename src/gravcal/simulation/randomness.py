"""Random numbers tied to a seed, a purpose and a calendar day, so that a signal is the same however it is cut up."""

import zlib
from collections.abc import Callable

import numpy as np
from scipy.interpolate import BSpline

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import SECOND

_DAY_S = 86400
# The mean variance of a cubic B-spline through independent coefficients of variance 1.
_SPLINE_VARIANCE = 151 / 315


def generator(seed: int, purpose: str, day: np.datetime64) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), int(day.astype("datetime64[D]").astype(int))])


def daily_draws(
    seed: int, purpose: str, time: Times, draw: Callable[[np.random.Generator], Floats]
) -> tuple[Floats, Floats]:
    """The draws of the days that come within three hours of `time`, joined, and its seconds since the first began."""
    reach = np.timedelta64(3, "h")
    days = np.arange((time[0] - reach).astype("datetime64[D]"), (time[-1] + reach).astype("datetime64[D]") + 1)
    return np.concatenate([draw(generator(seed, purpose, day)) for day in days]), (time - days[0]) / SECOND


def smooth_noise(seed: int, purpose: str, time: Times, knot_s: int, columns: int) -> Floats:
    """Signals (n, columns) of variance 1 that change over about `knot_s`, a divisor of a day of at most an hour."""
    coefficients, seconds = daily_draws(
        seed, purpose, time, lambda random: random.standard_normal((_DAY_S // knot_s, columns))
    )
    knots = (np.arange(len(coefficients) + 4.0) - 2) * knot_s
    return BSpline(knots, coefficients / np.sqrt(_SPLINE_VARIANCE), 3)(seconds)
