"""Density from the orbit alone, and manoeuvres, as a Monte Carlo through the real stages.

The true reflectivities, mass and atmosphere differ from those of the analysis. The true density is that which the
analysis's mass and drag coefficient imply, since no sigma of ours holds their error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import WindowResults, windows
from gravcal.air.density import density
from gravcal.air.track import Track
from gravcal.arrays import Bools, Floats
from gravcal.earth.timescales import seconds_since
from gravcal.forces.settings import GravityModelSettings
from gravcal.orbit.events import Event
from gravcal.orbit.manoeuvres import manoeuvres_in
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Burn, Scenario
from gravcal.simulation.spacecraft import density_over_model

from .monte_carlo import observe, window_inputs
from .real_errors import QUIET_SUN, recorded_case, true_flight

DRAGS = {20: (QUIET_SUN, 465), 200: (date(2003, 9, 1), 445), 2000: (date(2003, 9, 1), 322)}
"""For each mean drag in nm/s², the first day and the height in km."""
_PART_S = 1200


def flight_under(drag: int, seed: int, days: int, recorded: Sequence[Path]) -> Scenario:
    """The air departs from MSIS by 5 to 25 %. `recorded` are days of real orbit errors."""
    (start, height_km), random = DRAGS[drag], np.random.default_rng([seed, 3])
    own = {"altitude_km": height_km, "density_variation": random.uniform(0.05, 0.25)}
    flight = true_flight(seed, days, start).model_copy(update=own)
    return recorded_case(recorded).scenario(flight) if recorded else flight


def drawn_burn(flight: Scenario) -> Burn:
    """Of 1 to 100 mm/s either way, at 20 to 200 µm/s². It keeps two hours from the flight's ends."""
    random = np.random.default_rng([flight.seed, round(flight.altitude_km), 4])
    size, thrust = 10 ** random.uniform(-3, -1), 2 * 10 ** random.uniform(-5, -4)
    seconds = min(round(size / thrust), 2400)
    after = timedelta(seconds=int(random.uniform(7200, 86400 * flight.days - 7200 - seconds)))
    start = datetime.combine(flight.start, time()) + after
    return Burn(start=start, seconds=seconds, change_m_s=(size * random.choice([-1, 1]), 0, 0))


class Squares(NamedTuple):
    """Mean squares of the errors, as shares of the truth and over their sigmas."""

    orbit_mean: float
    orbit_mean_over_sigma: float
    twenty_minutes: float
    epoch_over_sigma: float


def squares(found: xr.Dataset, true: Floats, true_mean: Floats, among: Bools | bool = True) -> Squares:
    error, mean_error = (
        np.where(among, found[name].values - own, np.nan)
        for name, own in (("density", true), ("density_orbit_mean", true_mean))
    )
    known = np.isfinite(error)
    part = (seconds_since(found["time"].values[known]) // _PART_S).astype(int)
    of_error, of_true = (np.bincount(part - part.min(), own[known]) for own in (error, true))
    each = (
        mean_error / true_mean,
        mean_error / found["density_orbit_mean_sigma"].values,
        of_error[of_true > 0] / of_true[of_true > 0],
        error / found["density_sigma"].values,
    )
    return Squares(*(float(np.nanmean(own**2)) for own in each))


@dataclass(frozen=True)
class Outcome:
    density: xr.Dataset
    manoeuvres: list[Event]


class Trial:
    def __init__(self, flight: Scenario, gravity: GravityModelSettings = GravityModelSettings()) -> None:
        """`gravity` is the analysis's field."""
        self.flight, self._days = flight, list(fly(flight))
        self._records = observe(flight, self._days, flight.seed)
        self.ingested, self.standard, _ = window_inputs(self._records, gravity)
        self.surface = surface(self.ingested)
        self._track = Track.of(self.ingested, self.surface)

    @cached_property
    def _windows(self) -> WindowResults:
        return windows(self.ingested, self.standard, self.surface)

    @cached_property
    def from_orbit(self) -> Outcome:
        own, screening = self._windows
        found = density(self.ingested, self.surface, own, standard=self.standard, screening=screening)
        return Outcome(found, manoeuvres_in(own))

    def from_windows(self) -> xr.Dataset:
        return density(self.ingested, self.surface, self._windows.windows)

    def from_readouts(self, measured: bool = True) -> Outcome:
        """Unless `measured`, the readouts miss the burns."""
        burns = tuple(burn.model_copy(update={"measured": measured}) for burn in self.flight.burns)
        raw = readouts(observe(self.flight.model_copy(update={"burns": burns}), self._days, 0).accelerometer)
        found = trend(windows(self.ingested, self.standard, raw, surface=self.surface).windows)
        return Outcome(density(self.ingested, self.surface, calibrated(raw, found)), manoeuvres_in(found))

    @cached_property
    def drag_over_model(self) -> Floats:
        true = surface(self.ingested, self.flight.spacecraft, self.flight.surface)["drag"].values[0]
        return np.asarray(true * density_over_model(self.flight, self._track.time) / self.surface["drag"].values[0])

    def mean_drag(self) -> float:
        return float(np.nanmean(np.abs(self.drag_over_model * self.surface["drag"].values[0])))

    def squares(self, found: xr.Dataset, away_from: Burn | None = None) -> Squares:
        """With `away_from`, of the epochs more than a revolution from it."""
        true, among = found["density_msis"].values * self.drag_over_model, np.ones(found.sizes["time"], bool)
        if away_from:
            seconds = seconds_since(self._track.time, np.datetime64(away_from.start, "ns"))
            among = (seconds < -self._track.period_s) | (seconds > away_from.seconds + self._track.period_s)
        return squares(found, true, self._track.revolution_mean(true), among)


def is_burn(found: Event, burn: Burn) -> bool:
    start = np.datetime64(burn.start, "ns")
    return found.reaches(start, start + np.timedelta64(burn.seconds, "s"))
