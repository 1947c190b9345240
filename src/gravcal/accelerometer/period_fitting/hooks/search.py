"""For an effect that has amplitudes to estimate, or is not linear in its unknowns.

An effect never changes. Its fields are the present guess, and each step of the search gives a new one.
"""

from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, Self

from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.model import Modelled
from gravcal.accelerometer.period_fitting.system import System
from gravcal.arrays import Bools, Floats


class Claim(NamedTuple):
    """The faults that an effect would explain. They compete with wild windows, and the clearest wins."""

    sigmas: Floats
    """For each link, how clear a new one is."""
    granted: Callable[[Bools], Modelled]
    """From the links where its claim has won, to the revised effect."""


class Searched(Modelled):
    COMES_LATE: ClassVar[bool] = False
    """Whether it joins the search only once the others have settled, and have found their faults. In a pass in which
    it then moves, no other does."""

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

    def concluded(self, estimate: Estimate) -> Estimate:
        """The last word on the estimate, once the search has ended."""
        return estimate
