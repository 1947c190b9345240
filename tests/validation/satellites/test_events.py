"""Thrust and faults: a small version of benchmarks/events.py, and the cases that once went wrong without a flag."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.trials.event_trials import Draw, Flight, Train
from benchmarks.trials.monte_carlo import observe, window_inputs
from gravcal.accelerometer.ingest import NOMINAL_ATTITUDE
from gravcal.accelerometer.settings import KnownManoeuvre
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.earth.timescales import SECOND
from gravcal.forces.settings import GravityModelSettings
from gravcal.orbit.events import Kind, events_in
from gravcal.orbit.manoeuvres import manoeuvres_in
from gravcal.sampling.statuses import Support
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario

pytestmark = pytest.mark.long


@cache
def flight(seed=0):
    return Flight(seed, GravityModelSettings())


def held(has_readouts, *trains, known=()):
    """The results, which must be right within their sigmas, and keep what lies far from the events."""
    draw = Draw(has_readouts, list(trains))
    outcome = flight().judged(draw, found := flight().run(has_readouts, *draw.courses, known))
    assert outcome.holds, outcome
    assert outcome.kept[0] >= 0.95 * outcome.kept[1]
    assert found.density["density"].min() > 0
    return found


def thrust(size, length_s, *starts_s, axis=0):
    return Train(True, axis, size, length_s, 0, np.array(starts_s))


def seconds_of(event):
    return (np.array([event.start, event.end]) - flight().readouts["time"].values[0]) / SECOND


def test_a_dozen_draws():
    outcomes = [flight(seed % 2).outcome(Draw.of(seed)) for seed in range(12)]
    assert [str(own) for own in outcomes if not (own.holds or own.is_exempt)] == []
    assert sum(own.is_exempt for own in outcomes) < 4
    assert sum(own.kept[0] for own in outcomes) > 0.9 * sum(own.kept[1] for own in outcomes)


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize(("has_readouts", "length_s"), [(True, 10800), (False, 21600)])
def test_a_burn_of_hours_is_one_manoeuvre_and_no_jump(has_readouts, length_s, declared):
    start, end = flight().readouts["time"].values[[50000, 50000 + length_s]].astype("datetime64[s]").tolist()
    found = held(has_readouts, thrust(2e-5, length_s, 50000), known=[KnownManoeuvre(start=start, end=end)] * declared)
    (own,) = manoeuvres_in(found.trend)
    assert (own.measured, found.trend.sizes["jump"]) == (has_readouts, 0)
    np.testing.assert_allclose(seconds_of(own), [50000, 50000 + length_s], rtol=0, atol=30)
    assert abs(own.change_m_s[0]) == pytest.approx(2e-5 * length_s, rel=0.01, abs=0)


@pytest.mark.parametrize("has_readouts", [False, True])
def test_a_burn_at_every_revolution_is_as_many_manoeuvres(has_readouts):
    found = manoeuvres_in(held(has_readouts, thrust(2e-3 / 60, 60, *range(3000, 170000, 5500))).trend)
    size, sigma = np.abs([(own.change_m_s[0], own.sigma_m_s[0]) for own in found]).T
    assert len(found) == 31
    assert np.all(np.abs(size - 2e-3) < 4 * sigma)
    assert np.median(sigma) < 1.5e-4


@pytest.mark.parametrize("train", [thrust(-1e-6, 600, *range(5000, 170000, 17000)), thrust(5e-7, 3000, 40000)], ids=str)
def test_a_faint_burn_is_a_manoeuvre_and_neither_air_nor_a_jump(train):
    found = held(True, train)
    assert [own.measured for own in manoeuvres_in(found.trend)] == [True] * len(train.starts_s)
    assert (found.trend.sizes["jump"], found.trend["contradicted"].sum()) == (0, 0)


@pytest.mark.parametrize(("axis", "size"), [(0, 1e-7), (1, 3e-7)])
def test_an_offset_of_ten_minutes_is_flagged_and_named(axis, size):
    found = held(True, Train(False, axis, size, 600, 0, np.array([40000])))
    assert np.isin(found.calibrated["flag"][40000:40600], [Support.OFFSET, Support.UNDECIDED]).all()
    assert any(text.startswith("The readouts are offset") for text in json.loads(found.trend.warnings))


def with_fault(fault):
    found = flight().run(True, 0 * fault, fault)
    return found, flight().judged(Draw(True, []), found)


def test_a_heaters_spikes_are_no_jumps():
    random, spikes = np.random.default_rng(4), 0 * flight().true
    for second in np.cumsum(random.integers(20, 70, 3700)):
        spikes[second : second + 3] += np.outer([0.6, 1, 0.4], random.choice([-1, 1]) * np.array([2e-8, 4e-8, 5e-8]))
    found, outcome = with_fault(spikes)
    assert found.trend.sizes["jump"] == 0
    assert outcome.scale_over_sigma < 3.5
    assert outcome.over_sigma["density"] < 1.5


def test_the_readouts_noise_is_in_densitys_sigma():
    assert (
        0.8 < with_fault(np.random.default_rng(2).normal(0, 3e-8, flight().true.shape))[1].over_sigma["density"] < 1.2
    )


def test_a_yaw_under_a_nominal_attitude_is_flagged_and_named(monkeypatch):
    angle = np.interp(np.arange(len(flight().true)), [60000, 60900, 75000, 75900], [0, np.pi / 2, np.pi / 2, 0])
    monkeypatch.setitem(flight().ingested.attrs, "attitude", NOMINAL_ATTITUDE)
    found, outcome = with_fault(Rotation.from_rotvec(np.outer(angle, [0, 0, 1])).apply(flight().true) - flight().true)
    assert np.all(found.calibrated["flag"][60000:75900] > 1)
    assert outcome.holds, outcome
    assert outcome.kept[0] > 0.8 * outcome.kept[1]
    assert [text for text in json.loads(found.trend.warnings) if "nominal attitude" not in text] == []
    assert events_in(found.trend, Kind.UNEXPLAINED)


def test_a_sound_flight_at_265_km_is_warned_of_nothing():
    low = Scenario(satellite="B", start="2003-09-01", days=2, seed=1, node_deg=50)
    low = low.model_copy(update={"altitude_km": 265})
    ingested, standard, raw = window_inputs(observe(low, list(fly(low)), 1))
    assert json.loads(trend(windows(ingested, standard, raw, surface=surface(ingested)).windows).warnings) == []
