import json

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.flights import records

from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.standard import standard, with_step_warning
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.windows import windows
from gravcal.formats.satellite import read_series
from gravcal.orbit.joins import Join, find_joins

COUNT = 400


def joins_of(errors_m, new_file_at=()):
    """Of an orbit whose misclosure comes from these position errors alone."""
    time = np.datetime64("2010-01-01T01", "ns") + np.arange(COUNT) * np.timedelta64(10, "s")
    flags = {"orbit_status": np.zeros(COUNT), "new_file": np.isin(np.arange(COUNT), new_file_at)}
    ingested = xr.Dataset({k: ("time", v) for k, v in flags.items()}, {"time": time}, {"step_s": 10, "phase_s": 0})
    ingested["position"] = ("axis", "time"), np.outer([7e6, 0, 0], np.ones(COUNT))
    misclosure = np.pad(np.diff(errors_m, 2, axis=0), ((1, 1), (0, 0)), constant_values=np.nan) / 100
    return find_joins(ingested, misclosure)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.integers(30, COUNT - 30))
def test_a_step_is_found_where_it_is_and_nowhere_else(seed, at):
    noise, step = np.random.default_rng(seed).normal(0, 1, (COUNT, 3)), (np.arange(COUNT) >= at)[:, None]
    assert not joins_of(1e-4 * noise).kind.any()
    between_files = joins_of(1e-4 * noise + 0.01 * step, [at])
    assert np.flatnonzero(between_files.spanned(9) == Join.STEP).tolist() == list(range(at - 4, at + 4))
    assert np.count_nonzero(between_files.kind) == 1
    inside = joins_of(1e-4 * noise + 0.01 * step).kind
    assert inside[at] == Join.STEP_INSIDE_A_FILE
    assert np.abs(np.flatnonzero(inside) - at).max() <= 2
    # The jumps within a kinematic orbit are the screening's.
    assert not joins_of(0.005 * noise + 0.1 * step).kind.any()
    assert joins_of(0.005 * noise + 0.1 * step, [at]).kind[at] == Join.STEP


def test_an_outlier_beside_a_change_of_file_is_no_large_join():
    noise = np.random.default_rng(1).normal(0, 0.005, (COUNT, 3))
    for at in (199, 200, 201):
        assert joins_of(noise + 2.0 * (np.arange(COUNT) == at)[:, None], [200]).size_m.max() < 0.1
    assert abs(joins_of(noise + (np.arange(COUNT) >= 200)[:, None], [200]).size_m.max() - 3**0.5) < 0.1


def test_a_change_of_file_without_a_step_is_flagged_and_kept():
    kind = joins_of(np.random.default_rng(1).normal(0, 0.005, (COUNT, 3)), [200]).kind
    assert (np.flatnonzero(kind).tolist(), kind[200]) == ([200], Join.SEAMLESS)


def test_a_kinematic_orbit_keeps_its_misclosure_across_a_step():
    flown = records()
    orbit = flown.orbit.isel(time=slice(COUNT)).copy(deep=True).assign(new_file=("time", np.arange(COUNT) == 200))
    orbit["position"][:, 200:] += 0.2
    ingested = ingest(orbit, flown.attitude)
    found = standard(ingested, derivative(ingested), static(ingested), background(ingested)).isel(time=slice(190, 210))
    assert np.flatnonzero(np.isnan(found["acceleration"].values[0])).tolist() == list(range(6, 14))
    assert np.isfinite(found["misclosure"]).all()


def real_swarm(shared, start, end):
    days = {str(np.datetime64(epoch, "D") - 1).replace("-", "") for epoch in (start, end)}
    paths = [path for day in days for path in (shared / "swarm_month").glob(f"*__{day}T*")]
    ingested = ingest(read_series(paths, "orbit", start=start, end=end), "nadir")
    return ingested, standard(ingested, derivative(ingested), static(ingested), background(ingested))


def test_the_standard_is_nan_across_the_join_of_two_real_days(shared):
    _, found = real_swarm(shared, "2019-09-06T23:00", "2019-09-07T01:00")
    assert np.flatnonzero(found["join"] == Join.STEP).tolist() == list(range(356, 364))
    # Drag is under 200 nm/s², and the rounding of the positions gives up to 3,000. The join gave 108,000.
    assert np.nanmax(np.abs(found["acceleration"])) < 4e-6
    assert json.loads(with_step_warning(found).attrs["warnings"]) == []


def test_a_real_join_inside_a_file_is_told_and_spoils_no_window(shared):
    ingested, found = real_swarm(shared, "2019-09-30T00:00", "2019-09-30T23:59")
    assert "2019-09-30" in with_step_warning(found).attrs["warnings"]
    assert "12:06" in with_step_warning(found).attrs["warnings"]
    fitted = windows(ingested, found, surface(ingested)).windows
    # Radiation, the only radial force, is under 50 nm/s² on Swarm. The join gave 530.
    assert np.nanmax(np.abs(fitted["mean_acceleration"].values[2])) < 5e-8
    assert fitted["jumps"].sum() == 0
