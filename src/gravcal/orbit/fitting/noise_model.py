"""The joint method's noise model. Axes are along track, across it and radial."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gravcal.arrays import Floats
from gravcal.estimation.autoregressive import Autoregression
from gravcal.orbit.fitting.fine_force import FineForce


@dataclass(frozen=True)
class NoiseModel:
    ar: Floats
    """Coefficients of the position noise, (3, p) with p >= 1."""
    innovation_variance: Floats
    force_density: Floats
    """Two-sided spectral density of the force models' error, m²/s³. An error of rms σ that decays in τ has 2σ²τ."""
    fine: FineForce | None = None
    """That of the x bias, if the instrument is rough."""

    @cached_property
    def state_covariances(self) -> list[Floats]:
        """For each axis, that of p successive values."""
        return [Autoregression(*own).state_covariance() for own in zip(self.ar, self.innovation_variance, strict=True)]

    def variance(self) -> Floats:
        return np.array([covariance[0, 0] for covariance in self.state_covariances])
