"""An instrument that comes back with another bias and scale."""

import numpy as np
import pytest
from support.three_days import FLIGHT, assert_right, fitted, observed, warnings_of

from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


OFF = {"start": "2003-11-26T08:00", "end": "2003-11-26T14:00"}


def test_another_scale_is_found_where_the_bias_shows_a_restart():
    jump = {"time": OFF["end"], "size": (3e-8, -3e-7, 1e-7)}
    raw, found = fitted(observed(outages=[OFF | {"scale_factor": 1.04}], jumps=[jump]))
    long_term = trend(found)
    assert list(long_term["restarts"].values) == [np.datetime64("2003-11-26T11:00", "ns")]
    scale, sigma = (long_term[name][0, [1, -2]].values for name in ("scale_in_time", "scale_in_time_sigma"))
    assert np.all(np.abs(scale - np.array([1, 1.04]) * FLIGHT.scale[0]) < 3 * sigma)
    assert np.all(sigma < 0.006)
    assert_right(raw, long_term)


def test_missing_files_are_no_restart():
    long_term = trend(fitted(observed(outages=[OFF]))[1])
    assert (long_term.sizes["restart"], warnings_of(long_term)) == (0, "")
