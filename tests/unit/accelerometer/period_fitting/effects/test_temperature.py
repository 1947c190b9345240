"""A bias that follows the temperature."""

import numpy as np
import pytest
from support.three_days import START, assert_right, fitted, observed

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import DAY
from gravcal.store import load_result, write_result

pytestmark = pytest.mark.long


def test_the_temperatures_delay_is_found_and_the_result_survives_storing(tmp_path):
    raw, found = fitted(observed(temperature={"delay_s": 4000}))
    long_term = trend(found)
    assert abs(long_term["temperature_delay"] - 4000) < 3.5 * long_term["temperature_delay_sigma"] < 600
    error = np.abs(long_term["temperature_coefficient"] - [8e-9, 150e-9, 15e-9])
    assert np.all(error < 3.5 * long_term["temperature_coefficient_sigma"])
    assert_right(raw, long_term)
    assert float(trend(found, TrendSettings(temperature_delay_s=600))["temperature_delay"]) == 600

    write_result(long_term, tmp_path / "trend.nc")
    whole, second_day = calibrated(raw, long_term), (START + DAY, START + 2 * DAY)
    stored = calibrated(raw, load_result(tmp_path / "trend.nc"), second_day)
    for name in ("acceleration", "acceleration_sigma"):
        np.testing.assert_allclose(stored[name], whole[name][:, 86400:172800], rtol=1e-6, atol=1e-14)
    # What a program gets that knows only of bias, scale and temperature coefficient.
    bias, scale, per_kelvin = Calibration.from_trend(long_term).at(raw["time"].values[8000::997])[0].transpose(1, 0, 2)
    warmer = raw["temperature"].values[4000:-4000:997] - float(long_term["reference_temperature"])
    simple = bias + scale * raw["acceleration"].values[:, 8000::997] + per_kelvin * warmer
    assert np.all(np.abs(simple - whole["acceleration"].values[:, 8000::997]).std(axis=1) < [0.5e-9, 2e-9, 2e-9])
