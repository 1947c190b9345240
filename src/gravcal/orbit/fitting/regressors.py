"""The factors of a calibration's parameters: for x, y and z in turn, the mean, the scale and the temperature term."""

from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.orbit.fitting.arc import Arc

MEAN, SCALE, TEMPERATURE = slice(0, 3), slice(3, 6), slice(6, 9)


@dataclass(frozen=True)
class Regressors:
    """Centred readouts and temperature, as (epoch, parameter) factors of each parameter's own axis."""

    factors: Floats
    estimated: Bools
    mean_readout: Floats
    mean_temperature: float

    @classmethod
    def of(cls, arc: Arc, readout: Floats) -> "Regressors":
        by_axis, factors = readout.T.copy(), np.ones((9, len(arc)))
        rows = arc.has_readout & np.isfinite(by_axis).any(axis=0)
        mean_readout, mean_temperature = by_axis.compress(rows, 1).mean(axis=1), float(arc.temperature[rows].mean())
        factors[SCALE], factors[TEMPERATURE] = by_axis - mean_readout[:, None], arc.temperature - mean_temperature
        measured = arc.measured_axes
        varies = bool(np.ptp(arc.temperature[rows]) > 0)
        return cls(
            factors.T,
            np.r_[measured, measured, measured & varies],
            mean_readout,
            mean_temperature,
        )
