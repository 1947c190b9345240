"""The integrator against Kepler's solution and against another integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gravcal.errors import GravcalError
from gravcal.simulation.integrator import converge, first_guess, sampled_triangle_mean

GM = 3.986004415e14
POLE = np.array([0.0, 0.0, 1.0])
FIXED = 7


def point_mass(position):
    return -GM * position / np.linalg.norm(position, axis=-1, keepdims=True) ** 3


def kepler(seconds, axis=6.87e6, eccentricity=0.02):
    mean = anomaly = np.sqrt(GM / axis**3) * seconds
    for _ in range(15):
        anomaly = mean + eccentricity * np.sin(anomaly)
    across = np.sqrt(1 - eccentricity**2) * np.sin(anomaly)
    return axis * np.column_stack([np.cos(anomaly) - eccentricity, 0.6 * across, 0.8 * across])


def integrate(history, count, step_s, gravitation, forcing):
    return converge(first_guess(history, count, step_s, POLE), FIXED, step_s, POLE, gravitation, forcing, 1e-5)


@pytest.mark.parametrize("step_s", [5, 10])
def test_four_revolutions_follow_keplers_ellipse(step_s):
    """The marching model has an Earth's bulge that this force lacks, so all of the bulge must be iterated away."""
    exact = kepler(np.arange(0.0, 23000, step_s))
    found = integrate(exact[:FIXED], len(exact), step_s, point_mass, np.zeros(exact.shape))
    np.testing.assert_allclose(found, exact, rtol=0, atol=5e-5)


def test_pulses_sampled_at_1_hz_move_the_orbit_as_in_dop853():
    def pulses(seconds):
        shape = np.exp(-((np.subtract.outer(seconds, [403.0, 1207.5]) / 4) ** 2))
        return shape @ np.array([[2e-5, -1e-5, 0.0], [0.0, 3e-5, 2e-5]])

    def rate(second, state):
        return np.concatenate([state[3:], point_mass(state[:3]) + pulses(second)])

    knots = np.arange(0.0, 3001, 10)
    start = [6.87e6, 0, 0, 0, 4000, 6500]
    exact = solve_ivp(rate, (0, 3000), start, "DOP853", knots, max_step=2, rtol=1e-13, atol=1e-9).y[:3].T
    forcing = sampled_triangle_mean(pulses(np.arange(3001.0)), 10)
    pushed, free = (integrate(exact[:FIXED], len(knots), 10, point_mass, push) for push in (forcing, 0 * forcing))
    assert np.abs(free - exact).max() > 0.1
    np.testing.assert_allclose(pushed, exact, rtol=0, atol=1e-5)


def test_a_force_that_never_settles_is_an_error():
    random, history = np.random.default_rng(0), kepler(10.0 * np.arange(FIXED))
    with pytest.raises(GravcalError, match="does not converge"):
        integrate(history, 100, 10, lambda x: point_mass(x) + random.normal(0, 1e-3, x.shape), np.zeros((100, 3)))
