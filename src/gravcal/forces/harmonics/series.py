"""Accelerations of a harmonic series whose coefficients are constant, or vary smoothly in time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numba
import numpy as np

from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.interpolation import nanoseconds
from gravcal.errors import GravcalError
from gravcal.forces.harmonics import kernel
from gravcal.formats.earth_models.stokes import Stokes, degrees_and_orders, highest_degree

# The most that summing high degrees in single precision may cost, m/s².
_SINGLE_PRECISION_BUDGET = 5e-13
# Measured: that sum's largest error, relative to its rms, at the equator. It grows as 1 / √sin(colatitude).
_SINGLE_PRECISION_ERROR = 5e-6
_SPLIT_STEP = 4
_RADII = np.exp(np.arange(128) * 0.002)
_SINES = np.array([0.0, 0.1, 0.25, 0.5, 0.8])
# Tides and other variations are so small that single precision serves above this degree.
_VARYING_SPLIT = 20
_LOWEST_RADIUS = 0.95
_TERMS_PER_THREAD = 2_000_000


@lru_cache(maxsize=8)
def _layout(degree: int) -> tuple[Ints, Floats]:
    return kernel.table_layout(degree)


def rms_by_degree(coefficients: Stokes, gm_m3_s2: float, radius_m: float, at_radius_m: float | Floats) -> Floats:
    """The rms, over a sphere, of the acceleration vector of each degree (m/s²)."""
    degrees = degrees_and_orders(highest_degree(coefficients))[0]
    power = np.bincount(degrees, np.abs(coefficients) ** 2)
    n = np.arange(len(power))
    return gm_m3_s2 / at_radius_m**2 * (radius_m / at_radius_m) ** n * np.sqrt((n + 1) * (2 * n + 1) * power)


class ConstantSeries:
    """One set of coefficients, prepared for the kernel."""

    def __init__(self, coefficients: Stokes, gm_m3_s2: float, radius_m: float) -> None:
        self._gm_m3_s2, self._radius_m = gm_m3_s2, radius_m
        self._degree = highest_degree(coefficients)
        self._splits = self._split_table(coefficients)
        sources, factors = _layout(self._degree)
        self._doubles = np.empty((1, len(sources), kernel.COLUMNS))
        self._singles = np.empty(self._doubles.shape, np.float32)
        last_double, first_single = self._degree + 1, int(self._splits.min()) + 1
        kernel.fill_tables(
            _pairs(coefficients), sources, factors, last_double, first_single, self._doubles[0], self._singles[0]
        )

    def _split_table(self, coefficients: Stokes) -> Ints:
        """The degree above which single precision keeps within its budget, for each band of radius and of latitude.

        The first band of each, below the surface and around the poles, keeps to double precision.
        """
        top = self._degree + 1
        splits = np.full((len(_RADII) + 1, len(_SINES)), top)
        if self._degree <= kernel.MAX_SINGLE_DEGREE:
            rms = rms_by_degree(coefficients, self._gm_m3_s2, self._radius_m, _RADII[:, None] * self._radius_m)
            tail = np.sqrt(np.cumsum(rms[:, ::-1] ** 2, axis=1))[:, ::-1]
            error = _SINGLE_PRECISION_ERROR * tail[:, None, :] / np.sqrt(_SINES[1:, None])
            lowest = np.maximum((error > _SINGLE_PRECISION_BUDGET).sum(axis=-1), 1)
            splits[1:, 1:] = np.minimum(-(-lowest // _SPLIT_STEP) * _SPLIT_STEP, top)
        return splits

    def acceleration(self, positions: Floats) -> Floats:
        """m/s² at Earth-fixed positions (m), both of shape (n, 3)."""
        points, radii = _scaled(positions, self._radius_m)
        sines = np.sqrt(points[:, 0] ** 2 + points[:, 1] ** 2) / radii
        splits = self._splits[np.searchsorted(_RADII, radii), np.searchsorted(_SINES[1:], sines)].astype(np.int16)
        # Points that share a split are summed together, so the split of each depends on that point alone.
        order = np.argsort(splits, kind="stable")
        points, splits = points.take(order, axis=0), splits[order]
        sums, weights = np.empty_like(points), np.ones((1, len(points)))
        changes = np.flatnonzero(np.diff(splits)) + 1

        def work(start: int, stop: int) -> None:
            for first, last in pairwise([start, *changes[(changes > start) & (changes < stop)].tolist(), stop]):
                split = int(splits[first])
                kernel.sum_points(self._doubles, self._singles, self._degree, split, points, weights, first, last, sums)

        _share_out(work, len(points), len(points) * self._doubles.shape[1])
        result = np.empty_like(sums)
        result[order] = sums * (self._gm_m3_s2 / self._radius_m**2)
        return result


@dataclass(frozen=True)
class VaryingSeries:
    """Coefficients that are a sum of fixed patterns, each with an amplitude that varies smoothly in time.

    Time is cut into segments on an absolute grid. In each, the coefficients are formed at a few Chebyshev nodes only,
    and the accelerations of those fields are interpolated. For a wave of frequency ω, the relative error is
    2 (ω segment / 4)^nodes / nodes!.
    """

    patterns: Stokes
    """Shape (patterns, terms)."""
    amplitudes: Callable[[Times], Floats]
    """Gives shape (patterns, epochs)."""
    gm_m3_s2: float
    radius_m: float
    segment: np.timedelta64
    nodes: int

    def acceleration(self, time: Times, positions: Floats) -> Floats:
        """m/s² at Earth-fixed positions (m), both of shape (epochs, 3)."""
        if not len(time):
            return np.empty((0, 3))
        order = np.argsort(time, kind="stable")
        points = _scaled(positions, self.radius_m)[0].take(order, axis=0)
        bounds, amplitudes, weights = self._segments(time[order])
        patterns, degree = _pairs(self.patterns), highest_degree(self.patterns)
        lengths = patterns.shape[1] - (patterns[:, ::-1] != 0).argmax(axis=1)
        split = _VARYING_SPLIT if degree <= kernel.MAX_SINGLE_DEGREE else degree + 1
        series = (patterns, lengths, *_layout(degree), degree, split)
        sums = np.empty_like(points)

        def work(start: int, stop: int) -> None:
            kernel.sum_segments(*series, amplitudes[start:stop], bounds[start : stop + 1], points, weights, sums)

        _share_out(work, len(amplitudes), weights.size * self.patterns.shape[1])
        result = np.empty_like(sums)
        result[order] = sums * (self.gm_m3_s2 / self.radius_m**2)
        return result

    def _segments(self, sorted_time: Times) -> tuple[Ints, Floats, Floats]:
        """Where each segment starts, the amplitudes (segment, node, pattern), and Lagrange weights (node, epoch)."""
        length_ns = self.segment // np.timedelta64(1, "ns")
        segment, offset_ns = np.divmod(nanoseconds(sorted_time), length_ns)
        starts = np.flatnonzero(np.diff(segment, prepend=segment[0] - 1))
        angles = (np.arange(self.nodes) + 0.5) * np.pi / self.nodes
        node_ns = np.rint((1 - np.cos(angles)) / 2 * length_ns).astype(np.int64)
        node_time = (segment[starts, None] * length_ns + node_ns).ravel().view("datetime64[ns]")
        amplitudes = np.ascontiguousarray(self.amplitudes(node_time).T).reshape(len(starts), self.nodes, -1)
        weights = np.ones((self.nodes, len(sorted_time)))
        for node, at in enumerate(node_ns):
            for other in np.delete(node_ns, node):
                weights[node] *= (offset_ns - other) / (at - other)
        return np.append(starts, len(sorted_time)), amplitudes, weights


def _pairs(coefficients: Stokes) -> Floats:
    """Real and imaginary parts in turn. S of order 0 multiplies sin 0, so whatever a file gives for it is dropped."""
    cleaned = np.array(coefficients, np.complex128, order="C")
    cleaned.imag[..., degrees_and_orders(highest_degree(cleaned))[1] == 0] = 0
    return cleaned.view(np.float64)


def _scaled(positions: Floats, radius_m: float) -> tuple[Floats, Floats]:
    """Positions and their lengths in units of the reference radius."""
    points = np.divide(positions, radius_m, order="C", dtype=np.float64)
    radii = np.sqrt(np.einsum("ij,ij->i", points, points))
    if (radii < _LOWEST_RADIUS).any():
        raise GravcalError(
            f"A position lies {np.nanmin(radii) * radius_m:.0f} m from the geocentre, deep inside the Earth, where a "
            "harmonic series does not hold. Give geocentric positions in metres."
        )
    return points, radii


def _share_out(work: Callable[[int, int], None], items: int, terms: int) -> None:
    """Call `work(start, stop)` over all items, on up to NUMBA_NUM_THREADS threads.

    Python's threads rather than numba's: those are unsafe after a fork, or when called from two threads at once.
    """
    threads = min(numba.config.NUMBA_NUM_THREADS, items, 1 + terms // _TERMS_PER_THREAD)  # type: ignore[attr-defined]
    if threads == 1:
        work(0, items)
    elif threads > 1:
        # Several pieces to a thread, as points near the poles cost less.
        edges = np.unique(np.linspace(0, items, 8 * threads + 1).astype(int)).tolist()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, edges[:-1], edges[1:]))
