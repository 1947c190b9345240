"""The unknowns of a window's stored equations, which the long-term fit ties together.

First come the orbit's offsets. Then, for each regressor in turn, come its factors on x, y and z.
"""

import numpy as np

from gravcal.accelerometer.settings import OrbitOffsets
from gravcal.arrays import Floats, Ints
from gravcal.store import AXES

OFFSETS = ("radial", "cross_track", "shift_x", "shift_y", "shift_z")
SHIFT = slice(2, 5)
PARTS = 3
"""Within a window the bias is a straight line over each of this many equal parts."""
DELAYS_S: Floats = np.linspace(-1200, 9600, 10)
"""The temperature is a regressor at each of these delays, and a spline through them gives any other."""
NO_DELAY = 1

LEVEL = 0
READOUT = slice(1, 4)
"""The readouts of x, y and z, less their means."""
SHAPE = slice(4, 4 + PARTS)
"""The bias at the end of each part, less that at the window's start."""
STEP = SHAPE.stop
"""1 after the window's likeliest step in the readouts, and 0 before it."""
PERIODIC = slice(STEP + 1, STEP + 3)
"""Cosine and sine of the argument of latitude."""
DELAYED = slice(PERIODIC.stop, PERIODIC.stop + len(DELAYS_S))
"""The temperature at each delay, less the window's mean temperature. Absent without a temperature."""

NEEDED_FORCES = ("drag", "solar", "albedo", "infrared")
"""Without one of these the model is no reference."""
MODELLED_FORCES = (*NEEDED_FORCES, "thermal")
REFERENCE_AXES = (1, 2)
"""Density is derived from x, so modelled forces are no reference for it."""


def offset_sigmas_m(priors: OrbitOffsets) -> Floats:
    """(2, offsets): of the lasting and of the changing part."""
    return np.array(
        [[part.radial_m, part.cross_track_m, *[part.shift_m] * 3] for part in (priors.lasting, priors.changing)]
    )


def column(regressor: int | Ints, axis: int | Ints) -> Ints:
    return len(OFFSETS) + 3 * np.asarray(regressor) + axis


def parameter_columns(with_temperature: bool) -> Ints:
    """Those of the window's own parameters: means, scales and any temperature coefficients."""
    axes = np.arange(3)
    regressors: list[int | Ints] = [LEVEL, READOUT.start + axes, *[DELAYED.start + NO_DELAY] * with_temperature]
    return np.concatenate([column(regressor, axes) for regressor in regressors])


FAULTS = np.r_[np.arange(len(OFFSETS))[SHIFT], parameter_columns(False)]
"""Those in which a wild window's orbit may be off."""


def column_names(with_temperature: bool) -> list[str]:
    regressors = ["level", *(f"readout_{axis}" for axis in AXES), *(f"part_{k + 1}" for k in range(PARTS))]
    regressors += ["step", "cosine", "sine"] + [f"temperature_{delay:.0f}s" for delay in DELAYS_S] * with_temperature
    return [*OFFSETS, *(f"{regressor}_on_{axis}" for regressor in regressors for axis in AXES)]
