"""Simulated flights for the estimators' tests, flown once in each process."""

from functools import cache

import numpy as np

from benchmarks.trials.monte_carlo import observe, window_inputs
from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.windows import windows
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario

TRUTH = Scenario()
START = np.datetime64(TRUTH.start, "ns")
# These flights' orbits have no offsets, so the sigmas that they are held to must have none either.
TILES = CalibrationSettings(starts_per_window=1, orbit_offsets="none")


@cache
def flight(days=1, step_s=10):
    return list(fly(Scenario(days=days, orbit_step_s=step_s)))


def records(scenario=TRUTH, days=1, seed=1):
    return observe(scenario, flight(days, scenario.orbit_step_s), seed)


@cache
def clean_inputs():
    return window_inputs(records())


@cache
def clean_windows():
    return windows(*clean_inputs(), TILES).windows


def at(seconds):
    return START + np.timedelta64(int(seconds), "s")


def shift_in_sigmas(found, reference):
    """The largest change of any window's mean or scale. The means are compared at the reference's mean readout."""
    mean = found["bias"].values + found["scale"].values * reference["mean_readout"].values
    return max(
        np.max(np.abs(mean - reference["mean_acceleration"].values) / found["mean_acceleration_sigma"].values),
        np.max(np.abs(found["scale"].values - reference["scale"].values) / found["scale_sigma"].values),
    )
