"""Steps in the readouts of a simulated flight, among its thruster pulses and shadow edges."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.ndimage import convolve1d
from support.flights import at, clean_inputs

from gravcal.accelerometer.events.edges import _median_of_five
from gravcal.accelerometer.events.limits import CLEAR
from gravcal.accelerometer.events.pairing import between_edges, paired
from gravcal.accelerometer.inspection import inspection
from gravcal.earth.timescales import SECOND
from gravcal.orbit.events import STEPS, Kind, events_in, of_kind

SECONDS = np.random.default_rng(0).integers(7000, 80000, 4)


def clear(added, keep=slice(None), kinds=STEPS):
    ingested, _, raw = clean_inputs()
    changed = raw.assign(acceleration=raw["acceleration"] + added).isel(time=keep)
    return [event for event in events_in(inspection(changed, ingested), *kinds) if event.score > CLEAR]


def unit_step(second):
    return 1.0 * (np.arange(86400) >= second)


def test_pulses_and_shadows_are_no_edges_and_a_spike_undoes_itself():
    spikes = np.zeros((3, 86400))
    spikes[0, 30000], spikes[1, 50000:50008] = 3e-7, 1e-6
    assert clear(0) == []
    assert paired(clear(spikes), 60)[1] == []


@pytest.mark.parametrize("second", SECONDS)
def test_several_thruster_pulses_in_a_row_are_no_edge(second):
    kicks = np.zeros(86400)
    kicks[second + np.array([0, 11, 22, 90])] = 5e-7, 5e-7, 9e-7, 1e-7
    assert clear(np.outer([0, 1, 0], convolve1d(kicks, np.hanning(21) / 10))) == []


def test_an_edge_that_is_less_than_a_great_drags_change_in_a_second_is_none():
    step = np.outer([4e-9, 0, 0], unit_step(40000))
    assert len(clear(step)) == 1
    assert clear(step + np.outer([1e-5, 0, 0], np.sin(np.arange(86400) / 900))) == []


@pytest.mark.parametrize("second", SECONDS)
@pytest.mark.parametrize("size", [(5e-9, 0, 0), (0, -6e-8, 2e-8)])
def test_a_sudden_step_is_placed_to_the_second(second, size):
    (step,) = clear(np.outer(size, unit_step(second)))
    assert step.start == at(second)
    assert np.all(np.abs(step.size - size) < 4 * step.sigma)


@pytest.mark.parametrize("second", SECONDS)
def test_a_filtered_step_in_noise_is_placed_at_its_middle(second):
    size, taps = np.array([2e-8, 2e-7, 0]), np.hanning(31) / 15
    noise = np.array([[1e-10], [1e-9], [1e-10]]) * np.random.default_rng(second).standard_normal((3, 86400))
    (step,) = clear(np.outer(size, convolve1d(unit_step(second), taps)) + noise)
    # A pulse on top of it can move it by a part of its own length.
    assert abs(step.start - at(second)) <= 8 * SECOND
    assert np.all(np.abs(step.size - size) < 4 * step.sigma)


def test_slower_readouts_show_a_step_to_their_own_spacing():
    (step,) = clear(np.outer([0, 3e-7, 0], unit_step(40003)), slice(None, None, 10))
    assert step.start == at(40010)


def test_a_few_readouts_have_no_steps():
    assert clear(0, slice(50)) == clear(0, slice(130)) == clear(0, slice(600)) == []


@pytest.mark.parametrize("length_s", [12, 25])
def test_a_smooth_pulse_beyond_a_thrusters_keeps_its_change_of_velocity(length_s):
    course = convolve1d(unit_step(40000) - unit_step(40000 + length_s), np.hanning(13) / 6)
    found = clear(np.outer([0, 0, 5e-6], course), kinds=(*STEPS, Kind.PULSE))
    pairs, pulses = paired(of_kind(found, *STEPS), 60)[0], of_kind(found, Kind.PULSE)
    pulses += [between_edges(*pair) for pair in pairs]
    assert sum(own.size[2] * own.length_s for own in pulses) == pytest.approx(5e-6 * length_s, rel=0.1, abs=0)


def test_the_sorting_network_gives_scipys_running_median():
    values = np.random.default_rng(0).integers(0, 9, (2, 9000)).astype(float)
    np.testing.assert_array_equal(_median_of_five(values), ndimage.median_filter(values, (1, 5), mode="nearest"))


@pytest.mark.parametrize("seconds_left", [35, 55, 125])
def test_a_gradual_edge_just_before_the_readouts_end(seconds_left):
    ramp = np.clip((np.arange(86400) - (20000 - seconds_left - 6)) / 6, 0, 1)
    found = clear(np.outer([0, 2e-7, 0], ramp), slice(20000))
    assert len(found) == 1 or seconds_left < 120
    assert all(abs((event.start - at(20000 - seconds_left)) / SECOND) < 20 for event in found)
