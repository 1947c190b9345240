"""The phases of tidal waves (IERS Conventions 2010, eq. 5.43 and section 6.2.1)."""

import re
from collections.abc import Iterable

import erfa
import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import TT_MINUS_GPS_S, julian_date

# In a Doodson number, X and E are the digits 10 and 11.
_DIGITS = "0123456789XE"


def is_doodson_number(text: str) -> bool:
    return re.fullmatch(r"\d?[\dXE]{2}\.[\dXE]{3}", text, re.ASCII) is not None


def doodson_multipliers(number: str) -> list[int]:
    """The multiples of τ, s, h, p, N' and ps in the wave with a number such as "255.555" or "55.565"."""
    species, *others = (_DIGITS.index(digit) for digit in number.replace(".", "").zfill(6))
    return [species, *(digit - 5 for digit in others)]


def doodson_arguments(time: Times, ut1_minus_gps_s: Floats) -> Floats:
    """τ, s, h, p, N' and ps in radians, shape (6, epochs)."""
    day, fraction = julian_date(time, TT_MINUS_GPS_S)
    centuries = (day - erfa.DJ00 + fraction) / erfa.DJC
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun = moon - erfa.fad03(centuries)
    lunar_time = erfa.gmst06(*julian_date(time, ut1_minus_gps_s), day, fraction) + np.pi - moon
    return np.array([lunar_time, moon, sun, moon - erfa.fal03(centuries), -node, sun - erfa.falp03(centuries)])


def wave_phases(numbers: Iterable[str], arguments: Floats) -> Floats:
    """The phase of each wave, shape (waves, epochs)."""
    multipliers = np.array([doodson_multipliers(number) for number in numbers])
    return weighted_sums(multipliers, arguments)


def weighted_sums(weights: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`weights @ rows`, summed in a fixed order: BLAS rounds differently for different numbers of epochs."""
    total = weights[:, 0, None] * rows[0]
    for index in range(1, len(rows)):
        total += weights[:, index, None] * rows[index]
    return total
