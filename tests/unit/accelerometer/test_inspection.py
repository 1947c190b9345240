"""What the inspection finds in a simulated day's readouts, and what it leaves alone."""

from functools import cache

import numpy as np
import pytest
from support.flights import START, at, clean_inputs

from gravcal.accelerometer.inspection import inspection
from gravcal.accelerometer.instrument.lag import Lag, Lags, lag_warning
from gravcal.accelerometer.surface import surface
from gravcal.earth.timescales import DAY, SECOND
from gravcal.orbit.events import UNUSABLE, Event, Kind, events_in, inside
from gravcal.store import load_result, write_result

SECONDS = np.arange(86400)
FAULTS = [kind for kind in Kind if kind not in (Kind.GAP, Kind.POSSIBLE_STEP, Kind.LAG)]


@cache
def modelled():
    return surface(clean_inputs()[0])


def sound():
    return clean_inputs()[2]["acceleration"].values.copy()


def inspected(values, keep=slice(None), late_s=0, model=None):
    ingested, _, raw = clean_inputs()
    changed = raw.assign(acceleration=raw["acceleration"].copy(data=values)).isel(time=keep)
    return inspection(changed.assign_coords(time=changed["time"] + late_s * SECOND), ingested, model)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda values: values,
        lambda values: np.round(values, 9),
        lambda values: values + np.random.default_rng(0).normal(0, 1e-8, values.shape),
    ],
    ids=["as they are", "rounded to 1 nm/s²", "noisy"],
)
def test_pulses_shadows_and_the_airs_waves_are_no_faults(spoil):
    assert events_in(inspected(spoil(sound())), *FAULTS) == []


@pytest.mark.parametrize("axes", [[0, 1, 2], [1]])
def test_frozen_readouts_are_flagged_to_the_second(axes, tmp_path):
    values = sound()
    values[axes, 30000:30600] = values[axes, 30000, None]
    write_result(inspected(values), tmp_path / "found.nc")
    found = events_in(load_result(tmp_path / "found.nc"), *FAULTS)
    assert {(event.kind, event.start, event.end) for event in found} == {(Kind.FROZEN, at(30000), at(30600))}


def test_a_day_that_is_frozen_throughout_differs_from_an_axis_that_is_dead():
    values = sound()
    values[2] = 0
    assert [event.kind for event in events_in(inspected(values), *FAULTS)] == [Kind.DEAD_AXIS]
    (event,) = events_in(inspected(0 * values + 1e-6), *FAULTS)
    assert (event.kind, event.start, event.end) == (Kind.FROZEN, at(0), at(86400))


def test_clipped_readouts_are_flagged():
    values = sound()
    limit = np.quantile(values[0], 0.97)
    values[0] = np.minimum(values[0], limit)
    flagged = inside(START + SECONDS * SECOND, events_in(inspected(values), Kind.CLIPPED))
    assert np.all(values[0, flagged] == limit)
    assert flagged.sum() > 0.99 * np.sum(values[0] == limit)


def test_pulses_are_no_bursts_in_readouts_of_every_tenth_second():
    values = sound()
    assert events_in(inspected(values, slice(None, None, 10)), *UNUSABLE) == []
    values[:, 50000:50600] += np.random.default_rng(1).normal(0, 1e-6, (3, 600))
    assert inside(
        np.array([at(50000), at(50590)]), events_in(inspected(values, slice(None, None, 10)), Kind.BURST)
    ).all()


def test_a_burst_is_flagged_whole():
    values = sound()
    values[:, 50000:50400] += np.random.default_rng(1).normal(0, 1e-7, (3, 400))
    flagged = inside(START + SECONDS * SECOND, events_in(inspected(values), *UNUSABLE))
    assert flagged[50000:50400].all()
    assert flagged.sum() < 600


@pytest.mark.parametrize("seed", range(3))
def test_any_number_of_steps_is_placed_and_sized(seed):
    random, values = np.random.default_rng(seed), sound()
    seconds, sizes = np.sort(random.choice(np.arange(500, 86000, 61), 25, False)), random.normal(0, 1e-7, (25, 3))
    found = events_in(inspected(values + sizes.T @ (seconds[:, None] <= SECONDS)), Kind.STEP)
    assert [event.start for event in found] == list(map(at, seconds))
    errors = np.array([event.size for event in found]) - sizes
    assert np.all(np.abs(errors) < 4 * np.array([event.sigma for event in found]))


def test_a_step_inside_a_short_gap_is_sized():
    size, keep = np.array([0, 2e-7, -1e-7]), np.r_[:40000, 40300:86400]
    (step,) = events_in(inspected(sound() + np.outer(size, SECONDS > 40100), keep), *FAULTS)
    assert (step.kind, step.start) == (Kind.STEP, at(40300))
    assert np.all(np.abs(step.size - size) < 3 * step.sigma)
    assert np.all(step.sigma[1:] < 1e-8)


def test_no_step_in_a_gap_is_lost_to_the_pulses_beside_it():
    starts, sizes = np.arange(7000, 80000, 3100), np.outer((-1) ** np.arange(24), [1e-7, 4e-7, 2e-7])
    keep = np.setdiff1d(SECONDS, starts[:, None] + np.arange(330))
    found = events_in(inspected(sound() + sizes.T @ (starts[:, None] + 200 < SECONDS), keep), *FAULTS)
    assert [(event.kind, event.start) for event in found] == [(Kind.STEP, at(own + 330)) for own in starts]


@pytest.mark.parametrize("length_s", [20, 60, 900])
def test_a_burn_is_two_edges_and_no_fault(length_s):
    values = sound()
    values[0, 43000 : 43000 + length_s] += 5e-4
    found = [(event.kind, event.start) for event in events_in(inspected(values), *FAULTS)]
    assert found == [(Kind.STEP, at(43000)), (Kind.STEP, at(43000 + length_s))]


def test_a_relaxation_is_measured_and_a_start_that_it_misses_is_flagged():
    size, after = np.array([4e-7, -5e-6, 3e-7]), np.maximum(SECONDS - 10000, 0)
    values = sound() + np.outer(size, np.exp(-after / 13000))
    (found,) = events_in(inspected(values, slice(10000, None)), *FAULTS)
    assert (found.kind, found.start) == (Kind.RELAXATION, at(10000))
    assert found.seconds == pytest.approx(13000, rel=0.03, abs=0)
    assert np.all(np.abs(found.size - size) < 3 * found.sigma)
    values[1] += 2e-5 * np.exp(-after / 600)
    settling, relaxation = events_in(inspected(values, slice(10000, None)), *FAULTS)
    assert (settling.kind, settling.start, settling.end) == (Kind.SETTLING, at(10000), relaxation.start)


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.parametrize("late_s", [0, 13, -18, 51])
def test_a_lag_is_measured_to_the_second(late_s, with_model):
    (found,) = events_in(inspected(sound(), late_s=late_s, model=modelled() if with_model else None), Kind.LAG)
    assert found.seconds == pytest.approx(late_s, rel=0, abs=0.7)


def test_a_lag_is_told_with_its_likely_slip():
    assert "in UTC, and were read as GPS time" in lag_warning(Lag(-13.2, 0.3), START)
    assert "`readout_lag_s: 51.184`" in lag_warning(Lag(51.0, 0.3), START)
    assert "as if" not in lag_warning(Lag(7.0, 0.3), START)


@pytest.mark.parametrize("late_days", [1, 4, 5, 9])
def test_days_whose_clock_differs_from_the_rest_keep_their_own_lag(late_days):
    midnights, true_s = START + DAY * np.arange(10), 13.0 * (np.arange(10) < late_days)
    days = zip(midnights, true_s, strict=True)
    lags = Lags.of([Event(Kind.LAG, day, day + DAY, seconds=lag_s, seconds_sigma=0.3) for day, lag_s in days])
    assert lags.matter
    np.testing.assert_allclose(lags.at(midnights + 600 * SECOND)[0], true_s, rtol=0, atol=0.5)
