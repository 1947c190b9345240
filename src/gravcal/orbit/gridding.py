"""Put an orbit on the grid, bridge its gaps and find its velocity.

A bridged position is no observation. It is only the place where the forces are evaluated, and the joint method
solves for its error as for any other unknown.
"""

from functools import cache

import numpy as np

from gravcal.arrays import Bools, Floats, Ints, Times, runs
from gravcal.earth.timescales import SECOND
from gravcal.orbit.dynamics import gravity, misclosure_m
from gravcal.sampling.series import OrbitStatus

LONGEST_SPACING_S = 60.0
"""Positions further apart than this do not follow the forces."""
_NODES = 9
# Twice the position error above which the forces, evaluated at that position, are wrong beyond first order.
_GROSS_MISCLOSURE_M = 20.0
_SCREENING_PASSES = 12
_BRIDGE_ITERATIONS = 30
_TINY_SHIFT_S = 1e-3
# In less than half a revolution, a force cannot be told from the position and velocity at the start.
_LEAST_STRETCH_S = 2700.0


def nearest_samples(time: Times, epochs: Times, reach_s: float) -> tuple[Ints, Bools]:
    """For each epoch the index of the nearest sample, and whether it lies within reach."""
    if len(time) == 0:
        return np.zeros(len(epochs), np.int64), np.zeros(len(epochs), bool)
    after = np.minimum(np.searchsorted(time, epochs), len(time) - 1)
    before = np.maximum(after - 1, 0)
    index = np.where(epochs - time[before] <= time[after] - epochs, before, after)
    return index, np.abs((time[index] - epochs) / SECOND) <= reach_s


def _lagrange_weights(nodes: Floats) -> Floats:
    """Weights that interpolate to zero from each row of nodes."""
    weights = np.ones(nodes.shape)
    for j in range(nodes.shape[1]):
        for k in range(nodes.shape[1]):
            if k != j:
                weights[:, j] *= nodes[:, k] / (nodes[:, k] - nodes[:, j])
    return weights


def move_onto_grid(
    time: Times, position: Floats, epochs: Times, interval_s: float, starts: Times | None = None
) -> Floats:
    """Positions at the grid's epochs, NaN where no sample is near.

    Each sample is moved along the polynomial through its neighbours. For a shift of microseconds that is velocity
    times shift, and leaves the noise as it was. A larger shift needs neighbours without a gap on both sides,
    and from one solution: another begins at each of `starts`.
    """
    index, near = nearest_samples(time, epochs, interval_s / 2)
    result = np.full((len(epochs), 3), np.nan)
    if len(time) < _NODES:
        return result
    result[near] = position[index[near]]
    moved = np.flatnonzero(near & (time[index] != epochs))
    own = index[moved]
    stencil = np.clip(own - _NODES // 2, 0, len(time) - _NODES)[:, None] + np.arange(_NODES)
    nodes = (time[stencil] - epochs[moved, None]) / SECOND
    result[moved] += np.einsum("ij,ijk->ik", _lagrange_weights(nodes), position[stencil] - position[own, None])
    tiny = np.abs((time[own] - epochs[moved]) / SECOND) <= _TINY_SHIFT_S
    reach = np.abs(nodes).max(axis=1)
    result[moved[~tiny & (reach > (_NODES // 2 + 0.75) * interval_s)]] = np.nan
    if starts is not None:
        first, last = np.searchsorted(starts, time[stencil[:, [0, -1]]].T, "right")
        result[moved[~tiny & (first != last)]] = np.nan
    # Beside a long gap the polynomial is useless, but a tiny shift needs only a rough velocity.
    rough = np.flatnonzero(tiny & (reach > 900))
    result[moved[rough]] = _shifted_by_neighbour(time, position, own[rough], epochs[moved[rough]], interval_s)
    return result


def _shifted_by_neighbour(time: Times, position: Floats, own: Ints, epochs: Times, interval_s: float) -> Floats:
    before, after = np.maximum(own - 1, 0), np.minimum(own + 1, len(time) - 1)
    use_before = (after == own) | ((before != own) & (time[own] - time[before] < time[after] - time[own]))
    other = np.where(use_before, before, after)
    span = ((time[other] - time[own]) / SECOND)[:, None]
    velocity = (position[other] - position[own]) / span - gravity(position[own]) * span / 2
    shifted = position[own] + velocity * ((epochs - time[own]) / SECOND)[:, None]
    return np.where(np.abs(span) <= 3 * interval_s, shifted, np.nan)


def bridge(position: Floats, step_s: float, max_gap_s: float) -> Floats:
    """Fill each gap with the J2 orbit that joins its two ends."""
    result = position.copy()
    gaps = runs(np.isnan(position[:, 0]))
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(position))]
    lengths = gaps[:, 1] - gaps[:, 0]
    for length in np.unique(lengths[lengths * step_s <= max_gap_s]):
        rows = gaps[lengths == length, :1] + np.arange(-1, length + 1)
        share = np.linspace(0, 1, length + 2)[:, None]
        chord = (1 - share) * position[rows[:, :1]] + share * position[rows[:, -1:]]
        path = chord
        for _ in range(_BRIDGE_ITERATIONS):
            pull = gravity(path)
            bend = np.zeros(path.shape)
            bend[:, 2:] = step_s**2 * (pull[:, 1:-1] + np.diff(pull, 2, axis=1) / 12).cumsum(1).cumsum(1)
            path = chord + bend - share * bend[:, -1:]
        result[rows[:, 1:-1]] = path[:, 1:-1]
    return result


def screen_and_bridge(position: Floats, step_s: float, max_gap_s: float) -> tuple[Floats, Ints]:
    """Drop positions that are wrong by more than about 10 m and bridge the gaps; return positions and OrbitStatus."""
    kept = position.copy()
    observed = np.isfinite(position[:, 0])
    filled = bridge(kept, step_s, max_gap_s)
    for _ in range(_SCREENING_PASSES):
        size = np.nan_to_num(np.linalg.norm(misclosure_m(filled, step_s), axis=1))
        worst = (size > _GROSS_MISCLOSURE_M) & (size >= np.roll(size, 1)) & (size >= np.roll(size, -1))
        worst &= np.isfinite(kept[:, 0])
        if not worst.any():
            break
        kept[worst] = np.nan
        filled = bridge(kept, step_s, max_gap_s)
    for start, stop in runs(np.isfinite(filled[:, 0])):
        if stop - start < _NODES:
            filled[start:stop] = np.nan
    status = np.select(
        [np.isnan(filled[:, 0]), ~observed, np.isnan(kept[:, 0])],
        [OrbitStatus.MISSING, OrbitStatus.BRIDGED_GAP, OrbitStatus.BRIDGED_OUTLIER],
        OrbitStatus.OBSERVED,
    )
    return filled, status


def longest_stretch_s(position: Floats, step_s: float) -> float:
    """Of the positions without a gap that is too long to bridge."""
    return float(np.diff(runs(np.isfinite(position[:, 0]))).max(initial=0) * step_s)


def short_stretch_fault(longest_s: float) -> str:
    """What is wrong with an orbit whose longest stretch this is, if anything. It follows "The orbit"."""
    return (
        f"has gaps that cannot be used: it never runs for over {longest_s / 60:.0f} minutes, and starts afresh after "
        f"each gap of over ingest.max_orbit_gap_s. Give an orbit with stretches of {_LEAST_STRETCH_S / 60:.0f} minutes "
        "and more."
    ) * (0 < longest_s < _LEAST_STRETCH_S)


@cache
def _slope_weights() -> Floats:
    """Row k differentiates, at node k, the polynomial through equally spaced nodes."""
    apart = np.subtract.outer(np.arange(_NODES), np.arange(_NODES)) + np.eye(_NODES)
    products = apart.prod(axis=1)
    weights = np.divide.outer(products, products) / apart
    return weights - np.diag(weights.sum(axis=1))


def velocity_of(position: Floats, step_s: float) -> Floats:
    """Velocity within each unbroken stretch, which `screen_and_bridge` leaves at least nine epochs long."""
    weights, half = _slope_weights() / step_s, _NODES // 2
    velocity = np.full(position.shape, np.nan)
    for start, stop in runs(np.isfinite(position[:, 0])):
        stretch = position[start:stop]
        count = len(stretch) - 2 * half
        velocity[start + half : stop - half] = sum(w * stretch[k : k + count] for k, w in enumerate(weights[half]))
        velocity[start : start + half] = weights[:half] @ stretch[:_NODES]
        velocity[stop - half : stop] = weights[half + 1 :] @ stretch[-_NODES:]
    return velocity
