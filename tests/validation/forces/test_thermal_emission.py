"""Thermal emission against a balance of energy, and against SciPy on the whole model, with the body's temperature."""

import numpy as np
import pytest
from scipy.constants import Stefan_Boltzmann, speed_of_light
from scipy.integrate import solve_ivp
from support.flights import flight

from gravcal.earth.timescales import duration
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.thermal import thermal_acceleration
from gravcal.forces.surface.total import accelerations_along_orbit, surface_accelerations
from gravcal.orbit.attitude import rotation_matrices

GRACE = SpacecraftSettings()
NORMALS = np.array([panel.normal for panel in GRACE.panels])
AREAS = np.array([panel.area_m2 for panel in GRACE.panels])
PERIOD_S = 5640.0
RADIUS_M = (3.986004418e14 * (PERIOD_S / 2 / np.pi) ** 2) ** (1 / 3)


def modelled(seconds, absorbed, spacecraft=GRACE):
    time = np.datetime64("2008-08-01", "ns") + duration(seconds)
    return thermal_acceleration(time, np.full(len(time), RADIUS_M), absorbed, spacecraft)


def heating(seconds):
    """Sunlight on one side and on top for two thirds of a revolution, and the Earth's heat from below, in W/m²."""
    lit = np.clip(20 * (np.cos(2 * np.pi * np.asarray(seconds) / PERIOD_S) + 0.5), 0, 1)[..., None]
    sunlight = np.array([50, 50, 800, 0, 0, 100, 30, 400, 50, 50, 0, 700])
    return lit * sunlight + np.array([40, 40, 30, 90, 30, 90, 160, 0, 40, 40, 40, 40])


def test_a_steady_plate_radiates_all_that_it_gets():
    plate = {"area_m2": 2, "normal": [0, 3, 0], "visible": {}, "infrared": {"diffuse": 0.4}, "heat_capacity_j_k": 1}
    spacecraft = SpacecraftSettings(mass_kg=100, panels=[plate], inner_heat_w=30)
    expected = [0, -2 / 3 * (2 * 500 + 30) / speed_of_light / 100, 0]
    found = modelled(np.arange(0, 3000, 30.0), np.full((100, 1), 500.0), spacecraft)
    np.testing.assert_allclose(found, np.tile(expected, (100, 1)), rtol=1e-9, atol=1e-20)


def test_grace_is_within_a_fifth_of_a_nanometre_of_the_whole_model():
    capacity, conductance = np.array([(panel.heat_capacity_j_k, panel.conductance_w_k) for panel in GRACE.panels]).T
    radiating = (
        Stefan_Boltzmann * AREAS * [1 - panel.infrared.specular - panel.infrared.diffuse for panel in GRACE.panels]
    )

    def warming(second, kelvin):
        to_body = conductance * (kelvin[:-1] - kelvin[-1])
        return np.r_[
            (AREAS * heating(second) - radiating * kelvin[:-1] ** 4 - to_body) / capacity, (55 + to_body.sum()) / 1e5
        ]

    seconds = 45 * PERIOD_S + np.arange(0, 3 * PERIOD_S, 10)
    kelvin = solve_ivp(warming, (0, seconds[-1]), np.full(13, 290.0), t_eval=seconds, max_step=100, rtol=1e-6).y[:-1].T
    expected = -2 / 3 * (radiating * kelvin**4) @ NORMALS / speed_of_light / GRACE.mass_kg
    assert np.abs(expected[:, 1]).max() > 5e-9
    np.testing.assert_allclose(modelled(seconds, heating(seconds)), expected, rtol=0, atol=2e-10)


def test_gaps_and_unknown_epochs_leave_the_rest_nearly_as_it_was():
    seconds = np.arange(0, 6 * PERIOD_S, 10)
    absorbed = heating(seconds)
    whole = modelled(seconds, absorbed)
    absorbed[700:710] = absorbed[1300:1900] = np.nan
    np.testing.assert_allclose(modelled(seconds, absorbed), whole + 0 * absorbed[:, :3], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("spacecraft", "settings", "has_thermal"),
    [
        ("grace", {}, True),
        ("GRACE-FO", {}, True),
        ("grace", {"thermal": False}, False),
        ("grace", {"solar": False}, False),
        ({"mass_kg": 9, "panels": [{"area_m2": 1, "normal": [0, 0, 1], "visible": {}, "infrared": {}}]}, {}, False),
    ],
)
def test_emission_joins_the_other_forces_where_it_can_be_modelled(spacecraft, settings, has_thermal):
    (day,) = flight()
    states = [values[:1200] for values in (day.time, day.position, day.velocity, rotation_matrices(day.quaternion))]
    given = SpacecraftSettings.model_validate(spacecraft), SurfaceSettings(**settings)
    forces = accelerations_along_orbit(*states, *given)
    assert ("thermal" in forces) == has_thermal
    for name, values in surface_accelerations(*states, *given).items():
        np.testing.assert_array_equal(forces[name], values)
    if has_thermal:
        # Siemes et al. (2023) give 2 to 6 nm/s² across track. It points away from the sunlit side.
        assert 2e-9 < abs(forces["thermal"][:, 1].mean()) < 6e-9
        assert forces["thermal"][:, 1].mean() * forces["solar"][:, 1].mean() > 0


def test_grace_fo_has_the_published_absorption_and_takes_another_mass():
    follower = SpacecraftSettings.model_validate({"like": "grace-fo", "mass_kg": 590})
    absorbed = {panel.name: 1 - panel.visible.specular - panel.visible.diffuse for panel in follower.panels}
    published = {"zenith": 0.65, "nadir": 0.12, "port_outer": 0.90, "port_inner": 0.34, "front": 0.34}
    assert {name: absorbed[name] for name in published} == pytest.approx(published, rel=0, abs=1e-9)
    assert follower.mass_kg == 590
    assert SpacecraftSettings.model_validate(follower.model_dump(mode="json", exclude_unset=True)) == follower
