"""An arc: all that the estimators need over a span of the grid."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times, runs
from gravcal.earth.timescales import DAY, duration
from gravcal.forces.surface.model_errors import MODELLED_FORCES
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import latitude_in
from gravcal.orbit.events import Event, during
from gravcal.orbit.fitting.geometry import frame_and_gradient, noise_shaping, offset_misclosure
from gravcal.sampling.averaging import average_readouts, temperature_before
from gravcal.sampling.filters import convolve, savitzky_golay
from gravcal.sampling.margins import DAY_MARGIN_S, READOUT_MARGIN_S
from gravcal.sampling.series import AttitudeStatus, Grid, OrbitStatus
from gravcal.store import between

DELAYS_S: Floats = np.linspace(-1200, 9600, 10)
"""The temperature is a regressor at each of these delays, and a spline through them gives any other."""
# Without an attitude the readouts cannot be used, and the whole non-gravitational acceleration is unknown.
_UNORIENTED_ACCELERATION = 5e-7
FEWEST_EPOCHS = 150
"""No arc is fitted with fewer usable ones."""


@dataclass(frozen=True)
class Arc:
    """Every array has the epoch as its first index."""

    step_s: float
    time: Times
    position: Floats
    velocity: Floats
    observed: Bools
    frame: Floats
    """This and the next three are as geometry.py gives them."""
    gradient: Floats
    to_noise: Floats
    offset_inputs: Floats
    rotation: Floats
    """Satellite frame to GCRF; zero where the attitude is missing."""
    standard: Floats
    misclosure: Floats
    readout: Floats
    """Triangle averages, interpolated through gaps; NaN on an axis that is not measured."""
    smoothed_readout: Floats
    """As the Savitzky-Golay filter sees it; NaN where the filter touches a gap."""
    temperature: Floats
    """NaN if none was given."""
    delayed_temperature: Floats
    """At each of `columns.DELAYS_S`; without a temperature, at none."""
    surface: Floats
    """(epoch, force, axis): each of `columns.MODELLED_FORCES`, or none if they are not to be a reference."""
    ap: Floats
    """The geomagnetic activity, as `surface` gives it; else NaN."""
    has_readout: Bools
    has_attitude: Bools
    unknown_density: Floats
    """Spectral density, m²/s³ on each satellite axis, of the acceleration that gaps hide."""
    dropped: Bools
    """Outliers. This and all that follow are filled in by the joint method's screening."""
    jump_m: Floats
    position_error: Floats
    position_square: Floats
    kick_chi_square: Floats
    """The evidence for a sudden change of the velocity, which no modelled or measured force explains."""
    kick_m_s: Floats

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def usable(self) -> Bools:
        present = self.observed & self.has_readout & self.has_attitude
        return present & ~self.dropped & np.isfinite(self.misclosure[:, 0])

    @cached_property
    def measured_axes(self) -> Bools:
        return np.asarray(np.isfinite(self.readout.T.compress(self.has_readout, 1)).all(axis=1))

    @cached_property
    def latitude(self) -> Floats:
        """The argument of latitude, in radians. NaN where there is no position."""
        return latitude_in(np.where(np.isnan(self.position[:, :1, None]), np.nan, self.frame))

    def _arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "step_s"}

    def between(self, start: np.datetime64, end: np.datetime64) -> "Arc":
        rows = slice(*np.searchsorted(self.time, np.array([start, end])))
        return replace(self, **{name: values[rows] for name, values in self._arrays().items()})

    def followed_by(self, other: "Arc") -> "Arc":
        joined = self._arrays()
        for name, values in joined.items():
            joined[name] = np.concatenate([values, getattr(other, name)])
        return replace(self, **joined)


def _relative(elements: Floats) -> Floats:
    """Formal covariances are optimistic by a factor that nobody knows, so only their shape and changes are kept."""
    variance = elements[:, :3].mean(axis=1)
    return elements / np.median(variance[variance > 0]) if np.any(variance > 0) else elements


def cut_out(arc: Arc, events: Iterable[Event]) -> Arc:
    """The orbit then starts afresh after each, and neither readouts nor modelled forces count meanwhile."""
    inside = during(arc.time, events)
    if not inside.any():
        return arc
    misclosure, standard = (np.where(inside[:, None], np.nan, own) for own in (arc.misclosure, arc.standard))
    return replace(arc, misclosure=misclosure, standard=standard, has_readout=arc.has_readout & ~inside)


def readouts_around(readouts: xr.Dataset, midnight: np.datetime64) -> xr.Dataset:
    return between(readouts, midnight - duration(READOUT_MARGIN_S), midnight + DAY + duration(READOUT_MARGIN_S))


def day_arc(
    ingested: xr.Dataset,
    standard: xr.Dataset,
    readouts: xr.Dataset,
    midnight: np.datetime64,
    surface: xr.Dataset | None = None,
    margin_s: float = DAY_MARGIN_S,
) -> Arc:
    """One GPS day and its margins. It depends on no data outside them, and so not on where months end."""
    grid, margin = Grid.of(ingested), duration(margin_s)
    start, end = midnight - margin, midnight + DAY + margin
    time = grid.epochs(start, end)
    ingested, standard = between(ingested, start, end), between(standard, start, end)

    def gridded(dataset: xr.Dataset, name: str, shape: tuple[int, ...] = (), fill: float = np.nan) -> Floats:
        values = np.full((len(time), *shape), fill)
        if name in dataset.variables:
            own = dataset.variables["time"].values
            rows = slice(None) if np.array_equal(own, time) else np.searchsorted(time, own)
            values[rows] = dataset.variables[name].values.T
        return values

    averages = average_readouts(between(readouts, start, end), time, grid.step_s)
    has_attitude = gridded(ingested, "attitude_status", fill=AttitudeStatus.MISSING) != AttitudeStatus.MISSING
    unknown_density = averages.unknown_density
    for first, stop in runs(~has_attitude):
        unknown_density[first:stop] = _UNORIENTED_ACCELERATION**2 * (stop - first) * grid.step_s
    delayed, forces = np.zeros((len(time), 0)), np.zeros((len(time), 0, 3))
    if "temperature" in readouts:
        delayed = temperature_before(readouts_around(readouts, midnight), time, DELAYS_S)
    if surface is not None:
        surface = between(surface, start, end)
        forces = np.stack(
            [gridded(surface, name, (3,), np.nan if name in surface else 0.0) for name in MODELLED_FORCES], axis=1
        )
    smoothing = savitzky_golay(int(standard.attrs["filter_order"]), int(standard.attrs["filter_points"])).smoothing
    position, velocity = gridded(ingested, "position", (3,)), gridded(ingested, "velocity", (3,))
    frame, gradient = frame_and_gradient(position, velocity)
    return Arc(
        step_s=grid.step_s,
        time=time,
        position=position,
        velocity=velocity,
        observed=gridded(ingested, "orbit_status") == OrbitStatus.OBSERVED,
        frame=frame,
        gradient=gradient,
        to_noise=noise_shaping(frame, _relative(gridded(ingested, "covariance", (6,)))),
        offset_inputs=offset_misclosure(frame, gradient, grid.step_s),
        rotation=np.nan_to_num(rotation_matrices(gridded(ingested, "quaternion", (4,)))),
        standard=gridded(standard, "acceleration", (3,)),
        misclosure=gridded(standard, "misclosure", (3,)),
        readout=averages.acceleration,
        smoothed_readout=convolve(np.where(averages.complete[:, None], averages.acceleration, np.nan), smoothing),
        temperature=averages.temperature,
        delayed_temperature=delayed,
        surface=forces,
        ap=gridded(ingested if surface is None else surface, "ap"),
        has_readout=averages.complete,
        has_attitude=has_attitude,
        unknown_density=unknown_density,
        dropped=np.zeros(len(time), bool),
        jump_m=np.zeros(len(time)),
        position_error=np.full((len(time), 3), np.nan),
        position_square=np.full((len(time), 3), np.nan),
        kick_chi_square=np.zeros(len(time)),
        kick_m_s=np.zeros(len(time)),
    )
