"""An x bias that moves within minutes."""

import numpy as np
import pytest
from support.three_days import clean, fitted, judged, observed, warnings_of

from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_the_orbit_corrects_a_rough_day_within_its_sigmas_and_leaves_the_others():
    records, day = observed(), slice(86400, 2 * 86400)
    walk = np.cumsum(np.random.default_rng(0).normal(0, 8e-9 / np.sqrt(60), 86400))
    walk -= np.linspace(0, walk[-1], len(walk))
    records.accelerometer["acceleration"].values[0, day] += walk
    raw, found = fitted(records)
    long_term = trend(found)
    assert list(found["roughness"].values > 0) == [False] * 5 + [True] * 5 + [False] * 5
    assert "The x bias is rough on 1 day from 2003-11-26 on" in warnings_of(long_term)
    error, ratio = judged(raw.isel(time=day), long_term)
    # Straight lines between the ends of a window's parts would leave 33 nm/s² of such a walk, even if those were known.
    assert error[0] < 25
    assert 0.3 < ratio[0] < 1.4
    assert judged(raw.isel(time=slice(80000)), long_term)[0][0] < 1


def test_a_sound_instrument_has_no_fine_force():
    assert not clean()[1]["roughness"].any()
    assert clean()[1]["fine_gain"].isnull().all()
