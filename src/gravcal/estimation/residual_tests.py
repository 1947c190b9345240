"""Tests of whether residuals are white and normal. Each returns its statistic and p-value."""

import numpy as np
from scipy.special import chdtrc

from gravcal.arrays import Floats
from gravcal.estimation.autoregressive import autocorrelation


def ljung_box(residuals: Floats, lags: int, fitted_parameters: int = 0) -> tuple[float, float]:
    count = len(residuals)
    squares = autocorrelation(residuals, lags)[1:] ** 2
    statistic = float(count * (count + 2) * np.sum(squares / (count - np.arange(1, lags + 1))))
    return statistic, float(chdtrc(lags - fitted_parameters, statistic))


def jarque_bera(residuals: Floats) -> tuple[float, float]:
    scaled = (residuals - residuals.mean()) / residuals.std()
    squares = scaled * scaled
    statistic = float(len(scaled) / 6 * (np.mean(squares * scaled) ** 2 + (np.mean(squares * squares) - 3) ** 2 / 4))
    return statistic, float(chdtrc(2, statistic))
