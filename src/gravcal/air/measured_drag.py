"""The drag that was measured, along an orbit's epochs: by calibrated readouts, or by the windows' means."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from gravcal.air.flags import DensityFlag
from gravcal.air.track import Track
from gravcal.arrays import Bools, Floats, Ints
from gravcal.earth.timescales import SECOND, duration, seconds_since
from gravcal.orbit.events import CUT_OUT, during, events_in
from gravcal.orbit.fitting.regressors import MEAN
from gravcal.orbit.fitting.roughness import robust_rms
from gravcal.sampling.margins import DENSITY_WINDOWS_MARGIN_S
from gravcal.sampling.pulses import in_pulse
from gravcal.sampling.statuses import Support

# MSIS's error in how density changes round a revolution. A judgement, from its 15 % against satellite drag.
SHAPE_ERROR = 0.15


@dataclass(frozen=True)
class Drag:
    """In m/s² along one direction, for each epoch of a track."""

    measured: Floats
    modelled: Floats
    calibration_sigma: Floats
    radiation_sigma: Floats
    flag: Ints
    resolution_s: float
    shape_error: float = 0.0
    """The share of a single epoch's density that is in doubt because it comes from the model."""
    noise: float = 0.0
    """The readouts' own, in an epoch's mean."""


def from_readouts(track: Track, calibrated: xr.Dataset) -> Drag:
    """Each epoch takes the mean of the sound readouts of x within half a step."""
    seconds, epochs = seconds_since(calibrated["time"].values, track.time[0]), seconds_since(track.time, track.time[0])
    rate_s = float(np.median(np.diff(seconds))) if len(seconds) > 1 else track.step_s
    support, values = calibrated["flag"].values, calibrated["acceleration"].values
    reach_s = max(track.step_s, rate_s) / 2 + 1e-6
    first, stop = np.searchsorted(seconds, [epochs - reach_s, epochs + reach_s])

    def sums(each: Floats | Bools) -> Floats:
        running = np.r_[0, np.cumsum(each, dtype=float)]
        return np.asarray(running[stop] - running[first])

    pushed = calibrated["manoeuvre"].values == 1 if "manoeuvre" in calibrated else np.zeros(len(support), bool)
    bad = (support >= Support.BAD_READOUT) | pushed
    pulse = in_pulse(np.where(bad, np.nan, values), rate_s)
    sound = (support < Support.UNSUPPORTED) & ~pushed & np.isfinite(values[0]) & ~pulse
    count = sums(sound)
    # Fewer would lie to one side of the epoch.
    enough = count > 0.75 * max(track.step_s / rate_s, 1)
    along_x, sigma = (
        sums(np.where(sound, each, 0)) / np.where(enough, count, np.nan)
        for each in (values[0], calibrated["acceleration_sigma"].values[0])
    )
    flag = np.select(
        [enough, sums(pushed) > 0, sums(bad) > 0, sums(pulse) > 0],
        np.array([DensityFlag.NOMINAL, DensityFlag.MANOEUVRE, DensityFlag.BAD_READOUT, DensityFlag.THRUSTER_PULSE]),
        int(DensityFlag.NOT_MEASURED),
    )
    radiation = {name: force[:, 0] for name, force in track.radiation.items()}
    drag = along_x - sum(radiation.values())
    # Of every other epoch, as neighbours share a readout. Fourth differences leave little of the air's own changes.
    rough = np.diff(drag[::2], 4) / np.sqrt(70)
    noise = robust_rms(rough) if np.isfinite(rough).any() else 0.0
    return Drag(drag, track.drag[:, 0], sigma, track.radiation_sigma(radiation), flag, 2 * reach_s, noise=noise)


def from_windows(track: Track, windows: xr.Dataset) -> Drag:
    """What each window adds to the modelled forces is drag, averaged over a revolution.

    This serves the per-axis method, which has no noise model for a finer fit. It is taken along the flight, where the
    orbit's offsets and the far larger radial errors have no part in it.
    """
    near = np.abs(windows["window"].values - track.time[len(track.time) // 2]) < duration(DENSITY_WINDOWS_MARGIN_S)
    accepted = windows.isel(window=near & (windows["status"].values == 0))
    flight = track.revolution_mean(track.flight_direction)

    def at_epochs(values: Floats) -> Floats:
        centres, seconds = (seconds_since(time, track.time[0]) for time in (accepted["window"].values, track.time))
        if len(centres) < 2:
            return np.broadcast_to(values[0] if len(centres) else np.nan, (len(seconds), *values.shape[1:]))
        return np.asarray(PchipInterpolator(centres, values)(np.clip(seconds, centres[0], centres[-1])))

    added = at_epochs((accepted["mean_acceleration"] - accepted["mean_readout"]).values.T)
    covariance = at_epochs(accepted["covariance"].values[MEAN, MEAN].transpose(2, 0, 1))
    sigma = np.sqrt(np.abs(np.einsum("ni,nij,nj->n", flight, covariance, flight)))
    begun, ended = (np.searchsorted(accepted[name].values, track.time, side="right") for name in ("start", "end"))
    modelled = np.sum(flight * track.revolution_mean(track.drag), axis=1)
    radiation = {name: np.sum(flight * force, axis=1) for name, force in track.radiation.items()}
    flag = np.where(begun > ended, DensityFlag.NOMINAL, DensityFlag.NOT_MEASURED)
    flag[during(track.time, events_in(windows, *CUT_OUT))] = DensityFlag.MANOEUVRE
    lengths_s = (accepted["end"].values - accepted["start"].values) / SECOND
    return Drag(
        np.where(flag == 0, modelled + np.sum(flight * added, axis=1), np.nan),
        modelled,
        sigma,
        track.revolution_mean(track.radiation_sigma(radiation)),
        flag,
        float(lengths_s.max(initial=0)),
        SHAPE_ERROR,
    )
