"""The joint method's equations over an arc, and their GLS solution.

With z the error of the positions, Γ the gravity gradient, R the attitude and η the error of the force models,

    misclosure = R (bias + scale × readout) + δ²z / step² - Γ z + η.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gravcal.arrays import Bools, Floats, Ints, runs
from gravcal.compiling.panels import padded
from gravcal.earth.constants import EARTH_RATE_RAD_S
from gravcal.earth.timescales import DAY, seconds_since
from gravcal.estimation.least_squares import Fit, SingularError, compressed, solve, triangle_of
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.ends import ENDS, end_equations, ends_of
from gravcal.orbit.fitting.geometry import misclosure_of
from gravcal.orbit.fitting.kalman.forward import Epochs
from gravcal.orbit.fitting.kalman.passes import Filtered, Smoothed, run_filter, run_smoother, scratch
from gravcal.orbit.fitting.kalman.state_space import MOVING, VAGUE_POSITION, VAGUE_RATE, motion_of
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.regressors import Regressors

# Each lasting step adds eight columns, so only the largest get one; for the rest the noise starts afresh.
_MOST_STEPS = 3
_STEP_PRIOR_FACTOR = 2.0
# The filter has room for so many under the longest AR model.
_COLUMNS_AT_A_TIME = 96
# A bridged position is some metres off, where the gradient beyond J2 (about 1e-10 /s²) matters a little.
_BRIDGE_GRADIENT_ERROR, _BRIDGE_FORCE_ERROR = 1e-10, 1e-4


@dataclass(frozen=True)
class Edits:
    """What screening decided, for each epoch."""

    dropped: Bools
    jump_m: Floats
    """Size of a jump just before the epoch, or 0."""

    @classmethod
    def none(cls, count: int) -> "Edits":
        return cls(np.zeros(count, bool), np.zeros(count))


class Equations:
    """Inputs are what each unknown puts into the misclosure: (epoch, GCRF axis, unknown)."""

    def __init__(self, arc: Arc, drift: bool = False, calibrating: bool = True) -> None:
        """With `drift`, each bias may also change at a steady rate. Unless `calibrating`, there is no bias or scale."""
        self.arc, self._drift = arc, drift
        self.regressors = Regressors.of(arc, arc.readout)
        self.linked = np.isfinite(arc.misclosure[:, 0])
        self.observed = arc.observed & (self.linked | np.r_[False, self.linked[:-1]])
        # An axis that is not measured still has a mean, which must not leak into the others.
        self.columns = np.flatnonzero((self.regressors.estimated | (np.arange(9) < 3)) & calibrating)
        self._motion, self._hidden_density = motion_of(arc.gradient, self.linked, arc.step_s), _hidden_density(arc)
        self._misclosure = np.where(self.linked[:, None], arc.misclosure, 0.0)[:, :, None]
        self._nuisances: list[tuple[Floats, float]] = []

    @cached_property
    def _own_inputs(self) -> Floats:
        """The misclosure, the parameters and the nuisances."""
        rotation, factors = self.arc.rotation, np.nan_to_num(self.regressors.factors[:, None, self.columns])
        parts = [self._misclosure, rotation[:, :, self.columns % 3] * factors]
        if self._drift:
            parts.append(rotation * np.linspace(-1, 1, len(rotation))[:, None, None])
        return np.concatenate([*parts, *(inputs for inputs, _ in self._nuisances)], axis=2)

    def allow_for(self, inputs: Floats, sigma: float) -> slice:
        """Before the first solution, add unknowns that have this prior. They get these places among its parameters."""
        first = len(self.columns) + 3 * self._drift + sum(own.shape[2] for own, _ in self._nuisances)
        self._nuisances.append((inputs, sigma))
        return slice(first, first + inputs.shape[2])

    def _step_inputs(self, edits: Edits) -> tuple[Floats, Floats, Floats]:
        """For each lasting jump, an offset fixed in the orbital frame, in space or on the Earth; prior; ends."""
        arc, jumps = self.arc, np.flatnonzero(edits.jump_m)
        jumps = jumps[np.argsort(-edits.jump_m[jumps], kind="stable")[:_MOST_STEPS]]
        if not len(jumps):
            return np.zeros((len(arc), 3, 0)), np.zeros(0), np.zeros((ENDS, 0))
        angle = EARTH_RATE_RAD_S * seconds_since(arc.time, arc.time[0])
        cosine, sine, zero = np.cos(angle), np.sin(angle), np.zeros(len(angle))
        turning = np.array([[cosine, -sine], [sine, cosine], [zero, zero]]).transpose(2, 0, 1)
        patterns = np.concatenate([arc.frame, np.broadcast_to(np.eye(3), arc.frame.shape), turning], axis=2)
        epochs = np.arange(len(angle))[:, None, None]
        offsets = np.concatenate([patterns * (epochs >= jump) for jump in jumps], axis=2)
        sigma = np.repeat(_STEP_PRIOR_FACTOR * edits.jump_m[jumps], patterns.shape[2])
        inputs = misclosure_of(offsets, arc.gradient, arc.step_s)
        return inputs, sigma, ends_of(offsets, inputs, arc.gradient, arc.step_s)

    def _priors(self, step_sigma: Floats) -> Floats:
        return np.concatenate([*(np.full(own.shape[2], sigma) for own, sigma in self._nuisances), step_sigma])

    def solve(self, noise: NoiseModel, edits: Edits, keep_states: bool = False) -> "Solution":
        steps, step_sigma, _ = self._step_inputs(edits)
        sigma = self._priors(step_sigma)
        rows, filtered = self._whitened([self._own_inputs, steps], noise, edits, keep_states)
        rows = compressed(rows, np.hstack([np.zeros((len(sigma), rows.shape[1] - len(sigma))), np.diag(1 / sigma)]))
        return Solution(filtered, solve(rows[:, 1:], rows[:, 0]))

    def normals(self, noise: NoiseModel, edits: Edits, inputs: Floats) -> tuple[Floats, Floats]:
        """The normal matrix and the right-hand side of further unknowns, with all the others solved for."""
        steps, step_sigma, _ = self._step_inputs(edits)
        sigma, count = self._priors(step_sigma), inputs.shape[2]
        rows, _ = self._in_batches([self._own_inputs[:, :, 1:], steps, inputs, self._misclosure], noise, edits)
        others, normal = rows.shape[1] - count - 1, rows.T @ rows
        with_prior = np.arange(others - len(sigma), others)
        normal[with_prior, with_prior] += sigma**-2.0
        shared = linalg.solve_triangular(linalg.cholesky(normal[:others, :others]), normal[:others, others:], "T")
        normal = normal[others:, others:] - shared.T @ shared
        return normal[:-1, :-1], normal[:-1, -1]

    def reduced(self, noise: NoiseModel, edits: Edits, inputs: list[Floats]) -> "Reduced":
        """The equations in the unknowns of `inputs`, which they need not determine."""
        steps, step_sigma, step_ends = self._step_inputs(edits)
        count, sigma = len(step_sigma), np.r_[step_sigma, np.sqrt(np.repeat([VAGUE_POSITION, VAGUE_RATE], 3))]
        start = np.hstack([step_ends[MOVING:], -np.eye(MOVING)])
        parts = [steps, np.zeros((len(steps), 3, MOVING)), *inputs, self._misclosure]
        rows, filtered = self._in_batches(parts, noise, edits, start)
        others, means = len(sigma), filtered.end_means[:, : rows.shape[1]]
        triangle = triangle_of(rows, np.eye(others, rows.shape[1]) / sigma[:, None])
        means[:, :count] -= step_ends[:MOVING]

        def residuals(unknowns: Ints, values: Floats) -> Floats:
            factors = np.zeros(rows.shape[1])
            factors[others + unknowns], factors[-1] = -values, 1
            factors[:others] = -np.linalg.solve(triangle[:others, :others], triangle[:others] @ factors)
            return (rows @ factors).reshape(-1, 3)[filtered.epochs.observed]

        ends = end_equations(triangle, means, filtered.end_covariance, count)
        return Reduced(triangle[others:, others:], ends, residuals)

    def _in_batches(
        self, parts: list[Floats], noise: NoiseModel, edits: Edits, start: Floats | None = None
    ) -> tuple[Floats, Filtered]:
        """As `_whitened`, for any number of unknowns."""
        if sum(part.shape[2] for part in parts) <= _COLUMNS_AT_A_TIME:
            return self._whitened(parts, noise, edits, start=start)
        edges = np.cumsum([0, *(part.shape[2] for part in parts)])
        rows, means = np.empty((3 * len(self.arc), edges[-1])), []
        for first in range(0, edges[-1], _COLUMNS_AT_A_TIME):
            limits = np.maximum(np.array([first, first + _COLUMNS_AT_A_TIME]) - edges[:-1, None], 0)
            batch = [part[:, :, slice(*own)] for part, own in zip(parts, limits, strict=True)]
            own_start = None if start is None else start[:, first:]
            rows[:, first : first + _COLUMNS_AT_A_TIME], filtered = self._whitened(batch, noise, edits, start=own_start)
            means.append(filtered.end_means)
        return rows, filtered._replace(end_means=np.hstack(means))

    def _whitened(
        self,
        parts: list[Floats],
        noise: NoiseModel,
        edits: Edits,
        keep_states: bool = False,
        start: Floats | None = None,
    ) -> tuple[Floats, Filtered]:
        """Three rows for each epoch, which are zero where it has no position."""
        arc, columns = self.arc, sum(part.shape[2] for part in parts)
        inputs = scratch("inputs", len(arc), 3, padded(columns))
        np.concatenate(parts, axis=2, out=inputs[:, :, :columns])
        inputs[:, :, columns:] = 0
        # Daily orbits are separate solutions, so their noise starts afresh at midnight.
        first, last = arc.time[[0, -1]].astype("datetime64[D]")
        shock = edits.jump_m**2
        shock[np.searchsorted(arc.time, first + DAY * np.arange(1, (last - first) // DAY + 1))] += (
            2 * noise.variance().mean()
        )
        observed = self.observed & ~edits.dropped
        epochs = Epochs(arc.step_s, self._motion, arc.to_noise, arc.frame, observed, self.linked, shock)
        filtered = run_filter(epochs, noise, self._hidden_density, inputs, keep_states, start)
        return filtered.whitened.reshape(3 * len(arc), -1)[:, :columns], filtered


class Reduced(NamedTuple):
    triangle: Floats
    """[R | z], whatever the orbit's ends may be."""
    ends: Floats
    """As `ends.end_equations` gives them."""
    residuals: Callable[[Ints, Floats], Floats]
    """From some of the unknowns and their values to the whitened residuals, (n, 3). Good until the next solution."""


@dataclass(frozen=True)
class Solution:
    filtered: Filtered
    fit: Fit
    """Of its parameters and their cofactor only: the equations were compressed."""

    @property
    def observed(self) -> Bools:
        return self.filtered.epochs.observed

    def smooth(self) -> Smoothed:
        """Needs `keep_states`, and must come before the next solution, which takes over the memory."""
        combination = np.zeros((len(self.fit.parameters) + 1,) * 2)
        combination[:, 0] = np.r_[1.0, -self.fit.parameters]
        sigma = np.sqrt(np.diag(self.fit.cofactor))
        strengths, directions = np.linalg.eigh(self.fit.cofactor / np.outer(sigma, sigma))
        combination[1:, 1:] = sigma[:, None] * directions * np.sqrt(np.maximum(strengths, 0))
        smoothed = run_smoother(self.filtered, combination)
        if not np.isfinite([smoothed.force_squares, smoothed.innovation_squares]).all():
            raise SingularError("the smoother lost its digits")
        # Where the orbit starts afresh there is nothing to jump from, and the size of a jump would be arbitrary.
        rows, stretch = np.flatnonzero(self.observed), np.cumsum(np.r_[False, ~self.filtered.epochs.linked[:-1]])
        smoothed.jump_chi_square[rows[1:][np.diff(stretch[rows]) > 0]] = 0
        return smoothed


def _hidden_density(arc: Arc) -> Floats:
    """Spectral density, in the GCRF, of what gaps hide, and of evaluating gravity at bridged positions."""
    density, everywhere = np.zeros((len(arc), 3, 3)), np.where(arc.has_attitude, 0.0, arc.unknown_density[:, 0])
    rows = np.flatnonzero(arc.unknown_density @ np.ones(3))
    density[rows] = (arc.rotation[rows] * arc.unknown_density[rows, None, :]) @ arc.rotation[rows].transpose(0, 2, 1)
    for first, stop in runs(~arc.observed).tolist():
        length_s = (stop - first) * arc.step_s
        everywhere[first:stop] += (_BRIDGE_GRADIENT_ERROR * _BRIDGE_FORCE_ERROR * length_s**2 / 8) ** 2 * length_s
    for axis in range(3):
        density[:, axis, axis] += everywhere
    return density
