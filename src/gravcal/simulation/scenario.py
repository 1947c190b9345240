"""What to simulate: the flight, the accelerometer's errors and the flaws of the data."""

from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NaiveDatetime, PositiveFloat

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, duration, seconds_since
from gravcal.forces.settings import ForceSettings, GravityModelSettings
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.orbit.offsets import offset_sigmas_m
from gravcal.orbit.settings import ChangingOffsets, OrbitOffsets
from gravcal.settings import FilePatterns, Settings
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.randomness import generator, wandering

Vector = tuple[float, float, float]
Fraction = Annotated[float, Field(ge=0, le=0.5)]


class BiasJump(Settings):
    time: NaiveDatetime
    """The first GPS epoch with the new bias."""
    size: Vector
    """The change of the bias, m/s²."""


class Fault(Settings):
    """A span of wrong readouts that no flag marks."""

    kind: Literal["frozen", "clipped", "burst"]
    start: NaiveDatetime
    end: NaiveDatetime
    size: PositiveFloat = 1e-6
    """A burst's rms, m/s². Clipped readouts stand this far above the day's highest."""


class Outage(Settings):
    """The instrument is off, and comes back changed. For another bias, add a jump inside it."""

    start: NaiveDatetime
    end: NaiveDatetime
    scale_factor: PositiveFloat = 1.0
    """On the scales from then on."""
    relaxation: Vector = (0.0, 0.0, 0.0)
    """What the bias has more as it comes back, m/s²."""
    relaxation_s: PositiveFloat = 13000.0
    """The time in which that falls to 1/e."""


class Burn(Settings):
    """A manoeuvre of steady thrust."""

    start: NaiveDatetime
    seconds: int = Field(60, ge=1)
    change_m_s: Vector
    """Of the velocity, in the satellite frame."""
    measured: bool = True
    """Whether the readouts show it."""


class OrbitOffset(Settings):
    """By how much the published orbit lies off the true one."""

    radial_m: float = 0.0
    cross_track_m: float = 0.0
    shift_m: Vector = (0.0, 0.0, 0.0)
    """In the GCRF."""
    changing: ChangingOffsets | None = None
    """The rms and the memory of random changes on top of those."""

    @classmethod
    def drawn(cls, priors: OrbitOffsets, random: np.random.Generator) -> Self:
        radial, cross_track, x, y, z = offset_sigmas_m(priors)[0] * random.standard_normal(5)
        return cls(radial_m=radial, cross_track_m=cross_track, shift_m=(x, y, z), changing=priors.changing)


class Temperature(Settings):
    """The instrument's temperature, and how the bias follows it."""

    mean_k: PositiveFloat = 293.0
    waves: tuple[tuple[float, PositiveFloat], ...] = ((1.5, 6 * 86400.0), (0.3, 86400.0), (0.03, 5650.0))
    """The amplitude in K and the period in s of each sine wave. The seed sets their phases."""
    coefficient: Vector = (8e-9, 150e-9, 15e-9)
    """The change of the bias with temperature, m/s² per K."""
    delay_s: float = 0.0
    """How long after the sensor the bias follows."""


class Scenario(Settings):
    """One GRACE-like satellite. Vectors are x, y, z of its own frame, and true = bias + scale × readout."""

    start: date = date(2003, 11, 25)
    """The first GPS day."""
    days: int = Field(1, ge=1)
    """The number of days."""
    satellite: Literal["A", "B"] = "A"
    """A leads, with x against the flight direction. B starts 220 km behind it, with x forward."""
    seed: int = Field(0, ge=0)
    """Fixes every random number. A and B meet the same atmosphere under one seed, and differ in all other draws."""

    altitude_km: float = Field(490.0, ge=300, le=1500)
    """The first height above the equator, nearly circular. From 2002-08-01 to 2004-03-31 the default orbit sinks from
    a mean of 485 km to 465 km."""
    inclination_deg: float = Field(89.0, ge=0, le=180)
    """The inclination of the orbit."""
    node_deg: float = 40.0
    """The first right ascension of the ascending node, which sets how the Sun stands to the orbit."""
    gravity: GravityModelSettings = GravityModelSettings()
    """The true static field."""
    forces: ForceSettings = ForceSettings()
    """The true tides, third bodies and relativity."""
    spacecraft: SpacecraftSettings = SpacecraftSettings()
    """Mass and panels."""
    surface: SurfaceSettings = SurfaceSettings()
    """The models of drag and radiation pressure."""
    density_variation: float = Field(0.1, ge=0, le=1)
    """The rms of the logarithm of the true density over the modelled one. It varies over minutes and hours."""
    slow_density_variation: float = Field(0.0, ge=0, le=1)
    """The same of a further part, which changes over half a day, as when the model misses a storm's course."""
    wind_m_s: float = Field(0.0, ge=0, le=300)
    """The rms of the horizontal wind on quiet days; 60 is usual. Over the poles, storms raise it up to tenfold."""
    thruster_pulses_per_day: int = Field(600, ge=0, le=20_000)
    """The number of attitude thruster firings. Each lasts 15 s, with rms peaks of 5, 60 and 40 nm/s²."""
    burns: tuple[Burn, ...] = ()
    """Manoeuvres."""
    jitter_rad: float = Field(1e-3, ge=0, le=0.05)
    """The rms pointing error about each axis. It varies over minutes."""

    scale: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (0.96, 0.98, 0.94)
    """The true scale."""
    cross_scale: tuple[Vector, Vector, Vector] = ((0.0, 0.0, 0.0),) * 3
    """Added to the scale matrix, whose rows are the true axes and whose columns are the readouts."""
    bias: Vector = (-1.2e-6, 2.8e-5, -5.5e-7)
    """The true bias at the start, m/s²."""
    drift: tuple[Vector, ...] = ()
    """The coefficients of d, d², ... in the bias, with d the days since the start."""
    jumps: tuple[BiasJump, ...] = ()
    """Steps in the bias."""
    bias_walk: Vector = (0.0, 0.0, 0.0)
    """The rms change in a day of a random walk of the bias, m/s²."""
    temperature: Temperature | None = None
    """A changing temperature, which the bias follows and a sensor records."""
    faults: tuple[Fault, ...] = ()
    """Frozen and clipped readouts, and bursts of noise."""
    outages: tuple[Outage, ...] = ()
    """The times in which the instrument is off."""
    readout_lag_s: int = Field(0, ge=-600, le=600)
    """How late the readouts' time stamps are."""
    readout_noise: float = Field(0.0, ge=0)
    """The rms of white noise on each 1 Hz readout, m/s²."""

    orbit_step_s: Literal[5, 10, 30] = 10
    """The sampling of the orbit."""
    position_noise: PositionNoise = PositionNoise()
    """The errors of the orbit. They run on across midnight."""
    recorded_errors: FilePatterns = Field(default=[])
    """Tables of a day's orbit errors, with the columns time, along, cross and radial (m, or a unit in the heading).
    They take the place of `position_noise`, day after day in turn, and their gaps become the orbit's."""
    orbit_offset: OrbitOffset = OrbitOffset()
    """Its systematic errors."""
    bad_days: tuple[date, ...] = ()
    """Days of doubled noise, on which the orbit also runs away by decimetres towards both midnights."""
    orbit_gaps: Fraction = 0.0
    """The share of orbit epochs that are missing, in gaps of 1 to 60 epochs."""
    outliers: Fraction = 0.0
    """The share of orbit epochs that are off by 0.3 to 3 m."""
    day_jump_m: float = Field(0.0, ge=0)
    """The rms step of the orbit at midnight, along track, across it and radially. It fades linearly over the day."""
    readout_gaps: Fraction = 0.0
    """The share of readouts that are missing, in gaps of 1 to 600 s."""
    readout_flagged: Fraction = 0.0
    """The share of readouts that are wrong and flagged so, in spans of 1 to 600 s."""
    attitude_gaps: Fraction = 0.0
    """The share of attitude records that are missing, in gaps of 1 to 60 records."""
    attitude_flagged: Fraction = 0.0
    """The share of attitude records that are wrong and flagged so, in spans of 1 to 60 records."""

    def bias_at(self, time: Times) -> Floats:
        """The true bias, (n, 3) m/s²."""
        days = (time - np.datetime64(self.start, "ns")) / DAY
        bias = np.polynomial.polynomial.polyval(days, np.array([self.bias, *self.drift])).T
        for jump in self.jumps:
            bias[time >= np.datetime64(jump.time, "ns")] += jump.size
        for outage in self.outages:
            seconds = seconds_since(time, np.datetime64(outage.end, "ns"))
            bias += np.outer((seconds >= 0) * np.exp(-np.maximum(seconds, 0) / outage.relaxation_s), outage.relaxation)
        if any(self.bias_walk):
            bias += wandering(self.seed, f"bias {self.satellite}", self.start, time, 3) * self.bias_walk
        if self.temperature:
            warmer = self.temperature_at(time - duration(self.temperature.delay_s)) - self.temperature.mean_k
            bias += np.outer(warmer, self.temperature.coefficient)
        return bias

    def scale_at(self, time: Times) -> Floats:
        """The true scale, (n, 3)."""
        scale = np.tile(self.scale, (len(time), 1))
        for outage in self.outages:
            scale[time >= np.datetime64(outage.end, "ns")] *= outage.scale_factor
        return scale

    def temperature_at(self, time: Times) -> Floats:
        """What the sensor shows, K."""
        assert self.temperature is not None
        start = np.datetime64(self.start, "ns")
        amplitude, period_s = np.reshape(self.temperature.waves, (-1, 2)).T
        phase = generator(self.seed, f"temperature {self.satellite}", start).random(len(amplitude))
        turns = seconds_since(time, start)[:, None] / period_s + phase
        return self.temperature.mean_k + np.sin(2 * np.pi * turns) @ amplitude

    def thrust_at(self, time: Times, only_missed: bool = False) -> Floats:
        """The burns' acceleration, (n, 3) m/s²."""
        thrust = np.zeros((len(time), 3))
        for burn in (burn for burn in self.burns if not (only_missed and burn.measured)):
            seconds = seconds_since(time, np.datetime64(burn.start, "ns"))
            thrust[(seconds >= 0) & (seconds < burn.seconds)] += np.array(burn.change_m_s) / burn.seconds
        return thrust

    def readouts(self, time: Times, acceleration: Floats) -> Floats:
        """What the accelerometer shows, without noise, for a true acceleration."""
        scaled = (acceleration - self.thrust_at(time, only_missed=True) - self.bias_at(time)) / self.scale_at(time)
        if not np.any(self.cross_scale):
            return scaled
        return scaled @ np.linalg.inv(np.eye(3) + np.array(self.cross_scale) / np.array(self.scale)[:, None]).T
