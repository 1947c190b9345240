"""The flight obeys the product's own force stages, through a second derivative that the integrator does not use."""

from datetime import date

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gravcal.arrays import unit
from gravcal.errors import GravcalError
from gravcal.forces.background import background_accelerations
from gravcal.forces.settings import ForceSettings, GravityModelSettings
from gravcal.forces.static import load_field, static_acceleration
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.sampling.filters import SECOND_DIFFERENCE, convolve, second_derivative
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario

QUICK = {"gravity": GravityModelSettings(max_degree=12), "forces": ForceSettings(ocean_tides=False)}


def joined(days, name):
    return np.concatenate([getattr(day, name) for day in days])


def turned(quaternion):
    return Rotation.from_quat(quaternion, scalar_first=True)


def unexplained(scenario, days):
    """Second difference minus gravitation minus the true acceleration, in the satellite frame."""
    step_s = scenario.orbit_step_s
    time, position, velocity = (joined(days, name) for name in ("time", "position", "velocity"))
    gravitation = static_acceleration(load_field(scenario.gravity), time, position)
    gravitation += sum(background_accelerations(time, position, velocity, scenario.forces).values())
    attitude = turned(joined(days, "attitude_quaternion"))
    turn = (attitude[:-1].inv() * attitude[1:]).as_rotvec()
    share = np.tile(np.arange(5) / 5, len(turn))[:, None]
    each_second = attitude[np.repeat(np.arange(len(turn)), 5)] * Rotation.from_rotvec(
        share * np.repeat(turn, 5, axis=0)
    )
    inertial = each_second.apply(joined(days, "acceleration")[:-5])
    inertial = np.concatenate([inertial, np.full((5, 3), np.nan)])
    push = convolve(inertial, np.bartlett(2 * step_s + 1) / step_s)[::step_s]
    left = second_derivative(position, step_s, SECOND_DIFFERENCE) - convolve(gravitation, SECOND_DIFFERENCE.force)
    return turned(joined(days, "quaternion")).inv().apply(left - push)[4:-4]


def largest_mean_and_once_per_revolution(errors, step_s):
    count = round(5670 / step_s)
    phase = 2 * np.pi * np.arange(count) / count
    terms = np.array([np.ones(count), 2 * np.cos(phase), 2 * np.sin(phase)]) / count
    return max(np.abs(terms @ errors[first : first + count]).max() for first in range(0, len(errors) - count, 50))


@pytest.fixture(scope="module")
def two_days():
    return list(fly(Scenario(days=2)))


def test_the_full_forces_explain_the_orbit_across_midnight(two_days):
    errors = unexplained(Scenario(days=2), two_days)
    # Rounding the positions to float64 alone leaves up to 2e-11 m/s² in a second difference.
    assert np.abs(errors).max() < 5e-11
    assert largest_mean_and_once_per_revolution(errors, 10) < 2e-12


def test_an_orbit_at_5_s_is_as_exact():
    scenario = Scenario(orbit_step_s=5, satellite="B", **QUICK)
    assert largest_mean_and_once_per_revolution(unexplained(scenario, list(fly(scenario))), 5) < 2e-12


def test_an_orbit_at_30_s_is_the_same_flight_sampled_less_often():
    (fine,), (coarse,) = (fly(Scenario(orbit_step_s=step_s, **QUICK)) for step_s in (10, 30))
    for name in ("time", "position", "velocity", "quaternion"):
        np.testing.assert_array_equal(getattr(coarse, name), getattr(fine, name)[::3])


def test_velocity_is_the_rate_of_the_position(two_days):
    taps = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 8400
    rate = convolve(joined(two_days, "position"), taps)
    np.testing.assert_allclose(joined(two_days, "velocity")[4:-4], rate[4:-4], rtol=0, atol=1e-7)


def test_the_twins_face_each_other_with_z_down():
    (leader,), (trailer,) = (fly(Scenario(satellite=letter, **QUICK)) for letter in "AB")
    chord = leader.position - trailer.position
    assert (np.abs(np.linalg.norm(chord, axis=1) - 220e3) < 20e3).all()
    for day, sign in ((leader, -1), (trailer, 1)):
        x, _, z = turned(day.quaternion).as_matrix().transpose(2, 0, 1)
        assert np.linalg.norm(x - sign * unit(chord), axis=1).max() < 0.01
        assert np.degrees(np.mean(-np.sum(x * unit(day.position), axis=1))) == pytest.approx(0.92, abs=0.02)
        assert (np.sum(z * unit(day.position), axis=1) < -0.9997).all()
        assert 5e-8 < -sign * day.acceleration[:, 0].mean() < 5e-7


def test_without_density_variation_and_thrusters_the_truth_is_the_surface_model(two_days):
    plain = Scenario(density_variation=0, thruster_pulses_per_day=0, **QUICK)
    (day,) = fly(plain)
    rotation = turned(day.quaternion).as_matrix()
    forces = accelerations_along_orbit(day.time, day.position, day.velocity, rotation, plain.spacecraft, plain.surface)
    np.testing.assert_allclose(day.acceleration[::10], sum(forces.values()), rtol=0, atol=2e-10)
    assert np.std(two_days[0].acceleration[:, 0] - day.acceleration[:, 0]) > 5e-9


def test_a_satellite_that_falls_is_an_error():
    balloon = Scenario(
        start=date(2003, 10, 29), altitude_km=300, days=9, spacecraft=SpacecraftSettings(mass_kg=10), **QUICK
    )
    with pytest.raises(GravcalError, match="sinks below"):
        list(fly(balloon))
