"""The method of Bezděk (2010), sections 3 and 4: each axis on its own, by two rounds of GLS."""

import numpy as np

from gravcal.accelerometer.window_fitting.window_fit import WindowFit
from gravcal.arrays import Floats, Ints
from gravcal.estimation.autoregressive import Autoregression, yule_walker
from gravcal.estimation.filtered_noise import unfilter, whiten
from gravcal.estimation.least_squares import Fit, SingularError, solve
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.regressors import Regressors

_WHITE = Autoregression(np.zeros(0), 1.0)
_FEWEST_EPOCHS = 100


def filtered_gls(
    taps: Floats, starts: Ints, design: Floats, observations: Floats, noise: Autoregression = _WHITE
) -> Fit:
    """GLS for errors that are `taps` applied to `noise`. The residuals are those of the positions, whitened."""
    series = whiten(noise, unfilter(taps, starts, np.column_stack([design, observations]), noise))
    fit = solve(series[:, :-1], series[:, -1])
    return Fit(fit.parameters, fit.cofactor, fit.residuals, len(starts) - design.shape[1])


def fit_window(arc: Arc, taps: Floats, ar_order: int) -> WindowFit:
    """`taps` are the derivative's for a step of 1."""
    regressors = Regressors.of(arc, arc.smoothed_readout)
    parameters, covariance = np.full(9, np.nan), np.zeros((9, 9))
    position_rms, innovation_sigma = np.full(3, np.nan), np.full(3, np.nan)
    coefficients = np.full((3, ar_order), np.nan)
    residuals, whitened = [np.zeros(0)] * 3, [np.zeros(0)] * 3
    half = len(taps) // 2
    for axis in np.flatnonzero(arc.measured_axes):
        own = np.flatnonzero(regressors.estimated & (np.arange(9) % 3 == axis))
        # The filter stays inside the window, so that windows which do not overlap share no position.
        rows = np.flatnonzero(np.isfinite(arc.standard[:, axis] + arc.smoothed_readout[:, axis])[half:-half]) + half
        if len(rows) < _FEWEST_EPOCHS:
            raise SingularError("too few epochs")
        starts = rows - rows[0]
        touched = np.unique(starts[:, None] + np.arange(len(taps)))
        design = regressors.factors[np.ix_(rows, own)] * arc.step_s**2
        observations = arc.standard[rows, axis] * arc.step_s**2

        first = filtered_gls(taps, starts, design, observations)
        if not first.chi_square > 0:
            raise SingularError("the positions have no noise")
        noise = yule_walker(first.residuals[touched], ar_order)
        second = filtered_gls(taps, starts, design, observations, noise)

        parameters[own], covariance[np.ix_(own, own)] = second.parameters, second.covariance
        position_rms[axis] = np.sqrt(first.variance_factor)
        coefficients[axis] = noise.coefficients
        innovation_sigma[axis] = np.sqrt(noise.innovation_variance * second.variance_factor)
        residuals[axis], whitened[axis] = first.residuals[touched], second.residuals[touched]
    return WindowFit(
        regressors, parameters, covariance, position_rms, coefficients, innovation_sigma, residuals, whitened
    )
