"""A simulated day's orbit without noise, and with such errors as a test lays on it."""

from dataclasses import replace
from functools import cache

import numpy as np
from support.flights import TILES, TRUTH, flight, records

from benchmarks.trials.monte_carlo import window_inputs
from gravcal.accelerometer.windows import windows


def inputs_with(position=None, every=1, **attrs):
    """By default with the true positions."""
    plain = records(TRUTH)
    position = flight()[0].position if position is None else position
    orbit = plain.orbit.assign(position=(("axis", "time"), np.array(position).T)).assign_attrs(attrs)
    return window_inputs(replace(plain, orbit=orbit.isel(time=slice(None, None, every))))


@cache
def exact_inputs():
    return inputs_with(every=3)


@cache
def windows_stating(orbit_error_m):
    return windows(*exact_inputs(), TILES, orbit_error_m=orbit_error_m).windows
