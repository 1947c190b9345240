"""Wild windows and bad days."""

import numpy as np
import pytest
from support.three_days import assert_right, clean, fitted, observed, warnings_of

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.trend import trend
from gravcal.sampling.statuses import Support

pytestmark = pytest.mark.long


def test_a_wild_window_is_listed_and_flagged_and_spoils_no_neighbour():
    raw, found = clean()
    found = found.copy(deep=True)
    found["parameters"].values[0, 7] += 2e-8
    long_term = trend(found)
    assert list(np.flatnonzero(long_term["wild"])) == [7]
    assert long_term["window_weight"][7] < 0.01
    assert "contradicts the readouts in the windows from 2003-11-26T09:36" in warnings_of(long_term)
    # The window is 100 of its sigmas off, and must do no more harm than if it were missing.
    found["status"].values[7], found["confidence_band"].values[:, 7] = 1, np.nan
    moved = np.abs(long_term["calibrated_mean"] - trend(found)["calibrated_mean"]).max("window")
    assert np.all(moved < 0.3 * long_term["calibrated_sigma"])
    flag = calibrated(raw, long_term)["flag"].values
    assert list(flag[[7 * 17280 - 1, 7 * 17280, 8 * 17280]]) == [0, Support.CONTRADICTED, 0]


def test_a_bad_day_is_weighted_down_and_listed():
    raw, found = fitted(observed(bad_days=["2003-11-26"]), new_orbit=True)
    long_term = trend(found)
    assert list(long_term["bad_day"].values) == [0] * 5 + [1] * 5 + [0] * 5
    assert np.all(long_term["window_weight"][5:10] < 0.25)
    assert "as usual on 2003-11-26" in warnings_of(long_term)
    assert long_term.sizes["jump"] == 0
    assert_right(raw, long_term)
