"""The rotation from the GCRF to the ITRF: IERS Conventions 2010, CIO based, with sub-daily ocean tide terms."""

from fractions import Fraction

import erfa
import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.interpolation import interpolate, nanoseconds
from gravcal.earth.orientation import ARCSECOND, orientation_parameters, require_known_orientation
from gravcal.earth.subdaily_terms import OCEAN_TIDE_TERMS
from gravcal.earth.tidal_arguments import doodson_arguments, wave_phases, weighted_sums
from gravcal.earth.timescales import J2000, TT_MINUS_GPS_S, julian_date

# Eq. 5.15: the Earth rotation angle in turns, at J2000 and per day of UT1.
_TURNS_AT_J2000 = Fraction("0.7790572732640")
_TURNS_PER_DAY = Fraction("1.00273781191135448")
ROTATION_RATE_RAD_S = 2 * np.pi * float(_TURNS_PER_DAY) / 86400

_SUBDAILY_STEP = np.timedelta64(30, "m")
_NUTATION_STEP = np.timedelta64(4, "h")
_CHUNK = 4096


def gcrf_to_itrf(time: Times) -> Floats:
    """The matrices M with r_itrf = M r_gcrf, shape (epochs, 3, 3)."""
    require_known_orientation(time)
    slow = interpolate(_slow_angles, time, _SUBDAILY_STEP)
    matrices = np.empty((len(time), 3, 3))
    for start in range(0, len(time), _CHUNK):
        part = slice(start, start + _CHUNK)
        matrices[part] = _matrices(time[part], slow[:, part]).transpose(2, 0, 1)
    return matrices


def rotate(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("nij,nj->ni", matrices, np.ascontiguousarray(vectors))


def rotate_back(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("nji,nj->ni", matrices, np.ascontiguousarray(vectors))


def pole_and_ut1(time: Times) -> Floats:
    """x and y of the pole (rad) and UT1 - GPS (s), with sub-daily terms, shape (3, epochs)."""
    return _with_subdaily_terms(time, orientation_parameters(time))


def _with_subdaily_terms(time: Times, parameters: Floats) -> Floats:
    phases = wave_phases(OCEAN_TIDE_TERMS, doodson_arguments(time, parameters[2]))
    amplitudes = np.array(list(OCEAN_TIDE_TERMS.values())).T
    terms = weighted_sums(amplitudes[0::2], np.sin(phases)) + weighted_sums(amplitudes[1::2], np.cos(phases))
    return parameters[:3] + terms * 1e-6 * np.array([[ARCSECOND], [ARCSECOND], [1.0]])


def _precession_nutation(time: Times) -> Floats:
    date = julian_date(time, TT_MINUS_GPS_S)
    cip_x, cip_y, cio_locator = erfa.xys06a(*date)
    return np.array([cip_x, cip_y, erfa.sp00(*date) - cio_locator])


def _slow_angles(time: Times) -> Floats:
    """The celestial pole's X and Y, the terrestrial pole's x and y, and the spin angle less its uniform part."""
    parameters = orientation_parameters(time)
    pole_x, pole_y, ut1_minus_gps_s = _with_subdaily_terms(time, parameters)
    cip_x, cip_y, locators = interpolate(_precession_nutation, time, _NUTATION_STEP)
    spin = ROTATION_RATE_RAD_S * ut1_minus_gps_s + locators
    return np.array([cip_x + parameters[3], cip_y + parameters[4], pole_x, pole_y, spin])


def _uniform_angle(time: Times) -> Floats:
    """The Earth rotation angle if UT1 were GPS time, from -π to π.

    It is counted in 2⁻⁶⁴ turns, so whole turns drop out by overflow and no digit is lost. In floating point its
    rounding is 0.1 µm at a satellite, which a second derivative turns into 1 nm/s² of noise.
    """
    elapsed_ns = nanoseconds(time) - J2000.astype(np.int64)
    whole, fraction = divmod(_TURNS_PER_DAY * 2**64 / 86_400_000_000_000, 1)
    count = elapsed_ns * int(whole) + np.rint(elapsed_ns * float(fraction)).astype(np.int64)
    return (count + int((_TURNS_AT_J2000 - 1) * 2**64)) * (2 * np.pi / 2**64)


def _matrices(time: Times, slow_angles: Floats) -> Floats:
    """R1(-y) R2(-x) R3(angle) times the tilt of eq. 5.10, row by row, shape (3, 3, epochs)."""
    x, y, pole_x, pole_y, spin = slow_angles
    z = np.sqrt(1 - x * x - y * y)
    a = 1 / (1 + z)
    first = np.array([1 - a * x * x, -a * x * y, -x])
    second = np.array([-a * x * y, 1 - a * y * y, -y])
    third = np.array([x, y, z])
    angle = _uniform_angle(time) + spin
    first, second = _turned(first, second, np.cos(angle), np.sin(angle))
    # The pole's angles are below 3e-6, so their cubes are below rounding.
    first, third = _turned(first, third, 1 - pole_x * pole_x / 2, pole_x)
    third, second = _turned(third, second, 1 - pole_y * pole_y / 2, pole_y)
    return np.array([first, second, third])


def _turned(first: Floats, second: Floats, cosine: Floats, sine: Floats) -> tuple[Floats, Floats]:
    return cosine * first + sine * second, cosine * second - sine * first
