"""The joint method's noise model. Axes are along track, across it and radial."""

from collections.abc import Iterable, Sequence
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
        return [Autoregression(*own).state_covariance() for own in _axes(self)]

    def variance(self) -> Floats:
        return np.array([covariance[0, 0] for covariance in self.state_covariances])


def summed(parts: Sequence[tuple[float, NoiseModel]]) -> NoiseModel:
    """Of independent noises, each with its variances times a weight. The order is the highest of theirs."""
    order = max(noise.ar.shape[1] for _, noise in parts)
    covariances = sum(
        weight * np.array([Autoregression(*own).autocovariance_to(order) for own in _axes(noise)])
        for weight, noise in parts
    )
    axes = [Autoregression.with_autocovariance(own) for own in np.asarray(covariances)]
    return NoiseModel(
        np.array([axis.coefficients for axis in axes]),
        np.array([axis.innovation_variance for axis in axes]),
        np.sum([weight * noise.force_density for weight, noise in parts], axis=0),
    )


def _axes(noise: NoiseModel) -> Iterable[tuple[Floats, float]]:
    return zip(noise.ar, noise.innovation_variance, strict=True)
