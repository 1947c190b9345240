"""The compiled loop that applies a calibration to every readout."""

import numpy as np

from gravcal.accelerometer.period_fitting.calibration import Factor
from gravcal.arrays import Floats, Ints
from gravcal.compiling.compiled import compiled

_BLOCK = 256
_READOUT, _WARMER = int(Factor.READOUT_X), int(Factor.DELAYED_TEMPERATURE)


@compiled(error_model="numpy")
def apply_between_nodes(
    time_ns: Ints, raw: Floats, warmer: Floats, node_ns: Ints, nodes: Floats, moved: Floats, wander: Floats, out: Floats
) -> None:
    """Fill `out`, (2, axis, epoch), with the calibrated values and their sigmas, which include `wander`.

    `nodes` is (node, axis, factor, 2 + factor): each `Factor`'s coefficient, its reference and its covariances, all of
    which are straight lines between nodes. `warmer` holds the factors that come of the temperature, or is empty, and
    `moved` is how far each reference moves for a kelvin.
    """
    count, share, factors = _WARMER + len(warmer), np.empty(_BLOCK), np.empty((_WARMER + 2, _BLOCK))
    first = node = 0
    while first < len(time_ns):
        while time_ns[first] >= node_ns[node + 1]:
            node += 1
        size = 0
        while size < _BLOCK and first + size < len(time_ns) and time_ns[first + size] < node_ns[node + 1]:
            share[size] = (time_ns[first + size] - node_ns[node]) / (node_ns[node + 1] - node_ns[node])
            size += 1
        rows = slice(first, first + size)
        for axis in range(3):
            start, end, value, variance = (
                nodes[node, axis],
                nodes[node + 1, axis],
                out[0, axis, rows],
                out[1, axis, rows],
            )
            for k in range(size):
                factors[0, k], value[k], variance[k] = 1.0, 0.0, 0.0
            for i in range(1, count):
                source = raw[i - _READOUT, rows] if i < _WARMER else warmer[i - _WARMER, rows]
                for k in range(size):
                    factors[i, k] = source[k]
                if i < _WARMER and i != _READOUT + axis:
                    low, rise, per_kelvin = start[i, 1], end[i, 1] - start[i, 1], moved[i - _READOUT]
                    kelvin = warmer[0, rows] if len(warmer) else share
                    for k in range(size):
                        # Another axis that is not measured adds nothing.
                        other = factors[i, k] - (low + share[k] * rise) - per_kelvin * kelvin[k]
                        factors[i, k] = other if other == other else 0.0
            for i in range(count):
                low, rise = start[i, 0], end[i, 0] - start[i, 0]
                for k in range(size):
                    value[k] += (low + share[k] * rise) * factors[i, k]
                for j in range(i + 1):
                    twice = 1.0 if j == i else 2.0
                    low, rise = twice * start[i, 2 + j], twice * (end[i, 2 + j] - start[i, 2 + j])
                    for k in range(size):
                        variance[k] += (low + share[k] * rise) * factors[i, k] * factors[j, k]
            for k in range(size):
                variance[k] = np.sqrt(np.maximum(variance[k], 0.0) + wander[axis] ** 2) + 0 * value[k]
        first += size


def load_kernel() -> None:
    no_time, no_rows = np.zeros(0, np.int64), np.zeros((0, 0))
    apply_between_nodes(
        no_time, no_rows, no_rows, no_time, np.zeros((0,) * 4), np.zeros(3), np.zeros(3), np.zeros((0,) * 3)
    )
