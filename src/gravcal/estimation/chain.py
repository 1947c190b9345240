"""Least squares along a chain of links, in time and memory that are linear in its length.

The unknowns of link k are u = [w | x | g | 1]: its own disturbances w, which are independent with variance 1; the state
x that it starts from; and the unknowns g that all links share. It has equations `rows @ u = noise of variance 1`, and
hands on the state `advance @ u`. This is a square-root information filter and smoother (Bierman 1977): a disturbance
may have no effect at all, and an unknown may be as vague as we like, at no cost in digits.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from gravcal.arrays import Floats, Ints
from gravcal.estimation.chain_kernel import filter_links
from gravcal.estimation.least_squares import triangle_of
from gravcal.estimation.spool import Spool

_LINKS_AT_A_TIME = 64


class Links(NamedTuple):
    """The first index is the link."""

    rows: Floats
    advance: Floats
    """Its part in x must be invertible."""


def pieces(count: int) -> Iterator[slice]:
    return (slice(first, min(first + _LINKS_AT_A_TIME, count)) for first in range(0, count, _LINKS_AT_A_TIME))


@dataclass(frozen=True)
class Filtered:
    """Each link's [w | x] is `gain @ [next x | g | 1] + root @ noise`, with that noise independent of all later."""

    gain: Spool
    root: Spool
    last: Floats
    """The triangle of equations in [last x | g | 1]."""

    @property
    def chi_square(self) -> float:
        return float(self.last[-1, -1] ** 2)

    def with_priors_moved(self, shared: Ints, centres: Floats) -> "Filtered":
        """As if these unknowns of g, counted from the end, had priors about `centres` and not 0. Their variance must
        be 1. No link's gain depends on that. `chi_square` does, and is left as it was."""
        pull, last = np.zeros(len(self.last)), self.last.copy()
        pull[shared] = centres
        last[:-1, -1] -= linalg.solve_triangular(last[:-1, :-1], pull[:-1], trans="T")
        return replace(self, last=last)


def run_filter(
    links: Callable[[slice], Links],
    count: int,
    prior: Floats,
    disturbances: int,
    states: int,
    keep: bool = True,
    spent: Filtered | None = None,
) -> Filtered:
    """`prior` holds equations in [first x | g | 1], enough to determine them. Without `keep`, only `last` is found.

    `spent` is an earlier result of the same size, whose memory is written over.
    """
    w, local, size = disturbances, disturbances + states, disturbances + prior.shape[1]
    gain = spent.gain if spent else Spool(count * keep, local, size - w)
    root = spent.root if spent else Spool(count * keep, local, w)
    carried = triangle_of(prior, np.zeros((1, size - w)))
    for piece in pieces(count):
        rows, advance = links(piece)
        # The state that a link starts from, in terms of [w | next x | g | 1].
        inverse = np.linalg.inv(advance[:, :, w:local])
        back = -inverse @ advance
        back[:, :, w:local] = inverse
        solved, carried = filter_links(rows, back, carried, keep)
        if keep:
            root[piece], gain[piece] = solved[:, :, :w], solved[:, :, w:]
    return Filtered(gain, root, carried.copy())


class Smoothed:
    """The unknowns of every link, given all the equations."""

    def __init__(self, filtered: Filtered) -> None:
        self.filtered, (count, local, w) = filtered, filtered.root.shape
        states, inverse = local - w, lapack.dtrtri(filtered.last[:-1, :-1])[0]
        later, covariance = np.r_[-inverse @ filtered.last[:-1, -1], 1.0], inverse @ inverse.T
        self._last, self._states = covariance.copy(), states
        self.mean = np.empty((count, w + len(later)))
        self.mean[:, local:] = later[states:]
        self._next_rows = Spool(count, states, len(covariance))
        for piece in reversed(list(pieces(count))):
            gains, roots, means = filtered.gain[piece], filtered.root[piece][:, w:], self.mean[piece]
            own, next_rows = roots @ roots.transpose(0, 2, 1), np.empty((len(gains), states, len(covariance)))
            for k in range(len(gains) - 1, -1, -1):
                next_rows[k], gain = covariance[:states], gains[k, w:, :-1]
                means[k, :local] = gains[k] @ later
                later, across = means[k, w:], gain @ covariance
                across[:, :states] = across @ gain.T + own[k]
                covariance[:states], covariance[states:, :states] = across, across[:, states:].T
            self._next_rows[piece] = next_rows

    def _parts(self, piece: slice, rows: Floats | Ints) -> tuple[Floats, Floats]:
        """Rows in u as rows in the link's own noise, and in [next x | g]."""
        root, gain = self.filtered.root[piece], self.filtered.gain[piece][:, :, :-1]
        if rows.ndim == 1:
            places = rows.astype(int)
            return root[:, places], gain[:, places]
        local = root.shape[1]
        later = rows[:, :, :local] @ gain
        later[:, :, self._states :] += rows[:, :, local:-1]
        return rows[:, :, :local] @ root, later

    def _spread(self, piece: slice, later: Floats) -> Floats:
        """`later` times the covariance of [next x | g]."""
        states, next_rows = self._states, self._next_rows[piece]
        covariance = np.empty((len(later), *self._last.shape))
        covariance[:, :states], covariance[:, states:, states:] = next_rows, self._last[states:, states:]
        covariance[:, states:, :states] = next_rows[:, :, states:].transpose(0, 2, 1)
        return later @ covariance

    def values(self, piece: slice, rows: Floats) -> Floats:
        return np.matvec(rows, self.mean[piece])

    def covariance(self, piece: slice, rows: Floats | Ints) -> Floats:
        """Of `rows @ u`, within each link. In place of rows there may be the places of some of w and x."""
        own, later = self._parts(piece, rows)
        return own @ own.transpose(0, 2, 1) + self._spread(piece, later) @ later.transpose(0, 2, 1)

    def variance(self, piece: slice, rows: Floats | Ints) -> Floats:
        own, later = self._parts(piece, rows)
        return np.vecdot(own, own) + np.vecdot(self._spread(piece, later), later)

    def shared_variance(self, rows: Floats) -> Floats:
        """As `variance`, for rows in g alone."""
        shared = rows[..., self.filtered.root.shape[1] : -1]
        return np.vecdot(shared @ self._last[self._states :, self._states :], shared)

    def summed(self, rows_of: Callable[[slice], Floats]) -> tuple[Floats, Floats]:
        """The sum of `rows @ u` over all links, and its covariance."""
        count, _, w = self.filtered.root.shape
        total, covariance, carried = np.zeros(1), np.zeros((1, 1)), None
        for piece in pieces(count):
            rows = rows_of(piece)
            total = total + self.values(piece, rows).sum(axis=0)
            for k, row in enumerate(rows.copy(), piece.start):
                if carried is not None:
                    row[:, w:-1] += carried
                (own,), (carried,) = self._parts(slice(k, k + 1), row[None])
                covariance = covariance + own @ own.T
        assert carried is not None
        return total, covariance + carried @ self._last @ carried.T
