"""Jumps of the bias, whether or not the readouts show when."""

from dataclasses import replace

import numpy as np
import pytest
from support.three_days import (
    JUMP,
    JUMP_S,
    ORBIT_ALONE,
    assert_right,
    clean,
    days,
    fitted,
    judged,
    jumping,
    observed,
    truth,
    warnings_of,
)

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import DAY

pytestmark = pytest.mark.long


@pytest.mark.parametrize("settings", [TrendSettings(), ORBIT_ALONE], ids=["combined", "orbit alone"])
def test_a_jump_is_applied_to_the_second(settings):
    raw, found = jumping()
    long_term, moment = trend(found, settings), np.datetime64(JUMP["time"], "ns")
    assert list(long_term["jump_axis"].values) == [0, 1, 2]
    assert set(long_term["jump_time"].values) == set(long_term["jump_earliest"].values) == {moment}
    assert np.all(np.abs(long_term["jump_size"] - JUMP["size"]) < 3.5 * long_term["jump_sigma"])
    assert f"at {JUMP['time']}, and the calibration follows it" in warnings_of(long_term)
    assert np.all(judged(raw, long_term)[0] < 1.3 * judged(clean()[0], trend(clean()[1], settings))[0] + [0.1, 1, 1])
    error = (calibrated(raw, long_term)["acceleration"].values - truth())[:, JUMP_S - 1 : JUMP_S + 1]
    assert np.all(np.abs(np.diff(error).ravel()) < 0.1 * np.abs(JUMP["size"]))


@pytest.mark.parametrize("half_s", [200, 500])
def test_a_jump_inside_a_short_gap_is_applied_at_its_end(half_s):
    records = observed(jumps=[JUMP])
    gap = range(JUMP_S - half_s, JUMP_S + half_s)
    raw, found = fitted(replace(records, accelerometer=records.accelerometer.drop_isel(time=gap)))
    long_term = trend(found)
    assert set(long_term["jump_earliest"].values) == {np.datetime64(JUMP["time"], "ns") + np.timedelta64(half_s, "s")}
    assert_right(raw, long_term)


def test_a_jump_too_slow_for_an_edge_is_applied_with_wide_sigmas_around_it():
    records = observed()
    course = (1 + np.tanh((np.arange(3 * 86400) - JUMP_S) / 600)) / 2
    records.accelerometer["acceleration"].values -= np.outer(JUMP["size"], course)
    raw, found = fitted(records)
    long_term = trend(found)
    (earliest,), (latest,) = set(long_term["jump_earliest"].values), set(long_term["jump_latest"].values)
    assert earliest < np.datetime64(JUMP["time"]) < latest < earliest + DAY
    assert "The readouts do not show when" in warnings_of(long_term)
    assert np.all(judged(raw, long_term)[1] < 2.5)
    outside = (raw["time"].values < earliest) | (raw["time"].values > latest)
    assert_right(raw.isel(time=outside), long_term)


@pytest.mark.parametrize("keys", [{"bias": "polynomial"}, {"degree": 1}, {"knot_days": 3}])
def test_a_config_that_names_the_bias_gets_a_line_and_its_jumps_are_only_suspected(keys):
    raw, found = jumping()
    long_term = trend(found, TrendSettings(**keys))
    assert long_term.attrs["bias_model"] == "polynomial"
    np.testing.assert_allclose(np.diff(long_term["bias"], 2), 0, rtol=0, atol=1e-16)
    assert list(long_term["jump_applied"].values) == [0, 0, 0]
    assert "add the time to trend.breaks" in warnings_of(long_term)
    assert "wanders" in warnings_of(long_term)
    np.testing.assert_allclose(judged(raw, long_term)[1], 1, rtol=0, atol=0.2)
    declared = trend(found, TrendSettings(**keys, breaks=[JUMP["time"]]))
    assert declared.sizes["jump"] == 0
    assert_right(raw, declared)


def test_a_bulge_of_the_orbit_is_no_jump_and_spoils_nothing():
    records, rows = observed(), np.arange(8640 + 1728, 8640 + 2 * 1728)
    # A smooth bulge of the orbit, which no test of single positions can see.
    along = np.concatenate([day.velocity for day in days()])[rows].T / 7600
    records.orbit["position"].values[:, rows] += 3 * np.sin(np.linspace(0, np.pi, len(rows))) ** 2 * along
    raw, found = fitted(records, new_orbit=True)
    long_term = trend(found)
    assert long_term.sizes["jump"] == 0
    assert_right(raw, long_term)
