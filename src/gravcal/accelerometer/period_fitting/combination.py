"""Combine disjoint windows by GLS with their full covariances, and widen the result where they scatter more."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Calibration, Term, Terms
from gravcal.accelerometer.settings import Priors
from gravcal.arrays import Floats, Times
from gravcal.estimation.autoregressive import autocorrelation
from gravcal.estimation.least_squares import solve
from gravcal.orbit.fitting.regressors import MEAN
from gravcal.store import AXES, variable

_WIDENING_PASSES = 5
# Neighbouring windows share the slow noise at their border, and so correlate by a few hundredths in any case.
# A lag-one correlation this many standard errors above a bound on that is put down to the instrument.
_NATURAL_CORRELATION, _SIGNIFICANT = 0.1, 3.0
# The paper takes the scale from the windows' scales alone. So weighted, their means cannot move it.
_SCALE_FIRST_WEIGHT = 1e-4


@dataclass(frozen=True)
class Observations:
    """The selected windows. The first index is the window."""

    centre: Times
    parameters: Floats
    covariance: Floats
    mean_readout: Floats
    warmer_k: Floats


@dataclass(frozen=True)
class Combination:
    calibration: Calibration
    residuals: Floats
    """(windows, 9), NaN for what a window did not estimate."""
    widening: Floats
    """Factor on the sigma of each of the nine kinds of observation."""
    wander: Floats
    """For each axis, the rms of slow changes of the bias that the model does not follow."""


def _design(observations: Observations, terms: Terms) -> Floats:
    """(windows, 9, axes × terms)."""
    bias, scale, temperature = terms.rows(observations.centre)
    design = np.zeros((len(bias), 3, 3, 3, len(terms)))
    for axis in range(3):
        readout = np.nan_to_num(observations.mean_readout[:, axis, None])
        mean = bias + scale * readout + temperature * observations.warmer_k[:, None]
        design[:, :, axis, axis] = np.stack([mean, scale, temperature], axis=1)
    return design.reshape(len(bias), 9, -1)


def _prior_rows(observations: Observations, terms: Terms, priors: Priors) -> Floats:
    """Whitened [design | value] rows. A prior counts once for each scale, and for the bias once in each segment."""
    bias, segments = terms.rows(observations.centre)[0], terms.segment_of(observations.centre)
    mean_bias = [bias[segments == segment].mean(axis=0) for segment in np.unique(segments)]
    rows = []
    for name, prior in priors.items():
        for own_rows, value, sigma in (
            (np.eye(len(terms))[terms.kind == Term.SCALE], prior.scale, prior.scale_sigma),
            (mean_bias, prior.bias, prior.bias_sigma),
        ):
            if sigma is not None:
                rows += [np.r_[np.kron(np.eye(3)[AXES.index(name)], row), value] / sigma for row in own_rows]
    return np.reshape(rows, (len(rows), 3 * len(terms) + 1))


def _persistence(standardised: Floats) -> float:
    """By how much the serial correlation of the residuals raises the variance of their mean."""
    count = len(standardised)
    if count < 20:
        return 1.0
    correlation = autocorrelation(standardised, count // 4)[1:]
    if correlation[0] < _NATURAL_CORRELATION + _SIGNIFICANT / np.sqrt(count):
        return 1.0
    return float(1 + 2 * correlation[np.logical_and.accumulate(correlation > 0)].sum())


def _wander(residuals: Floats, sigma: Floats) -> float:
    """The part of the scatter that neighbouring windows share."""
    present = np.isfinite(residuals)
    residuals, sigma = residuals[present], sigma[present]
    if _persistence(residuals / sigma) == 1:
        return 0.0
    weights = 1 / (sigma[1:] * sigma[:-1])
    return float(np.sqrt(max(np.average(residuals[1:] * residuals[:-1], weights=weights), 0)))


def combine(
    observations: Observations, terms: Terms, fixed_scale: Floats, priors: Priors, scale_first: bool
) -> Combination:
    """`fixed_scale` is NaN on the axes where the scale is estimated."""
    present = np.isfinite(observations.parameters)
    design = _design(observations, terms) * present[:, :, None]
    fixed = np.where(terms.kind == Term.SCALE, fixed_scale[:, None], np.nan).ravel()
    free = np.isnan(fixed) & design.any(axis=(0, 1))
    coefficients = np.nan_to_num(fixed)
    equations = np.concatenate([design, np.nan_to_num(observations.parameters)[:, :, None]], axis=2)

    def reduced(rows: Floats) -> Floats:
        return np.concatenate([rows[..., :-1][..., free], rows[..., -1:] - rows[..., :-1] @ known], axis=-1)

    known = coefficients[:, None].copy()
    equations, prior_rows = reduced(equations), reduced(_prior_rows(observations, terms, priors))
    sigma = np.where(present, np.sqrt(np.einsum("wii->wi", observations.covariance)), 1.0)
    correlation = observations.covariance / (sigma[:, :, None] * sigma[:, None, :])
    correlation = np.where(np.eye(9, dtype=bool), 1.0, 0.0 if scale_first else correlation)
    whitener = np.linalg.inv(np.linalg.cholesky(correlation))
    weights = np.tile(np.where(scale_first & (np.arange(9) < 3), _SCALE_FIRST_WEIGHT, 1.0), len(sigma))
    weights = np.r_[weights, np.ones(len(prior_rows))][:, None]

    widening = np.ones(9)
    for passes in range(_WIDENING_PASSES):
        rows = (whitener @ (equations / (sigma * widening)[:, :, None])).reshape(-1, equations.shape[2])
        rows = np.concatenate([rows, prior_rows]) * weights
        fit = solve(rows[:, :-1], rows[:, -1])
        residuals = np.where(present, equations[:, :, -1] - equations[:, :, :-1] @ fit.parameters, np.nan)
        influence = rows[:, :-1] @ fit.cofactor
        if passes + 1 < _WIDENING_PASSES:
            leverage = np.sum(influence * rows[:, :-1], axis=1)[: sigma.size].reshape(sigma.shape)
            widening = np.array(
                [_widening(*columns) for columns in zip((residuals / sigma).T, leverage.T, strict=True)]
            )

    coefficients[free] = fit.parameters
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = (influence * weights).T @ (influence * weights)
    coefficients = np.where(present[:, MEAN].T.any(axis=1, keepdims=True), coefficients.reshape(3, -1), np.nan)
    wander = np.array([_wander(residuals[:, axis], sigma[:, axis]) for axis in range(3)])
    calibration = Calibration(terms, coefficients, covariance.reshape(3, len(terms), 3, len(terms)))
    return Combination(calibration, residuals, widening, wander)


def _widening(standardised: Floats, leverage: Floats) -> float:
    present = np.isfinite(standardised)
    dof = np.sum(1 - leverage[present])
    if dof < 1:
        return 1.0
    values = standardised[present]
    return float(np.sqrt(max(float(values @ values) / dof * _persistence(values), 1.0)))


def widening_variables(widening: Floats) -> dict[str, xr.Variable]:
    """`widening` is that of the windows' means, and then of their scales."""
    return {
        "bias_widening": variable("axis", widening[:3], "factor on the sigmas of the windows' means", "1"),
        "scale_widening": variable("axis", widening[3:6], "factor on the sigmas of the windows' scales", "1"),
    }
