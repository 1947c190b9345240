"""What either method gives for one window.

The parameters are, for x, y and z in turn: the calibrated acceleration at the window's mean readout and mean
temperature; the scale; and the temperature coefficient. Centred so, they are nearly uncorrelated (eq. 6 of
Bezděk 2010), whereas bias and scale correlate at 0.999 and more.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from gravcal.arrays import Floats
from gravcal.orbit.fitting.fine_force import FineEvidence
from gravcal.orbit.fitting.regressors import MEAN as MEAN
from gravcal.orbit.fitting.regressors import SCALE as SCALE
from gravcal.orbit.fitting.regressors import TEMPERATURE as TEMPERATURE
from gravcal.orbit.fitting.regressors import Regressors as Regressors
from gravcal.orbit.offsets import offset_sigmas_m
from gravcal.orbit.settings import OrbitOffsets

PARAMETER_NAMES = [f"{kind}_{axis}" for kind in ("mean", "scale", "temperature") for axis in "xyz"]


class WindowStatus(IntEnum):
    ACCEPTED = 0
    TOO_FEW_POSITIONS = 1
    TOO_LITTLE_ATTITUDE = 2
    TOO_FEW_READOUTS = 3
    TOO_FEW_COMMON_EPOCHS = 4
    NOT_SOLVABLE = 5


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
class Ends:
    """Further equations, in the orbit's error at the window's two ends less the offsets there, and in its unknowns."""

    factors: Floats
    """Of the ends."""
    equations: Floats
    misfit: Floats
    offsets: Floats
    """(end, offset): what each offset is at the ends."""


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
    ends: Ends | None = None
    """None if there is a fine force, which takes up all that they would tell."""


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
