"""The orbit's continuity from window to window. test_joint_against_dense.py has its equations."""

from dataclasses import replace

import numpy as np
import pytest
from support.three_days import FLIGHT, ORBIT_ALONE, START, assert_right, clean, fitted, observed

from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import SECOND
from gravcal.orbit.settings import OrbitOffsets

pytestmark = pytest.mark.long
WINDOW_S = 17280


def apart(found):
    """As the windows of older formats are."""
    return found.drop_dims(["end_equation", "end_state"])


def scale_error(long_term):
    return np.abs(long_term["scale"].values - FLIGHT.scale) / long_term["scale_sigma"].values


def test_it_sharpens_the_x_scale():
    raw, found = clean()
    tied, alone = trend(found), trend(apart(found))
    assert tied["scale_sigma"][0] < 0.8 * alone["scale_sigma"][0]
    assert np.all(scale_error(tied) < 3)
    assert not tied["orbit_cut"].any()
    assert "orbit_cut" not in alone
    assert_right(raw, tied)


def test_it_does_not_tell_a_lasting_offset_from_a_bias():
    """Only the jitter could, and the orbit's own fit must not trust that."""
    long_term = trend(clean()[1], ORBIT_ALONE)
    assert long_term["orbit_offset_sigma"][0] > 0.998 * OrbitOffsets().lasting.radial_m
    assert abs(long_term["orbit_offset"][0]) < 0.002


@pytest.mark.parametrize("seed", range(8))
def test_a_tie_that_the_orbit_contradicts_is_cut_and_moves_nothing(seed):
    """Impulses between windows, of which neither side knows."""
    random, found = np.random.default_rng(seed), clean()[1].copy(deep=True)
    places = np.unique(random.integers(0, 14, 1 + seed % 3))
    for place in places:
        impulse = 10 ** random.uniform(-3.5, 0) * random.standard_normal(3)
        found["end_misfit"].values[:, place] += found["end_factors"].values[:, 3:6, place] @ impulse
    long_term, usual = trend(found), trend(clean()[1])
    assert list(np.flatnonzero(long_term["orbit_cut"])) == list(places)
    assert not long_term["wild"].any()
    assert long_term.sizes["jump"] == 0
    assert np.all(np.abs(long_term["scale"] - usual["scale"]) < long_term["scale_sigma"])


def test_long_gaps_end_it_without_a_cut():
    """One lies inside a window, one across the end of a window, and one begins just before an end."""
    records = observed()
    seconds = (records.orbit["time"].values - START) / SECOND
    gaps = WINDOW_S * np.array([2.5, 7, 11]) + np.array([0, -1000, -10])
    kept = ~np.any((seconds[:, None] > gaps) & (seconds[:, None] < gaps + 2000), axis=1)
    raw, found = fitted(replace(records, orbit=records.orbit.isel(time=kept)), new_orbit=True)
    tied = trend(found)
    assert tied["selected"].all()
    assert not tied["orbit_cut"].any()
    assert trend(clean()[1])["scale_sigma"][0] < tied["scale_sigma"][0] < trend(apart(found))["scale_sigma"][0]
    assert np.all(scale_error(tied) < 3)
    assert_right(raw, tied)
