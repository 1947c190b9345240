"""The faults of real instruments, as cases for a Monte Carlo of the whole calibration.

Times, sizes and true scales are drawn at random. The sizes are plausible guesses, not published figures.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.instrument.lag import Lag
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.arrays import Floats
from gravcal.earth.timescales import SECOND
from gravcal.sampling.statuses import Support
from gravcal.simulation.faults import during
from gravcal.simulation.flight import FlightDay, fly
from gravcal.simulation.scenario import Scenario

from .monte_carlo import observe, window_inputs
from .real_errors import true_flight

Changes = dict[str, Any]
STARTS = (date(2003, 11, 23), date(2002, 1, 10), date(2008, 8, 1))
"""Falling solar activity, its maximum and its minimum. The draws take them in turn."""
STORM = date(2003, 10, 27)
_WIND_M_S = 60.0
_STEP = np.array([100e-9, 200e-9, 200e-9])
_JUDGED = 7


def windy_flight(seed: int, days: int, start: date | None = None) -> Scenario:
    scale = tuple(np.random.default_rng([seed, 3]).normal(0.96, 0.03, 3))
    flight = true_flight(seed, days, start or STARTS[seed % len(STARTS)])
    return flight.model_copy(update={"wind_m_s": _WIND_M_S, "scale": scale})


def _time(flight: Scenario, days: float) -> datetime:
    return datetime.combine(flight.start, time()) + timedelta(seconds=round(86400 * days))


def _span(random: np.random.Generator, flight: Scenario, hours: float) -> Changes:
    length = hours / 24 * random.uniform(0.8, 1.2)
    start = random.uniform(0.25, 0.6) * (flight.days - length)
    return {"start": _time(flight, start), "end": _time(flight, start + length)}


def _frozen(random: np.random.Generator, flight: Scenario) -> Changes:
    return {"faults": [{"kind": "frozen", **_span(random, flight, 12)}]}


def _short_faults(random: np.random.Generator, flight: Scenario) -> Changes:
    """Each leaves a step behind."""
    spans = [_span(random, flight, 0.1) for _ in range(4)]
    faults = [{"kind": kind, **span} for kind, span in zip(("clipped", "burst") * 2, spans, strict=True)]
    return {"faults": faults, "jumps": [{"time": span["end"], "size": random.normal(0, _STEP)} for span in spans]}


def _relaxing(random: np.random.Generator, flight: Scenario) -> Changes:
    size = np.array([400e-9, 5000e-9, 300e-9]) * random.uniform(0.5, 1.5, 3) * random.choice([-1, 1], 3)
    relaxation = {"relaxation": size, "relaxation_s": 3.6 * 3600 * random.uniform(0.5, 1.5)}
    return {"outages": [_span(random, flight, 10) | relaxation]}


def _steps(random: np.random.Generator, flight: Scenario) -> Changes:
    days = random.uniform(0, flight.days, 6 * flight.days)
    return {"jumps": [{"time": _time(flight, day), "size": random.normal(0, _STEP)} for day in days]}


def _late(random: np.random.Generator, flight: Scenario) -> Changes:
    return {"readout_lag_s": 13}


def _changed(random: np.random.Generator, flight: Scenario) -> Changes:
    outage = _span(random, flight, 24) | {"scale_factor": 1 + 0.03 * random.choice([-1, 1])}
    return {"outages": [outage], "jumps": [{"time": outage["end"], "size": random.normal(0, _STEP)}]}


CASES: dict[str, Callable[[np.random.Generator, Scenario], Changes]] = {
    "none": lambda *_: {},
    "frozen": _frozen,
    "clipped and bursts": _short_faults,
    "relaxing": _relaxing,
    "steps": _steps,
    "late": _late,
    "another scale": _changed,
}


@dataclass(frozen=True)
class Outcome:
    """The first three are mean squares on each axis, and the first two are over the epochs that are fit for use."""

    error: Floats
    ratio: Floats
    """Of the error over its sigma."""
    scale_ratio: Floats
    unflagged: float
    """The share of the sound epochs."""
    trend: xr.Dataset

    @property
    def advised_lag_s(self) -> float:
        lag = Lag(float(self.trend.get("readout_lag", 0.0)), float(self.trend.get("readout_lag_sigma", 0.0)))
        return round(lag.seconds) * lag.matters


class Trial:
    """One flight through the real stages, with `spacecraft` and default settings. The cases share its orbit."""

    def __init__(self, flight: Scenario) -> None:
        self.flight = flight

    @cached_property
    def _days(self) -> list[FlightDay]:
        return list(fly(self.flight))

    @cached_property
    def _orbit_stages(self) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
        ingested, standard, _ = window_inputs(observe(self.flight, self._days, self.flight.seed))
        return ingested, standard, surface(ingested)

    def scenario(self, case: str) -> Scenario:
        changes = CASES[case](np.random.default_rng([self.flight.seed, 4]), self.flight)
        return Scenario.model_validate(dict(self.flight) | changes)

    def outcome(self, scenario: Scenario, lag_s: float = 0.0) -> Outcome:
        ingested, standard, modelled = self._orbit_stages
        raw = readouts(observe(scenario, self._days, scenario.seed).accelerometer, lag_s=lag_s)
        found = trend(windows(ingested, standard, raw, surface=modelled).windows, mission=f"GRACE-{scenario.satellite}")
        result = calibrated(raw, found).isel(time=slice(None, None, _JUDGED))
        true = np.concatenate([day.acceleration for day in self._days])
        seconds = (result["time"].values - self._days[0].time[0]) // SECOND
        result, seconds = (
            result.isel(time=(seconds >= 0) & (seconds < len(true))),
            seconds[(seconds >= 0) & (seconds < len(true))],
        )
        used = result["flag"].values <= Support.BETWEEN_WINDOWS
        error = (result["acceleration"].values - true[seconds].T)[:, used]
        scale_error = found["scale_in_time"].values - scenario.scale_at(found["time"].values).T
        is_on = ~during(found["time"].values, *scenario.outages)
        return Outcome(
            np.mean(error**2, axis=1),
            np.mean((error / result["acceleration_sigma"].values[:, used]) ** 2, axis=1),
            np.mean((scale_error / found["scale_in_time_sigma"].values)[:, is_on] ** 2, axis=1),
            float(used[~during(result["time"].values, *scenario.faults)].mean()),
            found,
        )
