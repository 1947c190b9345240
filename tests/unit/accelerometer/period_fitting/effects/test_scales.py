"""The scale of each axis."""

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
