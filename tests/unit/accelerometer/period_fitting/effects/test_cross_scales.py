"""A misaligned instrument."""

import numpy as np
import pytest
from support.three_days import assert_right, fitted, judged, observed

from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_off_diagonal_scales_are_estimated_where_the_data_allow_and_in_the_sigma_where_not():
    cross = np.array([[0, 0.01, -0.01], [0.02, 0, 0.01], [-0.02, 0.01, 0]])
    raw, found = fitted(observed(cross_scale=cross))
    long_term, diagonal = trend(found), trend(found, TrendSettings(cross_scale_sigma=0))
    assert np.all(np.abs(long_term["cross_scale"] - cross) <= 3 * long_term["cross_scale_sigma"])
    # Drag makes x's readout large, and so its share in y plain.
    assert long_term["cross_scale_sigma"][1, 0] < 0.009 < 0.0095 < long_term["cross_scale_sigma"][2, 1]
    assert_right(raw, long_term)
    assert not diagonal["cross_scale"].any()
    assert judged(raw, long_term)[0][1] < judged(raw, diagonal)[0][1]
