"""The surface forces against closed forms, and against sums that share no code with them."""

import csv

import numpy as np
import pytest
from scipy.special import erf

from gravcal.arrays import unit
from gravcal.forces.surface.atmosphere import MOLECULE_MASS_KG, Air
from gravcal.forces.surface.drag import drag_acceleration
from gravcal.forces.surface.earth_radiation import earth_radiation_accelerations
from gravcal.forces.surface.panels import Panels, panel_arrays
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.forces.surface.solar import solar_acceleration, sunlit_fraction

AU = 1.495978707e11
PRESSURE = 1361 / 299792458
BOLTZMANN = 1.380649e-23
OXYGEN = 2
GRACE = panel_arrays(SpacecraftSettings())
NORTH = np.array([0.0, 0.0, 1.0])


def spiral(count):
    """Nearly even directions over the sphere."""
    z = 1 - (2 * np.arange(count) + 1) / count
    longitude = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(longitude), np.sqrt(1 - z**2) * np.sin(longitude), z])


def body(normals, area, specular=0.0, diffuse=0.0):
    optics = np.tile([specular, diffuse], (len(normals), 1))
    return Panels(np.full(len(normals), area), np.array(normals, dtype=float), optics, optics)


def sphere(**optics):
    """Of cross-section 1 m² per kilogram."""
    return body(spiral(4000), 4 / 4000, **optics)


def oxygen(temperature_k=1000.0):
    return Air(np.eye(8)[[OXYGEN]], np.array([temperature_k]))


def test_the_built_in_spacecraft_is_the_published_macro_model(shared):
    with open(shared / "grace/grace_macro_model.csv") as file:
        rows = list(csv.DictReader(file))
    columns = ("area_m2", "nx", "ny", "nz", "spec_vis", "diff_vis", "spec_ir", "diff_ir")
    ours = {
        p.name: (p.area_m2, *p.normal, p.visible.specular, p.visible.diffuse, p.infrared.specular, p.infrared.diffuse)
        for p in SpacecraftSettings().panels[:8]
    }
    assert ours == {row["panel"]: tuple(float(row[column]) for column in columns) for row in rows}


@pytest.mark.parametrize(
    ("optics", "expected"),
    [
        ({}, [-0.25, -np.sqrt(3) / 4, 0]),
        ({"specular": 1.0}, [-0.5, 0, 0]),
        ({"diffuse": 1.0}, [-0.25 - 1 / 3, -np.sqrt(3) / 4, 0]),
    ],
)
def test_sunlight_at_60_degrees_on_a_black_a_mirror_and_a_white_plate(optics, expected):
    to_sun = 2 * AU * np.array([[0.5, np.sqrt(3) / 2, 0.0], [-1.0, 0.0, 0.0]])
    front, behind = solar_acceleration(to_sun, body([[1, 0, 0]], 1.0, **optics), 1361.0)
    np.testing.assert_allclose(front / (PRESSURE / 4), expected, rtol=0, atol=1e-12)
    assert not behind.any()


def test_sunlight_on_a_sphere_has_the_coefficient_one_plus_four_ninths_diffuse():
    direction = unit(np.array([[1.0, 2.0, -0.5]]))
    found = solar_acceleration(AU * direction, sphere(specular=0.3, diffuse=0.45), 1361.0)
    np.testing.assert_allclose(found / PRESSURE, -1.2 * direction, rtol=0, atol=1e-4)


def test_umbra_and_penumbra_end_on_the_tangent_cones():
    radius, earth, sun = 6.86e6, 6378137.0, 6.957e8
    umbra = np.arcsin(earth / radius) - np.arcsin((sun - earth) / AU)
    penumbra = np.arcsin(earth / radius) + np.arcsin((sun + earth) / AU)
    angle = np.array([0, umbra - 1e-6, umbra + 1e-6, (umbra + penumbra) / 2, penumbra - 1e-6, penumbra + 1e-6, np.pi])
    position = radius * np.column_stack([-np.cos(angle), np.sin(angle), 0 * angle])
    lit = sunlit_fraction(position, np.tile([AU, 0, 0], (7, 1)), NORTH)
    assert lit[[0, 1, 5, 6]].tolist() == [0, 0, 1, 1]
    assert 0 < lit[2] < 1e-4 and 0 < 1 - lit[4] < 1e-4
    assert lit[3] == pytest.approx(0.5, abs=1e-4)


def test_the_penumbra_over_the_pole_matches_rays_traced_to_the_ellipsoid():
    axes = np.array([6378137.0, 6378137.0, 6356752.314])
    angle = np.arcsin(axes[2] / 6.86e6) + np.linspace(-0.006, 0.006, 25)
    position = 6.86e6 * np.column_stack([-np.cos(angle), 0 * angle, np.sin(angle)])
    y, z = np.mgrid[-1:1:301j, -1:1:301j].reshape(2, -1)
    disc = np.column_stack([np.full(len(y), AU), 6.957e8 * y, 6.957e8 * z])[y**2 + z**2 <= 1]
    traced = [np.mean(np.linalg.norm(np.cross(p / axes, unit((disc - p) / axes)), axis=1) > 1) for p in position]
    assert min(traced) == 0 and max(traced) == 1
    np.testing.assert_allclose(
        sunlit_fraction(position, np.tile([AU, 0, 0], (25, 1)), NORTH), traced, rtol=0, atol=4e-3
    )


def earth_radiation(panels, position, sun, pole, date):
    time = np.array([date], "datetime64[ns]")
    albedo, infrared = earth_radiation_accelerations(time, position[None], AU * sun[None], pole[None], panels, 1361.0)
    return albedo[0], infrared[0]


def test_far_away_the_earth_shines_as_a_lambert_sphere():
    """At full phase a zonal term P2 about the line of sight has the disc means 1/4 (thermal) and 2/5 (sunlit)."""
    distance = 1000 * 6371008.8
    # A quarter of a year after the solstice there is no P1 term.
    albedo, infrared = earth_radiation(body([-NORTH], 1.0), distance * NORTH, NORTH, NORTH, "1982-03-23T07:30")
    np.testing.assert_allclose(infrared * 1e6 / PRESSURE, NORTH * (0.68 - 0.18 / 4) / 4, rtol=0, atol=1e-4)
    np.testing.assert_allclose(albedo * 1e6 / PRESSURE, NORTH * 2 / 3 * (0.34 + 0.29 * 2 / 5), rtol=0, atol=6e-4)


def test_earth_radiation_on_grace_matches_a_fine_sum_over_the_ground():
    random, ground, radius = np.random.default_rng(1), spiral(400_000), 6371008.8
    for date in ("2003-01-10", "2003-07-01", "2010-04-20") * 4:
        position = 6.84e6 * unit(-NORTH + 0.1 * random.standard_normal(3))
        sun, pole = unit(random.standard_normal((2, 3)))
        seen = ground[ground @ position > radius]
        ray = position - radius * seen
        solid_angle = 4 * np.pi * radius**2 / len(ground) * np.sum(unit(ray) * seen, axis=1) / np.sum(ray**2, axis=1)
        season = np.cos(2 * np.pi * (np.datetime64(date) - np.datetime64("1981-12-22")).astype(int) / 365.25)
        albedo = np.polynomial.Legendre([0.34, 0.10 * season, 0.29])(seen @ pole) * np.maximum(seen @ sun, 0)
        thermal = np.polynomial.Legendre([0.68, -0.07 * season, -0.18])(seen @ pole) / 4
        found = earth_radiation(GRACE, position, sun, pole, date)
        for ours, exitance, optics in zip(found, (albedo, thermal), (GRACE.visible, GRACE.infrared), strict=True):
            each = solar_acceleration(-AU * unit(ray), GRACE._replace(visible=optics), 1361.0)
            # Both forces reach 15 to 40 nm/s².
            np.testing.assert_allclose(ours, (exitance * solid_angle / np.pi) @ each, rtol=0, atol=5e-11)


@pytest.mark.parametrize("speed", [500.0, 2000.0, 7600.0])
def test_a_sphere_has_the_free_molecular_drag_coefficient(speed):
    s = speed / np.sqrt(2 * BOLTZMANN * 1000 / MOLECULE_MASS_KG[OXYGEN])
    coefficient = (
        (2 * s**2 + 1) / (np.sqrt(np.pi) * s**3) * np.exp(-(s**2))
        + (4 * s**4 + 4 * s**2 - 1) / (2 * s**4) * erf(s)
        + 2 * np.sqrt(np.pi) / (3 * s) * np.sqrt(300 / 1000)
    )
    direction = unit(np.array([[0.3, -1.0, 0.4]]))
    found = drag_acceleration(speed * direction, oxygen(), sphere(), 1.0, 300.0)
    np.testing.assert_allclose(found / (speed**2 / 2), -coefficient * direction, rtol=0, atol=2e-4)


def test_a_cold_beam_that_keeps_its_energy_pushes_and_lifts_a_plate():
    """Molecules that leave a wall carry 2kT each, so those with the energy mv²/2 have a mean normal speed v√(π/8)."""
    velocity = np.array([[0.6, 0.8, 0.0]])
    found = drag_acceleration(7000 * velocity, oxygen(1e-6), body([[1, 0, 0]], 1.0), 0.0, 300.0)
    expected = -0.6 * (velocity + np.sqrt(np.pi / 8) * np.array([1, 0, 0]))
    np.testing.assert_allclose(found / 7000**2, expected, rtol=0, atol=1e-9)


def test_still_gas_presses_on_a_wall_of_its_own_temperature_with_nkt():
    found = drag_acceleration(np.zeros((1, 3)), oxygen(), body([NORTH], 1.0), 1.0, 1000.0)
    np.testing.assert_allclose(found[0], -BOLTZMANN * 1000 / MOLECULE_MASS_KG[OXYGEN] * NORTH, rtol=1e-12, atol=0)
