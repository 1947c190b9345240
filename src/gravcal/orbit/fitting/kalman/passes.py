"""Run the Kalman kernels: lay out their memory, and turn what they sum into statistics."""

import math
import threading
from typing import NamedTuple

import numpy as np

from gravcal.arrays import Floats
from gravcal.compiling.panels import STRIP, aligned_zeros
from gravcal.orbit.fitting.kalman import backward as smoother
from gravcal.orbit.fitting.kalman.forward import SPREAD, WORK_ROWS, Epochs, Trail, forward
from gravcal.orbit.fitting.kalman.state_space import MOVING, PITCH, VAGUE_POSITION, VAGUE_RATE, Process, motion_of
from gravcal.orbit.fitting.noise_model import NoiseModel

_LOWER = np.tril_indices(3)
_FROM_LOWER = np.array([[0, 1, 3], [1, 2, 4], [3, 4, 5]])
_THREAD = threading.local()


class Smoothed(NamedTuple):
    """Everything allows for the fitted parameters. Axes are along track, across it and radial.

    A variance's estimate is right when its squared scores add up to what the model expects of them.
    """

    ar_score: Floats
    """(3, p)."""
    innovation_squares: Floats
    """Observed and expected, (2, 3)."""
    force_squares: Floats
    outlier_chi_square: Floats
    jump_chi_square: Floats
    jump_size: Floats
    kick_chi_square: Floats
    """Of a sudden change of the velocity."""
    kick_size: Floats
    kick_score: Floats
    """(epoch, GCRF axis). Times the force error's density, it is the estimate of that error."""
    noise: Floats
    """ζ; NaN where there is no position."""
    noise_covariance: Floats
    """The lower triangle of each epoch's, (6, epochs)."""

    def in_metres(self, epochs: Epochs) -> tuple[Floats, Floats]:
        """The position error and its variance. They differ from ζ's where covariances were given."""
        error, variance = self.noise.copy(), self.noise_covariance[np.diag(_FROM_LOWER)].T
        shaped = np.flatnonzero((epochs.to_noise != epochs.frame.transpose(0, 2, 1)).any(axis=(1, 2)))
        root = np.linalg.inv(epochs.to_noise[shaped] @ epochs.frame[shaped])
        error[shaped] = np.matvec(root, error[shaped])
        variance[shaped] = np.sum((root @ self.noise_covariance.T[shaped][:, _FROM_LOWER]) * root, axis=2)
        return error, variance


def scratch(purpose: str, *shape: int) -> Floats:
    """Memory that this thread uses again and again, as fresh pages cost as much as a pass."""
    size, kept = math.prod(shape), vars(_THREAD)
    if len(kept.get(purpose, ())) < size:
        kept[purpose] = aligned_zeros(size)
    return kept[purpose][:size].reshape(shape)


class Filtered(NamedTuple):
    """Good only until the thread's next pass, which takes over the memory."""

    epochs: Epochs
    process: Process
    trail: Trail
    whitened: Floats
    """Shaped like the inputs; zero where there is no position."""
    end_means: Floats
    """Of d and v after the last epoch, for each column of the inputs."""
    end_covariance: Floats


def run_filter(
    epochs: Epochs, noise: NoiseModel, hidden_density: Floats, inputs: Floats, keep: bool, start: Floats | None = None
) -> Filtered:
    """`inputs` is (epochs, 3, whole strips). Without `keep` the result cannot be smoothed.

    `start` holds the first epoch's d and v in the first columns, and the others have 0. Without it both are vague.
    """
    process = Process.of(noise.ar)
    state, width = process.first_state(noise.state_covariances), process.states + inputs.shape[2]
    if width > PITCH:
        raise ValueError(f"the filter has room for {PITCH - process.states} columns, not {inputs.shape[2]}")
    shapes = Trail.shapes(len(inputs) if keep else 1, width)
    trail = Trail(*(scratch(name, *shape) for name, shape in zip(Trail._fields, shapes, strict=True)))
    work, whitened = aligned_zeros(1, WORK_ROWS, PITCH), scratch("whitened", *inputs.shape)
    variances = noise.innovation_variance, noise.force_density, hidden_density
    if start is not None:
        state[0, :MOVING, process.states : process.states + start.shape[1]] = start
    forward(epochs, process, *variances, start is not None, inputs, state, work, trail, whitened)
    (end,) = state[:, :MOVING]
    vague = np.diag(np.repeat([VAGUE_POSITION, VAGUE_RATE], 3)) * ~epochs.linked[-1]
    return Filtered(epochs, process, trail, whitened, end[:, process.states : width], end[:, :MOVING] + vague)


def load_kernels() -> None:
    """Compile them, or read them from the disk, by a pass over two epochs without a position."""
    matrices, nowhere = np.zeros((2, 3, 3)), np.zeros(2, bool)
    epochs = Epochs(1.0, motion_of(matrices, nowhere, 1.0), matrices, matrices, nowhere, nowhere, np.zeros(2))
    noise = NoiseModel(np.zeros((3, 1)), np.ones(3), np.ones(3))
    run_smoother(run_filter(epochs, noise, matrices, np.zeros((2, 3, STRIP)), keep=True), np.eye(1))


def _scores(summary: Floats, kind: int) -> tuple[Floats, Floats, Floats]:
    """U₀, and the lower triangles of the part in N and of what the fitted parameters absorb."""
    (of_states, of_means) = summary[kind : kind + 2]
    values = np.array([of_states[6], of_states[7], of_means[6]])
    return values, of_states[:6], of_means[:6] - values[_LOWER[0]] * values[_LOWER[1]]


def _test(score: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """χ² and size of each disturbance, by Cholesky's steps written out. NaN where its variance is not positive."""
    with np.errstate(all="ignore"):
        a = np.sqrt(variance[0])
        b, d = variance[1] / a, variance[3] / a
        c = np.sqrt(variance[2] - b * b)
        e = (variance[4] - d * b) / c
        f = np.sqrt(variance[5] - d * d - e * e)
        x = score[0] / a
        y = (score[1] - b * x) / c
        z = (score[2] - d * x - e * y) / f
        last = z / f
        middle = (y - e * last) / c
        return x * x + y * y + z * z, np.sqrt(((x - b * middle - d * last) / a) ** 2 + middle**2 + last**2)


def run_smoother(filtered: Filtered, combination: Floats) -> Smoothed:
    """The first column of `combination` makes the residual of the means; the others are a root of its covariance."""
    epochs, process, trail, whitened, *_ = filtered
    states, columns = process.states, len(combination)
    laid_out = aligned_zeros(1, columns, whitened.shape[2])
    laid_out[0, :, :columns] = combination
    sums = aligned_zeros(smoother.MATRICES, states, PITCH)
    summary = scratch("summary", len(whitened), smoother.KICKED + 2, STRIP)
    smoother.backward(epochs, process, trail, laid_out, sums, summary)
    summary = summary.transpose(1, 2, 0).copy()

    by_transition, by_jump = (
        own[process.places, states:].sum(axis=2) - own[np.arange(3)[:, None], process.places]
        for own in sums[[smoother.AR_SUMS, smoother.SHOCK_SUMS]]
    )
    by_jump[:, 0] = 0
    own = sums[smoother.VARIANCE_SUMS, :6]
    squares = np.array([own[:, states], own[:, :states].sum(axis=1) - own[:, states + 1 :].sum(axis=1)])

    noise, explained, absorbed = _scores(summary, smoother.POSITION)
    covariance = trail.seeing[:, _LOWER[0], SPREAD + _LOWER[1]].T - explained + absorbed
    score, variance, absorbed = _scores(summary, smoother.OUTLIER)
    outlier = _test(score, np.eye(3)[_LOWER][:, None] + variance - absorbed)[0]
    score, variance, absorbed = _scores(summary, smoother.JUMPED)
    outlier, jump, size = np.where(epochs.observed, [outlier, *_test(score, variance - absorbed)], 0.0)
    score, variance, absorbed = _scores(summary, smoother.KICKED)
    kick, kick_size = np.where(epochs.linked, np.nan_to_num(_test(score, variance - absorbed), posinf=0), 0.0)
    return Smoothed(
        by_transition + np.cumsum(by_jump, axis=1),
        squares[:, :3],
        epochs.step * squares[:, 3:],
        outlier,
        jump,
        size,
        kick,
        kick_size,
        score.T,
        np.where(epochs.observed, noise, np.nan).T,
        covariance,
    )
