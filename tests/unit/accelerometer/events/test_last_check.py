"""Whatever spoils a fit, it ends in flags and words, and not in absurd numbers."""

import json
from functools import cache

import numpy as np
import pytest
from support.flights import TILES, TRUTH, at, clean_inputs, clean_windows, records

from benchmarks.trials.monte_carlo import window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.events.last_check import unexplained
from gravcal.accelerometer.period_fitting import search
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.sampling.statuses import Support


@cache
def three_days():
    inputs = window_inputs(records(days=3))
    return inputs, windows(*inputs, TILES).windows


def failed_share(raw, found):
    """Of each day."""
    return (calibrated(raw, found)["flag"].values == Support.FAILED_FIT).reshape(-1, 86400).mean(axis=1).tolist()


def names_the_failure(found):
    return any(text.startswith("The fit fails") for text in json.loads(found.warnings))


def test_a_sound_trend_explains_every_window_and_an_absurd_one_none():
    found = trend(own := clean_windows())
    assert not unexplained(found, own).any()
    assert not names_the_failure(found)
    for name, change in (("scale_in_time", 1e13), ("scale_in_time", np.nan), ("calibrated_mean", 1e-6)):
        assert unexplained(found.assign({name: found[name] + change}), own).all()


def test_a_scale_that_is_fixed_to_nonsense_is_flagged_and_one_that_is_a_little_off_is_not():
    raw = clean_inputs()[2]
    absurd, near = (trend(clean_windows(), TrendSettings(fixed_scale=[own, None, None])) for own in (30, 0.85))
    assert (failed_share(raw, absurd), failed_share(raw, near)) == ([1], [0])
    assert names_the_failure(absurd)


def test_a_search_that_does_not_converge_is_flagged(monkeypatch):
    ingested, standard, raw = clean_inputs()
    own = windows(ingested, standard, raw := raw.assign(acceleration=3 * raw["acceleration"]), TILES).windows
    assert failed_share(raw, trend(own)) == [0]
    monkeypatch.setattr(search, "_MOST_PASSES", 1)
    assert failed_share(raw, trend(own)) == [1]


@pytest.mark.long
@pytest.mark.parametrize("name", ["equations", "parameters"])
def test_a_day_that_breaks_the_fit_of_the_period_is_left_out(name):
    (*_, raw), own = three_days()
    on_second_day = (own["start"] >= at(86400)) & (own["start"] < at(2 * 86400))
    spoiled = {each: own[each] * (1 + 1e30 * on_second_day) for each in {name, "parameters"}}
    found = trend(own.assign(spoiled))
    flag = calibrated(raw, found)["flag"].values.reshape(3, -1)
    assert (flag <= 1).mean(axis=1).tolist() == [1, 0, 1]
    assert np.all(np.abs(found["scale"] - TRUTH.scale) < np.minimum(3.5 * found["scale_sigma"], 0.3))


@pytest.mark.long
def test_a_day_whose_readouts_are_nonsense_spoils_no_other():
    (ingested, standard, raw), _ = three_days()
    values, waves = raw["acceleration"].values.copy(), np.random.default_rng(0).uniform(30, 300, (20, 3, 1))
    values[:, 100000:160000] += 1e-4 * np.sin(np.arange(60000) / waves).sum(axis=0)
    raw = raw.assign(acceleration=raw["acceleration"].copy(data=values))
    found = trend(windows(ingested, standard, raw, TILES).windows)
    flag = calibrated(raw, found)["flag"].values
    assert np.all(flag[100000:160000] > 1)
    assert np.all(flag[np.r_[:86400, 2 * 86400 : 3 * 86400]] <= 1)
    assert np.all(np.abs(found["scale"] - TRUTH.scale) < np.minimum(3.5 * found["scale_sigma"], 0.3))
