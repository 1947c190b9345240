"""Calibration and density from made reduced-dynamic orbits, through the real stages, beside the truth."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.track import Track
from gravcal.arrays import Floats
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario
from gravcal.simulation.spacecraft import density_over_model, wind

from .density_trials import Squares, squares
from .made_orbits import KINDS, Maker, Workshop
from .monte_carlo import observe, window_inputs
from .real_errors import true_flight

# First days, and the range of the air's departure from MSIS, within hours and over days alike.
WEATHERS = {
    "quiet": ([date(2008, 8, 1), date(2003, 12, 17), date(2004, 10, 5), date(2002, 7, 14)], (0.05, 0.15)),
    "storm": ([date(2003, 10, 29), date(2003, 11, 20), date(2004, 11, 8), date(2003, 5, 29)], (0.15, 0.35)),
}
_JUDGED = slice(None, None, 31)


def flight_in(weather: str, seed: int, days: int) -> Scenario:
    (starts, variation), random = WEATHERS[weather], np.random.default_rng([seed, 5])
    own: dict[str, Any] = {
        "altitude_km": random.uniform(370, 500),
        "density_variation": random.uniform(*variation),
        "wind_m_s": 60.0,
    }
    own |= {"slow_density_variation": random.uniform(*variation), "bias_walk": (1e-9, 10e-9, 2e-9)}
    return true_flight(seed, days, starts[seed % len(starts)]).model_copy(update=own)


class CalibrationSquares(NamedTuple):
    """Mean squares on x."""

    error: float
    error_over_sigma: float
    scale: float
    scale_over_sigma: float


@dataclass
class MadeOrbit:
    flight: Scenario
    maker: Maker
    error_m: Floats
    """Its true errors in the GCRF."""
    ingested: xr.Dataset
    standard: xr.Dataset
    readouts: xr.Dataset
    surface: xr.Dataset
    true_ratio: Floats
    true_acceleration: Floats

    @cached_property
    def density(self) -> xr.Dataset:
        own, screening = windows(self.ingested, self.standard, self.surface)
        return density(self.ingested, self.surface, own, standard=self.standard, screening=screening)

    def density_squares(self) -> tuple[Squares, Squares]:
        """Of the orbit's density, and on the same epochs of MSIS's with its level fitted to the truth."""
        found, track = self.density, Track.of(self.ingested, self.surface)
        msis = found["density_msis"] + 0 * found["density"]
        true = found["density_msis"].values * self.true_ratio
        level = np.exp(np.nanmean(np.log(true / msis.values)))
        of_msis = found.assign(density=level * msis)
        return squares(found, true, track.revolution_mean(true)), squares(of_msis, true, track.revolution_mean(true))

    @cached_property
    def trend(self) -> xr.Dataset:
        return trend(windows(self.ingested, self.standard, self.readouts, surface=self.surface).windows)

    def calibration_squares(self) -> CalibrationSquares:
        found = calibrated(self.readouts.isel(time=_JUDGED), self.trend)
        error = np.where(found["flag"].values <= 1, found["acceleration"].values[0] - self.true_acceleration, np.nan)
        of_scale = self.trend["scale"].values[0] - self.flight.scale[0]
        each = error, error / found["acceleration_sigma"].values[0], of_scale, of_scale / self.trend["scale_sigma"][0]
        return CalibrationSquares(*(float(np.nanmean(own**2)) for own in each))


class Trial:
    """One flight, of which makers of each kind publish an orbit."""

    def __init__(self, flight: Scenario, gravity: GravityModelSettings = GravityModelSettings()) -> None:
        """`gravity` is the analysis's field."""
        self.flight, self._gravity, self._days = flight, gravity, list(fly(flight))
        self._records, self._workshop = observe(flight, self._days, flight.seed), Workshop(self._days)

    @cached_property
    def _true_drag(self) -> Floats:
        """On x. It holds the wind and the true spacecraft, as any density from drag does: no sigma covers those."""
        flight, shop = self.flight, self._workshop
        through_air = shop.velocity - wind(flight, shop.time, shop.position, shop.velocity)
        state = shop.time, shop.position, through_air, shop.rotation
        drag = accelerations_along_orbit(*state, flight.spacecraft, flight.surface)["drag"][:, 0]
        return drag * density_over_model(flight, shop.time)

    def maker_of(self, kind: str) -> Maker:
        return Maker.drawn(kind, np.random.default_rng([self.flight.seed, self.flight.start.year, KINDS.index(kind)]))

    def published(self, maker: Maker) -> MadeOrbit:
        flight, records = self.flight, self._records
        errors = self._workshop.errors(maker, records.orbit["position"].values.T)
        position = np.round((self._workshop.position + errors) / maker.rounding_m) * maker.rounding_m
        orbit = records.orbit.assign(position=(("axis", "time"), position.T))
        thinned = slice(None, None, maker.step_s // flight.orbit_step_s)
        ingested, standard, raw = window_inputs(replace(records, orbit=orbit.isel(time=thinned)), self._gravity)
        modelled = surface(ingested)
        ratio = self._true_drag[thinned] / modelled["drag"].values[0]
        true = np.concatenate([day.acceleration[:, 0] for day in self._days])[_JUDGED]
        return MadeOrbit(flight, maker, errors[thinned], ingested, standard, raw, modelled, ratio, true)
