"""Steps in the readouts of a simulated flight, among its thruster pulses and shadow edges."""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage
from scipy.ndimage import convolve1d
from support.flights import START, at, records

from gravcal.accelerometer.instrument.steps import CLEAR, _median_of_seven, find_steps
from gravcal.accelerometer.readouts import readouts
from gravcal.earth.timescales import SECOND

PERIOD_S = 5660
SECONDS = np.random.default_rng(0).integers(7000, 80000, 4)


@cache
def raw():
    return readouts(records().accelerometer)


def best(added, keep=slice(None)):
    changed = raw().assign(acceleration=raw()["acceleration"] + added).isel(time=keep)
    return max(find_steps(changed, START, PERIOD_S), key=lambda step: step.score)


def unit_step(second):
    return 1.0 * (np.arange(86400) >= second)


def test_pulses_shadows_and_spikes_are_no_steps():
    spikes = np.zeros((3, 86400))
    spikes[0, 30000], spikes[1, 50000:50008] = 3e-7, 1e-6
    assert best(spikes).score < CLEAR


@pytest.mark.parametrize("second", SECONDS)
@pytest.mark.parametrize("size", [(5e-9, 0, 0), (0, -6e-8, 2e-8)])
def test_a_sudden_step_is_placed_to_the_second(second, size):
    step = best(np.outer(size, unit_step(second)))
    assert step.time == at(second)
    assert step.score > CLEAR
    assert np.all(np.abs(step.size - size) < 4 * step.sigma)


@pytest.mark.parametrize("second", SECONDS)
def test_a_filtered_step_in_noise_is_placed_at_its_middle(second):
    size, taps = np.array([2e-8, 2e-7, 0]), np.hanning(31) / 15
    noise = np.array([[1e-10], [1e-9], [1e-10]]) * np.random.default_rng(second).standard_normal((3, 86400))
    step = best(np.outer(size, convolve1d(unit_step(second), taps)) + noise)
    # A pulse on top of it can move it by a part of its own length.
    assert abs(step.time - at(second)) <= 8 * SECOND
    assert step.score > CLEAR
    assert np.all(np.abs(step.size - size) < 4 * step.sigma)


def test_slower_readouts_show_a_step_to_their_own_spacing():
    assert best(np.outer([0, 3e-7, 0], unit_step(40003)), slice(None, None, 10)).time == at(40010)


def test_a_few_readouts_have_no_steps():
    assert find_steps(raw().isel(time=slice(50)), START, PERIOD_S) == []
    assert all(step.score < CLEAR for step in find_steps(raw().isel(time=slice(130)), START, PERIOD_S))


def test_the_sorting_network_gives_scipys_running_median():
    values = np.random.default_rng(0).integers(0, 9, (2, 9000)).astype(float)
    np.testing.assert_array_equal(_median_of_seven(values), ndimage.median_filter(values, (1, 7), mode="nearest"))
