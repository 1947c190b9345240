"""Whitening of observations whose error is a filter applied to autoregressive noise, at linear cost."""

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats, Ints
from gravcal.estimation.autoregressive import Autoregression


def _whitening_rows(noise: Autoregression, length: int) -> Floats:
    """Row t holds the weights of x[t], x[t - 1], ... that give an innovation of unit variance."""
    rows = np.tile(np.r_[1.0, -noise.coefficients] / np.sqrt(noise.innovation_variance), (length, 1))
    if noise.order:
        start = np.linalg.inv(np.linalg.cholesky(noise.state_covariance()))
        rows[: noise.order] = 0
        for t in range(noise.order):
            rows[t, : t + 1] = start[t, t::-1]
    return rows


def whiten(noise: Autoregression, values: Floats) -> Floats:
    """The innovations of each column of `values`."""
    rows = _whitening_rows(noise, len(values))
    result = np.zeros(values.shape)
    for lag in range(noise.order + 1):
        result[lag:] += rows[lag:, lag, None] * values[: len(values) - lag]
    return result


def unfilter(taps: Floats, starts: Ints, columns: Floats, noise: Autoregression) -> Floats:
    """For each column e, the likeliest noise z with e[i] = Σ taps[k] z[starts[i] + k].

    Whitened by `whiten`, these series have the inner products e' V⁻¹ e of GLS, with V = F Σ F'. V itself is dense
    and its condition grows with the fourth power of the length, so we solve the banded saddle-point system
    [[Σ⁻¹, F'], [F, 0]] instead, with each multiplier stored beside the epoch at the centre of its filter.
    """
    length, half = int(starts[-1]) + len(taps), len(taps) // 2
    width = max(2 * half + 1, 2 * noise.order)
    bands = np.zeros((3 * width + 1, 2 * length), order="F")
    diagonal = 2 * width

    rows = _whitening_rows(noise, length) * np.sqrt(noise.innovation_variance)
    for apart in range(noise.order + 1):
        precision = np.zeros(length)
        for lag in range(apart, noise.order + 1):
            precision[: length - lag] += rows[lag:, lag] * rows[lag:, lag - apart]
        bands[diagonal + 2 * apart, 0::2] = precision
        bands[diagonal - 2 * apart, 2 * apart :: 2] = precision[: length - apart]
    multipliers = 2 * (starts + half) + 1
    bands[diagonal, 1::2] = 1
    bands[diagonal, multipliers] = 0
    for k, tap in enumerate(taps):
        offset = 2 * (half - k) + 1
        bands[diagonal + offset, 2 * (starts + k)] = tap
        bands[diagonal - offset, multipliers] = tap

    factors, pivots, _ = linalg.lapack.dgbtrf(bands, width, width, overwrite_ab=True)
    solution = np.zeros((length, columns.shape[1]))
    # The second pass solves for what rounding left of the first.
    for _ in range(2):
        right = np.zeros((2 * length, columns.shape[1]), order="F")
        right[multipliers] = columns - sum(tap * solution[starts + k] for k, tap in enumerate(taps))
        solution += linalg.lapack.dgbtrs(factors, width, width, right, pivots, overwrite_b=True)[0][0::2]
    return solution
