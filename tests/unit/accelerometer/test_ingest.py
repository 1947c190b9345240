import re

import erfa
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation, Slerp
from support.flights import START, flight, records

from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.sanity import find_slips
from gravcal.earth.rotation import gcrf_to_itrf, rotate
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import GravcalError
from gravcal.orbit.attitude import interpolate_attitude, rotation_matrices
from gravcal.orbit.dynamics import gravity, gravity_gradient
from gravcal.sampling.series import AttitudeStatus, Grid, OrbitStatus, vectors
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.scenario import Scenario

NOISE_FREE = Scenario(position_noise=PositionNoise(rms_m=(0, 0, 0)))


@pytest.fixture(scope="module")
def exact():
    return records(NOISE_FREE)


def distance(ingested, rows=slice(None)):
    return np.linalg.norm(vectors(ingested, "position") - flight()[0].position, axis=1)[rows]


@pytest.mark.parametrize(("offset_s", "limit_m"), [(2e-7, 1e-7), (-4e-4, 1e-6), (0.3, 1e-4), (-3.0, 1e-4)])
def test_epochs_off_the_grid_are_moved_onto_it(exact, offset_s, limit_m):
    seconds = np.arange(8640) * 10.0
    moved = make_interp_spline(seconds, flight()[0].position, 9)(seconds + offset_s)
    orbit = exact.orbit.assign_coords(time=exact.orbit["time"] + duration(offset_s)).assign(
        position=(("axis", "time"), moved.T)
    )
    # A long gap, beside which the neighbours are of little use.
    orbit = orbit.drop_isel(time=range(3000, 3300))
    ingested = ingest(orbit, exact.attitude, grid=Grid(), span=(START, START + DAY))
    observed = ingested["orbit_status"].values == OrbitStatus.OBSERVED
    assert observed.sum() >= 8340 - (16 if abs(offset_s) > 0.1 else 0)
    assert np.sort(distance(ingested, observed))[-9] < limit_m
    assert distance(ingested, observed).max() < 1e-4


def test_earth_fixed_positions_give_the_same_as_inertial_ones(exact):
    fixed = rotate(gcrf_to_itrf(flight()[0].time), flight()[0].position)
    orbit = exact.orbit.assign(position=(("axis", "time"), fixed.T)).assign_attrs(frame="ITRF")
    ingested = ingest(orbit, exact.attitude)
    assert distance(ingested).max() < 1e-8
    np.testing.assert_allclose(vectors(ingested, "velocity"), flight()[0].velocity, rtol=0, atol=1e-4)


def test_a_date_beyond_the_earth_orientation_table_is_an_error(exact):
    orbit = exact.orbit.assign_coords(time=exact.orbit["time"] + 40 * 365 * DAY).assign_attrs(frame="ITRF")
    with pytest.raises(GravcalError, match="2043-11"):
        ingest(orbit, exact.attitude)


def test_gaps_are_bridged_but_never_called_observed(exact):
    orbit = exact.orbit.copy(deep=True).drop_isel(time=[*range(1000, 1060), *range(5000, 5200)])
    orbit["valid"][200] = False
    orbit["position"][0, 500] += 3000.0
    ingested = ingest(orbit, exact.attitude)
    expected = np.full(8640, OrbitStatus.OBSERVED)
    expected[[200, *range(1000, 1060)]] = OrbitStatus.BRIDGED_GAP
    expected[500], expected[5000:5200] = OrbitStatus.BRIDGED_OUTLIER, OrbitStatus.MISSING
    np.testing.assert_array_equal(ingested["orbit_status"], expected)
    assert distance(ingested, slice(1000, 1060)).max() < 15
    assert distance(ingested, [200, 500]).max() < 0.03
    usable = np.isfinite(derivative(ingested)["acceleration"].values[0])
    assert not usable[996:1064].any()
    assert usable[[995, 1064]].all()


def test_a_five_second_orbit_is_thinned_to_ten():
    fine = records(NOISE_FREE.model_copy(update={"orbit_step_s": 5}))
    ingested = ingest(fine.orbit, fine.attitude)
    assert ingested.attrs["step_s"] == 10
    np.testing.assert_array_equal(ingested["position"], fine.orbit["position"][:, ::2])


def test_earth_fixed_covariances_are_turned_with_the_positions(exact):
    time = flight()[0].time
    polar = np.tile([4.0, 1.0, 9.0, 0, 0, 0], (len(time), 1))
    given_covariance = xr.Dataset(
        {"covariance": (("element", "time"), polar.T), "valid": ("time", np.ones(len(time), bool))},
        {"time": time},
        {"frame": "ITRF"},
    )
    xx, yy, zz, xy, xz, yz = ingest(exact.orbit, exact.attitude, covariance=given_covariance)["covariance"].values[
        :, 77
    ]
    greenwich = gcrf_to_itrf(time[77:78])[0, 0]
    turned = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ greenwich
    np.testing.assert_allclose(turned, 4 * greenwich, rtol=0, atol=1e-12)


@given(st.integers(0, 2**32 - 1))
def test_attitude_is_scipys_slerp_whatever_the_signs(seed):
    random = np.random.default_rng(seed)
    seconds, wanted = np.cumsum(random.integers(1, 20, 30)).astype(float), random.uniform(0, 1, 50)
    rotations = Rotation.from_rotvec(random.normal(0, 0.2, (30, 3)).cumsum(axis=0))
    quaternion = rotations.as_quat(scalar_first=True) * random.choice([-1, 1], (30, 1))
    wanted = np.round(seconds[0] + wanted * np.ptp(seconds), 3)
    found, status = interpolate_attitude(START + duration(seconds), quaternion, START + duration(wanted), 300)
    assert (status == AttitudeStatus.OBSERVED).all()
    np.testing.assert_allclose(
        rotation_matrices(found), Slerp(seconds, rotations)(wanted).as_matrix(), rtol=0, atol=1e-9
    )


def test_attitude_is_missing_in_long_gaps_and_beyond_the_ends():
    time, epochs = (START + duration(np.array(s, float)) for s in ([0, 5, 105, 505], [-5, 0, 50, 300, 505, 510]))
    found, status = interpolate_attitude(time, np.tile([1.0, 0, 0, 0], (4, 1)), epochs, 300)
    assert list(status) == [2, 0, 1, 2, 0, 2]
    assert list(np.isnan(found[:, 0])) == [True, False, False, True, False, True]


def test_gradient_is_the_derivative_of_gravity():
    position = flight()[0].position[::97]
    differences = [(gravity(position + step) - gravity(position - step)) / 20 for step in 10 * np.eye(3)]
    np.testing.assert_allclose(gravity_gradient(position), np.stack(differences, axis=-1), rtol=0, atol=1e-15)


def test_odd_pointing_on_a_few_days_may_be_a_manoeuvre_and_only_warns():
    three_days = records(days=3)
    rotation = Rotation.from_quat(three_days.attitude["quaternion"].values.T, scalar_first=True)
    nose_up = (rotation * Rotation.from_euler("y", 1.8, degrees=True)).as_quat(scalar_first=True).T
    for days, certain in ((1, [False]), (2, [True, True])):
        three_days.attitude["quaternion"].values[:, : 17280 * days] = nose_up[:, : 17280 * days]
        slips = find_slips(three_days.orbit, ingest(three_days.orbit, three_days.attitude), "GRACE-A")
        assert [slip.certain for slip in slips] == certain


def test_nadir_points_x_along_the_flight_and_z_down(exact):
    ingested = ingest(exact.orbit.drop_isel(time=range(5000, 5200)), "nadir")
    known = ingested["orbit_status"].values != OrbitStatus.MISSING
    np.testing.assert_array_equal(
        ingested["attitude_status"], np.where(known, AttitudeStatus.NOMINAL, AttitudeStatus.MISSING)
    )
    turned = Rotation.from_quat(vectors(ingested, "quaternion")[known], scalar_first=True).inv()
    position, velocity = (turned.apply(np.array(v[known])) for v in (flight()[0].position, flight()[0].velocity))
    np.testing.assert_allclose(position[:, :2], 0, rtol=0, atol=1e-6)
    np.testing.assert_allclose(velocity[:, 1], 0, rtol=0, atol=1e-3)
    assert (position[:, 2] < -6e6).all()
    assert (velocity[:, 0] > 7e3).all()
    assert ingested.attrs["attitude"].startswith("nominal")
    assert find_slips(exact.orbit, ingested, "GRACE-A") == []


def test_no_position_is_interpolated_between_two_solutions(exact):
    # The second file is 3 s off the grid, as each of Sentinel-1's restituted orbits has its own phase.
    second = np.arange(8640) >= 4000
    seconds = np.arange(8640) * 10.0 + 3 * second
    position = make_interp_spline(np.arange(8640) * 10.0, flight()[0].position, 9)(seconds) + 0.05 * second[:, None]
    orbit = exact.orbit.assign_coords(time=START + duration(seconds)).assign(
        position=(("axis", "time"), position.T), new_file=("time", np.arange(8640) == 4000)
    )
    ingested = ingest(orbit, "nadir", grid=Grid(), span=(START, START + DAY))
    observed = ingested["orbit_status"].values == OrbitStatus.OBSERVED
    assert observed[3900:4100].sum() == 196
    error = vectors(ingested, "position") - flight()[0].position - 0.05 * second[:, None]
    assert np.abs(error[observed]).max() < 1e-4


def slips_of(orbit):
    return find_slips(orbit, ingest(orbit, "nadir"), "")


def test_a_frame_of_date_is_told_from_the_gcrf_and_from_another_tilt():
    orbit = records().orbit
    assert orbit.frame == "GCRF" and slips_of(orbit) == []

    def turned(matrix):
        return orbit.assign(position=(("axis", "time"), matrix @ orbit["position"].values))

    for matrix in (erfa.pnm06a(2452968.5, 0.5), erfa.pmat06(2452968.5, 0.5)):
        (slip,) = slips_of(turned(matrix))
        assert slip.certain and "frame of date" in slip.problem
    (slip,) = slips_of(turned(Rotation.from_euler("x", 0.1, degrees=True).as_matrix()))
    assert not slip.certain and abs(int(re.search(r"(\d+)″", slip.problem)[1]) - 360) < 10


def test_an_orbit_coarser_than_a_minute_is_refused(exact):
    assert slips_of(exact.orbit.isel(time=slice(None, None, 6))) == []
    (slip,) = slips_of(exact.orbit.isel(time=slice(None, None, 24)))
    assert slip.certain and "240 s apart" in slip.problem
