"""Steps and relaxations that the readouts alone have sized."""

import numpy as np
import pytest
from support.three_days import START, assert_right, fitted, observed, warnings_of

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import SECOND
from gravcal.sampling.statuses import Support

pytestmark = pytest.mark.long


def test_several_steps_in_one_window_are_each_applied_to_the_second():
    times = START + np.array([90_001, 90_700, 93_333, 99_000, 200_000]) * SECOND
    sizes = np.random.default_rng(0).normal(0, 1e-7, (len(times), 3))
    jumps = [{"time": str(time.astype("datetime64[s]")), "size": size} for time, size in zip(times, sizes, strict=True)]
    raw, found = fitted(observed(jumps=jumps))
    long_term = trend(found)
    assert set(long_term["jump_time"].values) == set(times)
    assert_right(raw, long_term)
    assert "In all, the bias jumps at 5 times" in warnings_of(long_term)
    assert warnings_of(long_term).count("the calibration follows it") == 3


def test_a_relaxation_is_followed():
    outage = {"start": "2003-11-25T20:00", "end": "2003-11-26T02:00", "relaxation": (4e-7, -5e-6, 3e-7)}
    raw, found = fitted(observed(outages=[outage]))
    long_term = trend(found)
    assert "The bias relaxes from 2003-11-26T02:00 on" in warnings_of(long_term)
    assert_right(raw, long_term, most=(3, 4, 4))
    # These windows do not overlap, and the first after the restart begins at 04:48.
    flag = calibrated(raw, long_term)["flag"]
    unseen = (flag["time"] >= np.datetime64(outage["end"])) & (flag["time"] < np.datetime64("2003-11-26T04:48"))
    np.testing.assert_array_equal(flag, Support.SETTLING * unseen + flag * (~unseen & (flag == 1)))
