"""Packed variables and times, as other readers of NetCDF see them."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from gravcal.store import load_result, variable, write_result


def stored(path, values):
    dataset = xr.Dataset({"acceleration": variable(("axis", "epoch"), values, "acceleration", "m s-2")})
    write_result(dataset, path, packed=["acceleration"])
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file["acceleration"][:], np.nan), file["acceleration"].dtype


@pytest.fixture
def values():
    random = np.random.default_rng(0)
    values = random.uniform(-1, 1, (3, 40_000)) * 10.0 ** random.uniform(-15, -4, (3, 40_000))
    values[1, 5], values[2] = np.nan, np.nan
    return values


def test_packing_halves_the_space_and_loses_at_most_half_a_step(tmp_path, values):
    read, dtype = stored(tmp_path / "packed.nc", values)
    assert dtype == np.int32
    np.testing.assert_allclose(read, values, rtol=0, atol=2.9e-14)
    ours = load_result(tmp_path / "packed.nc")["acceleration"]
    assert ours.dtype == np.float64
    np.testing.assert_array_equal(ours, read)


@pytest.mark.parametrize("large", [1.23e-4, -1.23e-4, -(2**31 - 1) * 2.0**-44, 9.81, np.inf])
def test_a_value_too_large_to_pack_is_kept_and_changes_no_other(tmp_path, values, large):
    packed = stored(tmp_path / "packed.nc", values)[0]
    values[1, -1] = large
    read = stored(tmp_path / "whole.nc", values)[0]
    np.testing.assert_allclose(read, values, rtol=0, atol=2.9e-14)
    np.testing.assert_array_equal(read[:, :-1], packed[:, :-1])


def test_a_packed_result_can_be_saved_in_another_unit(tmp_path, values):
    stored(tmp_path / "packed.nc", values)
    result = load_result(tmp_path / "packed.nc")
    result["acceleration"] *= 1e9
    result.to_netcdf(tmp_path / "nano.nc")
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "nano.nc")["acceleration"], 1e9 * values, rtol=0, atol=3e-5)


@pytest.mark.parametrize("unit_ns", [1, 10**6, 10**9])
@pytest.mark.parametrize("count", [0, 1, 5000])
def test_a_time_axis_is_read_as_xarray_reads_it(tmp_path, unit_ns, count):
    steps = np.sort(np.random.default_rng(1).integers(0, 60 * 365 * 86400 * 10**9 // unit_ns, count))
    time = np.datetime64("1985-01-01", "ns") + (steps * unit_ns).astype("timedelta64[ns]")
    write_result(xr.Dataset(coords={"time": variable("time", time, "GPS time")}), tmp_path / "times.nc")
    ours, theirs = load_result(tmp_path / "times.nc")["time"], xr.load_dataset(tmp_path / "times.nc")["time"]
    assert (ours.dtype, ours.encoding) == (theirs.dtype, theirs.encoding)
    if unit_ns == 10**6:  # which xarray misses by up to 0.3 µs
        theirs = theirs.assign_coords(time=("time", time, theirs.attrs))["time"]
    xr.testing.assert_identical(ours, theirs)


def test_an_empty_month_is_stored(tmp_path):
    assert stored(tmp_path / "empty.nc", np.zeros((3, 0)))[0].shape == (3, 0)


@pytest.mark.parametrize("first", ["2003-11-25T00:00:00.001", "2023-08-23T12:31:57.035", "2060-01-01T00:00:00.7"])
def test_epochs_between_whole_seconds_come_back_exactly(tmp_path, first):
    time = np.datetime64(first, "ns") + np.arange(1000) * np.timedelta64(10_001, "ms")
    ends = np.r_[time[1:], np.datetime64("NaT", "ns")]
    write_result(xr.Dataset({"end": variable("time", ends, "end")}, {"time": time}), tmp_path / "times.nc")
    stored = load_result(tmp_path / "times.nc")
    np.testing.assert_array_equal(stored.indexes["time"], time)
    np.testing.assert_array_equal(stored["end"], ends)
    assert stored["time"].attrs["standard_name"] == "time"
