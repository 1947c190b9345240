"""Least squares with a linear constraint, and the level that minimises an L1 norm."""

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats
from gravcal.estimation.least_squares import Fit, solve_generalised


def solve_constrained(design: Floats, observations: Floats, covariance: Floats, row: Floats, value: float) -> Fit:
    """Generalised least squares subject to row · parameters = value, solved in the null space of the row."""
    particular = row * value / (row @ row)
    basis = linalg.null_space(row[None])
    free = solve_generalised(design @ basis, observations - design @ particular, covariance)
    return Fit(particular + basis @ free.parameters, basis @ free.cofactor @ basis.T, free.residuals, free.dof)


def median_interval(values: Floats, weights: Floats, slack: float = 1e-9) -> tuple[float, float]:
    """The range of c that minimises Σ weights · |values - c|.

    With `slack`, the range over which the slope of that sum stays within this share of its steepest.
    """
    order = np.argsort(values)
    slope_above = 2 * np.cumsum(weights[order]) / weights.sum() - 1
    return float(values[order][np.argmax(slope_above >= -slack)]), float(values[order][np.argmax(slope_above > slack)])
