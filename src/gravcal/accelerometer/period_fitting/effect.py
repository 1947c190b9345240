"""What the solver may ask of an effect. Each method does nothing unless the effect overrides it.

A `piece` is a few links of the timeline. Rows are factors of the unknowns: their first index is the link, and their
last is the place in u. Accelerations are in nm/s², and times in days.

An effect never changes. Its fields are the present guess of whatever is not linear in its unknowns.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.unknowns import Amplitude, Block
from gravcal.arrays import Bools, Floats, Ints, Times

if TYPE_CHECKING:
    from gravcal.accelerometer.period_fitting.calibration import Course
    from gravcal.accelerometer.period_fitting.estimate import Estimate
    from gravcal.accelerometer.period_fitting.solution import Solution
    from gravcal.accelerometer.period_fitting.system import System

EACH_AXIS = np.arange(3)
VAGUE = 1e6
"""The sigma of an acceleration of which nothing is known."""
NEAR = 3
"""One fault raises the statistics of this many links on either side."""


class Claim(NamedTuple):
    """The faults that an effect would explain. They compete with wild windows, and the clearest wins."""

    sigmas: Floats
    """For each link, how clear a new one is."""
    revised: Bools
    """The links where the effect has changed its mind already. Nothing near them is judged in this pass."""
    granted: Callable[[Bools], Effect]
    """From the links where its claim has won, to the revised effect."""


class Effect:
    # Its unknowns.

    AMPLITUDES: ClassVar[Mapping[str, Amplitude]] = {}
    """Their present values are in `system.amplitude`. One that has the name of a block of unknowns is its size."""

    @classmethod
    def first(cls, system: System) -> Self | None:
        """The effect under its first guess, or None where it does not apply."""
        return cls()

    def unknowns(self, system: System) -> Mapping[str, Block]:
        """With their priors. Their places are then in `system.at`, under the same names."""
        return {}

    def motion(self, system: System, piece: slice) -> Iterable[tuple[Ints, Floats]]:
        """Places of carried unknowns, each with the rows that the effect adds to the next link's values of them."""
        return ()

    # Its rows.

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        """`rows` is (link, regressor, axis, u): how much of each regressor the calibrated acceleration holds."""

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        """The guess of the same in the readouts' own units, (link, regressor, axis). δS multiplies it."""

    def add_scale_change(self, system: System, piece: slice, rows: Floats, own: Floats, others: Floats) -> None:
        """As `System.add_scale_change`, for the effect's part of the scale matrix."""

    def add_to_orbit(self, system: System, piece: slice, offsets: Floats, factors: Floats) -> None:
        """What only the orbit sees: its own offsets, (link, offset, u), and further factors of the regressors."""

    def reference_rows(self, system: System, piece: slice) -> Floats | None:
        """(link, row, u): equations of variance 1 from the second reference. They are weighted and screened."""
        return None

    def prior_rows(self, system: System, piece: slice) -> Iterable[Floats]:
        """Further equations of variance 1, which count as they are."""
        return ()

    # The search.

    def resumed(self, system: System) -> Self:
        """As the second search starts, which has the modelled forces too."""
        return self

    def squares(self, estimate: Estimate) -> Mapping[str, Floats]:
        """For each amplitude that is to be estimated, as `Estimate.squares` gives them."""
        return {name: estimate.squares(getattr(estimate.system.at, name)) for name in self.AMPLITUDES}

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        """The next guess, and its largest move over its uncertainty."""
        return self, 0.0

    def tried(self, system: System) -> Self:
        """Once in a search: the best of some guesses that are too far apart for steps to find."""
        return self

    def claim(self, estimate: Estimate) -> Claim | None:
        return None

    @property
    def spoiled(self) -> Bools | bool:
        """The links whose windows are of no use."""
        return False

    def concluded(self, estimate: Estimate) -> Estimate:
        """The last word on the estimate, once the search has ended."""
        return estimate

    # What is stored.

    def node_times(self, system: System, piece: slice) -> Times | None:
        """(link, any): further times at which the bias must be stored, or NaT."""
        return None

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        """`rows` is (link, point, axis, u): the stored bias at each `time`, which may lie beyond the period."""

    def add_coefficients(self, system: System, piece: slice, rows: Floats) -> None:
        """`rows` is (link, `calibration.Factor`, axis, u): the stored coefficients other than the bias."""

    def completed(self, solution: Solution, course: Course) -> Course:
        """With the effect's part of it. The arrays are large, and may be added to in place."""
        return course

    def unfollowed_variance(self, solution: Solution) -> Floats | float:
        """On each axis, of what the stored calibration does not follow. It enters the sigma of calibrated values."""
        return 0.0

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        return {}

    def warnings(self, system: System, trend: xr.Dataset) -> Iterable[str]:
        return ()
