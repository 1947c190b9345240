"""What an arc knows of the orbit's error at its two ends, by which it can be tied to its neighbours.

An end is the error of the position in the GCRF, and the backward-difference rate of that error. The start is at the
arc's first epoch, and the end at the first epoch after it, where the next arc starts.
"""

import numpy as np

from gravcal.arrays import Floats
from gravcal.estimation.least_squares import triangle_of
from gravcal.orbit.fitting.kalman.state_space import MOVING

ENDS = 2 * MOVING
"""The number of their unknowns: first those of the end, then those of the start."""
UNITS = np.repeat([1e-3, 1e-6], 3)
"""In m and m/s. An error that recurs once a revolution is about as many of the one as of the other."""
# In those units, no end is known better than this. It hides the filter's rounding.
_LEAST_SIGMA = 0.01


def ends_of(errors: Floats, inputs: Floats, gradient: Floats, step_s: float) -> Floats:
    """(ENDS, unknown) of these errors of the positions, which put `inputs` into the misclosure."""
    first, last = (step_s * (inputs[k] + gradient[k] @ errors[k]) for k in (0, -1))
    first_rate, last_rate = (errors[1] - errors[0]) / step_s - first, (errors[-1] - errors[-2]) / step_s + last
    return np.vstack([errors[-1] + step_s * last_rate, last_rate, errors[0], first_rate])


def end_equations(triangle: Floats, means: Floats, covariance: Floats, nuisances: int) -> Floats:
    """Whitened equations in [end | start | others | right-hand side], which add to what is known of the others.

    The columns of the arc's `triangle` are [nuisances | start | others | right-hand side]. Given those, the end has
    this covariance about `means @ [-unknowns | 1]`.
    """
    variances, ways = np.linalg.eigh(covariance / np.outer(UNITS, UNITS))
    whitening = (ways / np.sqrt(np.maximum(variances, _LEAST_SIGMA**2))).T / UNITS
    rows = np.vstack([triangle, whitening @ means])
    of_end = np.vstack([np.zeros((len(triangle), MOVING)), whitening])
    whole = triangle_of(np.hstack([rows[:, :nuisances], of_end, rows[:, nuisances:]]))
    return whole[nuisances : nuisances + ENDS, nuisances:]
