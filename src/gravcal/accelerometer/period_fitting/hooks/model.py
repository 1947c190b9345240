"""An effect's unknowns and rows. It needs no more than these. Each method does nothing unless it is overridden.

A `piece` is a few links of the timeline. Rows are factors of the unknowns: their first index is the link, and their
last is the place in u. Accelerations are in nm/s², and times in days.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, ClassVar, Self

from gravcal.accelerometer.period_fitting.unknowns import Amplitude, Block
from gravcal.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from gravcal.accelerometer.period_fitting.system import System


class Modelled:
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

    @property
    def spoiled(self) -> Bools | bool:
        """The links whose windows are of no use."""
        return False
