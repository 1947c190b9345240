"""The forward pass, which whitens the joint method's equations at a cost linear in the arc's length.

With T, G, J and Z as in state_space.py, P the covariance, A the means, X the inputs and F the frame, at each epoch:

    P ← P + shock J J'                                  _disturb; after a break, d and v are first made vague
    P ← P + h (F diag(force_density) F' + hidden_density), at v
    W = cholesky(Z P Z')⁻¹, or 0 if it is not observed  _observe
    C = [P T' | A], in the rows of d, v and ζ           _move_columns; at v, A first gains h X
    [L | E] = W Z C
    M = C - (W Z P)' [L | E], in the rows of ζ          _keep
    [P | A] ← T [P T' | A] - L' [L | E]                 _move_rows
    P ← P + diag(innovation_variance), at ζ

The rows of E are the whitened equations. The rows of x leave out the columns of d and v, known by symmetry.
tests/support/plain_kalman.py runs the textbook recursion as the kernel's oracle.
"""

from typing import NamedTuple

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.compiling.panels import (
    STRIP,
    Matrix,
    corner,
    every,
    kernel,
    matrix,
    minus,
    one,
    padded,
    part,
    plus,
    plus_each,
    put,
    six,
    three,
    transposed,
    zero_one,
    zero_six,
    zero_three,
)
from gravcal.orbit.fitting.kalman.state_space import (
    COEFFICIENTS,
    FRESH,
    JUMP,
    MOVING,
    NOISE,
    PITCH,
    SHIFTED,
    VAGUE_POSITION,
    VAGUE_RATE,
    Process,
)

# The first rows of the work matrix are C. Then come ζ's rows of P shifted, Z P at d and at ζ, and the step.
_SHIFTED_NOISE, _SEEN, _STEP, WORK_ROWS = FRESH, FRESH + 3, FRESH + 6, FRESH + 9
# Columns of `Trail.seeing` beyond W Z: ζ's filtered covariance.
SPREAD = FRESH
SEEING_COLUMNS = padded(SPREAD + 3)


class Epochs(NamedTuple):
    """The first index of each array is the epoch."""

    step: float
    motion: Floats
    to_noise: Floats
    frame: Floats
    observed: Bools
    linked: Bools
    shock: Floats


class Trail(NamedTuple):
    """What the smoother needs of each epoch. With room for one epoch only, it is not kept."""

    gains: Floats
    """The rows of M, then those of [L | E]."""
    seeing: Floats
    """W Z in the columns of d, v and ζ, and from `SPREAD` on."""

    @staticmethod
    def shapes(count: int, width: int) -> list[tuple[int, int, int]]:
        return [(count, 6, width), (count, 3, SEEING_COLUMNS)]


@part
def _disturb(state: Matrix, jump: Matrix, order: int, block: int, shock: float) -> None:
    for a in range(3):
        first = NOISE + a * block
        for i in range(first, first + order):
            for j in range(first, first + order):
                state[i, j] += shock * (jump[a, i] * jump[a, j])


@part
def _observe(state: Matrix, block: int, to_noise: Matrix, seen: Matrix, seeing: Matrix) -> None:
    """Fill in W Z. `seen` is left with W Z P at ζ."""
    mixed, noise = every(corner(state, 0, NOISE), 1, block), every(corner(state, NOISE, NOISE), block, block)
    for a in range(3):
        s0, s1, s2 = to_noise[a, 0], to_noise[a, 1], to_noise[a, 2]
        for b in range(3):
            seen[a, b] = s0 * mixed[0, b] + s1 * mixed[1, b] + s2 * mixed[2, b] - noise[a, b]
            seen[a, 3 + b] = s0 * state[0, b] + s1 * state[1, b] + s2 * state[2, b] - mixed[b, a]
        for b in range(a + 1):
            at_d = seen[a, 3] * to_noise[b, 0] + seen[a, 4] * to_noise[b, 1] + seen[a, 5] * to_noise[b, 2]
            seeing[a, b] = at_d - seen[a, b]
    w00 = 1 / np.sqrt(seeing[0, 0])
    c10, c20 = seeing[1, 0] * w00, seeing[2, 0] * w00
    w11 = 1 / np.sqrt(seeing[1, 1] - c10 * c10)
    c21 = (seeing[2, 1] - c20 * c10) * w11
    w22 = 1 / np.sqrt(seeing[2, 2] - c20 * c20 - c21 * c21)
    w10, w20, w21 = -c10 * w00 * w11, (c10 * c21 * w11 - c20) * w00 * w22, -c21 * w11 * w22
    for b in range(3):
        x, y, z = to_noise[0, b], to_noise[1, b], to_noise[2, b]
        seeing[0, b], seeing[1, b], seeing[2, b] = w00 * x, w10 * x + w11 * y, w20 * x + w21 * y + w22 * z
        x, y, z = seen[0, b], seen[1, b], seen[2, b]
        seen[0, b], seen[1, b], seen[2, b] = w00 * x, w10 * x + w11 * y, w20 * x + w21 * y + w22 * z
    seeing[0, MOVING], seeing[1, MOVING], seeing[1, MOVING + 1] = -w00, -w10, -w11
    seeing[2, MOVING], seeing[2, MOVING + 1], seeing[2, MOVING + 2] = -w20, -w21, -w22


@part
def _move_columns(
    state: Matrix, block: int, width: int, ar: Matrix, motion: Matrix, inputs: Matrix, work: Matrix
) -> None:
    noise, states, columns = every(corner(state, NOISE, 0), block, 1), NOISE + 3 * block, six(motion, 0, 0)
    put(work, 0, 0, plus(zero_six(), state, columns))
    put(work, MOVING, 0, plus(zero_three(), transposed(every(corner(state, 0, NOISE), 1, block)), columns))
    for b in range(3):
        first = NOISE + b * block
        for j in range(first, first + block, STRIP):
            kept, coefficients = one(ar, SHIFTED, j), one(ar, COEFFICIENTS + b, j)
            shifted = plus_each(zero_three(), three(noise, 0, j + 1), kept)
            put(work, _SHIFTED_NOISE, j, shifted)
            put(work, MOVING, j, plus(shifted, corner(noise, 0, first), coefficients))
            moved = plus_each(zero_six(), six(state, 0, j + 1), kept)
            put(work, 0, j, plus(moved, corner(state, 0, first), coefficients))
    for j in range(states, width, STRIP):
        put(work, 0, j, three(state, 0, j))
        put(work, 3, j, plus_each(three(state, 3, j), three(inputs, 0, j - states), one(work, _STEP, 0)))
        put(work, MOVING, j, three(noise, 0, j))


@part
def _keep(state: Matrix, block: int, width: int, work: Matrix, seeing: Matrix, gains: Matrix) -> None:
    seen, noise = corner(work, _SEEN, 0), every(corner(state, NOISE, NOISE), block, block)
    for j in range(0, width, STRIP):
        put(gains, 0, j, minus(three(work, MOVING, j), transposed(seen), three(gains, 3, j)))
    for a in range(3):
        for b in range(a + 1):
            explained = seen[0, a] * seen[0, b] + seen[1, a] * seen[1, b] + seen[2, a] * seen[2, b]
            seeing[a, SPREAD + b] = noise[a, b] - explained


@part
def _move_rows(
    state: Matrix, order: int, block: int, width: int, ar: Matrix, motion: Matrix, work: Matrix, gain: Matrix
) -> None:
    states, gain_of, ar_of, noise_of = NOISE + 3 * block, transposed(gain), transposed(ar), transposed(work)
    for j in range(0, width, STRIP):
        moved = plus(zero_six(), transposed(motion), six(work, 0, j))
        put(state, 0, j, minus(moved, gain_of, three(gain, 0, j)))
    for j in range(NOISE, width, STRIP):
        gained, b = three(gain, 0, j), min((j - NOISE) // block, 2)
        kept, coefficients = one(ar, SHIFTED, min(j, states - STRIP)), one(ar, COEFFICIENTS + b, min(j, states - STRIP))
        for a in range(3):
            noise = one(work, MOVING + a, j)
            for i in range(NOISE + a * block, NOISE + a * block + order):
                if j < states:
                    row = plus_each(zero_one(), one(state, i + 1, j + 1), kept)
                    row = plus(row, corner(noise_of, i, _SHIFTED_NOISE + b), coefficients)
                else:
                    row = one(state, i + 1, j)
                row = plus(row, corner(ar_of, i, COEFFICIENTS + a), noise)
                put(state, i, j, minus(row, corner(gain_of, i, 0), gained))
    # Rounding must not make P unsymmetric: no observation would ever correct that. Beyond ζ it is shifted out.
    for i in range(MOVING):
        for j in range(i):
            state[j, i] = state[i, j]
    for i in range(NOISE, states, block):
        for j in range(NOISE, i, block):
            state[j, i] = state[i, j]


@kernel
def forward(
    epochs: Epochs,
    process: Process,
    innovation_variance: Floats,
    force_density: Floats,
    hidden_density: Floats,
    has_start: bool,
    inputs: Floats,
    first_state: Floats,
    workspace: Floats,
    trail: Trail,
    whitened: Floats,
) -> None:
    """Fill `whitened`, shaped like `inputs`, with E. `first_state` becomes that after the last epoch."""
    (order, block, states, rows), width = process, trail.gains.shape[2]
    state, work, ar = matrix(first_state, 0, PITCH), matrix(workspace, 0, PITCH), matrix(rows, 0, PITCH)
    for j in range(STRIP):
        work[_STEP, j] = epochs.step
    is_kept, is_linked = len(trail.gains) > 1, has_start
    for t in range(len(epochs.observed)):
        gains, seeing = matrix(trail.gains, t * is_kept, width), matrix(trail.seeing, t * is_kept, SEEING_COLUMNS)
        motion, frame, hidden = (
            matrix(epochs.motion, t, STRIP),
            matrix(epochs.frame, t, 3),
            matrix(hidden_density, t, 3),
        )
        if not is_linked:
            for i in range(3):
                state[i, i], state[3 + i, 3 + i] = VAGUE_POSITION, VAGUE_RATE
        is_linked = epochs.linked[t]
        if epochs.shock[t] > 0:
            _disturb(state, corner(ar, JUMP, 0), order, block, epochs.shock[t])
        for i in range(3):
            for j in range(3):
                density = hidden[i, j]
                for a in range(3):
                    density += force_density[a] * (frame[i, a] * frame[j, a])
                state[3 + i, 3 + j] += epochs.step * density
        for j in range(0, FRESH, STRIP):
            put(seeing, 0, j, zero_three())
        if epochs.observed[t]:
            _observe(state, block, matrix(epochs.to_noise, t, 3), corner(work, _SEEN, 0), seeing)
        _move_columns(state, block, width, ar, motion, matrix(inputs, t, width - states), work)
        for j in range(0, width, STRIP):
            gain = plus(
                plus(zero_three(), seeing, three(work, 0, j)), corner(seeing, 0, MOVING), three(work, MOVING, j)
            )
            put(gains, 3, j, gain)
            if j >= states:
                put(matrix(whitened, t, width - states), 0, j - states, gain)
        if is_kept:
            _keep(state, block, width, work, seeing, gains)
        _move_rows(state, order, block, width, ar, motion, work, corner(gains, 3, 0))
        for a in range(3):
            state[NOISE + a * block, NOISE + a * block] += innovation_variance[a]
