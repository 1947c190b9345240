import numpy as np
import pytest
from scipy.signal import savgol_coeffs
from support.flights import START

from gravcal.earth.timescales import duration
from gravcal.sampling.averaging import average_readouts
from gravcal.sampling.filter_study import study_filters
from gravcal.sampling.filters import convolve, savitzky_golay, second_derivative
from gravcal.sampling.series import series, vector_variable

RADIUS_M, RATE = 6.86e6, 1.11e-3


def circle(step_s, count=600):
    angle = RATE * step_s * np.arange(count)
    return RADIUS_M * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])


@pytest.mark.parametrize(("order", "points"), [(2, 3), (4, 7), (6, 9), (8, 9), (5, 13)])
def test_taps_are_scipys(order, points):
    np.testing.assert_allclose(
        savitzky_golay(order, points).derivative, savgol_coeffs(points, order, deriv=2), rtol=0, atol=1e-9
    )


@pytest.mark.parametrize("step_s", [5, 10, 30])
@pytest.mark.parametrize(("order", "points"), [(2, 3), (6, 9), (9, 21), (4, 11)])
def test_derivative_equals_the_smoothed_acceleration_on_a_circle(order, points, step_s):
    taps, position = savitzky_golay(order, points), circle(step_s)
    error = second_derivative(position, step_s, taps) - convolve(-(RATE**2) * position, taps.force)
    assert np.abs(np.nanmean(error, axis=0)).max() < 2e-12
    # The positions themselves are rounded to 1e-9 m, and the angle to as much again.
    assert np.nanmax(np.abs(error)) < 3e-8 / step_s**2


def test_derivative_never_reaches_across_a_gap():
    position = circle(10)
    position[100] = np.nan
    missing = np.isnan(second_derivative(position, 10, savitzky_golay(6, 9))[:, 0])
    assert list(np.flatnonzero(missing)) == [*range(4), *range(96, 105), *range(596, 600)]


def test_smoothed_readouts_equal_the_derivative_of_their_double_integral():
    pulses = np.random.default_rng(0).standard_normal((2000, 3)) * 1e-7
    position = np.zeros(pulses.shape)
    position[1:] = pulses.cumsum(axis=0).cumsum(axis=0)[:-1]
    time, taps = START + duration(np.arange(2000.0)), savitzky_golay(6, 9)
    readouts = series(time, {"acceleration": vector_variable(pulses, "")}, "", "")
    smoothed = convolve(average_readouts(readouts, time[::10], 10).acceleration, taps.smoothing)
    np.testing.assert_allclose(smoothed[5:-5], second_derivative(position[::10], 10, taps)[5:-5], rtol=0, atol=1e-18)


def test_study_gives_the_three_point_formulas_error_and_noise():
    position = circle(10)
    (three_points,) = study_filters(position, -(RATE**2) * position, 10, [(2, 3)])
    assert three_points.truncation == pytest.approx(RADIUS_M * RATE**4 * 100 / 12, rel=1e-4, abs=0)
    assert three_points.noise_gain == pytest.approx(np.sqrt(6) / 100, rel=1e-12, abs=0)
    assert three_points.remainder < 1e-10
