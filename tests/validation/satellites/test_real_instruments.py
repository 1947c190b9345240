"""Real readouts with default settings, and a small version of benchmarks/instrument_faults.py."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gravcal
from benchmarks.trials.instrument_faults import CASES, STORM, Trial, windy_flight
from benchmarks.trials.monte_carlo import Records, window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.forces.settings import GravityModelSettings

pytestmark = pytest.mark.long


def test_a_real_stretch_of_grace_is_moved_little(shared):
    """Its maker has removed the biases. It is 2.4 hours long, half a window."""
    orbit = gravcal.read_orbit(shared / "kinematic/kinematic_2008-08-01.csv.gz")
    accelerometer = gravcal.read_accelerometer(shared / "kinematic/readouts_2008-08-01.csv.gz")
    ingested, standard, raw = window_inputs(Records(orbit, "nadir", accelerometer))
    found = trend(windows(ingested, standard, raw, surface=surface(ingested)).windows, mission="GRACE-A")
    result = calibrated(raw, found)
    moved = np.sqrt(np.mean((result["acceleration"].values - raw["acceleration"].values) ** 2, axis=1))
    print("moved by", 1e9 * moved)
    assert np.all(moved < [10e-9, 10e-9, 3e-9])
    assert np.all(result["flag"] <= 1)
    assert json.loads(found.attrs["warnings"]) == []


@pytest.mark.parametrize(("with_temperature", "most"), [(True, 29e-9), (False, 28e-9)])
def test_swarms_raw_storm_day(shared, with_temperature, most):
    """The instrument and the drag are real. The orbit is simulated under that drag, with real errors."""
    folder = shared / "swarm_storm"
    records = Records(
        gravcal.read_orbit(folder / "orbit.csv.gz"),
        gravcal.read_attitude(folder / "attitude.csv.gz"),
        gravcal.read_accelerometer(next(shared.glob("grace/swarm/*.cdf"))),
    )
    temperature = gravcal.read_temperature(folder / "temperature.csv.gz") if with_temperature else None
    field = GravityModelSettings(file=shared / "gravity_fields/GGM05S.gfc")
    ingested, standard, raw = window_inputs(records, field, temperature=temperature)
    result = calibrated(raw, trend(windows(ingested, standard, raw).windows)).isel(axis=0)
    ours = result[["acceleration", "acceleration_sigma"]].where(result["flag"] <= 1).reset_coords(drop=True).to_pandas()
    truth = pd.read_csv(folder / "truth.csv.gz", comment="#", index_col=0, parse_dates=True).iloc[:, 0]
    # The truth is given every ten seconds.
    ours = ours.rolling(11, center=True).mean().reindex(truth.index, method="nearest", tolerance="0.6s")
    minutes = ours.assign(error=ours["acceleration"] - truth.values).dropna().resample("1min").mean().dropna()
    error, ratio = (np.sqrt(np.mean((minutes["error"] / unit) ** 2)) for unit in (1, minutes["acceleration_sigma"]))
    print(len(minutes), "minutes:", 1e9 * error, "nm/s² at", ratio, "sigma")
    assert len(minutes) > 1200
    assert error < most
    assert 0.7 < ratio < 1.4


@cache
def trials():
    return [Trial(windy_flight(seed, 4)) for seed in (30, 31)]


def assert_honest(outcomes):
    """Two draws leave more to chance than the benchmark's ten."""
    for name in ("ratio", "scale_ratio"):
        assert np.all(np.sqrt(np.mean([getattr(outcome, name) for outcome in outcomes], axis=0)) < 2), name


def assert_right(outcomes):
    assert_honest(outcomes)
    assert np.sqrt(np.mean([outcome.error[0] for outcome in outcomes])) < 3e-9
    assert min(outcome.unflagged for outcome in outcomes) > 0.95


@pytest.mark.parametrize("case", [case for case in CASES if case != "late"])
def test_a_simulated_fault(case):
    assert_right([trial.outcome(trial.scenario(case)) for trial in trials()])


def test_a_late_clock_is_in_the_sigmas_until_the_advice_is_taken():
    late = [trial.outcome(trial.scenario("late")) for trial in trials()]
    assert_honest(late)
    assert [outcome.advised_lag_s for outcome in late] == [13, 13]
    assert_right([trials()[0].outcome(trials()[0].scenario("late"), 13)])


def test_a_storms_winds_are_no_fault():
    trial = Trial(windy_flight(30, 5, STORM))
    outcome = trial.outcome(trial.flight)
    assert (outcome.unflagged, outcome.trend.sizes["jump"]) == (1, 0)
    assert np.all(outcome.ratio < 1.5**2)
