import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from gravcal.formats.satellite_series.series import OrbitType
from gravcal.orbit.quality.kind import kinematic_share
from gravcal.orbit.quality.stated import rounding_m, stated_variables

RADIUS_M, RATE = 6.8e6, 1.1e-3


def share_of(errors_m, step_s, rounded_to=0.0, called=""):
    """Of a circular orbit, with 10 s between the rows of its errors."""
    seconds = np.arange(0, 10 * len(errors_m), step_s)
    true = RADIUS_M * np.column_stack([np.cos(RATE * seconds), np.sin(RATE * seconds), 0 * seconds])
    position = true + errors_m[:: step_s // 10]
    position = np.round(position / rounded_to) * rounded_to if rounded_to else position
    time = np.datetime64("2010-01-01", "ns") + seconds * np.timedelta64(1, "s")
    orbit = xr.Dataset({"position": (("axis", "time"), position.T)}, {"time": time}, {"orbit_type": called})
    ingested = orbit.assign(**stated_variables(orbit, time), orbit_status=("time", 0 * seconds))
    misclosure = np.pad(np.diff(position - true, 2, axis=0), ((1, 1), (0, 0)), constant_values=np.nan) / step_s**2
    return kinematic_share(ingested.assign_attrs(step_s=step_s, phase_s=0), misclosure)


def kinematic_noise(seed):
    return lfilter([0.005], [1, -0.98], np.random.default_rng(seed).standard_normal((8640, 3)), axis=0)


def makers_error(seed):
    phases = np.random.default_rng(seed).uniform(0, 7, 3)
    return 0.5 * np.sin(0.7 * RATE * 10 * np.arange(8640)[:, None] + phases)


@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1), st.sampled_from([10, 20, 30, 60]), st.sampled_from([0, 1e-3, 1e-2, 0.1, 1]))
def test_neither_rounding_nor_thinning_changes_the_kind(seed, step_s, rounded_to):
    assert share_of(makers_error(seed), step_s, rounded_to) == 0
    # Coarser rounding drowns the noise, and then only the file can say what the orbit is.
    assert share_of(kinematic_noise(seed), step_s, rounded_to, "kinematic" * (rounded_to > 0.01)) == 1


def test_centimetres_of_rounding_that_a_change_of_frame_has_hidden():
    assert share_of(makers_error(1) + np.random.default_rng(1).uniform(-0.005, 0.005, (8640, 3)), 10) == 0


def test_a_file_is_believed_unless_that_would_be_rash():
    assert share_of(kinematic_noise(1), 10, called="dynamic") == 0
    assert share_of(makers_error(1), 10, 1e-3, called="kinematic") == 0


@pytest.mark.parametrize(("form", "step_m"), [("%.3f", 1e-3), ("%.0f", 1), ("%.7g", 1), ("%.9g", 0.01), ("%.9f", 0)])
def test_the_rounding_of_a_text_file(form, step_m):
    values = RADIUS_M * np.sin(np.arange(1000.0))
    assert rounding_m(np.array([float(form % value) for value in values])) == step_m
    assert rounding_m(values.astype(np.float32).astype(float)) == 0.5


def test_files_of_two_kinds_keep_theirs_epoch_by_epoch():
    time = np.datetime64("2010-01-01", "ns") + np.arange(4) * np.timedelta64(10, "s")
    variables = {"position": (("axis", "time"), np.ones((3, 4))), "orbit_type": ("time", [1, 1, 2, 2])}
    found = stated_variables(xr.Dataset(variables, {"time": time}), time[1:3])["stated_type"]
    assert found.values.tolist() == [OrbitType.KINEMATIC, OrbitType.DYNAMIC]
