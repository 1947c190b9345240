"""Tests of whether residuals are white and normal. Each returns its statistic and p-value."""

import math

from scipy.special import chdtrc

from gravcal.arrays import Floats
from gravcal.estimation.autoregressive import autocorrelation


def ljung_box(residuals: Floats, lags: int, fitted_parameters: int = 0) -> tuple[float, float]:
    from statsmodels.tsa.stattools import q_stat

    # `acorr_ljungbox` would allow for the fitted parameters itself, but takes five times as long.
    statistic = float(q_stat(autocorrelation(residuals, lags)[1:], len(residuals))[0][-1])
    return statistic, float(chdtrc(lags - fitted_parameters, statistic))


def jarque_bera(residuals: Floats) -> tuple[float, float]:
    """Not statsmodels', which takes 1 ms against 0.03 for a window's residuals: a tenth of the whole windows stage."""
    centred = residuals - residuals.mean()
    squares = centred * centred
    variance, count = squares.mean(), len(residuals)
    if not variance > 0:
        return math.nan, math.nan
    skewness, kurtosis = squares @ centred / count / variance**1.5, squares @ squares / count / variance**2
    statistic = float(count / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4))
    return statistic, math.exp(-statistic / 2)
