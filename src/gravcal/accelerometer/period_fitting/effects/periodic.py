"""A misfit that recurs once a revolution, as from the gravity model or from a temperature that is not measured.

    calibrated = ... + size × (a cos u + b sin u)

u is the argument of latitude. On each axis a and b drift, and REML finds their size. The stored calibration does not
follow it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.effect import Effect
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import Amplitude, Block, Drifting
from gravcal.arrays import Floats
from gravcal.sampling.series import ACCELERATION
from gravcal.store import AXES, variable

# The Sun moves round the orbit in months, and the errors that follow it with it.
_MEMORY_DAYS = 20.0
# Good force models leave up to this much. More may be the bias's, and so enters its sigma.
_USUAL = 0.4
_NOTABLE = 2e-9


@dataclass(frozen=True, eq=False)
class PeriodicMisfit(Effect):
    guess: Floats
    """(links, 2, 3)."""

    # A lasting misfit looks like a scale or a cross scale, so the data cannot show that a field's error is absent.
    AMPLITUDES: ClassVar = {"periodic": Amplitude(first=0.3, usual=0.3, least=0.15)}

    @classmethod
    def first(cls, system: System) -> Self:
        return cls(np.zeros((len(system.timeline), 2, 3)))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"periodic": Drifting((2, 3), _MEMORY_DAYS)}

    def _rows(self, system: System, piece: slice) -> Floats:
        return system.amplitude["periodic"][:, None] * system.drifting(system.at.periodic, piece)

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, system.timeline.regressors["periodic"]] += self._rows(system, piece)

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        own[:, system.timeline.regressors["periodic"]] += system[Scales].in_own_units(self.guess[piece])

    def _whole_rows(self, system: System, piece: slice) -> Floats:
        """With δS."""
        rows = self._rows(system, piece)
        system.add_scale_change(rows, piece, system[Scales].in_own_units(self.guess[piece]))
        return rows

    def squares(self, estimate: Estimate) -> Mapping[str, Floats]:
        # What a model lacks once a revolution is as large as its signal there, and would leave the scale no part.
        return super().squares(estimate) if estimate.system.timeline.is_instrument else {}

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        is_instrument = estimate.system.timeline.is_instrument
        return replace(self, guess=estimate.values(self._whole_rows)) if is_instrument else self, 0.0

    def _mean_square(self, solution: Solution) -> Floats:
        return np.sum(solution.estimate.with_sigmas(self._rows) ** 2, axis=0).mean(axis=(0, 1))

    def unfollowed_variance(self, solution: Solution) -> Floats:
        return np.maximum(self._mean_square(solution) - _USUAL**2, 0)

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        rms = solution.system.timeline.on_axes(np.sqrt(self._mean_square(solution)))
        text = "rms of the unexplained once-a-revolution acceleration"
        return {"periodic_misfit": variable("axis", rms, text, ACCELERATION)}

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        cause = "the gravity model" if "temperature_delay" in trend else "the gravity model, or give `temperature`"
        for axis, misfit in zip(AXES, trend["periodic_misfit"].values, strict=True):
            if misfit > _NOTABLE and system.timeline.is_instrument:
                yield (
                    f"On {axis}, {1e9 * misfit:.1f} nm/s² rms recur once a revolution and are not explained. The "
                    f"sigmas include them. Check {cause}."
                )
