"""The unknowns of a window's stored equations, which the long-term fit ties together.

First come the orbit's offsets. Then, for each regressor in turn, come its factors on x, y and z.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gravcal.arrays import Floats, Ints
from gravcal.forces.surface.model_errors import MODELLED_FORCES as MODELLED_FORCES
from gravcal.forces.surface.model_errors import NEEDED_FORCES as NEEDED_FORCES
from gravcal.orbit.fitting.arc import DELAYS_S as DELAYS_S
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.fine_force import PARTS as PARTS
from gravcal.orbit.offsets import OFFSETS as OFFSETS
from gravcal.orbit.offsets import SHIFT as SHIFT
from gravcal.orbit.offsets import offset_sigmas_m as offset_sigmas_m
from gravcal.store import AXES

NO_DELAY = 1


class Sample(NamedTuple):
    """What a window's regressors are made from."""

    arc: Arc
    mean_readout: Floats
    mean_temperature: float
    after_step: Floats
    """1 after the window's likeliest step in the readouts, and 0 before it."""


@dataclass(frozen=True)
class Regressor:
    """Series in time, of which each axis of the calibrated acceleration may hold any amount."""

    name: str
    series: Sequence[str]
    """Their names in the stored windows."""
    values: Callable[[Sample], Floats]
    """(epoch, series), or (epoch,) for a single one."""
    is_acceleration: bool = False
    """Its factors are then pure numbers. Those of any other are accelerations."""
    needs_temperature: bool = False


def _ends_of_parts(sample: Sample) -> Floats:
    """Their factors are the bias at the end of each part, less that at the window's start."""
    parts = PARTS * (np.arange(len(sample.arc)) + 0.5) / len(sample.arc)
    return np.asarray(np.maximum(1 - np.abs(parts[:, None] - np.arange(1, PARTS + 1)), 0))


def harmonic(sample: Sample, cycles: int) -> Floats:
    """The cosine and the sine with so many cycles in a revolution, counted from the ascending node."""
    return np.column_stack([np.cos(cycles * sample.arc.latitude), np.sin(cycles * sample.arc.latitude)])


# Add new ones at the end.
REGRESSORS = [
    Regressor("level", ["level"], lambda sample: np.ones(len(sample.arc))),
    Regressor(
        "readout",
        [f"readout_{axis}" for axis in AXES],
        lambda sample: sample.arc.readout - sample.mean_readout,
        is_acceleration=True,
    ),
    Regressor("shape", [f"part_{k + 1}" for k in range(PARTS)], _ends_of_parts),
    Regressor("step", ["step"], lambda sample: sample.after_step),
    Regressor("periodic", ["cosine", "sine"], lambda sample: harmonic(sample, 1)),
    Regressor(
        "temperature",
        [f"temperature_{delay:.0f}s" for delay in DELAYS_S],
        lambda sample: sample.arc.delayed_temperature - sample.mean_temperature,
        needs_temperature=True,
    ),
]


def regressors_for(with_temperature: bool) -> list[Regressor]:
    return [regressor for regressor in REGRESSORS if with_temperature or not regressor.needs_temperature]


def column_names(with_temperature: bool) -> list[str]:
    series = (name for regressor in regressors_for(with_temperature) for name in regressor.series)
    return [*OFFSETS, *(f"{name}_on_{axis}" for name in series for axis in AXES)]


def regressor_places(stored_names: Sequence[str]) -> dict[str, Any]:
    """Where each regressor's series lie among those of windows with these unknowns: an index, or a slice for several.

    Windows that were stored before a regressor was declared lack it.
    """
    series = [name.removesuffix("_on_x") for name in stored_names[len(OFFSETS) :: 3]]
    found = ((own, series.index(own.series[0])) for own in REGRESSORS if own.series[0] in series)
    return {own.name: slice(first, first + len(own.series)) if own.series[1:] else first for own, first in found}


# These lie at the same places in all windows, but that the temperature may be absent.
LEVEL, READOUT, SHAPE, STEP, PERIODIC, DELAYED, *_ = regressor_places(column_names(True)).values()

REFERENCE_AXES = (1, 2)
"""Density is derived from x, so modelled forces are no reference for it."""


def column(regressor: int | Ints, axis: int | Ints) -> Ints:
    return len(OFFSETS) + 3 * np.asarray(regressor) + axis


def parameter_columns(with_temperature: bool) -> Ints:
    """Those of the window's own parameters: means, scales and any temperature coefficients."""
    axes = np.arange(3)
    regressors: list[int | Ints] = [LEVEL, READOUT.start + axes, *[DELAYED.start + NO_DELAY] * with_temperature]
    return np.concatenate([column(regressor, axes) for regressor in regressors])


FAULTS = np.r_[np.arange(len(OFFSETS))[SHIFT], parameter_columns(False)]
"""Those in which a wild window's orbit may be off."""
