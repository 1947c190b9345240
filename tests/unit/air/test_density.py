"""Density on simulated flights. The truth is pymsis's own total density, times the simulator's departure from it."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
import pymsis
import pytest
import xarray as xr
from support.flights import TRUTH, at, clean_inputs, clean_windows, flight

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.flags import DensityFlag
from gravcal.configuration.config import config_from
from gravcal.earth.timescales import to_utc
from gravcal.errors import GravcalError
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.solar_activity import msis_indices
from gravcal.formats.builtin import builtin_path
from gravcal.formats.earth_models.space_weather import read_space_weather
from gravcal.sampling.pulses import in_pulse
from gravcal.sampling.statuses import Support
from gravcal.simulation.spacecraft import density_over_model, thruster_pulses
from gravcal.store import between


@cache
def inputs():
    ingested, _, raw = clean_inputs()
    return ingested, surface(ingested), calibrated(raw, trend(clean_windows()))


@cache
def clean():
    return density(*inputs())


@cache
def truth():
    found = clean()
    utc = to_utc(found["time"].values)
    place = found["longitude"].values, found["latitude"].values, found["altitude"].values / 1e3
    indices = msis_indices(read_space_weather(builtin_path("space-weather")), utc)
    model = pymsis.calculate(utc, *place, *indices, version=TRUTH.surface.msis_version, geomagnetic_activity=-1)
    return model[:, 0] * density_over_model(TRUTH, found["time"].values)


def with_readouts(change):
    ingested, modelled, sound = inputs()
    changed = sound.copy(deep=True)
    change(changed)
    return density(ingested, modelled, changed)


def test_the_true_density_is_found_within_2_percent_where_drag_exceeds_100_nm():
    strong = np.abs(inputs()[1]["drag"].values[0]) * truth() / clean()["density_msis"].values > 100e-9
    error = (clean()["density"].values / truth() - 1)[strong]
    assert np.isfinite(error).sum() > 3000
    assert np.sqrt(np.nanmean(error**2)) < 0.02
    # The model alone is five times worse.
    assert np.std((clean()["density_msis"].values / truth())[strong]) > 0.07
    np.testing.assert_allclose(clean()["density_ratio"] * clean()["density_msis"], clean()["density"], rtol=1e-12)


def test_the_orbit_mean_is_that_of_the_truth_and_is_left_out_at_the_ends():
    ascending = np.flatnonzero(np.diff(clean()["argument_of_latitude"].values) < -180)
    mean = clean()["density_orbit_mean"].values
    for first, stop in pairwise(ascending):
        assert mean[(first + stop) // 2] == pytest.approx(truth()[first:stop].mean(), rel=0.015, abs=0)
    assert np.isnan(mean[[0, 200, -200, -1]]).all()
    assert np.array_equal(np.isnan(mean), clean()["density_orbit_mean_flag"].values != 0)


def test_the_place_agrees_with_the_flight():
    found, radius = clean(), np.linalg.norm(flight()[0].position, axis=1)[:8640]
    latitude = np.radians(found["latitude"].values)
    assert np.abs(radius - 6378137 * (1 - np.sin(latitude) ** 2 / 298.257) - found["altitude"].values).max() < 100
    # In late November the Sun runs 13 minutes ahead of the clock.
    hours = (to_utc(found["time"].values) - at(0)) / np.timedelta64(1, "h") + found["longitude"].values / 15
    ahead = (found["local_solar_time"].values - hours + 12) % 24 - 12
    np.testing.assert_allclose(60 * ahead, 13.1, rtol=0, atol=0.4)
    from_node = np.sin(np.radians(89)) * np.sin(np.radians(found["argument_of_latitude"].values))
    np.testing.assert_allclose(np.sin(latitude), from_node, rtol=0, atol=0.004)


def test_thruster_pulses_are_found_and_the_edge_of_the_shadow_is_not():
    acceleration = inputs()[2]["acceleration"].values
    pulses, found = thruster_pulses(TRUTH, inputs()[2]["time"].values).T, in_pulse(acceleration, 1.0)
    assert found[np.abs(pulses).max(axis=0) > 10e-9].mean() > 0.995
    assert found.mean() < 0.2
    # The attitude's jitter shakes y in strong drag, which costs a few epochs.
    assert in_pulse(acceleration - pulses, 1.0).mean() < 0.03
    assert not in_pulse(inputs()[1]["solar"].values, 10.0).any()
    noise = 2e-9 * np.random.default_rng(0).standard_normal(acceleration.shape)
    assert in_pulse(acceleration - pulses + noise, 1.0).mean() < 1e-3


def test_a_pulse_and_flagged_readouts_are_left_out_and_spoil_no_mean():
    def spoil(changed):
        changed["acceleration"].values[0, 30000:30004] += 1e-5
        changed["acceleration"].values[0, 50000:51500] = 1e-3
        changed["flag"].values[50000:51500] = Support.BAD_READOUT

    found = with_readouts(spoil)
    assert found["density_flag"].values[3000] == DensityFlag.THRUSTER_PULSE
    assert (found["density_flag"].values[5001:5149] == DensityFlag.BAD_READOUT).all()
    assert np.array_equal(np.isnan(found["density"].values), found["density_flag"].values != 0)
    assert np.nanmax(np.abs(found["density"] / clean()["density"] - 1)) < 0.01
    # A quarter of a revolution is missing. Skipping it would cost 10 % and more, as day and night differ fourfold.
    np.testing.assert_allclose(found["density_orbit_mean"], clean()["density_orbit_mean"], rtol=0.04, atol=0)


def test_a_refused_value_enters_no_orbit_mean():
    ingested, modelled, sound = inputs()
    # So bright that drag counts as weak. Whatever is read there is refused.
    solar = modelled["solar"].copy()
    solar.values[0, 4000:4030] = 2e-6
    means = []
    for wrong in (0, 3e-7):
        changed = sound.copy(deep=True)
        changed["acceleration"].values[0, 40010:40280] += wrong + 2e-6
        found = density(ingested, modelled.assign(solar=solar), changed)
        assert (found["density_flag"].values[4000:4030] != 0).all()
        means.append(found["density_orbit_mean"].values[3800:4200])
    assert np.isfinite(means).all()
    np.testing.assert_allclose(*means, rtol=2e-4, atol=0)


def test_a_gap_in_the_readouts_is_flagged():
    ingested, modelled, sound = inputs()
    found = density(ingested, modelled, between(sound, at(0), at(40000)))
    assert (found["density_flag"].values[4001:] == DensityFlag.NOT_MEASURED).all()
    assert np.isnan(found["density_orbit_mean"].values[4010:]).all()


@pytest.mark.filterwarnings("error")
def test_a_day_without_readouts_windows_or_orbit_has_no_density():
    ingested, modelled, sound = inputs()
    refused = clean_windows().assign(status=clean_windows()["status"] + 1)
    for measured in (sound.isel(time=slice(0)), refused):
        assert (density(ingested, modelled, measured)["density_flag"] == DensityFlag.NOT_MEASURED).all()
    assert density(ingested.isel(time=slice(0)), modelled.isel(time=slice(0)), sound).sizes["time"] == 0
    one = density(ingested, modelled, clean_windows().isel(window=[2]))
    assert np.array_equal(
        np.flatnonzero(one["density_flag"] != DensityFlag.NOT_MEASURED), np.arange(2 * 1728, 3 * 1728)
    )


def test_weak_drag_is_flagged_in_sunlight_and_warned_of():
    ingested, modelled, sound = inputs()
    thin = modelled.assign(drag=modelled["drag"] / 100, acceleration=modelled["acceleration"] - 0.99 * modelled["drag"])
    readouts = sound.isel(time=slice(None, None, 10)).assign(acceleration=thin["acceleration"])
    found = density(ingested, thin, readouts)
    weak, sunlight = found["density_flag"].values == DensityFlag.WEAK_DRAG, np.abs(thin["solar"].values[0])
    assert weak[sunlight > 4 * np.abs(thin["drag"].values[0])].mean() > 0.97
    assert not weak[np.abs(thin["drag"].values[0]) > np.maximum(sunlight, 4e-9)].any()
    assert "too weak" in json.loads(found.attrs["warnings"])[0]
    assert json.loads(clean().attrs["warnings"]) == []


@pytest.mark.parametrize("mass_kg", [487.2e3, 0.4872])
def test_a_mass_in_the_wrong_unit_gives_no_density_and_a_warning(mass_kg):
    ingested, _, sound = inputs()
    wrong = SpacecraftSettings().model_copy(update={"mass_kg": mass_kg})
    found = density(ingested, surface(ingested, wrong), sound)
    assert np.isnan(found["density"]).all()
    assert json.loads(found.attrs["warnings"])


def test_the_sigma_is_the_calibrations_and_the_radiations():
    def widen(changed):
        changed["acceleration_sigma"].values[:] = 10e-9

    found, drag = with_readouts(widen), np.abs(inputs()[1]["drag"].values[0])
    expected = 10e-9 / drag * found["density_msis"].values + 0 * found["density"].values
    np.testing.assert_allclose(found["density_calibration_sigma"], expected, rtol=1e-5, atol=0)
    excess = (found["density_sigma"] / found["density_calibration_sigma"]).values
    assert 1 < np.nanmin(excess) < np.nanmax(excess) < 1.2


def test_a_span_gives_the_values_of_the_whole():
    part = density(*inputs(), span=(at(20000), at(50000)))
    xr.testing.assert_equal(part, between(clean(), at(20000), at(50000)))


def test_the_orbit_alone_follows_a_storm_that_the_model_lacks():
    ingested, etalon, _ = clean_inputs()
    modelled = inputs()[1]
    calm = 1 / (1 + np.exp(-(((ingested["time"] - at(43200)) / np.timedelta64(5, "h")) ** 2)))
    unaware = modelled.assign(drag=modelled["drag"] * calm)
    unaware["acceleration"] = modelled["acceleration"] - modelled["drag"] + unaware["drag"]
    found = density(ingested, unaware, windows(ingested, etalon, unaware).windows)
    # The stage takes MSIS for what gave the modelled drag, so its density must come out too high by as much.
    error = found["density_orbit_mean"] * calm / clean()["density_orbit_mean"] - 1
    assert np.isfinite(error).mean() > 0.9
    assert np.sqrt((error**2).mean()) < 0.05
    assert found.attrs["measured_by"] == "orbit"
    assert (found["density_sigma"] > 0.15 * found["density"]).all()


@pytest.mark.parametrize(
    ("satellite", "more", "cure"),
    [
        ({"accelerometer": "c"}, {}, "needs `spacecraft`"),
        ({"spacecraft": "grace"}, {}, "calibrate: model"),
        ({"spacecraft": "grace", "calibrate": "model"}, {"surface": {"drag": False}}, "surface.drag"),
    ],
)
def test_a_config_that_cannot_give_density_is_refused(satellite, more, cure):
    entry = {"orbit": "a", "attitude": "b", "density": True} | satellite
    with pytest.raises(GravcalError, match=cure):
        config_from({"period": {"start": "2008-01-01", "end": "2008-01-02"}, "satellites": {"s": entry}} | more)


@pytest.mark.parametrize("altitude_km", [None, 300, 650])
def test_at_a_common_height_msiss_own_density_is_pymsiss(altitude_km):
    ingested, modelled, _ = inputs()
    exact = modelled[["acceleration"]].assign(
        acceleration_sigma=0 * modelled["acceleration"], flag=("time", np.zeros(modelled.sizes["time"], int))
    )
    found = density(ingested, modelled, exact.assign_attrs(method="joint"), altitude_km=altitude_km)
    height_km, utc = altitude_km or round(float(found["altitude"].mean()) / 1e3, -1), to_utc(found["time"].values)
    indices = msis_indices(read_space_weather(builtin_path("space-weather")), utc)
    place = found["longitude"].values, found["latitude"].values, np.full(len(utc), height_km)
    right = pymsis.calculate(utc, *place, *indices, version=0, geomagnetic_activity=-1)[:, 0]
    assert np.isfinite(found["density_at_altitude"]).mean() > 0.9
    assert np.abs(found["density_at_altitude"] / right - 1).max() < 1e-3
    count = 2 * round((float(found["revolution"][0]) / 10 - 1) / 2) + 1
    mean = xr.DataArray(right, dims="time").rolling(time=count, center=True).mean()
    assert np.abs(found["density_at_altitude_orbit_mean"] / mean - 1).max() < 1e-3
    # The further the profile must carry it, the less sure it is.
    share = (found["density_at_altitude_sigma"] / found["density_at_altitude"]).median()
    assert (share > 0.2) == bool(altitude_km)
    np.testing.assert_array_equal([found["f107"], found["f107_mean"]], indices[:2])
    assert list(found.dims) == ["time"]


def test_a_level_that_real_air_hardly_has_is_warned_of():
    ingested, modelled, sound = inputs()
    found = density(ingested, modelled.assign(drag=modelled["drag"] / 10), sound)
    assert "typically 10 times MSIS's" in found.attrs["warnings"]


def test_forces_without_drag_are_refused():
    ingested, _, sound = inputs()
    with pytest.raises(GravcalError, match=r"surface\.drag"):
        density(ingested, surface(ingested, settings=SurfaceSettings(drag=False)), sound)
