"""All that a window knows, as equations in the unknowns of `columns`, for the long-term fit."""

import numpy as np

from gravcal.accelerometer.events.allowing import course
from gravcal.accelerometer.window_fitting import columns
from gravcal.accelerometer.window_fitting.window_fit import Reference
from gravcal.arrays import Floats
from gravcal.orbit.dynamics import orbital_period_s
from gravcal.orbit.events import Event
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.regressors import Regressors

# A part with fewer of its epochs gives no mean of the modelled forces.
_LEAST_COVERAGE = 0.3
_HARMONICS = np.arange(1, 4)
# A wave with fewer cycles in a window is too like straight lines over its parts.
_FEWEST_CYCLES = 0.6 * columns.PARTS


def regressors_of(arc: Arc, own: Regressors, step: Event | None) -> Floats:
    """(epoch, regressor)."""
    stepped = course(arc, step) if step else np.zeros(len(arc))
    sample = columns.Sample(arc, own.mean_readout, own.mean_temperature, stepped)
    declared = columns.regressors_for(bool(arc.delayed_temperature.size))
    regressors = np.column_stack([regressor.values(sample) for regressor in declared])
    regressors[np.isnan(regressors)] = 0
    return regressors


def _slow(regressors: Floats) -> Floats:
    """(epoch, node): each node's share in straight lines over the parts."""
    later = regressors[:, columns.SHAPE]
    return np.column_stack([1 - later.sum(axis=1), later])


def slow_parts(arc: Arc, regressors: Floats) -> Floats:
    """(node, regressor). What recurs each revolution is fitted beside them.

    It would otherwise bend the lines at the window's ends. A precise orbit sees such bends, and as the readouts do not
    have them, they would drive the y and z scales off.
    """
    revolutions = len(arc) * arc.step_s / orbital_period_s(arc.position, arc.velocity)
    cycles = revolutions * _HARMONICS[revolutions * _HARMONICS > _FEWEST_CYCLES]
    angles = 2 * np.pi * np.outer(np.arange(len(arc)) / len(arc), cycles)
    design = np.column_stack([_slow(regressors), np.cos(angles), np.sin(angles)])
    return np.asarray(np.linalg.solve(design.T @ design, design.T @ regressors)[: columns.PARTS + 1], float)


def reference_of(arc: Arc, regressors: Floats) -> Reference:
    rows = arc.has_readout & np.isfinite(arc.surface).all(axis=(1, 2))
    part = (columns.PARTS * np.arange(len(arc)) // len(arc))[rows]
    regressors, forces = regressors[rows], arc.surface[rows]
    weights = np.zeros((len(columns.REFERENCE_AXES), columns.PARTS + 1, len(part)))
    for k, count in enumerate(np.bincount(part, minlength=columns.PARTS)):
        if count > _LEAST_COVERAGE * len(arc) / columns.PARTS:
            weights[:, k] = (part == k) / count
    if weights.any():
        total = forces.sum(axis=1)[:, columns.REFERENCE_AXES]
        slow = _slow(regressors)
        variation = (total - slow @ np.linalg.lstsq(slow, total)[0]).T
        weights[:, -1] = variation / np.maximum(len(part) * variation.std(axis=1, keepdims=True), 1e-30)
    weights *= arc.measured_axes[list(columns.REFERENCE_AXES), None, None]
    return Reference(
        weights @ regressors,
        np.tensordot(weights, forces, 1),
        float(np.linalg.norm(forces[:, 0], axis=1).sum() / max(len(part), 1)),
        float(np.nan_to_num(arc.ap).max()),
    )
