"""The terms in which an effect declares its unknowns, and their places in u = [w | x | g | 1] of `estimation.chain`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from gravcal.arrays import Floats, Ints

ONE = -1
"""The place of the 1 in u. A row's factor there is its constant part."""


@dataclass(frozen=True)
class Fresh:
    """Each link has its own, with variance 1."""

    shape: tuple[int, ...]


@dataclass(frozen=True)
class Carried:
    """Each link hands them on as the effect's `motion` says. `sigma` is that of the first link's."""

    shape: tuple[int, ...]
    sigma: float | Floats


@dataclass(frozen=True)
class Drifting:
    """They have variance 1, and forget at a steady rate. `System.drifting` gives their rows."""

    shape: tuple[int, ...]
    memory_days: float


@dataclass(frozen=True)
class Shared:
    """The same for all links."""

    shape: tuple[int, ...]
    sigma: float | Floats = 1.0
    mean: float | Floats = 0.0


Block = Fresh | Carried | Drifting | Shared


@dataclass(frozen=True)
class Amplitude:
    """A size that the search estimates by REML."""

    first: float
    usual: float
    """What it is taken to be where the data cannot tell."""
    least: float = 0.0
    count: int = 3
    """By default there is one for each axis."""


class Unknowns:
    """`at` has each block's places under its name, in the block's shape."""

    def __init__(self, declared: Iterable[tuple[str, Block]]) -> None:
        declared = list(declared)
        if len(blocks := dict(declared)) < len(declared):
            raise ValueError(f"Two effects give their unknowns the same name: {[name for name, _ in declared]}")
        self.size = 0
        disturbances = self._placed(blocks, Fresh, Drifting)
        self.disturbances = self.size
        places = disturbances | self._placed(blocks, Carried, Drifting)
        self.states = self.size - self.disturbances
        places |= self._placed(blocks, Shared)
        self.size += 1
        self.at = SimpleNamespace(**places)

        self.disturbance = np.arange(self.size)
        """For each place, that of the disturbance which drives it: its own, or that which renews a drifting one."""
        self.memory_days = np.full(self.size, np.nan)
        self._sigma, self._mean = np.ones(self.size), np.zeros(self.size)
        for name, block in blocks.items():
            if isinstance(block, Drifting):
                self.disturbance[places[name]], self.memory_days[places[name]] = disturbances[name], block.memory_days
            if isinstance(block, Carried | Shared):
                self._sigma[places[name]] = block.sigma
            if isinstance(block, Shared):
                self._mean[places[name]] = block.mean
        self.drifting: Ints = np.flatnonzero(np.isfinite(self.memory_days))

    def _placed(self, blocks: dict[str, Block], *kinds: type) -> dict[str, Ints]:
        places = {}
        for name, block in blocks.items():
            if isinstance(block, kinds):
                first, self.size = self.size, self.size + math.prod(block.shape)
                places[name] = np.arange(first, self.size).reshape(block.shape)
        return places

    def prior(self) -> Floats:
        """Equations in [first x | g | 1]."""
        rows = np.diag(1 / self._sigma)
        rows[:, ONE] = -self._mean / self._sigma
        return rows[self.disturbances : ONE, self.disturbances :]
