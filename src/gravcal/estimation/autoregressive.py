"""Stationary autoregressive processes, x[t] = Σ coefficients[k] x[t - 1 - k] + innovation[t]."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats


@dataclass(frozen=True)
class Autoregression:
    coefficients: Floats
    innovation_variance: float

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def autocovariance(self) -> Floats:
        """At lags 0 to `order`."""
        lags = np.arange(self.order + 1)
        equations = np.eye(self.order + 1)
        for k, coefficient in enumerate(self.coefficients, start=1):
            equations[lags, np.abs(lags - k)] -= coefficient
        return np.linalg.solve(equations, self.innovation_variance * (lags == 0))

    def state_covariance(self) -> Floats:
        """Of `order` successive values."""
        return linalg.toeplitz(self.autocovariance()[:-1])

    def slowest_decay(self) -> float:
        """The largest modulus of a root: below 1 if the process is stationary."""
        return float(np.abs(np.roots(np.r_[1.0, -self.coefficients])).max(initial=0.0))


def sample_autocovariance(values: Floats, lags: int) -> Floats:
    """About zero, divided by the full length, which keeps the sequence positive definite."""
    return np.array([values[k:] @ values[: len(values) - k] for k in range(lags + 1)]) / len(values)


def yule_walker(values: Floats, order: int, white_variance: float = 0.0) -> Autoregression:
    """`white_variance` is added to the values' own, which keeps a very smooth series solvable."""
    covariance = sample_autocovariance(values - values.mean(), order)
    covariance[0] += white_variance
    coefficients = linalg.solve_toeplitz(covariance[:-1], covariance[1:]) if order else np.zeros(0)
    return Autoregression(coefficients, float(covariance[0] - coefficients @ covariance[1:]))


def autocorrelation(values: Floats, lags: int) -> Floats:
    covariance = sample_autocovariance(values - values.mean(), lags)
    return covariance / covariance[0]


def partial_autocorrelation(values: Floats, lags: int) -> Floats:
    correlation = autocorrelation(values, lags)
    last = [linalg.solve_toeplitz(correlation[:k], correlation[1 : k + 1])[-1] for k in range(1, lags + 1)]
    return np.array([1.0, *last])
