"""Stationary autoregressive processes, x[t] = Σ coefficients[k] x[t - 1 - k] + innovation[t].

statsmodels is imported inside the functions: it costs a job 0.7 s and 50 MB, which the simulator need not pay.
"""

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
        """At lags 0 to `order`.

        Not statsmodels' `arma_acovf`: at order 7 that takes 100 µs against 40, in every pass of the joint method,
        and the simulator would import statsmodels for it alone.
        """
        lags = np.arange(self.order + 1)
        equations = np.eye(self.order + 1)
        for k, coefficient in enumerate(self.coefficients, start=1):
            equations[lags, np.abs(lags - k)] -= coefficient
        return np.linalg.solve(equations, self.innovation_variance * (lags == 0))

    def autocovariance_to(self, lag: int) -> Floats:
        found = list(self.autocovariance())
        while len(found) <= lag:
            found.append(self.coefficients @ found[: -self.order - 1 : -1])
        return np.array(found[: lag + 1])

    @classmethod
    def with_autocovariance(cls, covariance: Floats) -> "Autoregression":
        """The process that has it at lags 0 to its order."""
        coefficients = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
        return cls(coefficients, float(covariance[0] - coefficients @ covariance[1:]))

    def state_covariance(self) -> Floats:
        """Of `order` successive values."""
        return linalg.toeplitz(self.autocovariance()[:-1])

    def slowest_decay(self) -> float:
        """The largest modulus of a root: below 1 if the process is stationary."""
        return float(np.abs(np.roots(np.r_[1.0, -self.coefficients])).max(initial=0.0))


def sample_autocovariance(values: Floats, lags: int) -> Floats:
    """About zero, divided by the full length, which keeps the sequence positive definite."""
    from statsmodels.tsa.stattools import acovf

    return acovf(values, demean=False, fft=False, nlag=lags)


def yule_walker(values: Floats, order: int, white_variance: float = 0.0) -> Autoregression:
    """`white_variance` is added to the values' own, which keeps a very smooth series solvable."""
    from statsmodels.tsa.stattools import levinson_durbin

    covariance = sample_autocovariance(values - values.mean(), order)
    covariance[0] += white_variance
    if not order:
        return Autoregression(np.zeros(0), float(covariance[0]))
    if covariance[0] == 0:
        raise linalg.LinAlgError("the values do not vary")
    variance, coefficients, *_ = levinson_durbin(covariance, order, isacov=True)
    return Autoregression(np.ascontiguousarray(coefficients), float(variance))


def autocorrelation(values: Floats, lags: int) -> Floats:
    covariance = sample_autocovariance(values - values.mean(), lags)
    return covariance / covariance[0]


def partial_autocorrelation(values: Floats, lags: int) -> Floats:
    from statsmodels.tsa.stattools import levinson_durbin

    return levinson_durbin(autocorrelation(values, lags), lags, isacov=True)[2] if lags else np.ones(1)
