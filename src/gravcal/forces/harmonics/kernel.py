"""The compiled harmonic sum.

Each Cartesian component of the gradient is itself a harmonic series, one degree higher (Cunningham 1970), so nothing
is singular at the poles. A table holds those series, order by order: for each term, the cosine and sine coefficients
of x, y and z, and the factor of the Legendre recursion. A term then costs nine multiplications.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravcal.arrays import Floats, Ints
from gravcal.compiling.compiled import compiled, inlined
from gravcal.compiling.lanes import (
    LANES,
    filled,
    load,
    multiply_add,
    spread,
    store,
    to_double,
    to_single,
    zero_where_negative,
)

Singles = NDArray[np.float32]

COLUMNS = 7
# The recursion starts from sin(colatitude) ** order, which reaches 1e-55 at degree 200 and 1e-410 at degree 2190.
# Scaled by these powers of two it stays inside the range of float32 and of float64.
MAX_SINGLE_DEGREE = 200
_SEED_SCALE_SINGLE = 2.0**70
_SEED_SCALE_DOUBLE = 2.0**600
_TABLE_SCALE_SINGLE = 2.0**40
_MIX_BLOCK = 512


@compiled(error_model="numpy")
def table_layout(degree: int) -> tuple[Ints, Floats]:
    """For each row of the table, the three coefficients it is made from and its degree; their factors, and its own.

    The solid harmonics V obey V(n) = α u V(n-1) - β ρ V(n-2). Written as V = σ p with σ(n) = β σ(n-2), the second
    factor drops out of the recursion for p, and σ goes into the table.
    """
    top = degree + 1
    rows = (top + 1) * (top + 2) // 2
    sources, factors = np.zeros((rows, 4), np.int64), np.zeros((rows, 4))
    row, sectorial = 0, 1.0
    for m in range(top + 1):
        if m > 0:
            sectorial *= np.sqrt(3.0) if m == 1 else np.sqrt((2 * m + 1) / (2 * m))
        sigma = previous_sigma = sectorial
        for n in range(m, top + 1):
            first = (n - 1) * n // 2
            common = sigma * np.sqrt((2 * n - 1) / (2 * n + 1)) if n > 0 else 0.0
            if m > 0:
                sources[row, 0] = first + m - 1
                factors[row, 0] = -0.5 * common * np.sqrt((n + m - 1) * (n + m) * (2 if m == 1 else 1))
            if m + 1 < n:
                sources[row, 1] = first + m + 1
                factors[row, 1] = 0.5 * common * np.sqrt((n - m - 1) * (n - m) * (2 if m == 0 else 1))
            if m < n:
                sources[row, 2] = first + m
                factors[row, 2] = -common * np.sqrt((n + m) * (n - m))
            next_span = (n + 1 + m) * (n + 1 - m)
            alpha = np.sqrt((2 * n + 1) * (2 * n + 3) / next_span)
            beta = np.sqrt((2 * n + 3) * (n + m) * (n - m) / ((2 * n - 1) * next_span)) if n > m else 1.0
            previous_sigma, sigma = sigma, beta * previous_sigma
            sources[row, 3], factors[row, 3] = n, alpha * previous_sigma / sigma
            row += 1
    return sources, factors


@inlined()
def _write_row(table: Any, row: int, scale: float, entries: Any, recursion: float) -> None:
    for column in range(COLUMNS - 1):
        table[row, column] = scale * entries[column]
    table[row, COLUMNS - 1] = recursion


@compiled(nogil=True)
def fill_tables(
    pairs: Floats,
    sources: Ints,
    factors: Floats,
    last_double: int,
    first_single: int,
    doubles: Floats,
    singles: Singles,
) -> None:
    """Write the rows up to degree `last_double` and from `first_single` on. `pairs` holds C and -S of each term."""
    for row in range(len(sources)):
        lower, higher, same = (
            np.uint64(2 * sources[row, 0]),
            np.uint64(2 * sources[row, 1]),
            np.uint64(2 * sources[row, 2]),
        )
        one = np.uint64(1)
        lower_real, lower_imaginary = factors[row, 0] * pairs[lower], factors[row, 0] * pairs[lower + one]
        higher_real, higher_imaginary = factors[row, 1] * pairs[higher], factors[row, 1] * pairs[higher + one]
        entries = (
            lower_real + higher_real,
            -lower_imaginary - higher_imaginary,
            lower_imaginary - higher_imaginary,
            lower_real - higher_real,
            factors[row, 2] * pairs[same],
            -factors[row, 2] * pairs[same + one],
        )
        if sources[row, 3] <= last_double:
            _write_row(doubles, row, 1.0, entries, factors[row, 3])
        if sources[row, 3] >= first_single:
            _write_row(singles, row, _TABLE_SCALE_SINGLE, entries, factors[row, 3])


@inlined()
def _sum_degrees(table: Any, start: int, stop: int, u: Any, minus_rho: Any, p: Any, previous: Any) -> Any:
    """The six sums over some rows of one order, and the state of the recursion after them."""
    x_cos = x_sin = y_cos = y_sin = z_cos = z_sin = filled(p, 0.0)
    for row in range(start, stop):
        at = row * COLUMNS
        x_cos = multiply_add(spread(table, at), p, x_cos)
        x_sin = multiply_add(spread(table, at + 1), p, x_sin)
        y_cos = multiply_add(spread(table, at + 2), p, y_cos)
        y_sin = multiply_add(spread(table, at + 3), p, y_sin)
        z_cos = multiply_add(spread(table, at + 4), p, z_cos)
        z_sin = multiply_add(spread(table, at + 5), p, z_sin)
        p, previous = multiply_add(spread(table, at + 6) * u, p, minus_rho * previous), p
    return (x_cos, x_sin, y_cos, y_sin, z_cos, z_sin), p, previous


@inlined()
def _add_order(total: Any, sums: Any, cosine: Any, sine: Any) -> Any:
    return (
        multiply_add(sums[0], cosine, multiply_add(sums[1], sine, total[0])),
        multiply_add(sums[2], cosine, multiply_add(sums[3], sine, total[1])),
        multiply_add(sums[4], cosine, multiply_add(sums[5], sine, total[2])),
    )


@inlined(error_model="numpy")
def _describe_tile(points: Floats, start: int, stop: int, top: int, tile: Floats) -> int:
    """Put the geometry of up to LANES points in `tile`, and return the highest order that any of them needs."""
    highest = 0.0
    for lane in range(LANES):
        point = min(start + lane, stop - 1)
        x, y, z = points[point, 0], points[point, 1], points[point, 2]
        rho = 1 / (x * x + y * y + z * z)
        ratio, off_axis = np.sqrt(rho), np.sqrt(x * x + y * y)
        # Past the order (degree × sin colatitude), Legendre functions die away. At this one they are below 1e-12.
        turning_order = top * off_axis * ratio
        last_order = turning_order + 2.9 * np.sqrt(turning_order) + 11
        tile[0, lane], tile[1, lane], tile[2, lane], tile[3, lane] = z * rho, -rho, ratio, off_axis * rho
        tile[4, lane] = x / off_axis if off_axis > 0 else 1.0
        tile[5, lane] = y / off_axis if off_axis > 0 else 0.0
        tile[6, lane] = last_order
        if last_order > highest:
            highest = last_order
    return int(min(highest, top))


@inlined()
def _sum_tile(
    doubles: Floats, singles: Singles, row: int, top: int, split: int, orders: int, seed_scale: float, tile: Floats
) -> Any:
    u, minus_rho, seed, seed_step = load(tile, 0), load(tile, LANES), load(tile, 2 * LANES), load(tile, 3 * LANES)
    cos_longitude, sin_longitude, last_order = load(tile, 4 * LANES), load(tile, 5 * LANES), load(tile, 6 * LANES)
    zero = filled(u, 0.0)
    seed, cosine, sine = seed * filled(u, seed_scale), filled(u, 1.0), zero
    total = (zero, zero, zero)
    for order in range(orders + 1):
        # Each lane stops at its own last order, whatever its neighbours need.
        seed = zero_where_negative(seed, last_order - filled(u, order))
        stop = row + top - order + 1
        middle = min(row + max(split - order + 1, 0), stop)
        sums, p, previous = _sum_degrees(doubles, row, middle, u, minus_rho, seed, zero)
        total = _add_order(total, sums, cosine, sine)
        if middle < stop:
            tail = _sum_degrees(
                singles, middle, stop, to_single(u), to_single(minus_rho), to_single(p), to_single(previous)
            )[0]
            x_cos, x_sin, y_cos = to_double(tail[0]), to_double(tail[1]), to_double(tail[2])
            y_sin, z_cos, z_sin = to_double(tail[3]), to_double(tail[4]), to_double(tail[5])
            unscale = filled(u, 1 / _TABLE_SCALE_SINGLE)
            total = _add_order(total, (x_cos, x_sin, y_cos, y_sin, z_cos, z_sin), cosine * unscale, sine * unscale)
        row, seed = stop, seed * seed_step
        cosine, sine = (
            cosine * cos_longitude - sine * sin_longitude,
            multiply_add(sine, cos_longitude, cosine * sin_longitude),
        )
    return total


@compiled(nogil=True, error_model="numpy")
def sum_points(
    doubles: Floats,
    singles: Singles,
    degree: int,
    split: int,
    points: Floats,
    weights: Floats,
    start: int,
    stop: int,
    out: Floats,
) -> None:
    """Write to `out[start:stop]` the weighted sum of the tables' gradients, for GM = 1 and a radius of 1.

    The tables have shape (fields, rows, COLUMNS) and the weights (fields, points). Rows above the degree `split` are
    summed in single precision, which is twice as fast.
    """
    top = degree + 1
    seed_scale = _SEED_SCALE_SINGLE if degree <= MAX_SINGLE_DEGREE else _SEED_SCALE_DOUBLE
    tile, gradient = np.empty((7, LANES)), np.empty((3, LANES))
    for first in range(start, stop, LANES):
        orders = _describe_tile(points, first, stop, top, tile)
        for field in range(len(doubles)):
            total = _sum_tile(doubles, singles, field * doubles.shape[1], top, split, orders, seed_scale, tile)
            for axis in range(3):
                store(gradient, axis * LANES, total[axis] * filled(total[0], 1 / seed_scale))
            for lane in range(min(LANES, stop - first)):
                for axis in range(3):
                    so_far = out[first + lane, axis] if field else 0.0
                    out[first + lane, axis] = so_far + weights[field, first + lane] * gradient[axis, lane]


@compiled(nogil=True)
def _mix(patterns: Floats, lengths: Ints, amplitudes: Floats, mixed: Floats) -> None:
    """mixed = amplitudes @ patterns, in a fixed order. A pattern is zero beyond its length."""
    mixed.fill(0.0)
    for start in range(0, patterns.shape[1], _MIX_BLOCK):
        for pattern in range(len(patterns)):
            stop = min(start + _MIX_BLOCK, lengths[pattern])
            for node in range(len(mixed)):
                amplitude = amplitudes[node, pattern]
                for index in range(np.uint64(start), np.uint64(stop)):
                    mixed[node, index] += amplitude * patterns[pattern, index]


@compiled(nogil=True)
def sum_segments(
    patterns: Floats,
    lengths: Ints,
    sources: Ints,
    factors: Floats,
    degree: int,
    split: int,
    amplitudes: Floats,
    bounds: Ints,
    points: Floats,
    weights: Floats,
    out: Floats,
) -> None:
    """`sum_points` for each segment of points, over the fields `amplitudes[segment] @ patterns`."""
    nodes = len(weights)
    mixed = np.empty((nodes, patterns.shape[1]))
    doubles = np.empty((nodes, len(sources), COLUMNS))
    singles = np.empty((nodes, len(sources), COLUMNS), np.float32)
    for segment in range(len(amplitudes)):
        _mix(patterns, lengths, amplitudes[segment], mixed)
        for node in range(nodes):
            fill_tables(mixed[node], sources, factors, split, split + 1, doubles[node], singles[node])
        sum_points(doubles, singles, degree, split, points, weights, bounds[segment], bounds[segment + 1], out)
