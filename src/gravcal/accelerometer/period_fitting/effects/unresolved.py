"""The part of the readouts' variation that a reduced-dynamic orbit lacks, or has from its maker's models instead.

    the scale that the orbit gives = the scale + share × σ g

σ is a window's own sigma of the scale, as far as it comes from the orbit's hidden error. That error is no noise. It is
the very variation that is missing, and pulls the scale the same way in every window, mostly towards 0. So g holds
throughout: a longer period does not shrink it, and only a prior or the modelled forces do.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.hooks.storage import Stored
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import Block, Shared
from gravcal.arrays import Floats
from gravcal.orbit.fitting.regressors import SCALE
from gravcal.store import variable

# As measured on made orbits of all kinds. Beyond about 40 windows, more add little.
_LASTING_SHARE = 0.16


@dataclass(frozen=True, eq=False)
class UnresolvedVariation(Stored):
    pull: Floats
    """share × σ on each axis. σ² is a mean over the windows, with the weights that they have in the scale."""

    @classmethod
    def first(cls, system: System) -> Self | None:
        timeline = system.timeline
        if "orbit_error" not in timeline.windows:
            return None
        noise, whole = (timeline.of_windows(name) for name in ("orbit_error_noise", "orbit_error"))
        hidden_share = 1 - np.divide(noise, whole, out=np.ones(len(whole)), where=whole > 0) ** 2
        if not hidden_share.any():
            return None
        variance = np.einsum("kii->ki", timeline.of_windows("covariance"))[:, SCALE]
        weights = np.divide(1, variance, out=np.zeros(variance.shape), where=variance > 0)
        return cls(_LASTING_SHARE * np.sqrt(hidden_share @ (weights > 0) / np.maximum(weights.sum(axis=0), 1e-30)))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"unresolved": Shared((3,))}

    def add_to_orbit(self, system: System, piece: slice, offsets: Floats, factors: Floats) -> None:
        factors[..., system.at.unresolved] += self.pull * factors[..., system.at.scale].sum(axis=-2)

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        text = "standard deviation of the scale that a reduced-dynamic orbit leaves in any period"
        return {"scale_lasting_sigma": variable("axis", self.pull, text, "1")}
