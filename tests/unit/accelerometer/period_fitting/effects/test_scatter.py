"""Windows that scatter more than their sigmas say."""

import numpy as np
import pytest
from support.three_days import clean, warnings_of

from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_excess_scatter_of_one_scale_is_found_and_widens_its_sigma():
    usual, found = trend(clean()[1]), clean()[1].copy(deep=True)
    signs = np.resize([1, -1], found.sizes["window"])
    found["parameters"].values[3] += 4 * signs * np.sqrt(found["covariance"].values[3, 3])
    long_term = trend(found)
    assert 2.8 < long_term["scale_widening"][0] < 5.5
    assert np.all(long_term["scale_widening"][1:] < 1.5)
    assert np.all(usual["scale_widening"] < 1.5)
    assert long_term["scale_sigma"][0] > 1.5 * usual["scale_sigma"][0]
    assert "scale x ×" in warnings_of(long_term)
