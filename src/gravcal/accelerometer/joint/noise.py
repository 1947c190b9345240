"""The joint method's noise model. Axes are along track, across it and radial."""

from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Floats
from gravcal.estimation.autoregressive import Autoregression


@dataclass(frozen=True)
class NoiseModel:
    ar: Floats
    """Coefficients of the position noise, (3, p) with p >= 1."""
    innovation_variance: Floats
    force_density: Floats
    """Two-sided spectral density of the force models' error, m²/s³. An error of rms σ that decays in τ has 2σ²τ."""

    def process(self, axis: int) -> Autoregression:
        return Autoregression(self.ar[axis], float(self.innovation_variance[axis]))

    def variance(self) -> Floats:
        return np.array([self.process(axis).autocovariance()[0] for axis in range(3)])

    def state_covariance(self) -> Floats:
        covariance = np.zeros((self.ar.size, self.ar.size))
        for axis in range(3):
            covariance[axis::3, axis::3] = self.process(axis).state_covariance()
        return covariance
