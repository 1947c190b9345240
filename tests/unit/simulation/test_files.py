"""Simulated missions, read back through the readers that real data go through."""

import json
from datetime import datetime

import numpy as np
import pytest

from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.earth.timescales import SECOND
from gravcal.errors import GravcalError
from gravcal.forces.settings import ForceSettings, GravityModelSettings
from gravcal.formats.satellite import read_accelerometer, read_attitude, read_orbit
from gravcal.orbit.dynamics import orbital_frame
from gravcal.simulation.files import write_mission
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.scenario import BiasJump, Scenario

QUICK = {"gravity": GravityModelSettings(max_degree=8), "forces": ForceSettings(ocean_tides=False)}
ROUGH = Scenario(
    days=2,
    satellite="B",
    drift=[(1e-9, -2e-8, 0), (0, 0, 3e-10)],
    jumps=[BiasJump(time=datetime(2003, 11, 26, 6), size=(5e-8, 0, 0))],
    position_noise=PositionNoise.white(),
    orbit_gaps=0.02,
    outliers=0.003,
    day_jump_m=0.05,
    readout_gaps=0.01,
    readout_flagged=0.02,
    attitude_gaps=0.01,
    attitude_flagged=0.02,
    **QUICK,
)


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """The files, and the second day as flown and as truth.json tells it."""
    days = []
    files = write_mission(ROUGH, tmp_path_factory.mktemp("mission"), compress=True, on_day=days.append)
    return files, days[1], json.loads(files.truth.read_text())["days"][1]


def within(time, spans):
    seconds = (time - time[0].astype("datetime64[D]")) // SECOND
    return np.any([(first <= seconds) & (seconds <= last) for first, last in spans], axis=0)


def test_the_orbit_differs_from_the_flight_by_what_the_truth_lists(rough):
    files, day, truth = rough
    orbit = read_orbit(max(files.orbit.iterdir()))
    kept = ~within(day.time, truth["orbit_gaps_s"])
    assert (orbit.attrs["frame"], (~kept).sum()) == ("ITRF", 173)
    np.testing.assert_array_equal(orbit["time"].values, day.time[kept])
    inertial = np.einsum("nji,jn->ni", gcrf_to_itrf(day.time[kept]), orbit["position"].values)
    errors = np.einsum("nji,nj->ni", orbital_frame(day.position, day.velocity)[kept], inertial - day.position[kept])
    seconds = np.arange(0, 86400, 10)[kept]
    errors -= np.outer(1 - seconds / 86400, truth["orbit_jump_m"])
    far = np.linalg.norm(errors, axis=1) > 0.16
    assert seconds[far].tolist() == truth["outliers_s"] and far.sum() == 25
    np.testing.assert_allclose(np.sqrt(np.mean(errors[~far] ** 2, axis=0)), [0.025, 0.02, 0.03], rtol=0.03, atol=0)


def test_readouts_calibrate_to_the_truth_wherever_they_are_valid(rough):
    files, day, truth = rough
    readouts = read_accelerometer(max(files.accelerometer.iterdir()))
    kept = ~within(day.acceleration_time, truth["readout_gaps_s"])
    good = ~within(day.acceleration_time, truth["readout_flagged_s"])[kept]
    assert (readouts.attrs["satellite"], (~kept).sum()) == ("GRACE-B", 864)
    np.testing.assert_array_equal(readouts["time"].values, day.acceleration_time[kept])
    np.testing.assert_array_equal(readouts["valid"].values, good)
    d = 1 + np.arange(86400) / 86400
    bias = np.column_stack([-1.2e-6 + 1e-9 * d + 5e-8 * (d >= 1.25), 2.8e-5 - 2e-8 * d, -5.5e-7 + 3e-10 * d**2])
    errors = bias[kept] + readouts["acceleration"].values.T * [0.96, 0.98, 0.94] - day.acceleration[kept]
    assert np.abs(errors[good]).max() < 1e-19 and np.linalg.norm(errors[~good], axis=1).min() > 1e-7
    np.testing.assert_allclose(truth["mean_true"], day.acceleration.mean(axis=0), rtol=1e-12, atol=0)
    np.testing.assert_allclose(truth["mean_bias"], bias.mean(axis=0), rtol=1e-11, atol=0)


def test_the_attitude_is_the_flights_but_for_its_sign_and_the_flagged_spans(rough):
    files, day, truth = rough
    attitude = read_attitude(max(files.attitude.iterdir()))
    kept = ~within(day.attitude_time, truth["attitude_gaps_s"])
    good = ~within(day.attitude_time, truth["attitude_flagged_s"])[kept]
    np.testing.assert_array_equal(attitude["time"].values, day.attitude_time[kept])
    np.testing.assert_array_equal(attitude["valid"].values, good)
    agreement = np.sum(attitude["quaternion"].values.T * day.attitude_quaternion[kept], axis=1)
    assert set(np.round(agreement[good], 12)) == {-1, 1} and np.abs(agreement[~good]).mean() < 0.9999


def test_the_truth_holds_the_whole_scenario(rough):
    assert Scenario.model_validate(json.loads(rough[0].truth.read_text())["scenario"]) == ROUGH


def test_a_seed_fixes_every_byte(tmp_path):
    def contents(seed):
        write_mission(Scenario(seed=seed, **QUICK), tmp_path)
        return [path.read_bytes() for path in sorted(tmp_path.glob("**/*.*"))]

    first, other, again = contents(1), contents(2), contents(1)
    assert len(first) == 4 and first == again and not set(first) & set(other)


@pytest.mark.parametrize(
    "name", ["accelerometer/ACC1B_2003-11-25_A_02.dat", "orbit/simulated_2001-01-01_A.sp3", "truth.json"]
)
def test_other_files_are_neither_replaced_nor_mixed_in(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("precious")
    with pytest.raises(GravcalError, match="empty folder"):
        write_mission(Scenario(**QUICK), tmp_path)
    assert (tmp_path / name).read_text() == "precious"
