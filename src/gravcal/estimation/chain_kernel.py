"""The compiled loop of `chain.run_filter`.

Each link folds its equations into a triangle by Householder reflections, as LAPACK's dtpqrt does. The oracle is a
dense solver, in tests/unit/estimation/test_chain.py.
"""

import numpy as np

from gravcal.arrays import Floats
from gravcal.compiling.panels import (
    STRIP,
    Matrix,
    aligned_zeros,
    corner,
    kernel,
    matrix,
    minus,
    one,
    padded,
    part,
    plus,
    put,
    six,
    transposed,
    zero_one,
)

_TALL = 6
# Below this, a reflection's factor could overflow.
_NEGLIGIBLE_SQUARE = 1e-290


@part
def _add_product(target: Matrix, left: Matrix, right: Matrix, rows: int, inner: int, width: int) -> None:
    """target += left @ right. `target` and `left` must have room for `rows` rounded up to a multiple of `_TALL`."""
    for i in range(0, rows, _TALL):
        for j in range(0, width, STRIP):
            total = six(target, i, j)
            for k in range(inner):
                total = plus(total, corner(left, i, k), one(right, k, j))
            put(target, i, j, total)


@part
def _fold(triangle: Matrix, others: Matrix, rows: int, size: int, mirror: Matrix) -> None:
    """Reflect the other rows into the triangle. They are left as rounding errors.

    `mirror` is two rows of work space, with a 1 at [1, 2].
    """
    for j in range(size):
        square = 0.0
        for i in range(rows):
            mirror[0, i] = others[i, j]
            square += mirror[0, i] * mirror[0, i]
        if square < _NEGLIGIBLE_SQUARE:
            continue
        old = triangle[j, j]
        new = -np.copysign(np.sqrt(old * old + square), old)
        mirror[1, 0], mirror[1, 1] = old - new, 1 / (new * (new - old))
        for strip in range(j - j % STRIP, size, STRIP):
            along = plus(zero_one(), corner(mirror, 1, 0), one(triangle, j, strip))
            for i in range(0, rows, _TALL):
                # Each panel is summed on its own, so that the processor need not wait for the last.
                along = plus(along, corner(mirror, 1, 2), plus(zero_one(), corner(mirror, 0, i), six(others, i, strip)))
            along = plus(zero_one(), corner(mirror, 1, 1), along)
            put(triangle, j, strip, minus(one(triangle, j, strip), corner(mirror, 1, 0), along))
            for i in range(0, rows, _TALL):
                put(others, i, strip, minus(six(others, i, strip), transposed(corner(mirror, 0, i)), along))
        for k in range(j - j % STRIP, j):
            triangle[j, k] = 0.0
        triangle[j, j] = new


@part
def _solve(triangle: Matrix, w: int, size: int, solved: Matrix, factor: Matrix) -> None:
    """The disturbances in terms of [noise | next x | g | 1], by back substitution."""
    for i in range(w - 1, -1, -1):
        solved[i, i], factor[0, 0] = 1.0, 1 / triangle[i, i]
        for j in range(w, size):
            solved[i, j] = -triangle[i, j]
        for strip in range(i - i % STRIP, size, STRIP):
            rest = one(solved, i, strip)
            for k in range(i + 1, min(w, strip + STRIP)):
                rest = minus(rest, corner(triangle, i, k), one(solved, k, strip))
            put(solved, i, strip, plus(zero_one(), factor, rest))


@kernel
def _filter_links(equations: Floats, backs: Floats, w: int, triangles: Floats, work: Floats, solutions: Floats) -> None:
    (count, own_rows, size), states, width = equations.shape, backs.shape[1], triangles.shape[2]
    rows, local, pitch = -(-(own_rows + states) // _TALL) * _TALL, w + states, work.shape[2]
    triangle, others, factors = matrix(triangles, 0, width), matrix(work, 0, pitch), matrix(work, 1, pitch)
    back, mirror = matrix(work, 2, pitch), matrix(work, 3, pitch)
    mirror[1, 2] = 1.0
    for link in range(count):
        for i in range(rows):
            for j in range(0, width, STRIP):
                put(others, i, j, one(triangle, w + i, j) if i < states else zero_one())
        for i in range(own_rows):
            for j in range(size):
                others[states + i, j] = equations[link, i, j]
        for i in range(states):
            for j in range(size):
                back[i, j] = backs[link, i, j]
        for i in range(rows):
            for j in range(states):
                factors[i, j], others[i, w + j] = others[i, w + j], 0.0
        _add_product(others, factors, back, rows, states, width)
        # What is known of g stays in the triangle, and each disturbance has its prior.
        for i in range(local):
            for j in range(0, width, STRIP):
                put(triangle, i, j, zero_one())
            triangle[i, i] = 1.0 if i < w else 0.0
        _fold(triangle, others, rows, size, mirror)
        if len(solutions):
            solved = matrix(solutions, link, width)
            _solve(triangle, w, size, solved, corner(mirror, 1, 0))
            for i in range(states):
                for j in range(w, size):
                    solved[w + i, j] = back[i, j]
            _add_product(corner(solved, w, 0), back, solved, states, w, width)


def filter_links(equations: Floats, backs: Floats, carried: Floats, keep: bool) -> tuple[Floats, Floats]:
    """Each link's [w | x] in terms of [noise | next x | g | 1], if they are kept; and the triangle to carry on.

    `backs` gives each link's x in terms of [w | next x | g | 1].
    """
    (count, own_rows, size), states = equations.shape, backs.shape[1]
    w, rows = size - len(carried), own_rows + states + _TALL
    if backs.shape != (count, states, size) or not 0 <= w <= size - states:
        raise ValueError("the links do not fit the chain's unknowns")
    triangles, work = aligned_zeros(1, size, padded(size)), aligned_zeros(4, rows, padded(max(size, rows)))
    solutions = aligned_zeros(count * keep, w + states + _TALL, padded(size))
    triangles[0, w:, w:size] = carried
    _filter_links(np.ascontiguousarray(equations), np.ascontiguousarray(backs), w, triangles, work, solutions)
    return solutions[:, : w + states, :size], triangles[0, w:, w:size]


def load_kernel() -> None:
    filter_links(np.zeros((0, 1, 1)), np.zeros((0, 0, 1)), np.zeros((1, 1)), False)
