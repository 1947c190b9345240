"""One window by the joint method, under its day's noise model."""

import numpy as np

from gravcal.accelerometer.window_fitting import columns
from gravcal.accelerometer.window_fitting.evidence import reference_of, regressors_of, slow_parts
from gravcal.accelerometer.window_fitting.window_fit import Ends, Evidence, WindowFit
from gravcal.arrays import Floats, Ints
from gravcal.estimation.least_squares import solve
from gravcal.orbit.events import Event
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.ends import ENDS, ends_of
from gravcal.orbit.fitting.fine_force import Reduction, between_knots
from gravcal.orbit.fitting.geometry import offset_errors
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.noise_model import NoiseModel


def _ends(arc: Arc, rows: Floats, own: Ints, parameters: Floats) -> Ends:
    equations = rows[:, ENDS:-1]
    outer = [0, 1, -2, -1]
    offsets = ends_of(offset_errors(arc.frame[outer]), arc.offset_inputs, arc.gradient, arc.step_s)
    return Ends(rows[:, :ENDS], equations, rows[:, -1] - equations[:, own] @ parameters, offsets)


def fit_window(arc: Arc, noise: NoiseModel, ar_order: int, step: Event | None = None, knots: int = 20) -> WindowFit:
    """The arc must have been screened. `step` is the likeliest step of its readouts.

    A rough instrument's fine force gets so many `knots` in each part.
    """
    equations = Equations(arc)
    regressors = regressors_of(arc, equations.regressors, step)
    forced = np.tile(arc.rotation, regressors.shape[1])
    forced *= regressors.repeat(3, axis=1)[:, None]
    modes = noise.fine.modes(knots, len(arc) * arc.step_s) if noise.fine else np.zeros((2, 0))
    fine = arc.rotation[:, :, :1] * (between_knots(np.arange(len(arc)) / len(arc), len(modes)) @ modes)[:, None]
    triangle, ends, whitened = equations.reduced(
        noise, Edits(arc.dropped, arc.jump_m), [fine, arc.offset_inputs, forced]
    )
    reduction, count = Reduction(triangle, modes), modes.shape[1]
    triangle = reduction.triangle
    own = columns.parameter_columns(bool(arc.delayed_temperature.size))[equations.columns]
    fit = solve(triangle[:, own], triangle[:, -1])
    residuals = whitened(np.r_[:count, count + own], np.r_[reduction.mode_values(own, fit.parameters), fit.parameters])
    # A window noisier than its day gets wider sigmas. A quieter one keeps them: the force error is no smaller there.
    widening = max(fit.chi_square / (residuals.size - len(own)), 1.0)
    estimated = np.flatnonzero(equations.regressors.estimated)
    kept = np.searchsorted(equations.columns, estimated)
    parameters, covariance, sensitivity = np.full(9, np.nan), np.zeros((9, 9)), np.zeros((9, len(columns.OFFSETS)))
    parameters[estimated] = fit.parameters[kept]
    covariance[np.ix_(estimated, estimated)] = widening * fit.cofactor[np.ix_(kept, kept)]
    sensitivity[estimated] = (fit.cofactor @ triangle[:, own].T @ triangle[:, : len(columns.OFFSETS)])[kept]
    # The long-term fit has unknowns for much of what the window's own fit leaves.
    scatter = np.sqrt(max(triangle[-1, -1] ** 2 / (residuals.size - len(triangle)), 1.0))
    rows = np.isfinite(arc.position_square[:, 0])
    return WindowFit(
        equations.regressors,
        parameters,
        covariance,
        position_rms=np.sqrt(np.maximum(arc.position_square[rows].mean(axis=0), 0)),
        ar_coefficients=noise.ar[:, :ar_order],
        innovation_sigma=np.sqrt(noise.innovation_variance),
        residuals=list(arc.position_error[rows].T),
        whitened=list(residuals.T),
        force_error_density=noise.force_density,
        evidence=Evidence(
            triangle[:-1, :-1] / scatter,
            fit.residuals[:-1] / scatter,
            sensitivity,
            slow_parts(arc, regressors),
            reference_of(arc, regressors) if arc.surface.size else None,
            reduction.evidence(own, fit.parameters) if count else None,
            None if count else _ends(arc, ends / scatter, own, fit.parameters),
        ),
    )
