"""An orbit that lies off the true one."""

import numpy as np
import pytest
from support.three_days import ORBIT_ALONE, assert_right, clean, fitted, judged, observed, warnings_of

from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.trend import trend

pytestmark = pytest.mark.long


def test_an_offset_is_measured_with_the_model_and_in_the_sigmas_without():
    raw, found = fitted(observed(orbit_offset={"radial_m": 0.03, "cross_track_m": -0.015}), new_orbit=True)
    combined, alone = trend(found), trend(found, ORBIT_ALONE)
    assert_right(raw, combined)
    assert abs(combined["orbit_offset"][0] - 0.03) < 2.5 * combined["orbit_offset_sigma"][0] < 0.01
    # 1 mm is 3.7 nm/s² radially.
    error, ratio = judged(raw, alone)
    assert error[2] == pytest.approx(3.7 * 30, rel=0.25, abs=0)
    assert np.all(ratio < 2)
    assert np.all(found["mean_acceleration_sigma"][2] > 3.7e-9 * 25)
    for name in ("scale", "mean_bias", "calibrated_sigma"):
        np.testing.assert_array_equal(combined[f"orbit_only_{name}"], alone[name])
    assert "orbit_only_scale" not in alone
    assert "disagree" not in warnings_of(combined)


def test_the_offsets_priors_are_the_configs():
    trusting = fitted(observed(), settings=CalibrationSettings(starts_per_window=1, orbit_offsets="none"))[1]
    np.testing.assert_array_equal(trusting["confidence_band"], trusting["noise_band"])
    assert np.all(
        trend(trusting, ORBIT_ALONE)["calibrated_sigma"] < 0.3 * trend(clean()[1], ORBIT_ALONE)["calibrated_sigma"]
    )


def test_an_offset_far_beyond_its_prior_is_a_disagreement():
    found = fitted(observed(orbit_offset={"radial_m": 0.15}), new_orbit=True)[1]
    assert "disagree on the z mean" in warnings_of(trend(found))
