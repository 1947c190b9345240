"""The simulator's offsets, recorded errors, misalignment, walk and temperature are what the scenario says."""

import numpy as np
import pytest
from support.flights import START, flight

import gravcal
from benchmarks.trials.monte_carlo import observe
from gravcal.earth.rotation import rotate_back
from gravcal.earth.timescales import DAY, SECOND
from gravcal.errors import InputError
from gravcal.orbit.dynamics import orbital_frame
from gravcal.simulation.files import write_mission
from gravcal.simulation.randomness import wandering
from gravcal.simulation.scenario import Scenario

QUIET = {"position_noise": {"rms_m": (0, 0, 0)}}


def errors_of(**scenario):
    """The seconds that have a position, and its error along track, across it and radially, and in the GCRF."""
    (day,) = flight()
    orbit = observe(Scenario(**scenario), [day], 0).orbit
    rows = np.searchsorted(day.time, orbit["time"].values)
    error = orbit["position"].values.T - day.position[rows]
    return 10 * rows, rotate_back(orbital_frame(day.position, day.velocity)[rows], error), error


def test_offsets_lie_in_the_directions_that_they_name():
    turning = errors_of(**QUIET, orbit_offset={"radial_m": 0.01, "cross_track_m": 0.005})[1]
    np.testing.assert_allclose(turning, np.tile([0, 0.005, 0.01], (8640, 1)), rtol=0, atol=1e-8)
    fixed = errors_of(**QUIET, orbit_offset={"shift_m": (0.01, 0, -0.02)})[2]
    np.testing.assert_allclose(fixed, np.tile([0.01, 0, -0.02], (8640, 1)), rtol=0, atol=1e-8)


def test_a_recorded_series_is_laid_on_the_orbit_with_its_gaps(tmp_path):
    seconds = np.delete(np.arange(0, 86400, 10), np.s_[100:160])
    recorded = np.random.default_rng(0).normal(0, 3, (len(seconds), 3)).round(2)
    rows = [
        f"{np.datetime64('2008-08-01') + np.timedelta64(s, 's')};{r};{a};{c}"
        for s, (a, c, r) in zip(seconds, recorded, strict=True)
    ]
    (tmp_path / "day.csv").write_text("\n".join(["time;Radial (cm);Along (cm);Cross (cm)", *rows]))
    found_seconds, found, _ = errors_of(recorded_errors=tmp_path / "day.csv")
    np.testing.assert_array_equal(found_seconds, seconds)
    np.testing.assert_allclose(found, recorded / 100, rtol=0, atol=1e-8)
    (tmp_path / "sparse.csv").write_text("\n".join(["time;radial;along;cross", *rows[::3]]))
    with pytest.raises(InputError, match=r"sparse\.csv.*only 33%.*orbit_step_s"):
        errors_of(recorded_errors=tmp_path / "sparse.csv")


def test_wandering_has_its_stated_size_and_memory_however_it_is_cut():
    time = START + np.arange(2) * DAY
    walk, forgetting = (
        wandering(0, "", START.astype("datetime64[D]").item(), time, 2000, days) for days in (np.inf, 1)
    )
    np.testing.assert_allclose(walk.std(axis=1), [0, 1], rtol=0, atol=0.06)
    np.testing.assert_allclose(np.cov(forgetting), np.exp([[0, -1], [-1, 0]]), rtol=0, atol=0.1)
    scenario, long = Scenario(bias_walk=(1e-9, 0, 0)), START + np.arange(0, 40 * 86400, 7001) * SECOND
    np.testing.assert_array_equal(scenario.bias_at(long)[:9], scenario.bias_at(long[:9]))


def test_readouts_obey_the_whole_equation_and_the_sensor_is_written(tmp_path):
    cross = np.array([[0, 0.01, 0.02], [-0.01, 0, 0.005], [0.003, 0.01, 0]])
    scenario = Scenario(cross_scale=cross, temperature={"delay_s": 1800})
    true = []
    files = write_mission(scenario, tmp_path, on_day=lambda day: true.append(day.acceleration))
    raw = gravcal.read_accelerometer(next(files.accelerometer.iterdir()))["acceleration"].values.T
    kelvin = gravcal.read_temperature(next(files.temperature.iterdir()))["temperature"].values
    bias = scenario.bias + np.outer(kelvin[:-180] - 293, [8e-9, 150e-9, 15e-9])
    assert np.ptp(kelvin) > 0.3
    calibrated = bias + raw[1800::10] @ (np.diag(scenario.scale) + cross).T
    np.testing.assert_allclose(calibrated, true[0][1800::10], rtol=0, atol=1e-12)
