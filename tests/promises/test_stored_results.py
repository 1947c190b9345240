"""What each release stored opens whole, and can be computed with."""

import netCDF4
import numpy as np
import pytest
from support.released import releases

import gravcal
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.orbit.events import events_in

FITTED = "grace-a/eigen-6s/joint"
TIME_ORIGIN = np.datetime64("2000-01-01T12:00:00", "ns")


@pytest.fixture(params=releases(), ids=str)
def release(request):
    return request.param


@pytest.fixture(params=["own", "shared"])
def results(request, release, project_of):
    if request.param == "own":
        return project_of(release) / "results"
    return request.getfixturevalue("shared") / f"format_{release.format_version}"


def opened(path):
    with gravcal.open_result(path) as result:
        return result.load()


def unpacked(stored):
    """A variable's values by CF's rule. The factor is a power of two, so the product is exact."""
    values = stored[...]
    if "scale_factor" not in stored.ncattrs():
        return values
    return np.where(values == stored.getncattr("_FillValue"), np.nan, values * np.float64(stored.scale_factor))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in releases() for name in release.pinned("outputs")["results"]],
    ids=str,
)
def test_each_kind_opens_with_all_that_its_file_holds(release, results, name):
    result = opened(results / name)
    with netCDF4.Dataset(results / name) as file:
        file.set_auto_maskandscale(False)
        assert file.format_version == release.format_version
        for key in set(file.ncattrs()) - {"format_version", "coordinates"}:
            np.testing.assert_array_equal(result.attrs[key], file.getncattr(key), err_msg=key)
        for key, stored in file.variables.items():
            found = result[key]
            assert found.dims == stored.dimensions, key
            if getattr(stored, "units", "").startswith("seconds since"):
                seconds = (found.values - TIME_ORIGIN) / np.timedelta64(1, "s")
                np.testing.assert_allclose(seconds, stored[...], rtol=0, atol=1e-6, err_msg=key)
            else:
                np.testing.assert_array_equal(found.values, unpacked(stored), err_msg=key)
                assert found.attrs.get("units") == getattr(stored, "units", None), key


def assert_evaluates_as_stored(stored):
    """The release stored its own evaluation, hour by hour. The sigmas lose digits to the correlations."""
    values, covariance = Calibration.from_trend(stored).at(stored["time"].values)
    assert np.isfinite(stored["bias"]).all()
    for k, name in enumerate(("bias", "scale_in_time")):
        np.testing.assert_allclose(values[:, k], stored[name], rtol=1e-12, atol=0)
        np.testing.assert_allclose(np.sqrt(covariance[:, k, k]), stored[f"{name}_sigma"], rtol=1e-9, atol=0)


def test_its_trend_is_evaluated(results):
    assert_evaluates_as_stored(opened(results / FITTED / "trend.nc"))


def test_a_trend_with_a_spline_and_a_break_is_evaluated(release, project_of):
    assert_evaluates_as_stored(opened(project_of(release) / "spline-trend.nc"))


def test_its_trend_calibrates_its_readouts_as_it_did(results):
    found = calibrated(opened(results / "grace-a/readouts/2003-11.nc"), opened(results / FITTED / "trend.nc"))
    stored = opened(results / FITTED / "calibrated/2003-11.nc")
    with netCDF4.Dataset(results / FITTED / "calibrated/2003-11.nc") as file:
        packing_step = getattr(file["acceleration"], "scale_factor", 0)
    # Readouts of 3e-5 m/s² are rounded to 1e-20, packing loses half a step, and the sigmas are in single precision.
    np.testing.assert_allclose(found["acceleration"], stored["acceleration"], rtol=0, atol=1e-18 + packing_step / 2)
    np.testing.assert_allclose(found["acceleration_sigma"], stored["acceleration_sigma"], rtol=1e-6, atol=0)
    np.testing.assert_array_equal(found["flag"], stored["flag"])


def test_its_windows_give_a_trend(results):
    """The estimator may improve, so it is held only to the released x scale's own sigma."""
    found = trend(opened(results / FITTED / "windows/2003-11.nc"), TrendSettings())
    stored = opened(results / FITTED / "trend.nc")
    assert abs(found["scale"][0] - stored["scale"][0]) < stored["scale_sigma"][0]


def test_every_sample_opens(release, shared):
    """Also the kinds that the release's own project lacks, such as density from the orbit alone."""
    paths = sorted((shared / f"format_{release.format_version}").rglob("*.nc"))
    assert paths
    for path in paths:
        with netCDF4.Dataset(path) as file:
            assert set(file.variables) <= set(opened(path).variables), path


def test_the_events_of_format_3_are_kept_and_reach_a_new_trend(shared):
    fitted = shared / "format_3" / FITTED
    stored, windows = opened(fitted / "trend.nc"), opened(fitted / "windows/2003-11.nc")
    starts = np.sort(np.r_[stored["event_start"], stored["manoeuvre_start"]])
    assert stored.sizes["manoeuvre"] == 1
    for result in (stored, windows, new := trend(windows)):
        apart = np.array([event.start for event in events_in(result)]) - starts
        assert np.abs(apart).max() < np.timedelta64(1, "ms")
    for name in ("manoeuvre_change", "manoeuvre_measured", "manoeuvre_source"):
        np.testing.assert_array_equal(new[name], stored[name])
