"""A fine force: an unknown acceleration that is a sum of processes in time, which the orbit follows as far as it can.

It enters the equations as further unknowns of variance 1, one for each of its modes. The sizes of the processes come
from a day's likelihood. In a window the walk is tied to 0 at the ends of the parts, as the fit of the period has those.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.optimize import minimize

from gravcal.arrays import Floats, Ints
from gravcal.estimation.least_squares import triangle_of

PARTS = 3
"""Within a window the bias is a straight line over each of this many equal parts."""
# A knot every five minutes, which is finer than a kinematic orbit resolves.
_KNOTS_A_REVOLUTION = 20


class Fading(NamedTuple):
    """A process of variance 1 that forgets at a steady rate, and may swing meanwhile."""

    memory_s: float
    period_s: float = np.inf

    def covariance(self, lag_s: Floats) -> Floats:
        return np.exp(-np.abs(lag_s) / self.memory_s) * np.cos(2 * np.pi * lag_s / self.period_s)

    def spectrum(self, rate: Floats) -> Floats:
        """At these angular frequencies."""
        detuned = rate + 2 * np.pi / self.period_s * np.array([[-1], [1]])
        return np.asarray(np.sum(self.memory_s / (1 + (detuned * self.memory_s) ** 2), axis=0))


class Smooth(NamedTuple):
    """A process of variance 1 whose slope changes gradually too: Matérn's of order 3/2."""

    memory_s: float

    def covariance(self, lag_s: Floats) -> Floats:
        return (1 + np.abs(lag_s) / self.memory_s) * np.exp(-np.abs(lag_s) / self.memory_s)

    def spectrum(self, rate: Floats) -> Floats:
        return 4 * self.memory_s / (1 + (rate * self.memory_s) ** 2) ** 2


@dataclass(frozen=True)
class FineForce:
    fading: tuple[Fading | Smooth, ...]
    variances: Floats
    """Of the walk's change in a second, and then of each fading process."""

    def spectra(self, rate: Floats) -> Floats:
        """Of each process, for a variance of 1."""
        return np.array([1 / rate**2, *(process.spectrum(rate) for process in self.fading)])

    def modes(self, knots: int, length_s: float) -> Floats:
        """(knot, mode) over a window, with `knots` steps in each of its parts."""
        place = np.arange(PARTS * knots + 1)
        part, share = place // knots, place % knots / knots
        bridges = (part[:, None] == part) * (np.minimum.outer(share, share) - np.outer(share, share)) * length_s / PARTS
        lag_s = np.subtract.outer(place, place) * length_s / place[-1]
        each = [bridges, *(process.covariance(lag_s) for process in self.fading)]
        variances, ways = np.linalg.eigh(np.tensordot(self.variances, each, 1))
        return np.asarray(ways * np.sqrt(np.maximum(variances, 0)))


def cosines(count: int, step_s: float, modes: int) -> tuple[Floats, Floats]:
    """An arc's modes, (epoch, mode), and their angular frequencies. An amplitude's variance is the spectrum there."""
    order, length_s = np.pi * np.arange(1, modes + 1), count * step_s
    return np.sqrt(2 / length_s) * np.cos(np.outer((np.arange(count) + 0.5) / count, order)), order / length_s


def _loss(normal: Floats, right: Floats, parts: Floats, fixed: Floats | float = 0.0) -> tuple[float, Floats]:
    """Less twice the log likelihood of modes with these parts of their variances, and its slope by each part's log."""
    root = np.sqrt(parts.sum(axis=0) + fixed)
    factor = linalg.cholesky(np.eye(len(root)) + root[:, None] * normal * root)
    inverse = linalg.lapack.dtrtri(factor)[0]
    mean = inverse @ (inverse.T @ (root * right))
    slope = parts @ ((1 - np.sum(inverse**2, axis=1) - mean**2) / root**2)
    return float(2 * np.log(np.diag(factor)).sum() - mean @ (root * right)), slope


def likeliest(normal: Floats, right: Floats, spectra: Floats, most: Sequence[float]) -> tuple[Floats, float]:
    """The amounts of these spectra, (spectrum, mode), that the modes' normal equations make likeliest, up to `most`.

    With them comes twice the log odds against none of any.
    """
    # Each starts where its clearest mode is as large as its error.
    unit = 1 / np.max(spectra * np.diag(normal), axis=1)

    def loss(logarithms: Floats) -> tuple[float, Floats]:
        return _loss(normal, right, (unit * np.exp(logarithms))[:, None] * spectra)

    upper = np.clip(np.log(np.array(most) / unit), -5, 30)
    best = minimize(loss, np.minimum(upper, 5), jac=True, bounds=[(-5, own) for own in upper], options={"gtol": 0.05})
    return unit * np.exp(best.x), -float(best.fun)


def likeliest_near(
    normal: Floats, right: Floats, spectra: Floats, fixed: Floats, usual: Floats, scatter: Floats
) -> Floats:
    """As `likeliest`, for amounts that are known roughly: `scatter` is the covariance of their logarithms.

    The modes have the `fixed` variances besides.
    """
    weight = np.linalg.inv(scatter)

    def loss(logarithms: Floats) -> tuple[float, Floats]:
        value, slope = _loss(normal, right, (usual * np.exp(logarithms))[:, None] * spectra, fixed)
        return value + float(logarithms @ weight @ logarithms), slope + 2 * weight @ logarithms

    # The level's part of the loss may be vast, so its relative change is no test of convergence.
    best = minimize(loss, 0 * usual, jac=True, bounds=[(-6, 6)] * len(usual), options={"gtol": 0.2, "ftol": 0})
    return np.asarray(usual * np.exp(best.x))


def knots_a_part(revolutions: float) -> int:
    return round(_KNOTS_A_REVOLUTION * revolutions / PARTS)


def between_knots(fraction: Floats, knots: int) -> Floats:
    """(..., knot): what each of so many even knots adds at these fractions of their span."""
    return np.asarray(np.maximum(1 - np.abs((knots - 1) * fraction[..., None] - np.arange(knots)), 0))


class FineEvidence(NamedTuple):
    """The fine force at its knots is `force - gain @ (the window's unknowns less its own estimates)`, in SI."""

    force: Floats
    gain: Floats
    variance: Floats


class Reduction:
    """A window's triangle of equations, whose first unknowns are the modes, with those solved for."""

    def __init__(self, triangle: Floats, modes: Floats) -> None:
        count = modes.shape[1]
        whole = triangle_of(triangle, np.eye(count, triangle.shape[1])) if count else triangle
        self._modes, self._root = modes, linalg.solve_triangular(whole[:count, :count], np.eye(count))
        self._gain = self._root @ whole[:count, count:]
        self.triangle: Floats = whole[count:, count:]
        """Of the other unknowns."""

    def mode_values(self, unknowns: Ints, values: Floats) -> Floats:
        return self._gain[:, -1] - self._gain[:, unknowns] @ values

    def evidence(self, unknowns: Ints, values: Floats) -> FineEvidence:
        variance = np.sum((self._modes @ self._root) ** 2, axis=1)
        return FineEvidence(
            self._modes @ self.mode_values(unknowns, values), self._modes @ self._gain[:, :-1], variance
        )
