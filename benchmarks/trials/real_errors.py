"""The errors that real data have, as cases for a Monte Carlo of the whole calibration.

In every case the true mass, reflectivities, heat capacities and atmosphere differ from those of the analysis. The
sizes of the misalignment, the walk and the temperature terms are plausible guesses, not published figures.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.period_fitting.effects import model_errors
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting.columns import REFERENCE_AXES
from gravcal.accelerometer.windows import windows
from gravcal.arrays import Floats
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.orbit.settings import OrbitOffsets
from gravcal.simulation.flight import FlightDay, fly
from gravcal.simulation.scenario import BiasJump, OrbitOffset, Scenario, Temperature
from gravcal.simulation.spacecraft import true_spacecraft

from .monte_carlo import observe, window_inputs

Changes = dict[str, Any]
QUIET_SUN = date(2008, 8, 1)
# Every 31st second tells the rms as well as all would.
_JUDGED = slice(None, None, 31)
_NEAR = np.timedelta64(60, "s")


def true_flight(seed: int, days: int, start: date = QUIET_SUN) -> Scenario:
    """Each seed has its own spacecraft, weather and angle to the Sun."""
    random = np.random.default_rng([seed, 0])
    return Scenario(
        start=start,
        days=days,
        seed=seed,
        altitude_km=470,
        node_deg=random.uniform(0, 360),
        spacecraft=true_spacecraft(random),
        surface=SurfaceSettings(msis_version="2.1", accommodation=random.uniform(0.7, 1)),
    )


def _misalignment(random: np.random.Generator, _: Scenario) -> Changes:
    return {"cross_scale": TrendSettings().cross_scale_sigma * random.standard_normal((3, 3)) * (1 - np.eye(3))}


def _jumps(random: np.random.Generator, flight: Scenario) -> Changes:
    seconds = (86400 * flight.days * random.uniform([0.1, 0.55], [0.45, 0.9])).astype(int).tolist()
    sizes = np.array([15e-9, 200e-9, 20e-9]) * random.uniform(0.5, 1.5, (2, 3)) * random.choice([-1, 1], (2, 3))
    times = (datetime.combine(flight.start, time()) + timedelta(seconds=second) for second in seconds)
    return {"jumps": [BiasJump(time=when, size=size) for when, size in zip(times, sizes, strict=True)]}


def _walk(*_: Any) -> Changes:
    return {"bias_walk": (1e-9, 10e-9, 2e-9)}


def _temperature(*_: Any) -> Changes:
    return {"temperature": Temperature(delay_s=1800)}


def _drawn_offsets(random: np.random.Generator, _: Scenario) -> Changes:
    return {"orbit_offset": OrbitOffset.drawn(OrbitOffsets(), random)}


def _fixed(**offset: Any) -> Callable[..., Changes]:
    return lambda *_: {"orbit_offset": OrbitOffset(**offset)}


def _bad_day(random: np.random.Generator, flight: Scenario) -> Changes:
    return {"bad_days": [flight.start + timedelta(int(random.integers(flight.days)))]}


@dataclass(frozen=True)
class Case:
    errors: Sequence[Callable[[np.random.Generator, Scenario], Changes]] = ()
    sensor: bool = False
    trend: TrendSettings = field(default_factory=TrendSettings)
    worse_model: bool = False
    """Whether the modelled forces also get the lasting errors that the long-term fit expects of them."""

    def scenario(self, flight: Scenario) -> Scenario:
        random, values = np.random.default_rng([flight.seed, 1]), dict(flight)
        for error in self.errors:
            values |= error(random, flight)
        return Scenario.model_validate(values)


_ALL = [_drawn_offsets, _misalignment, _walk, _jumps, _temperature]
CASES = {
    "none": Case(),
    "offset": Case([_fixed(radial_m=0.01, cross_track_m=0.005)]),
    "shift": Case([_fixed(shift_m=(0.0046, 0.0046, 0.0046))]),
    "misalignment": Case([_misalignment]),
    "walk": Case([_walk]),
    "walk, spline": Case([_walk], trend=TrendSettings(bias="spline", knot_days=1)),
    "jumps": Case([_jumps]),
    "temperature, no sensor": Case([_temperature]),
    "temperature": Case([_temperature], sensor=True),
    "bad day": Case([_bad_day]),
    "all": Case(_ALL, sensor=True),
    "all, worse model": Case(_ALL, sensor=True, worse_model=True),
}


def recorded_case(files: Sequence[Path]) -> Case:
    """The files' days in a random order, then in another, for as long as the flight lasts."""

    def recorded(random: np.random.Generator, flight: Scenario) -> Changes:
        rounds = range(-(-flight.days // len(files)))
        return {"recorded_errors": [files[k] for _ in rounds for k in random.permutation(len(files))]}

    return Case([recorded])


def _with_model_errors(windows: xr.Dataset, seed: int) -> xr.Dataset:
    """The windows hold sums of each modelled force, so they need not be fitted again."""
    random, stored = np.random.default_rng([seed, 2]), windows["reference_forces"]
    forces = stored.values.copy()
    for own, axis in zip(forces, REFERENCE_AXES, strict=True):
        means, variation = own[:-1, :, axis], own[-1, :, axis]
        own[:, :, axis] *= 1 + (model_errors.LASTING * random.standard_normal(len(model_errors.LASTING)))[:, None]
        means[:, -1] += 1e-9 * model_errors.UNMODELLED * random.standard_normal()
        variation *= 1 + model_errors.SHAPE * random.standard_normal()
    return windows.assign(reference_forces=stored.copy(data=forces))


class Trial:
    """One flight, under any case, through the real stages. Cases share the stages that their errors do not reach."""

    def __init__(self, flight: Scenario, gravity: GravityModelSettings) -> None:
        """`gravity` is the analysis's field."""
        self._flight, self._gravity = flight, gravity
        self._orbit_stages: dict[str, tuple[xr.Dataset, xr.Dataset, xr.Dataset]] = {}

    @cached_property
    def _days(self) -> list[FlightDay]:
        return list(fly(self._flight))

    def run(self, case: Case, days: int | None = None) -> "Run":
        scenario, flown = case.scenario(self._flight), self._days[:days]
        records = observe(scenario, flown, scenario.seed)
        key = f"{days} {scenario.model_dump_json(include={'orbit_offset', 'bad_days', 'recorded_errors'})}"
        if key not in self._orbit_stages:
            ingested, standard, _ = window_inputs(records, self._gravity)
            self._orbit_stages[key] = ingested, standard, surface(ingested)
        ingested, standard, modelled = self._orbit_stages[key]
        raw = readouts(records.accelerometer, records.temperature if case.sensor else None)
        found = windows(ingested, standard, raw, surface=modelled).windows
        true = np.concatenate([day.acceleration for day in flown])
        return Run(scenario, found, raw.isel(time=_JUDGED).copy(deep=True), true[_JUDGED].copy())


@dataclass(frozen=True)
class Outcome:
    """The first three are squares on each axis."""

    error: Floats
    """Its mean over the calibrated series."""
    ratio: Floats
    """The same of the error over its sigma."""
    scale_ratio: Floats
    trend: xr.Dataset
    jumps_to_the_second: int
    false_jumps: int


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    windows: xr.Dataset
    readouts: xr.Dataset
    true: Floats
    """The acceleration at the readouts' epochs."""

    def outcome_of(self, case: Case, with_model: bool) -> Outcome:
        run = replace(self, windows=_with_model_errors(self.windows, self.scenario.seed)) if case.worse_model else self
        return run.outcome(case.trend.with_keys({"model_reference": with_model}))

    def outcome(self, settings: TrendSettings = TrendSettings()) -> Outcome:
        found = trend(self.windows, settings)
        result = calibrated(self.readouts, found)
        error = result["acceleration"].values - self.true.T
        true_jumps = np.array([jump.time for jump in self.scenario.jumps], "datetime64[ns]")
        near = (found["jump_earliest"].values[:, None] - _NEAR <= true_jumps) & (
            true_jumps <= found["jump_latest"].values[:, None] + _NEAR
        )
        return Outcome(
            np.mean(error**2, axis=1),
            np.mean((error / result["acceleration_sigma"].values) ** 2, axis=1),
            ((found["scale"].values - self.scenario.scale) / found["scale_sigma"].values) ** 2,
            found,
            int(np.isin(true_jumps, found["jump_time"].values).sum()),
            len(np.unique(found["jump_time"].values[~near.any(axis=1)])),
        )


def rms(outcomes: Sequence[Outcome], name: str) -> Floats:
    return np.sqrt(np.mean([getattr(outcome, name) for outcome in outcomes], axis=0))
