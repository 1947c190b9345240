"""The backward pass: smoothed position errors, test statistics, and the derivatives of the restricted likelihood.

The names are those of kalman_filter.py. The means are first multiplied by [c | C], where c makes the residual and C
is a root of the fitted parameters' covariance. Three rows U of such means, with variance V, then allow for those
parameters as score(U, V) = (U₀, V - U₁ U₁' - U₂ U₂' - …). From N = 0 and R = 0, at each epoch from the last:

    u, V = score(B' R, B' N B), and add u² and diag V       _add_variance_scores
        to innovation_squares, with B the columns of I at ζ
        to force_squares, times h, with B = G F
    Y = M [N | R] + [0 | M's means]                         _project; its means are the smoothed ζ
    position_error and its variance, from Y and M           _summarise
    ar_score += R Y' - Y's part in N, at each x and its ζ   _add_ar_score
    U = L R + E,  u, V = score(U, I + L N L')               _project, _summarise
    outlier_chi_square = u' V⁻¹ u
    X = T - L' W Z                                          _step_back
    N ← X' N X + (W Z)' W Z,  R ← T' R - (W Z)' U
    u, V = score(J' R, J' N J)                              _summed_by_axis, _summarise
    jump_chi_square = u' V⁻¹ u,  jump_size = |V⁻¹ u|
    kick_chi_square and kick_size likewise, with the columns of I at v for J
    where there is a shock, ar_score gains what φ does through J

tests/support/plain_kalman.py runs the textbook recursion as the kernel's oracle.
"""

from gravcal.arrays import Floats
from gravcal.compiling.panels import (
    STRIP,
    Matrix,
    corner,
    every,
    kernel,
    matrix,
    minus,
    one,
    part,
    plus,
    plus_each,
    plus_pairs,
    put,
    six,
    three,
    totals,
    transposed,
    zero_one,
    zero_six,
    zero_three,
)
from gravcal.orbit.fitting.kalman.forward import SEEING_COLUMNS, Epochs, Trail
from gravcal.orbit.fitting.kalman.state_space import (
    COEFFICIENTS,
    FRESH,
    JUMP,
    KICK,
    MOVING,
    NOISE,
    PITCH,
    Process,
)

POSITION, OUTLIER, JUMPED, KICKED = 0, 2, 4, 6
"""Each has two rows in an epoch's summary: the lower triangles of the part in N and of U U', and U₀ at their ends."""
AR_SUMS, SHOCK_SUMS, VARIANCE_SUMS, _BACK, _WORK, MATRICES = range(6)
"""The matrices that `backward` works in, all shaped like the state."""
# Rows of the work matrix: Y and U; X' and X' [N | R] in the rows of d, v and ζ; three more; and one of a weight.
_PROJECTED, _TURN, _HALF, _SPARE, _WEIGHT = 0, 6, 6 + FRESH, 6 + 2 * FRESH, 9 + 2 * FRESH


@part
def _add_variance_scores(
    back: Matrix, block: int, width: int, motion: Matrix, frame: Matrix, work: Matrix, sums: Matrix
) -> None:
    """Three rows for the innovations, then three for the forces. Sums of N and of R² stay in their columns."""
    noise, spare = every(corner(back, NOISE, 0), block, 1), corner(work, _SPARE, 0)
    push = plus(zero_three(), transposed(frame), three(motion, 3, 0))
    put(spare, 0, 0, push)
    put(sums, 3, 0, plus_each(three(sums, 3, 0), plus(zero_three(), spare, six(back, 0, 0)), push))
    for a in range(3):
        sums[a, 0] += noise[a, NOISE + a * block]
    for j in range(NOISE + 3 * block, width, STRIP):
        own, pushed = three(noise, 0, j), plus(zero_three(), spare, six(back, 0, j))
        put(sums, 0, j, plus_each(three(sums, 0, j), own, own))
        put(sums, 3, j, plus_each(three(sums, 3, j), pushed, pushed))


@part
def _project(
    gains: Matrix, back: Matrix, order: int, block: int, width: int, combination: Matrix, columns: int, out: Matrix
) -> None:
    states = NOISE + 3 * block
    for j in range(0, width, STRIP):
        rows = plus(zero_six(), gains, six(back, 0, j))
        for k in range(columns * (j >= states)):
            rows = plus(rows, corner(gains, 0, states + k), one(combination, k, j - states))
        for k in range(NOISE, NOISE + order):
            factors = every(corner(gains, 0, k), 1, block)
            rows = plus(rows, factors, three(every(corner(back, k, 0), block, 1), 0, j))
        put(out, 0, j, rows)


@part
def _summarise(rows: Matrix, factors: Matrix, states: int, width: int, out: Matrix) -> None:
    """`rows` are `factors` times [N | R]."""
    of_states, of_means = zero_six(), zero_six()
    for j in range(0, states, STRIP):
        of_states = plus_pairs(of_states, three(rows, 0, j), three(factors, 0, j))
    for j in range(states, width, STRIP):
        of_means = plus_pairs(of_means, three(rows, 0, j), three(rows, 0, j))
    put(out, 0, 0, totals(of_states))
    put(out, 1, 0, totals(of_means))
    out[0, 6], out[0, 7], out[1, 6] = rows[0, states], rows[1, states], rows[2, states]


@part
def _add_ar_score(back: Matrix, order: int, block: int, width: int, rows: Matrix, weight: Matrix, sums: Matrix) -> None:
    """The rows of x take the products of the means, and the first three rows the part in N."""
    states, weights = NOISE + 3 * block, one(weight, 0, 0)
    for j in range(NOISE, states, STRIP):
        put(sums, 0, j, plus_each(three(sums, 0, j), three(rows, 0, j), weights))
    for j in range(states, width, STRIP):
        weighted = plus_each(zero_three(), three(rows, 0, j), weights)
        for k in range(NOISE, NOISE + order):
            own, total = every(corner(back, k, 0), block, 1), every(corner(sums, k, 0), block, 1)
            put(total, 0, j, plus_each(three(total, 0, j), three(own, 0, j), weighted))


@part
def _summed_by_axis(back: Matrix, order: int, block: int, width: int, factors: Matrix, out: Matrix) -> None:
    """`factors` times [N | R], where each row of `factors` is zero but for its own axis's x."""
    for j in range(0, width, STRIP):
        along = across = radial = zero_one()
        for k in range(NOISE, NOISE + order):
            along = plus(along, corner(factors, 0, k), one(back, k, j))
            across = plus(across, corner(factors, 1, k + block), one(back, k + block, j))
            radial = plus(radial, corner(factors, 2, k + 2 * block), one(back, k + 2 * block, j))
        put(out, 0, j, along)
        put(out, 1, j, across)
        put(out, 2, j, radial)


@part
def _step_back(
    back: Matrix,
    order: int,
    block: int,
    width: int,
    ar: Matrix,
    motion: Matrix,
    gain: Matrix,
    seeing: Matrix,
    work: Matrix,
) -> None:
    """The last three rows of `half` must hold φ' [N | R]. Beyond d, v and ζ, X only shifts."""
    turn, half, spare, states = (
        corner(work, _TURN, 0),
        corner(work, _HALF, 0),
        corner(work, _SPARE, 0),
        NOISE + 3 * block,
    )
    at_motion, at_noise = transposed(seeing), corner(transposed(seeing), MOVING, 0)
    for j in range(0, width, STRIP):
        seen = three(work, _PROJECTED + 3, j)
        put(half, 0, j, minus(plus(zero_six(), motion, six(back, 0, j)), at_motion, seen))
        put(half, MOVING, j, minus(three(half, MOVING, j), at_noise, seen))
    noise_pairs = zero_six()
    for j in range(0, states, STRIP):
        put(turn, 0, j, minus(zero_six() if j else six(motion, 0, 0), at_motion, three(gain, 0, j)))
        turned = minus(three(ar, COEFFICIENTS, j), at_noise, three(gain, 0, j))
        noise_pairs = plus_pairs(noise_pairs, three(half, MOVING, j), turned)
    put(spare, 0, 0, totals(noise_pairs))

    for a in range(3):
        for i in range(NOISE + a * block + order - 1, NOISE + a * block, -1):
            for j in range(NOISE, width, STRIP):
                put(back, i, j, one(back, i - 1, j - (j < states)))
            for k in range(MOVING):
                back[i, k] = half[k, i - 1]
            for b in range(3):
                back[i, NOISE + b * block] = half[MOVING + b, i - 1]
    for k in range(FRESH):
        i, products = k if k < MOVING else NOISE + (k - MOVING) * block, zero_six()
        for j in range(0, states, STRIP):
            products = plus_each(products, six(turn, 0, j), one(half, k, j))
        put(back, i, 0, plus(totals(products), corner(at_motion, k, 0), three(seeing, 0, 0)))
        for j in range(NOISE, width, STRIP):
            put(back, i, j, one(half, k, j - (j < states)))
    # Left alone, the unsymmetric part of the rounding errors can grow without bound.
    for i in range(MOVING):
        for j in range(i):
            back[j, i] = back[i, j]
    for a in range(3):
        i = NOISE + a * block
        for k in range(MOVING):
            back[k, i] = back[i, k]
        for b in range(a + 1):
            own = at_noise[a, 0] * at_noise[b, 0] + at_noise[a, 1] * at_noise[b, 1] + at_noise[a, 2] * at_noise[b, 2]
            back[i, NOISE + b * block] = back[NOISE + b * block, i] = spare[0, a * (a + 1) // 2 + b] + own


@kernel
def backward(
    epochs: Epochs, process: Process, trail: Trail, combination: Floats, matrices: Floats, out: Floats
) -> None:
    """Fill `out` with each epoch's summary, and add to the sums among `matrices`, which start as zeros."""
    (order, block, states, rows), width = process, trail.gains.shape[2]
    back, work, ar = matrix(matrices, _BACK, PITCH), matrix(matrices, _WORK, PITCH), matrix(rows, 0, PITCH)
    spare, weight, ones = corner(work, _SPARE, 0), corner(work, _WEIGHT, 0), corner(work, _WEIGHT, STRIP)
    for j in range(STRIP):
        ones[0, j] = 1.0
    for t in range(len(epochs.observed) - 1, -1, -1):
        gains, motion, summary = matrix(trail.gains, t, width), matrix(epochs.motion, t, STRIP), matrix(out, t, STRIP)
        _add_variance_scores(
            back, block, width, motion, matrix(epochs.frame, t, 3), work, matrix(matrices, VARIANCE_SUMS, PITCH)
        )
        _project(gains, back, order, block, width, matrix(combination, 0, width - states), combination.shape[1], work)
        _summarise(work, gains, states, width, corner(summary, POSITION, 0))
        _summarise(corner(work, 3, 0), corner(gains, 3, 0), states, width, corner(summary, OUTLIER, 0))
        _add_ar_score(back, order, block, width, work, ones, matrix(matrices, AR_SUMS, PITCH))
        _summed_by_axis(back, order, block, width, corner(ar, COEFFICIENTS, 0), corner(work, _HALF + MOVING, 0))
        _step_back(
            back, order, block, width, ar, motion, corner(gains, 3, 0), matrix(trail.seeing, t, SEEING_COLUMNS), work
        )
        _summed_by_axis(back, order, block, width, corner(ar, JUMP, 0), spare)
        _summarise(spare, corner(ar, JUMP, 0), states, width, corner(summary, JUMPED, 0))
        _summarise(corner(back, 3, 0), corner(ar, KICK, 0), states, width, corner(summary, KICKED, 0))
        if epochs.shock[t] > 0:
            for j in range(STRIP):
                weight[0, j] = epochs.shock[t]
            _add_ar_score(back, order, block, width, spare, weight, matrix(matrices, SHOCK_SUMS, PITCH))
