"""Estimate one day's noise model by restricted maximum likelihood (REML), and screen its positions.

A window's residuals lack the slow noise that its own fit absorbed, and a window is too short to tell force error
from position noise. A day is long enough for the second, and REML allows for the first.
"""

from dataclasses import replace

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.estimation.autoregressive import Autoregression, yule_walker
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.kalman.passes import Smoothed
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.position_faults import screen
from gravcal.orbit.fitting.roughness import epoch_noise_m

_MOST_FIRST_PASSES, _MOST_PASSES = 4, 20
# Nothing that is dropped comes back, so the tests' limits are this much higher while the noise is only guessed.
_FIRST_CAUTION = 6.0
# Passes end once no part of the model moves by more than this share of its own uncertainty.
_SETTLED = 0.6
_FIRST_AR, FIRST_FORCE_DENSITY = 0.95, (2e-16, 2e-15, 1e-15)
# No orbit is trusted beyond this from one epoch to the next, which keeps smooth orbits solvable.
_LEAST_INNOVATION_M = 1e-4
# Slower noise cannot be told from the parameters within a day.
_LONGEST_MEMORY_S = 5000.0
# A weak prior, in degrees of freedom, keeps a force error that the day cannot detect from being taken as none.
_PRIOR_DOF = 0.3


class _Search:
    """The steps towards the likelihood's maximum."""

    def __init__(self, order: int, step_s: float) -> None:
        self._order, self._slowest = order, float(np.exp(-step_s / _LONGEST_MEMORY_S))
        self._last: tuple[Floats, Floats] | None = None

    def start(self, residuals: Floats, good: Bools, force_density: Floats) -> NoiseModel:
        """Yule-Walker estimates."""
        rows = np.flatnonzero(good)
        ar, variance = np.zeros((3, max(self._order, 1))), np.zeros(3)
        for axis in range(3):
            filled = np.interp(np.arange(rows[0], rows[-1] + 1), rows, residuals[rows, axis])
            process = yule_walker(filled, self._order, white_variance=_LEAST_INNOVATION_M**2)
            shrink = min(1.0, self._slowest / max(process.slowest_decay(), 1e-3))
            ar[axis, : self._order] = process.coefficients * shrink ** np.arange(1, self._order + 1)
            variance[axis] = process.innovation_variance
        return NoiseModel(ar, variance, force_density)

    def step(self, smoothed: Smoothed, count: int, noise: NoiseModel) -> tuple[NoiseModel, float]:
        """The next model, and how far it has moved."""
        ar, ar_move = self._ar_step(smoothed, count, noise)
        variance = np.maximum(
            noise.innovation_variance * np.divide(*smoothed.innovation_squares), _LEAST_INNOVATION_M**2
        )
        # The variance is known to 2 %, far better than the sigmas need.
        variance_move = 10 * np.abs(np.log(variance / noise.innovation_variance))
        force_density, force_move = self.force_step(smoothed, noise.force_density)
        return NoiseModel(ar, variance, force_density), float(np.max([ar_move, variance_move, force_move]))

    def _ar_step(self, smoothed: Smoothed, count: int, noise: NoiseModel) -> tuple[Floats, Floats]:
        """Fisher scoring, with the step halved until the process is stationary."""
        ar, move = noise.ar.copy(), np.zeros(3)
        for axis in range(3 if self._order else 0):
            information = count * noise.state_covariances[axis] / noise.innovation_variance[axis]
            step = np.linalg.solve(information, smoothed.ar_score[axis])
            for _ in range(8):
                if Autoregression(ar[axis] + step, 1.0).slowest_decay() <= self._slowest:
                    ar[axis] += step
                    move[axis] = np.sqrt(step @ information @ step)
                    break
                step /= 2
        return ar, move

    def force_step(self, smoothed: Smoothed, density: Floats) -> tuple[Floats, Floats]:
        """The secant method on the logarithms. The plain ratio of observed to expected squares would creep."""
        observed, expected = np.maximum(density * smoothed.force_squares, 1e-6)
        here, excess = np.log(density), np.log((observed + _PRIOR_DOF) / expected)
        slope = np.full(3, 0.5)
        if self._last is not None:
            np.divide(self._last[1] - excess, here - self._last[0], out=slope, where=here != self._last[0])
        self._last = here, excess
        step = np.clip(excess / np.clip(slope, 0.25, 1.0), -3, 5)
        return density * np.exp(step), np.abs(step) * np.sqrt(expected) / 2


def with_force_error_refitted(equations: Equations, noise: NoiseModel) -> NoiseModel:
    """Under the given noise of the positions. The arc must have been screened."""
    arc = equations.arc
    edits, search = Edits(arc.dropped, arc.jump_m), _Search(0, arc.step_s)
    for _ in range(_MOST_PASSES):
        density, move = search.force_step(equations.solve(noise, edits, keep_states=True).smooth(), noise.force_density)
        noise = replace(noise, force_density=density)
        if move.max() < _SETTLED:
            break
    return noise


def first_noise(arc: Arc) -> NoiseModel:
    """A guess from the roughness of the positions."""
    roughness = np.nanmax([epoch_noise_m(arc), _LEAST_INNOVATION_M])
    return NoiseModel(np.full((3, 1), _FIRST_AR), np.full(3, 3 * roughness**2), np.array(FIRST_FORCE_DENSITY))


def fit_noise(equations: Equations, ar_order: int) -> tuple[Arc, NoiseModel]:
    arc = equations.arc
    edits, search = Edits.none(len(arc)), _Search(ar_order, arc.step_s)
    noise = first_noise(arc)
    # First only the gross faults go, and every jump that would spoil the residuals which the search starts from.
    for _ in range(_MOST_FIRST_PASSES):
        solution = equations.solve(noise, edits, keep_states=True)
        smoothed = solution.smooth()
        previous, edits = edits, screen(smoothed, solution.observed, edits, _FIRST_CAUTION)
        if np.array_equal(previous.jump_m, edits.jump_m):
            break
    noise = search.start(smoothed.noise, solution.observed & ~edits.dropped, noise.force_density)
    for _ in range(_MOST_PASSES):
        solution = equations.solve(noise, edits, keep_states=True)
        smoothed = solution.smooth()
        noise, move = search.step(smoothed, int(solution.observed.sum()), noise)
        previous, edits = edits, screen(smoothed, solution.observed, edits, np.clip(move / 3, 1, _FIRST_CAUTION))
        unchanged = np.array_equal(previous.dropped, edits.dropped) and np.array_equal(previous.jump_m, edits.jump_m)
        if unchanged and move < _SETTLED:
            break
    error, variance = smoothed.in_metres(solution.filtered.epochs)
    error[edits.dropped] = np.nan
    screened = replace(arc, dropped=edits.dropped, jump_m=edits.jump_m)
    screened = replace(screened, kick_chi_square=smoothed.kick_chi_square, kick_m_s=smoothed.kick_size)
    return replace(screened, position_error=error, position_square=error**2 + variance), noise
