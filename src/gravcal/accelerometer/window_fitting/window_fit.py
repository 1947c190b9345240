"""What either method gives for one window.

The parameters are, for x, y and z in turn: the calibrated acceleration at the window's mean readout and mean
temperature; the scale; and the temperature coefficient. Centred so, they are nearly uncorrelated (eq. 6 of
Bezděk 2010), whereas bias and scale correlate at 0.999 and more.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from gravcal.accelerometer.settings import OrbitOffsets
from gravcal.accelerometer.window_fitting.arc import Arc
from gravcal.accelerometer.window_fitting.columns import offset_sigmas_m
from gravcal.accelerometer.window_fitting.fine_force import FineEvidence
from gravcal.arrays import Bools, Floats

MEAN, SCALE, TEMPERATURE = slice(0, 3), slice(3, 6), slice(6, 9)
PARAMETER_NAMES = [f"{kind}_{axis}" for kind in ("mean", "scale", "temperature") for axis in "xyz"]


class WindowStatus(IntEnum):
    ACCEPTED = 0
    TOO_FEW_POSITIONS = 1
    TOO_LITTLE_ATTITUDE = 2
    TOO_FEW_READOUTS = 3
    TOO_FEW_COMMON_EPOCHS = 4
    NOT_SOLVABLE = 5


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


@dataclass(frozen=True)
class Reference:
    """The calibrated readouts should equal the modelled forces: in each part's mean, and in their variation.

    Those few sums are all that is asked. A model's errors repeat with each revolution, so more would add no knowledge.
    The first index is y or z, and the second the sum.
    """

    regressors: Floats
    forces: Floats
    """Its last indices are the force and its axis."""
    drag: float
    """Its mean size."""
    ap: float = 0.0
    """The highest geomagnetic activity."""


@dataclass(frozen=True)
class Evidence:
    """What the joint method hands to the long-term fit. The unknowns are those of `columns`, in SI."""

    equations: Floats
    """Triangular, with errors that are independent and of variance 1."""
    misfit: Floats
    """What the window's own parameters leave of the equations' right-hand side."""
    offset_sensitivity: Floats
    """(9, offsets): how the window's own parameters move with the orbit's offsets."""
    slow_parts: Floats
    """(node, regressor): each regressor as the best straight lines over the parts."""
    reference: Reference | None
    fine: FineEvidence | None = None


@dataclass(frozen=True)
class WindowFit:
    regressors: Regressors
    parameters: Floats
    """NaN where not estimated."""
    covariance: Floats
    position_rms: Floats
    ar_coefficients: Floats
    innovation_sigma: Floats
    residuals: list[Floats]
    """Of the positions, in metres, for each axis."""
    whitened: list[Floats]
    force_error_density: Floats = field(default_factory=lambda: np.full(3, np.nan))
    evidence: Evidence | None = None

    def with_offsets(self, offsets: OrbitOffsets) -> "WindowFit":
        """With the orbit's offsets in its covariance. The per-axis method has none."""
        if self.evidence is None:
            return self
        moved = self.evidence.offset_sensitivity * np.hypot(*offset_sigmas_m(offsets))
        return replace(self, covariance=self.covariance + moved @ moved.T)

    def confidence_band(self) -> Floats:
        """The window's mean sigma of the calibrated acceleration on each axis (eq. B.5 of Bezděk 2010)."""
        band = np.full(3, np.nan)
        for axis in np.flatnonzero(self.regressors.estimated[MEAN]):
            own = np.flatnonzero(self.regressors.estimated & (np.arange(9) % 3 == axis))
            factors = self.regressors.factors.T[own]
            sigma = np.sqrt(np.sum((self.covariance[own][:, own] @ factors) * factors, axis=0))
            band[axis] = sigma[np.isfinite(sigma)].mean()
        return band
