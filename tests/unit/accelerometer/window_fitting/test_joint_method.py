"""The joint method on rough data. Each flaw is added to the same simulated day, and must not move the result."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from support.flights import TILES, TRUTH, at, clean_inputs, clean_windows, flight, records, shift_in_sigmas

from benchmarks.trials.monte_carlo import Errors, window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import AxisPrior, CalibrationSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.orbit.dynamics import orbital_frame
from gravcal.sampling.statuses import EpochStatus, Support
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.scenario import Scenario


def worst_in_sigmas(found, scenario=TRUTH):
    errors = Errors.of(found, scenario, flight()[0])
    return np.nanmax(np.abs(errors.error / errors.sigma))


def test_outliers_and_runs_of_them_are_found_and_recorded():
    spoiled, bad = records(), [300, 2500, 2502, *range(4000, 4005), 7000, 8000]
    spoiled.orbit["position"].values[1, bad] += np.array([0.15, -2, 1, *[0.8] * 5, 7, 500])
    found, screening = windows(*window_inputs(spoiled), TILES)
    assert list(np.flatnonzero(screening["epoch_status"] == EpochStatus.OUTLIER)) == bad[:-1]
    assert screening["epoch_status"][8000] == EpochStatus.NO_POSITION
    assert (int(found["outliers"].sum()), int(found["jumps"].sum())) == (9, 0)
    assert shift_in_sigmas(found, clean_windows()) < 0.3


@pytest.mark.parametrize("frame", ["orbital", "inertial", "Earth-fixed"])
def test_a_jump_is_absorbed(frame):
    spoiled, (day,) = records(), flight()
    axes = {
        "orbital": orbital_frame(day.position, day.velocity),
        "inertial": np.tile(np.eye(3), (8640, 1, 1)),
        "Earth-fixed": gcrf_to_itrf(day.time).transpose(0, 2, 1),
    }[frame]
    spoiled.orbit["position"].values[:, 7700:] += (axes[7700:] @ [0.3, -0.2, 0.25]).T
    found, screening = windows(*window_inputs(spoiled), TILES)
    assert list(np.flatnonzero(screening["jump"])) == [7700]
    assert float(screening["jump"].max()) == pytest.approx(0.44, abs=0.05)
    assert (found["status"] == 0).all()
    assert worst_in_sigmas(found) < 3.5
    assert found["mean_acceleration_sigma"][0].max() < 2 * clean_windows()["mean_acceleration_sigma"][0].max()


def test_gaps_and_flagged_spans_in_readouts_and_attitude_bias_nothing():
    whole = records()
    whole.accelerometer["acceleration"].values[:, 20000:20400] += 3e-6
    whole.accelerometer["valid"].values[20000:20400] = False
    whole.attitude["quaternion"].values[:, 3000:3040] = 0.5
    whole.attitude["valid"].values[3000:3040] = False
    spoiled = replace(
        whole,
        accelerometer=whole.accelerometer.drop_isel(time=[*range(5000, 5060), *range(40000, 42500)]),
        attitude=whole.attitude.drop_isel(time=range(12000, 12300)),
    )
    inputs = window_inputs(spoiled)
    found, screening = windows(*inputs, TILES)
    assert (found["status"] == 0).all()
    assert worst_in_sigmas(found) < 3.5
    assert list(found["missing_readouts"].values > 0) == [True, True, True, False, False]
    assert list(found["missing_attitudes"].values > 0) == [False, False, False, True, False]
    assert list(screening["epoch_status"].values[[2020, 6100]]) == [EpochStatus.NO_READOUT, EpochStatus.NO_ATTITUDE]
    assert calibrated(inputs[2], trend(found))["flag"].sel(time=at(20100)) == Support.BAD_READOUT


def test_long_gaps_break_the_orbit_and_windows_say_why_they_are_left_out():
    whole = records()
    spoiled = replace(
        whole,
        orbit=whole.orbit.drop_isel(time=[*range(800, 1000), *range(1800, 3000)]),
        accelerometer=whole.accelerometer.drop_isel(time=range(70000, 86400)),
    )
    inputs = window_inputs(spoiled)
    found = windows(*inputs, TILES).windows
    assert list(found["reason"].values) == ["", "too few positions", "", "", "too few readouts"]
    assert worst_in_sigmas(found) < 3.5
    flag = calibrated(inputs[2], trend(found))["flag"]
    assert list(flag.sel(time=[at(100), at(20000)]).values) == [Support.SUPPORTED, Support.BETWEEN_WINDOWS]


def test_given_covariances_shape_and_weight_the_noise():
    (day,), random = flight(), np.random.default_rng(2)
    spoiled = records(Scenario(position_noise=PositionNoise(rms_m=(0, 0, 0))))
    root = np.where(
        (np.arange(8640) // 50 % 2)[:, None, None], 0.005 * np.eye(3), [[0.1, 0, 0], [0.09, 0.06, 0], [0, 0, 0.08]]
    )
    spoiled.orbit["position"].values += np.einsum("nij,nj->in", root, random.standard_normal((8640, 3)))
    elements = (root @ root.transpose(0, 2, 1))[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    # Formal covariances are too small by a factor that does not matter.
    covariance = xr.Dataset(
        {"covariance": (("element", "time"), elements.T / 25), "valid": ("time", np.ones(8640, bool))},
        {"time": day.time},
        {"frame": "GCRF"},
    )
    weighted = windows(*window_inputs(spoiled, covariance=covariance), TILES).windows
    plain = windows(*window_inputs(spoiled), TILES).windows
    assert worst_in_sigmas(weighted) < 3.5
    assert int(weighted["outliers"].sum()) == 0
    assert (weighted["scale_sigma"].mean("window") < 0.4 * plain["scale_sigma"].mean("window")).all()


def test_temperature_is_a_further_regressor():
    warm, per_kelvin = records(), np.array([[4e-8], [-2e-7], [1e-7]])
    time = warm.accelerometer["time"]
    kelvin = 295 + 0.5 * np.sin(np.arange(86400) / 1400) + np.arange(86400) / 86400
    warm.accelerometer["acceleration"].values -= per_kelvin * (kelvin - 295) / np.array(TRUTH.scale)[:, None]
    temperature = xr.Dataset({"temperature": ("time", kelvin), "valid": warm.accelerometer["valid"]}, {"time": time})
    inputs = window_inputs(warm, temperature=temperature.isel(time=[*range(0, 86400, 30), 86399]))
    long_term = trend(windows(*inputs, TILES).windows, TrendSettings(temperature_delay_s=0, cross_scale_sigma=0))
    sigma = long_term["temperature_coefficient_sigma"].values
    assert np.all(np.abs(long_term["temperature_coefficient"].values - per_kelvin[:, 0]) < 3.5 * sigma)
    assert sigma[0] < 0.05 * per_kelvin[0, 0]
    result = calibrated(inputs[2], long_term)
    assert np.all(np.abs(result["acceleration"].values - flight()[0].acceleration.T) < 4 * result["acceleration_sigma"])


def test_a_prior_steadies_a_weak_axis_and_counts_once_in_the_trend():
    priors = {"z": AxisPrior(scale=0.9, scale_sigma=1e-3), "y": AxisPrior(bias=TRUTH.bias[1], bias_sigma=1e-8)}
    found = windows(*clean_inputs(), TILES, priors).windows
    np.testing.assert_allclose(found["scale"][2], 0.9, rtol=0, atol=1e-4)
    np.testing.assert_allclose(found["scale"][1], TRUTH.scale[1], rtol=0, atol=2e-3)
    np.testing.assert_array_equal(found["parameters"], clean_windows()["parameters"])
    assert float(trend(found, priors=priors)["scale_sigma"][2]) == pytest.approx(1e-3, rel=0.01, abs=0)


@pytest.mark.parametrize("method", ["joint", "per-axis"])
def test_an_accelerometer_with_one_axis_is_calibrated_on_that_axis(method):
    one_axis = records()
    one_axis.accelerometer["acceleration"].values[1:] = np.nan
    inputs = window_inputs(one_axis)
    long_term = trend(windows(*inputs, CalibrationSettings(method=method)).windows)
    assert abs(long_term["scale"][0] - TRUTH.scale[0]) < 3.5 * long_term["scale_sigma"][0]
    assert np.isnan(long_term["scale"][1:]).all()
    assert list(np.isfinite(calibrated(inputs[2], long_term)["acceleration"]).all("time")) == [True, False, False]


def test_a_smooth_orbit_is_called_reduced_dynamic():
    smooth = records(Scenario(position_noise=PositionNoise(ar=(1.97, -0.9702), white_share=0)))
    found = windows(*window_inputs(smooth), TILES).windows
    assert found["reduced_dynamic"].all()
    assert trend(found).attrs["orbit"].startswith("reduced-dynamic, good to ")
    assert not clean_windows()["reduced_dynamic"].any()
    assert trend(clean_windows()).attrs["orbit"].startswith("kinematic, good to 2.")


@pytest.mark.parametrize("step_s", [5, 30])
def test_other_samplings(step_s):
    scenario = Scenario(orbit_step_s=step_s, orbit_gaps=0.005)
    found = windows(*window_inputs(records(scenario)), TILES).windows
    assert (found["status"] == 0).all()
    assert worst_in_sigmas(found) < 3.5


@pytest.mark.parametrize("order", [0, 1, 15])
def test_other_ar_orders(order):
    inputs = window_inputs(records(Scenario(position_noise=PositionNoise.white())))
    found = windows(*inputs, TILES.model_copy(update={"ar_order": order})).windows
    assert found.sizes["lag"] == order
    assert worst_in_sigmas(found) < 3.5
    assert np.median(found["ljung_box_p"]) > 0.1
