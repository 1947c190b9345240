"""A system together with its solution, so that nothing can read one with another's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints
from gravcal.estimation.chain import Filtered, Links, Smoothed, pieces
from gravcal.estimation.spool import Spool

FIRST_LINK = slice(0, 1)
"""Any link will do for the unknowns that all share."""


@dataclass(frozen=True, eq=False)
class Estimate:
    system: System
    smoothed: Smoothed
    orbit_along_faults: Spool
    """The orbit's rows along each of `columns.FAULTS`, kept so that the screening need not build them again."""

    @classmethod
    def of(cls, system: System, spent: Filtered | None = None) -> Self:
        """`spent` is that of an earlier estimate, whose memory is written over."""
        along_faults = Spool(len(system.timeline), len(columns.FAULTS), system.unknowns.size, share=1 / 3)

        def links(piece: slice) -> Links:
            orbit, equations = system.orbit_rows(piece)
            along_faults[piece] = equations[:, :, columns.FAULTS].transpose(0, 2, 1) @ orbit
            return system.links(piece, orbit)

        return cls(system, Smoothed(system.filtered(links, keep=True, spent=spent)), along_faults)

    def values(self, rows_of: Callable[[System, slice], Floats]) -> Floats:
        """Of these rows, in every link."""
        system, mean = self.system, self.smoothed.mean
        parts = (np.einsum("k...u,ku->k...", rows_of(system, piece), mean[piece]) for piece in pieces(len(mean)))
        return np.concatenate(list(parts))

    def with_sigmas(self, rows_of: Callable[[System, slice], Floats]) -> Floats:
        """(2, link, ...): the values of these rows, and their sigmas."""
        parts = [self.in_piece(piece, rows_of(self.system, piece)) for piece in pieces(len(self.system.timeline))]
        return np.concatenate(parts, axis=1)

    def in_piece(self, piece: slice, rows: Floats) -> Floats:
        """As `with_sigmas`, for a few links."""
        flat = rows.reshape(len(rows), -1, rows.shape[-1])
        sigma = np.sqrt(np.maximum(self.smoothed.variance(piece, flat), 0))
        return np.reshape([self.smoothed.values(piece, flat), sigma], (2, *rows.shape[:-1]))

    @cached_property
    def _squares(self) -> Floats:
        timeline, count = self.system.timeline, self.system.unknowns.disturbances
        variance = [self.smoothed.variance(piece, np.arange(count)) for piece in pieces(len(timeline))]
        both = np.array([self.smoothed.mean[:, :count] ** 2, 1 - np.concatenate(variance)])
        both[:, timeline.is_break] = 0
        return both

    def squares(self, places: Ints, counted: Bools | Floats | bool = True) -> Floats:
        """(2, axis): the sum of the squares of these unknowns' disturbances, and what is expected of that sum.

        The last index of `places` is the axis.
        """
        return (self._squares[:, :, self.system.unknowns.disturbance[places]] * counted).reshape(2, -1, 3).sum(axis=1)
