"""Three simulated days for the tests of the period's fit, flown once in each process."""

import json
from functools import cache

import numpy as np

from benchmarks.trials.monte_carlo import observe, window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.settings import CalibrationSettings, TrendSettings
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.windows import windows
from gravcal.earth.timescales import SECOND
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario
from gravcal.simulation.spacecraft import true_spacecraft

FLIGHT = Scenario(days=3, spacecraft=true_spacecraft(np.random.default_rng(1)))
START = np.datetime64(FLIGHT.start, "ns")
TILES = CalibrationSettings(starts_per_window=1)
ORBIT_ALONE = TrendSettings(model_reference=False)
JUMP_S = 86400 + 41234
JUMP = {"time": str((START + JUMP_S * SECOND).astype("datetime64[s]")), "size": (1.5e-8, -2e-7, 3e-8)}


@cache
def days():
    return list(fly(FLIGHT))


@cache
def truth():
    return np.concatenate([day.acceleration for day in days()]).T


@cache
def plain_stages():
    ingested, standard, _ = window_inputs(observe(FLIGHT, days(), 1))
    return ingested, standard, surface(ingested)


def observed(**errors):
    return observe(Scenario.model_validate(dict(FLIGHT) | errors), days(), 1)


def fitted(records, new_orbit=False, settings=TILES, modelled=None):
    """The readouts and their windows."""
    ingested, standard = window_inputs(records)[:2] if new_orbit else plain_stages()[:2]
    raw = readouts(records.accelerometer, records.temperature)
    return raw, windows(ingested, standard, raw, settings, surface=modelled or plain_stages()[2]).windows


@cache
def clean():
    return fitted(observed())


@cache
def jumping():
    return fitted(observed(jumps=[JUMP]))


def judged(raw, long_term):
    """The rms error in nm/s², and its rms over sigma."""
    result = calibrated(raw, long_term)
    error = result["acceleration"].values - truth()[:, (raw["time"].values - START) // SECOND]
    return 1e9 * np.sqrt(np.mean(error**2, axis=1)), np.sqrt(
        np.mean((error / result["acceleration_sigma"].values) ** 2, 1)
    )


def assert_right(raw, long_term, most=(1.5, 4, 4)):
    error, ratio = judged(raw, long_term)
    assert np.all(error < most)
    assert np.all(ratio < 2.5)


def warnings_of(long_term):
    return " ".join(json.loads(long_term.attrs["warnings"]))
