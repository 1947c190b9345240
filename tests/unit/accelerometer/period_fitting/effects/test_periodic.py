"""A misfit that recurs once a revolution."""

import numpy as np
import pytest
from support.three_days import FLIGHT, clean, fitted, judged, observed, plain_stages, warnings_of

from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_it_is_measured_and_told_and_enters_the_sigma():
    records, ingested = observed(), plain_stages()[0]
    sine_of_latitude = ingested["position"][2] / np.linalg.norm(ingested["position"], axis=0)
    wave = 2e-8 * np.interp(
        *(each["time"].values.astype(float) for each in (records.accelerometer, ingested)), sine_of_latitude
    )
    records.accelerometer["acceleration"].values[0] += np.nan_to_num(wave)
    raw, found = fitted(records)
    long_term = trend(found, TrendSettings(fixed_scale=FLIGHT.scale))
    assert float(long_term["periodic_misfit"][0]) == pytest.approx(0.96 * 2e-8 / np.sqrt(2), rel=0.1, abs=0)
    assert "nm/s² rms recur once a revolution" in warnings_of(long_term)
    assert 0.7 < judged(raw, long_term)[1][0] < 1.3
    assert trend(clean()[1])["periodic_misfit"][0] < 1e-9
