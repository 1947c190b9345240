import socket

import numpy as np
import pymsis
import pytest
from pydantic import ValidationError
from scipy.spatial.transform import Rotation

from gravcal.arrays import unit
from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.forces.surface.atmosphere import air_along
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.total import surface_accelerations

GRACE = SpacecraftSettings()
ALL = SurfaceSettings()
PLATE = {"area_m2": 1, "normal": [0, 0, 2], "visible": {}, "infrared": {}}


def states(count=200):
    random = np.random.default_rng(0)
    time = np.datetime64("2003-11-25", "ns") + np.arange(count) * np.timedelta64(710, "s")
    position = 6.86e6 * unit(random.standard_normal((count, 3)))
    velocity = 7620 * unit(np.cross(position, random.standard_normal((count, 3))))
    return time, position, velocity, Rotation.random(count, random).as_matrix()


def test_an_epoch_does_not_depend_on_the_others():
    whole = surface_accelerations(*states(), GRACE, ALL)
    part = surface_accelerations(*(values[17::31] for values in states()), GRACE, ALL)
    assert list(whole) == ["drag", "solar", "albedo", "infrared"]
    for name, values in whole.items():
        np.testing.assert_allclose(part[name], values[17::31], rtol=0, atol=1e-20)


def test_unknown_states_give_nan_and_no_epochs_give_nothing():
    time, position, velocity, rotation = states(4)
    position[1, 0] = rotation[2, 1, 1] = np.nan
    for values in surface_accelerations(time, position, velocity, rotation, GRACE, ALL).values():
        assert np.isnan(values).all(axis=1).tolist() == [False, True, True, False]
    assert surface_accelerations(time[:0], position[:0], velocity[:0], rotation[:0], GRACE, ALL)["drag"].shape == (0, 3)


def test_forces_switch_off_and_fall_with_the_mass():
    whole = surface_accelerations(*states(), GRACE, ALL)
    heavy = surface_accelerations(
        *states(), SpacecraftSettings(mass_kg=2 * 487.2), SurfaceSettings(solar=False, infrared=False)
    )
    assert list(heavy) == ["drag", "albedo"]
    for name, values in heavy.items():
        np.testing.assert_allclose(2 * values, whole[name], rtol=0, atol=1e-20)


def test_drag_opposes_the_flight_and_the_earth_pushes_up():
    time, position, velocity, rotation = states()
    forces = surface_accelerations(time, position, velocity, rotation, GRACE, ALL)
    assert (np.einsum("nij,nj,ni->n", rotation, unit(forces["drag"]), unit(velocity)) < -0.9).all()
    assert (np.einsum("nij,nj,ni->n", rotation, unit(forces["infrared"]), unit(position)) > 0.9).all()
    # From this height the shadow covers 32 % of all directions.
    assert 0.25 < np.mean(~forces["solar"].any(axis=1)) < 0.4


def test_a_body_that_turns_with_the_earth_meets_no_wind():
    time, position, _, rotation = states()
    sheet = SpacecraftSettings(mass_kg=1, panels=[PLATE, PLATE | {"normal": [0, 0, -1]}])
    turning, still = (
        surface_accelerations(time, position, np.cross([0, 0, rate], position), rotation, sheet, ALL)["drag"]
        for rate in (7.292115e-5, 0.0)
    )
    assert np.abs(turning).mean() < 0.01 * np.abs(still).mean()


@pytest.mark.parametrize("version", ["00", "2.1"])
def test_the_air_is_that_of_msis_at_the_geodetic_place_without_a_download(tmp_path, monkeypatch, version):
    monkeypatch.setattr(socket, "socket", None)
    header = "DATE,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"
    (tmp_path / "sw.csv").write_text(header + "".join(f"2003-03-0{d},{'15,' * 8}140,OBS,160\n" for d in range(1, 7)))
    latitude, squared_eccentricity = np.radians(60), 6.69437999e-3
    curvature = 6378137 / np.sqrt(1 - squared_eccentricity * np.sin(latitude) ** 2)
    west = -(curvature + 450e3) * np.cos(latitude)
    north = (curvature * (1 - squared_eccentricity) + 450e3) * np.sin(latitude)
    settings = SurfaceSettings(space_weather=tmp_path / "sw.csv", msis_version=version)
    air = air_along(np.array(["2003-03-05T06:00:13"], "datetime64[ns]"), np.array([[0, west, north]]), settings)
    expected = pymsis.calculate(
        "2003-03-05T06:00", -90, 60, 450, 140, 160, [[15] * 7], version=version, geomagnetic_activity=-1
    )[0]
    assert air.density.sum() == pytest.approx(expected[0], rel=1e-5, abs=0)
    assert air.density[0, 2] == pytest.approx(expected[3] * 16 * 1.6605e-27, rel=1e-3, abs=0)
    assert air.temperature_k[0] == pytest.approx(expected[10], abs=0.01)


def test_an_area_and_a_drag_coefficient_give_the_textbooks_forces_in_any_attitude():
    time, position, velocity, rotation = states()
    ball = SpacecraftSettings(mass_kg=4, area_m2=0.03, drag_coefficient=2.5)
    assert SpacecraftSettings.model_validate(ball.model_dump(mode="json", exclude_unset=True)) == ball
    forces = surface_accelerations(time, position, velocity, rotation, ball, ALL)
    to_itrf = gcrf_to_itrf(time)
    density = air_along(time, np.matvec(to_itrf, position), ALL).density.sum(axis=1, keepdims=True)
    flow = velocity - np.cross(7.292115e-5 * to_itrf[:, 2], position)
    right = -0.5 * density * 2.5 * 0.03 / 4 * np.linalg.norm(flow, axis=1, keepdims=True) * flow
    assert np.all(
        np.linalg.norm(np.matvec(rotation, forces["drag"]) - right, axis=1) < 1e-6 * np.linalg.norm(right, axis=1)
    )
    sunlit = np.linalg.norm(forces["solar"], axis=1)
    # The Earth's distance from the Sun adds 3 % to the 5 % of the outline.
    assert np.quantile(sunlit[sunlit > 0], [0.05, 1]) == pytest.approx([1.2 * 4.54e-6 * 0.03 / 4] * 2, rel=0.08, abs=0)


def test_settings_take_what_people_write():
    assert SpacecraftSettings.model_validate("GRACE") == GRACE
    assert SpacecraftSettings.model_validate_json(GRACE.model_dump_json()) == GRACE
    assert [SurfaceSettings(msis_version=typed).msis_version for typed in (0, 2, 2.1)] == ["00", "2.0", "2.1"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("goce", "not a built-in spacecraft: write one of champ, grace, grace-fo, swarm"),
        ({"area_m2": 1}, "give mass_kg with your own area_m2"),
        ({"mass_kg": 5, "area_m2": 1, "panels": [PLATE]}, "either panels or area_m2"),
        ({"mass_kg": 5, "drag_coefficient": 3}, "drag_coefficient belongs to area_m2"),
        ({"panels": [PLATE]}, "give mass_kg"),
        ({"mass_kg": 5, "panels": [PLATE | {"normal": [0, 0, 0]}]}, "must not be zero"),
        ({"mass_kg": 5, "panels": [PLATE | {"visible": {"specular": 0.7, "diffuse": 0.5}}]}, "must not exceed 1"),
    ],
)
def test_an_impossible_spacecraft_is_refused(given, message):
    with pytest.raises(ValidationError, match=message):
        SpacecraftSettings.model_validate(given)
