"""One model of an orbit's errors, from a kinematic orbit to a nearly free-flying one:

    position error = the noise that shows + a hidden error.

The noise is fitted to each day. The hidden error is the maker's: it follows the equations of motion under forces that
are slightly wrong, and so leaves no residual. It is taken as a first-order autoregressive process on each axis, as
large as the largest sign of it says.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from gravcal.earth.timescales import DAY
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc
from gravcal.orbit.fitting.noise_model import NoiseModel, summed
from gravcal.orbit.quality.kind import kinematic_share
from gravcal.orbit.quality.signs import signs_in
from gravcal.sampling.series import vectors
from gravcal.store import between

LEAST_M = 0.015
"""The best reduced-dynamic orbits agree about so well with laser ranging."""
SIGNS = ("joins", "missing_variation", "impossible_forces", "caution", "file")
# The memory of the least error. A larger error comes from slower forces, and its memory grows with this power of it.
_LEAST_MEMORY_S, _MEMORY_POWER = 300.0, 0.25
# The step between two solutions, over the error of either.
_JOIN_OVER_ERROR = 2.0
# With less than this of a day, an arc is shorter than most makers' own.
_SHORT = 0.75


@dataclass(frozen=True)
class OrbitError:
    """A day's. All but `kinematic` are in metres on each axis, and 0 where nothing is known."""

    kinematic: float = 1.0
    """From 0 to 1: how far its errors show as noise."""
    noise: float = 0.0
    joins: float = 0.0
    missing_variation: float = 0.0
    impossible_forces: float = 0.0
    caution: float = 0.0
    """For what neither a join nor the arc itself can rule out."""
    file: float = 0.0
    config: float = 0.0
    """The whole error as the user states it, which overrides the signs."""

    @property
    def by_signs_m(self) -> float:
        return (1 - self.kinematic) * max(LEAST_M, *(float(getattr(self, name)) for name in SIGNS))

    @property
    def hidden_m(self) -> float:
        return float(np.sqrt(max(self.config**2 - self.noise**2, 0))) if self.config else self.by_signs_m

    @property
    def sure_hidden_m(self) -> float:
        """By the signs that a thrust which has not been found yet cannot fake."""
        return replace(self, missing_variation=0.0, impossible_forces=0.0, caution=0.0).hidden_m

    @property
    def whole_m(self) -> float:
        return float(np.hypot(self.noise, self.hidden_m))

    def showing(self, variance_m2: float, white_m: float) -> Self:
        """With the fitted noise. Beyond the white, a reduced-dynamic orbit's is only the misfit of our forces."""
        return replace(self, noise=float(np.sqrt(self.kinematic * variance_m2 + (1 - self.kinematic) * white_m**2)))

    def whole_noise(self, fitted: NoiseModel, white_m: float, step_s: float) -> NoiseModel:
        """The noise that shows, as `showing` has it, with the hidden error."""
        if self.kinematic < 1:
            order = fitted.ar.shape[1]
            white = NoiseModel(np.zeros((3, order)), np.full(3, white_m**2), fitted.force_density)
            fitted = replace(summed([(self.kinematic, fitted), (1 - self.kinematic, white)]), fine=fitted.fine)
        return with_hidden(fitted, self.hidden_m, step_s)


def with_hidden(noise: NoiseModel, hidden_m: float, step_s: float, times: float = 1.0) -> NoiseModel:
    """With so many times the hidden error's variance added."""
    if not hidden_m * times:
        return noise
    kept = np.exp(-step_s / (_LEAST_MEMORY_S * max(hidden_m / LEAST_M, 1) ** _MEMORY_POWER))
    hidden = NoiseModel(np.full((3, 1), kept), np.full(3, times * hidden_m**2 * (1 - kept**2)), np.zeros(3))
    return replace(summed([(1.0, noise), (1.0, hidden)]), fine=noise.fine)


def measure(ingested: xr.Dataset, standard: xr.Dataset, midnight: np.datetime64, wide: Callable[[], Arc]) -> OrbitError:
    """`wide` gives the day's arc with some hours on either side, with any modelled forces and without manoeuvres."""
    day = between(standard, midnight, midnight + DAY)
    orbit, misclosure = (
        between(ingested, midnight, midnight + DAY).reindex(time=day["time"]),
        vectors(day, "misclosure"),
    )
    if np.isfinite(misclosure[:, 0]).sum() < FEWEST_EPOCHS or (share := kinematic_share(orbit, misclosure)) == 1:
        return OrbitError()
    arc = wide()
    steps = np.atleast_1d(between(standard, arc.time[0], arc.time[-1]).get("join_size", 0.0)).astype(float)
    steps = steps[steps > 0]
    signs = signs_in(arc, int(arc.observed.sum()) * arc.step_s < _SHORT * 86400)
    return OrbitError(
        kinematic=share,
        joins=float(np.sqrt(np.mean(steps**2))) / _JOIN_OVER_ERROR if len(steps) else 0.0,
        missing_variation=signs.missing_variation,
        impossible_forces=signs.impossible_forces,
        caution=0.0 if len(steps) else signs.unseen,
        file=float(np.max(np.asarray(orbit.get("stated_accuracy", 0.0)))),
    )
