"""The joint method's long term on three simulated days, each time with another error of the real world."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gravcal.accelerometer.calibrated import Support, calibrated
from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.settings import CalibrationSettings, TrendSettings
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.earth.timescales import DAY, SECOND
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.simulation.flight import fly
from gravcal.simulation.monte_carlo import observe, window_inputs
from gravcal.simulation.scenario import Scenario
from gravcal.simulation.spacecraft import true_spacecraft
from gravcal.store import load_result, write_result

pytestmark = pytest.mark.long

FLIGHT = Scenario(days=3, spacecraft=true_spacecraft(np.random.default_rng(1)))
START = np.datetime64(FLIGHT.start, "ns")
TILES = CalibrationSettings(starts_per_window=1)
ORBIT_ALONE = TrendSettings(model_reference=False)
JUMP_S = 86400 + 41234
JUMP = {"time": str((START + JUMP_S * SECOND).astype("datetime64[s]")), "size": (1.5e-8, -2e-7, 3e-8)}


@cache
def days():
    return list(fly(FLIGHT))


@cache
def truth():
    return np.concatenate([day.acceleration for day in days()]).T


@cache
def plain_stages():
    ingested, standard, _ = window_inputs(observe(FLIGHT, days(), 1))
    return ingested, standard, surface(ingested)


def observed(**errors):
    return observe(Scenario.model_validate(dict(FLIGHT) | errors), days(), 1)


def fitted(records, new_orbit=False, settings=TILES, modelled=None):
    """The readouts and their windows."""
    ingested, standard = window_inputs(records)[:2] if new_orbit else plain_stages()[:2]
    raw = readouts(records.accelerometer, records.temperature)
    return raw, windows(ingested, standard, raw, settings, surface=modelled or plain_stages()[2]).windows


@cache
def clean():
    return fitted(observed())


@cache
def jumping():
    return fitted(observed(jumps=[JUMP]))


def judged(raw, long_term):
    """The rms error in nm/s², and its rms over sigma."""
    result = calibrated(raw, long_term)
    error = result["acceleration"].values - truth()[:, (raw["time"].values - START) // SECOND]
    return 1e9 * np.sqrt(np.mean(error**2, axis=1)), np.sqrt(
        np.mean((error / result["acceleration_sigma"].values) ** 2, 1)
    )


def assert_right(raw, long_term, most=(1.5, 4, 4)):
    error, ratio = judged(raw, long_term)
    assert np.all(error < most)
    assert np.all(ratio < 2.5)


def warnings_of(long_term):
    return " ".join(json.loads(long_term.attrs["warnings"]))


def test_clean_data_give_a_line_and_no_warning():
    long_term = trend(clean()[1])
    assert_right(clean()[0], long_term)
    assert warnings_of(long_term) == ""
    inside = np.abs(long_term["node_time"] - long_term["node_time"].median()) < 1.5 * 86400
    assert np.all(np.abs(long_term["node_departure"][:, inside]).max("node") < long_term["calibrated_sigma"])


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


def test_modelled_drag_sets_neither_the_scale_nor_the_mean_of_x():
    modelled = plain_stages()[2]
    doubled = modelled.assign(drag=modelled["drag"] * np.array([[2], [1], [1]]))
    usual, other = trend(clean()[1]), trend(fitted(observed(), modelled=doubled)[1])
    assert abs(other["scale"][0] - usual["scale"][0]) < 0.2 * usual["scale_sigma"][0]
    assert np.abs(other["calibrated_mean"][0] - usual["calibrated_mean"][0]).max() < 0.3 * usual["calibrated_sigma"][0]
    # Nor does a drag that is half as large again on all axes.
    other = trend(fitted(observed(), modelled=modelled.assign(drag=1.5 * modelled["drag"]))[1])
    assert abs(other["scale"][0] - usual["scale"][0]) < 0.5 * usual["scale_sigma"][0]
    assert np.abs(other["calibrated_mean"][0] - usual["calibrated_mean"][0]).max() < 0.5 * usual["calibrated_sigma"][0]


def test_without_a_whole_model_the_run_says_what_it_would_gain():
    ingested, standard, _ = (stage.isel(time=slice(8640)) for stage in plain_stages())
    raw = clean()[0].isel(time=slice(86400))
    assert "With `spacecraft`" in warnings_of(trend(windows(ingested, standard, raw, TILES).windows))
    no_drag = surface(ingested, SpacecraftSettings(), SurfaceSettings(drag=False))
    partial = trend(windows(ingested, standard, raw, TILES, surface=no_drag).windows)
    assert "With drag and all radiation switched on" in warnings_of(partial)
    assert "orbit_only_scale" not in partial
    assert "would be a second reference" not in warnings_of(trend(clean()[1], ORBIT_ALONE))


@pytest.mark.parametrize("settings", [TrendSettings(), ORBIT_ALONE], ids=["combined", "orbit alone"])
def test_a_jump_is_applied_to_the_second(settings):
    raw, found = jumping()
    long_term, moment = trend(found, settings), np.datetime64(JUMP["time"], "ns")
    assert list(long_term["jump_axis"].values) == [0, 1, 2]
    assert set(long_term["jump_time"].values) == set(long_term["jump_earliest"].values) == {moment}
    assert np.all(np.abs(long_term["jump_size"] - JUMP["size"]) < 3.5 * long_term["jump_sigma"])
    assert f"at {JUMP['time']}, and the calibration follows it" in warnings_of(long_term)
    assert np.all(judged(raw, long_term)[0] < 1.3 * judged(clean()[0], trend(clean()[1], settings))[0] + [0.1, 1, 1])
    error = (calibrated(raw, long_term)["acceleration"].values - truth())[:, JUMP_S - 1 : JUMP_S + 1]
    assert np.all(np.abs(np.diff(error).ravel()) < 0.1 * np.abs(JUMP["size"]))


def test_a_jump_inside_a_gap_of_the_readouts_is_applied_with_wide_sigmas_around_it():
    records = observed(jumps=[JUMP])
    gap = range(JUMP_S - 200, JUMP_S + 200)
    raw, found = fitted(replace(records, accelerometer=records.accelerometer.drop_isel(time=gap)))
    long_term = trend(found)
    (earliest,), (latest,) = set(long_term["jump_earliest"].values), set(long_term["jump_latest"].values)
    assert earliest < np.datetime64(JUMP["time"]) < latest < earliest + DAY
    assert "The readouts do not show when" in warnings_of(long_term)
    assert np.all(judged(raw, long_term)[1] < 2.5)
    outside = (raw["time"].values < earliest) | (raw["time"].values > latest)
    assert_right(raw.isel(time=outside), long_term)


@pytest.mark.parametrize("keys", [{"bias": "polynomial"}, {"degree": 1}, {"knot_days": 3}])
def test_a_config_that_names_the_bias_gets_a_line_and_its_jumps_are_only_suspected(keys):
    raw, found = jumping()
    long_term = trend(found, TrendSettings(**keys))
    assert long_term.attrs["bias_model"] == "polynomial"
    np.testing.assert_allclose(np.diff(long_term["bias"], 2), 0, rtol=0, atol=1e-16)
    assert list(long_term["jump_applied"].values) == [0, 0, 0]
    assert "add the time to trend.breaks" in warnings_of(long_term)
    assert "wanders" in warnings_of(long_term)
    np.testing.assert_allclose(judged(raw, long_term)[1], 1, rtol=0, atol=0.2)
    declared = trend(found, TrendSettings(**keys, breaks=[JUMP["time"]]))
    assert declared.sizes["jump"] == 0
    assert_right(raw, declared)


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


def test_a_bulge_of_the_orbit_is_no_jump_and_spoils_nothing():
    records, rows = observed(), np.arange(8640 + 1728, 8640 + 2 * 1728)
    # A smooth bulge of the orbit, which no test of single positions can see.
    along = np.concatenate([day.velocity for day in days()])[rows].T / 7600
    records.orbit["position"].values[:, rows] += 3 * np.sin(np.linspace(0, np.pi, len(rows))) ** 2 * along
    raw, found = fitted(records, new_orbit=True)
    long_term = trend(found)
    assert long_term.sizes["jump"] == 0
    assert_right(raw, long_term)


def test_a_wild_window_is_listed_and_flagged_and_spoils_no_neighbour():
    raw, found = clean()
    found = found.copy(deep=True)
    found["parameters"].values[0, 7] += 2e-8
    long_term = trend(found)
    assert list(np.flatnonzero(long_term["wild"])) == [7]
    assert long_term["window_weight"][7] < 0.01
    assert "those from 2003-11-26T09:36" in warnings_of(long_term)
    # The window is 100 of its sigmas off, and must do no more harm than if it were missing.
    found["status"].values[7], found["confidence_band"].values[:, 7] = 1, np.nan
    moved = np.abs(long_term["calibrated_mean"] - trend(found)["calibrated_mean"]).max("window")
    assert np.all(moved < 0.3 * long_term["calibrated_sigma"])
    flag = calibrated(raw, long_term)["flag"].values
    assert list(flag[[7 * 17280 - 1, 7 * 17280, 8 * 17280]]) == [0, Support.BETWEEN_WINDOWS, 0]


def test_a_bad_day_is_weighted_down_and_listed():
    raw, found = fitted(observed(bad_days=["2003-11-26"]), new_orbit=True)
    long_term = trend(found)
    assert list(long_term["bad_day"].values) == [0] * 5 + [1] * 5 + [0] * 5
    assert np.all(long_term["window_weight"][5:10] < 0.25)
    assert "as usual on 2003-11-26" in warnings_of(long_term)
    assert long_term.sizes["jump"] == 0
    assert_right(raw, long_term)


@pytest.mark.parametrize("factor", [1e-3, -1.0, 1e3])
def test_readouts_in_a_wrong_unit_or_sign_show_in_the_scale(factor):
    records = observed(bias_walk=(1e-9, 1e-8, 2e-9))
    records.accelerometer["acceleration"].values *= factor
    raw, found = fitted(records)
    long_term = trend(found, TrendSettings(cross_scale_sigma=0))
    assert np.all(np.abs(long_term["scale"] - np.array(FLIGHT.scale) / factor) < 3.5 * long_term["scale_sigma"])
    assert "Check the readouts' units" in warnings_of(long_term)
    assert_right(raw, long_term)
