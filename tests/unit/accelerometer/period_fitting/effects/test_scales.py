"""The scale of each axis."""

import re

import numpy as np
import pytest
from support.three_days import FLIGHT, ORBIT_ALONE, assert_right, clean, fitted, observed, warnings_of

from gravcal.accelerometer.settings import AxisPrior, TrendSettings
from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


@pytest.mark.parametrize("factor", [1e-3, -1.0, 1e3])
def test_readouts_in_a_wrong_unit_or_sign_show_in_the_scale(factor):
    records = observed(bias_walk=(1e-9, 1e-8, 2e-9))
    records.accelerometer["acceleration"].values *= factor
    raw, found = fitted(records)
    long_term = trend(found, TrendSettings(cross_scale_sigma=0))
    assert np.all(np.abs(long_term["scale"] - np.array(FLIGHT.scale) / factor) < 3.5 * long_term["scale_sigma"])
    assert "Check the readouts' units" in warnings_of(long_term)
    assert_right(raw, long_term)


def test_a_prior_and_the_data_combine_as_two_measurements():
    free = trend(clean()[1], ORBIT_ALONE)
    scale, sigma = float(free["scale"][0]), float(free["scale_sigma"][0])
    both = trend(clean()[1], ORBIT_ALONE, {"x": AxisPrior(scale=scale + sigma, scale_sigma=sigma)})
    assert float(both["scale"][0]) == pytest.approx(scale + sigma / 2, rel=0, abs=0.15 * sigma)
    assert float(both["scale_sigma"][0]) == pytest.approx(sigma / np.sqrt(2), rel=0.1, abs=0)


def test_what_is_known_of_grace_steadies_a_weak_axis_and_a_users_prior_comes_first():
    free, known = trend(clean()[1], ORBIT_ALONE), trend(clean()[1], ORBIT_ALONE, mission="GRACE-A")
    assert known["scale_sigma"][2] < min(0.1, 0.9 * free["scale_sigma"][2])
    assert abs(known["scale"][0] - free["scale"][0]) < 0.1 * free["scale_sigma"][0]
    own = trend(clean()[1], ORBIT_ALONE, {"z": AxisPrior(scale=0.8, scale_sigma=1e-4)}, "GRACE-A")
    assert float(own["scale"][2]) == pytest.approx(0.8, rel=0, abs=1e-4)
    assert "The data have won" not in warnings_of(known) + warnings_of(own)


@pytest.mark.parametrize("factor", [(1, -1, 1), (1e-3,) * 3, (1e6,) * 3])
def test_data_that_contradict_what_is_known_win(factor):
    records = observed()
    records.accelerometer["acceleration"].values *= np.array(factor)[:, None]
    long_term = trend(fitted(records)[1], TrendSettings(cross_scale_sigma=0), mission="GRACE-A")
    assert np.all(np.abs(long_term["scale"] - np.divide(FLIGHT.scale, factor)) < 3.5 * long_term["scale_sigma"])
    assert re.search(
        r"The y scale is \S+ ± \S+, where GRACE's is 0.97 ± 0.1. The data have won", warnings_of(long_term)
    )
