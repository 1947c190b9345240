"""Calibrate simulated days in memory, through the real stages, and set each window beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.arrays import Floats, Times
from gravcal.earth.rotation import rotate_back
from gravcal.forces.settings import GravityModelSettings
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import orbital_frame
from gravcal.simulation.faults import recorded
from gravcal.simulation.flight import FlightDay
from gravcal.simulation.noise import NoiseSource, PositionNoise, draw_gaps, draw_outliers
from gravcal.simulation.orbit_errors import orbit_errors
from gravcal.simulation.scenario import Scenario

NOISES = {
    "white": PositionNoise.white(),
    "AR(1) + white": PositionNoise(),
    "AR(7)": PositionNoise(ar=(0.55, 0.2, 0.1, 0.05, 0.04, 0.03, 0.015), white_share=0),
}


@dataclass(frozen=True)
class Records:
    """What the readers would return."""

    orbit: xr.Dataset
    attitude: xr.Dataset
    accelerometer: xr.Dataset
    temperature: xr.Dataset | None = None
    """What the sensor shows. `window_inputs` uses it only when told to."""


def _records(time: Times, name: str, dimension: str, values: Floats) -> xr.Dataset:
    variables = {name: ((dimension, "time"), values.T.copy()), "valid": ("time", np.ones(len(time), bool))}
    return xr.Dataset(variables, {"time": time}, {"frame": "GCRF"})


def observe(scenario: Scenario, days: Sequence[FlightDay], seed: int) -> Records:
    """One draw of the scenario's position noise, orbit gaps and outliers. Its own seed sets its other errors."""

    def whole(name: str) -> np.ndarray:
        return np.concatenate([getattr(day, name) for day in days])

    random, time, seconds = np.random.default_rng(seed), whole("time"), whole("acceleration_time")
    noise = np.split(NoiseSource(scenario.position_noise, random).draw(len(time)), len(days))
    outliers = np.split(draw_outliers(random, len(time), scenario.outliers), len(days))
    errors = [orbit_errors(scenario, day, drawn) for day, drawn in zip(days, noise, strict=True)]
    kept = ~(draw_gaps(random, len(time), scenario.orbit_gaps) | np.concatenate([each.missing for each in errors]))
    position = np.concatenate([each.laid_on(day, more) for each, day, more in zip(errors, days, outliers, strict=True)])
    stamps, raw, is_on = recorded(scenario, seconds, scenario.readouts(seconds, whole("acceleration")))
    temperature = None
    if scenario.temperature:
        variables = {
            "temperature": ("time", scenario.temperature_at(time)),
            "valid": ("time", np.ones(len(time), bool)),
        }
        temperature = xr.Dataset(variables, {"time": time})
    return Records(
        _records(time[kept], "position", "axis", position[kept]),
        _records(whole("attitude_time"), "quaternion", "component", whole("attitude_quaternion")),
        _records(stamps[is_on], "acceleration", "axis", raw[is_on]),
        temperature,
    )


def window_inputs(
    records: Records,
    model: GravityModelSettings = GravityModelSettings(),
    covariance: xr.Dataset | None = None,
    temperature: xr.Dataset | None = None,
) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """The three Datasets that the windows stage takes."""
    ingested = ingest(records.orbit, records.attitude, covariance=covariance)
    etalon = standard(ingested, derivative(ingested), static(ingested, model), background(ingested))
    return ingested, etalon, readouts(records.accelerometer, temperature)


def _flight_direction(day: FlightDay) -> Floats:
    """The mean along-track direction in the satellite frame."""
    along = orbital_frame(day.position, day.velocity)[:, :, 0]
    return rotate_back(rotation_matrices(day.quaternion), along).mean(axis=0)


@dataclass(frozen=True)
class Errors:
    """Of accepted windows. The six rows are the calibrated mean and the scale of x, y and z."""

    error: Floats
    sigma: Floats
    position_rms: Floats
    along_track_error: Floats
    """Of the mean along the flight direction. x is tilted from it, and so takes in 1.6 % of the radial error."""

    @classmethod
    def of(cls, found: xr.Dataset, scenario: Scenario, day: FlightDay) -> "Errors":
        """`day` is any day of the flight."""
        found = found.isel(window=found["status"].values == 0)
        scale = np.array(scenario.scale)[:, None]
        mean = scenario.bias_at(found["window"].values).T + scale * found["mean_readout"].values
        return cls(
            np.vstack([found["mean_acceleration"].values - mean, found["scale"].values - scale]),
            np.vstack([found["mean_acceleration_sigma"].values, found["scale_sigma"].values]),
            found["position_rms"].values,
            _flight_direction(day) @ (found["mean_acceleration"].values - mean),
        )

    @property
    def rms_error(self) -> Floats:
        return np.sqrt(np.mean(self.error**2, axis=1))

    @property
    def rms_over_sigma(self) -> Floats:
        return np.sqrt(np.mean((self.error / self.sigma) ** 2, axis=1))
