"""A small version of benchmarks/coverage.py, and sixty simulated days with a drift and a jump."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import chi2
from support.flights import TILES, flight, records

from benchmarks.trials.monte_carlo import NOISES, Errors, window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.forces.settings import GravityModelSettings
from gravcal.simulation.scenario import Scenario

pytestmark = pytest.mark.long

DAYS = 8
LONG_DAYS = 60


@cache
def inputs_with(noise):
    return window_inputs(records(Scenario(position_noise=NOISES[noise]), DAYS))


def errors(inputs, **changes):
    return Errors.of(windows(*inputs, TILES.model_copy(update=changes)).windows, Scenario(), flight(DAYS)[0])


def assert_honest(found, low, high):
    """All parameters together must keep the limits. Each alone has only 40 draws, and so a wider chance scatter."""
    count = found.error.shape[1]
    assert count == 5 * DAYS
    assert low < np.sqrt(np.mean(found.rms_over_sigma**2)) < high
    least, most = np.sqrt(chi2.ppf([0.005, 0.995], count) / count)
    assert np.all((found.rms_over_sigma > low * least) & (found.rms_over_sigma < high * most))


@pytest.mark.parametrize("noise", NOISES)
def test_sigmas_are_honest(noise):
    assert_honest(errors(inputs_with(noise)), 0.8, 1.25)


def test_sigmas_are_honest_with_gaps_and_outliers():
    assert_honest(errors(window_inputs(records(Scenario(orbit_gaps=0.02, outliers=0.003), DAYS))), 0.6, 1.5)


def test_sigmas_are_honest_with_the_wrong_field(shared):
    wrong = GravityModelSettings(file=shared / "gravity_fields" / "GGM05S.gfc")
    assert_honest(errors(window_inputs(records(days=DAYS), wrong)), 0.6, 1.5)


def test_joint_is_ten_times_as_precise_along_track():
    joint, paper = (errors(inputs_with("AR(1) + white"), method=method) for method in ("joint", "per-axis"))
    assert np.linalg.norm(joint.along_track_error) <= 0.1 * np.linalg.norm(paper.along_track_error)
    assert joint.rms_error[3] <= 0.1 * paper.rms_error[3]


@pytest.mark.parametrize("revolutions", [2, 15])
def test_position_rms_does_not_grow_with_the_window(revolutions):
    found = errors(inputs_with("AR(1) + white"), revolutions=revolutions)
    np.testing.assert_allclose(found.position_rms.mean(axis=1), NOISES["AR(1) + white"].rms_m, rtol=0.2, atol=0)


def test_sixty_days_with_a_drift_and_a_jump():
    moment = np.datetime64("2003-12-29T14:20:00")
    jump = {"time": str(moment), "size": (1e-8, 0, 0)}
    scenario = Scenario(drift=[(2e-10, 4e-9, 1e-10)], jumps=[jump], orbit_gaps=0.02, outliers=0.003)
    inputs = window_inputs(records(scenario, LONG_DAYS))
    found = windows(*inputs, TILES).windows

    applied, suspected = trend(found), trend(found, TrendSettings(bias="polynomial"))
    assert set(applied["jump_time"].values) == {moment}
    assert list(suspected["jump_axis"].values) == [0]
    assert suspected["jump_earliest"] <= moment <= suspected["jump_latest"]
    assert abs(suspected["jump_size"] - 1e-8) < 3.5 * suspected["jump_sigma"]

    declared = trend(found, TrendSettings(breaks=[str(moment)]))
    assert declared.sizes["jump"] == 0
    truth = np.concatenate([day.acceleration for day in flight(LONG_DAYS)]).T
    for long_term in (applied, declared):
        result = calibrated(inputs[2], long_term)
        inside = np.abs(result["acceleration"].values - truth) <= 3 * result["acceleration_sigma"].values
        assert np.all(inside.mean(axis=1) >= 0.97)
