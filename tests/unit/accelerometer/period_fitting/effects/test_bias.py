"""The bias is a line where that is true, and walks where it is not."""

import numpy as np
import pytest
from support.three_days import FLIGHT, assert_right, clean, fitted, judged, observed, warnings_of

from gravcal.accelerometer.settings import AxisPrior, TrendSettings
from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_clean_data_give_a_line_and_no_warning():
    long_term = trend(clean()[1])
    assert_right(clean()[0], long_term)
    assert warnings_of(long_term) == ""
    inside = np.abs(long_term["node_time"] - long_term["node_time"].median()) < 1.5 * 86400
    assert np.all(np.abs(long_term["node_departure"][:, inside]).max("node") < long_term["calibrated_sigma"])


def test_a_walk_is_followed_and_its_size_found():
    raw, found = fitted(observed(bias_walk=(5e-9, 0, 0)))
    long_term = trend(found)
    assert 2.5e-9 < long_term["bias_walk"][0] < 10e-9
    assert trend(clean()[1])["bias_walk"][0] < 1e-9
    assert_right(raw, long_term)
    assert judged(raw, long_term)[0][0] < 0.6 * judged(raw, trend(found, TrendSettings(degree=1)))[0][0]


def test_a_users_prior_gives_the_bias_that_the_orbit_cannot():
    settings = TrendSettings(model_reference=False, fixed_scale=FLIGHT.scale)
    long_term = trend(clean()[1], settings, {"z": AxisPrior(bias=FLIGHT.bias[2] + 2e-8, bias_sigma=1e-9)})
    assert trend(clean()[1], settings)["mean_bias_sigma"][2] > 5e-8
    assert abs(long_term["mean_bias"][2] - FLIGHT.bias[2] - 2e-8) < 2 * long_term["mean_bias_sigma"][2] < 1e-8
