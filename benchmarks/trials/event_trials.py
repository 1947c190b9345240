"""Thrust and faults drawn at random, laid on simulated flights, and put through the real stages.

Gravity is evaluated at the observed positions, so a thrust that is added to the misclosure is a flown one. That lets
many draws share a flight.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import KnownManoeuvre
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.track import Track
from gravcal.arrays import Bools, Floats, Ints
from gravcal.earth.timescales import SECOND
from gravcal.forces.settings import GravityModelSettings
from gravcal.orbit.attitude import rotation_matrices
from gravcal.sampling.series import vectors
from gravcal.simulation.flight import fly
from gravcal.simulation.spacecraft import density_over_model

from .monte_carlo import observe, window_inputs
from .real_errors import QUIET_SUN, recorded_case, true_flight

DAYS = 2
_SECONDS = DAYS * 86400
_STARTS = (QUIET_SUN, date(2003, 9, 1), date(2002, 1, 10))
# The stated limits, in m/s² and m/s. Along track, thrust is like air if it is weak, or under so many times the mean
# drag when it brakes and when it drives.
LIKE_AIR, LIKE_AIR_OVER_DRAG = 1e-7, {True: 5.0, False: 2.0}
# Radially it is then like an offset of the orbit, with a small push along track at either end.
LIKE_AN_OFFSET = 1e-6
# On both axes, so is a burn that changes the velocity by less than the first, or than the drag does in the second.
LIKE_AIR_M_S, LIKE_AIR_S = 5e-4, 600.0
# A fault is like an attitude thruster's pulse if it is smooth, and changes the velocity by less.
LIKE_A_PULSE_M_S = 1e-5
MOST_OVER_SIGMA, MOST_SCALE_OVER_SIGMA = 2.0, 3.5


def _logarithmic(random: np.random.Generator, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


@dataclass(frozen=True)
class Train:
    """Events of one kind. Together they last for at most half of the time."""

    is_thrust: bool
    axis: int
    size: float
    length_s: int
    ramp_s: int
    """The time that each takes to set in and to end, as behind a filter."""
    starts_s: Ints

    @classmethod
    def drawn(cls, random: np.random.Generator, is_thrust: bool, least: float) -> Self:
        length_s = round(_logarithmic(random, 10, 43200))
        count = round(DAYS * _logarithmic(random, 1, min(30, 43200 / length_s)))
        ramp_s = int(random.integers(3, min(30, length_s // 2))) * (random.random() < 0.25)
        room_s = _SECONDS - count * (length_s + ramp_s) - 1200
        is_regular = random.random() < 0.5
        shares = (np.arange(count) + random.random()) / count if is_regular else np.sort(random.random(count))
        starts_s = (600 + room_s * shares + (length_s + ramp_s) * np.arange(count)).astype(int)
        size = _logarithmic(random, least, 1e-4) * random.choice([-1, 1])
        return cls(is_thrust, int(random.integers(3)), size, length_s, ramp_s, starts_s)

    def __str__(self) -> str:
        what = f"{len(self.starts_s)} {'thrusts' if self.is_thrust else 'faults'} of {1e9 * self.size:.0f} nm/s²"
        return f"{what} on {'xyz'[self.axis]} for {self.length_s} s" + f" in {self.ramp_s} s" * bool(self.ramp_s)

    @property
    def course(self) -> Floats:
        """(second, axis)."""
        found, taps = np.zeros((_SECONDS, 3)), np.hanning(self.ramp_s + 3)
        found[(self.starts_s[:, None] + np.arange(self.length_s)).ravel(), self.axis] = self.size
        return np.asarray(ndimage.convolve1d(found, taps / taps.sum(), axis=0))

    def is_exempt(self, has_readouts: bool, drag: float) -> bool:
        change_m_s = abs(self.size) * self.length_s
        if has_readouts:
            return bool(self.ramp_s) and change_m_s < LIKE_A_PULSE_M_S
        # The flights' x points backwards.
        least = [max(LIKE_AIR, LIKE_AIR_OVER_DRAG[bool(self.size > 0)] * drag), 0, max(LIKE_AN_OFFSET, drag / 2)][
            self.axis
        ]
        return abs(self.size) < least or (self.axis != 1 and change_m_s < max(LIKE_AIR_M_S, LIKE_AIR_S * drag))


class Draw(NamedTuple):
    has_readouts: bool
    trains: list[Train]

    @classmethod
    def of(cls, seed: int, least: float = 3e-8) -> Self:
        random = np.random.default_rng([seed, 28])
        has_readouts, kinds = random.random() < 2 / 3, 1 + (random.random() < 0.25)
        return cls(
            has_readouts, [Train.drawn(random, not has_readouts or random.random() < 0.5, least) for _ in range(kinds)]
        )

    @property
    def courses(self) -> Floats:
        """(2, second, axis): the thrust and the faults."""
        found = np.zeros((2, _SECONDS, 3))
        for train in self.trains:
            found[int(not train.is_thrust)] += train.course
        return found

    def __str__(self) -> str:
        return ("readouts: " if self.has_readouts else "orbit alone: ") + "; ".join(map(str, self.trains))


class Results(NamedTuple):
    trend: xr.Dataset
    density: xr.Dataset
    calibrated: xr.Dataset | None

    @property
    def usable(self) -> Bools:
        """For each epoch of density, and then for each readout."""
        known = np.isfinite(self.density["density"].values)
        return known if self.calibrated is None else np.r_[known, self.calibrated["flag"].values <= 1]


class Outcome(NamedTuple):
    over_sigma: dict[str, float]
    """The rms of the unflagged values, on the worst axis. It is 0 where all are flagged."""
    scale_over_sigma: float
    kept: tuple[int, int]
    """Of the usable epochs more than a revolution from any event: how many are left, and how many there were."""
    is_exempt: bool

    @property
    def worst(self) -> float:
        return max(self.over_sigma.values())

    @property
    def holds(self) -> bool:
        return self.worst <= MOST_OVER_SIGMA and self.scale_over_sigma <= MOST_SCALE_OVER_SIGMA

    def __str__(self) -> str:
        values = f"{max(self.over_sigma, key=self.over_sigma.__getitem__)} {self.worst:.1f} sigma"
        kept = f"{self.kept[0] / max(self.kept[1], 1):.0%} kept"
        return f"{values}, scale {self.scale_over_sigma:.1f} sigma, {kept}" + ", exempt" * self.is_exempt


def _rms(over_sigma: Floats, among: Bools) -> float:
    own = np.atleast_2d(over_sigma)[:, among]
    return float(np.sqrt(np.nansum(own**2, axis=1) / np.maximum(np.isfinite(own).sum(axis=1), 1)).max())


class Flight:
    """Two days at 330 to 500 km, with wrong surface models and any real orbit errors that are given."""

    def __init__(self, seed: int, gravity: GravityModelSettings, recorded: Sequence[Path] = ()) -> None:
        random = np.random.default_rng([seed, 29])
        own = {"altitude_km": random.uniform(330, 500), "density_variation": random.uniform(0.05, 0.2)}
        flight = true_flight(seed, DAYS, _STARTS[seed % len(_STARTS)]).model_copy(update=own)
        self.scenario = flight = recorded_case(recorded).scenario(flight) if recorded else flight
        days = list(fly(flight))
        self.ingested, self.standard, self.readouts = window_inputs(observe(flight, days, seed), gravity)
        self.surface, self.true = surface(self.ingested), np.concatenate([day.acceleration for day in days])
        drag = surface(self.ingested, flight.spacecraft, flight.surface)["drag"].values[0]
        drag *= density_over_model(flight, self.ingested["time"].values)
        self.drag, self._ratio = float(np.nanmean(np.abs(drag))), drag / self.surface["drag"].values[0]
        self._track = Track.of(self.ingested, self.surface)
        self._seconds = (self._track.time - days[0].time[0]) // SECOND

    def run(self, has_readouts: bool, thrust: Floats, fault: Floats, known: Sequence[KnownManoeuvre] = ()) -> Results:
        """`thrust` and `fault` are for each second, in the satellite frame."""
        step = round(self._track.step_s)
        felt = ndimage.convolve1d(thrust, np.bartlett(2 * step + 1) / step, axis=0)[self._seconds]
        inertial = np.nan_to_num(np.matvec(rotation_matrices(vectors(self.ingested, "quaternion")), felt))
        standard = self.standard.assign(misclosure=self.standard["misclosure"] + inertial.T)
        if not has_readouts:
            own, screening = windows(self.ingested, standard, self.surface, manoeuvres=known)
            found = density(self.ingested, self.surface, own, standard=standard, screening=screening)
            return Results(trend(own), found, None)
        raw = self.readouts.assign(
            acceleration=self.readouts["acceleration"] + ((thrust + fault) / self.scenario.scale).T
        )
        long_term = trend(windows(self.ingested, standard, raw, surface=self.surface, manoeuvres=known).windows)
        values = calibrated(raw, long_term)
        return Results(long_term, density(self.ingested, self.surface, values), values)

    @cached_property
    def usable(self) -> dict[bool, Bools]:
        return {each: self.run(each, 0 * self.true, 0 * self.true).usable for each in (False, True)}

    def outcome(self, draw: Draw) -> Outcome:
        thrust, fault = draw.courses
        return self.judged(draw, self.run(draw.has_readouts, thrust, fault))

    def judged(self, draw: Draw, found: Results) -> Outcome:
        thrust, fault = draw.courses
        inside = (np.abs(thrust) + np.abs(fault)).any(axis=1)
        true, of_scale = found.density["density_msis"].values * self._ratio, 0.0
        over_sigma: dict[str, float] = {}
        for name, own in (("density", true), ("density_orbit_mean", self._track.revolution_mean(true))):
            error = (found.density[name].values - own) / found.density[f"{name}_sigma"].values
            over_sigma |= {
                name: _rms(error, np.ones(len(own), bool)),
                f"{name} inside": _rms(error, inside[self._seconds]),
            }
        if (values := found.calibrated) is not None:
            error = (values["acceleration"].values - (self.true + thrust).T) / values["acceleration_sigma"].values
            usable = values["flag"].values <= 1
            over_sigma |= {"calibrated": _rms(error, usable), "calibrated inside": _rms(error, usable & inside)}
            of_scale = float(np.max(np.abs(found.trend["scale"] - self.scenario.scale) / found.trend["scale_sigma"]))
        far = ~ndimage.maximum_filter1d(inside, 2 * round(self._track.period_s) + 1)
        before = np.r_[far[self._seconds], far[: len(far) * draw.has_readouts]] & self.usable[draw.has_readouts]
        is_exempt = any(train.is_exempt(draw.has_readouts, self.drag) for train in draw.trains)
        return Outcome(over_sigma, of_scale, (int(np.sum(before & found.usable)), int(before.sum())), is_exempt)
