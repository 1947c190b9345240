"""The joint method's long-term fit: from the orbit alone, and then with the modelled forces too."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Factor, Terms
from gravcal.accelerometer.period_fitting.search import search
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import Guess
from gravcal.accelerometer.period_fitting.wild_windows import bad_day_weights, on_bad_day
from gravcal.accelerometer.sampling.series import ACCELERATION
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats
from gravcal.store import flag_variable, variable


def fit_period(
    windows: xr.Dataset, selected: Bools, terms: Terms, settings: TrendSettings, priors: Priors
) -> tuple[Solution, Solution]:
    """The solution, and the orbit's own. They are the same where the modelled forces are no reference."""
    timeline = Timeline.of(windows, selected, terms.breaks)
    guess = Guess.first(timeline.clear_steps, settings)
    alone = Solution(*search(System(timeline, settings, priors, guess, False, bad_day_weights(timeline))), terms)
    if not (settings.model_reference and "reference_forces" in windows):
        return alone, alone
    # The orbit may have been too weak to bear out a step.
    guess = replace(alone.system.guess, jump_shows=timeline.clear_steps & ~alone.system.guess.jump_hides)
    return Solution(*search(replace(alone.system, guess=guess, with_model=True)), terms), alone


def period_means(solution: Solution) -> Floats:
    """(2, quantity, axis): values and variances of the mean calibrated acceleration, and of the mean scale."""
    calibration, readout = solution.calibration, solution.system.reference_readout / NANO
    bias, scale, _ = calibration.terms.rows(solution.system.timeline.of_centres()).mean(axis=1)
    rows = np.array([bias + np.outer(readout, scale), np.tile(scale, (3, 1))])
    variance = np.einsum("qak,akal,qal->qa", rows, calibration.covariance, rows)
    return np.array([np.sum(rows * calibration.coefficients, axis=2), variance])


def disagreement(means: Floats, own_means: Floats) -> xr.Variable:
    """Of the `period_means` of a solution and of the orbit's own.

    One has all the other's data, so their difference has the difference of their variances.
    """
    (value, variance), (own_value, own_variance) = means, own_means
    # Each has estimated its own roughness, so they differ a little even where the model adds nothing.
    spread = np.sqrt(np.maximum(own_variance - variance, np.maximum(own_variance / 4, 1e-40)))
    sigmas = np.where(own_variance > 0, (own_value - value) / spread, 0 * value)
    return variable(("compared", "axis"), sigmas, "orbit alone less combined, in sigmas: the mean, then the scale", "1")


def _on_windows(timeline: Timeline, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
    """Links' values, with the window as the last index."""
    result = np.full((*values.shape[1:], timeline.windows.sizes["window"]), fill)
    result[..., timeline.window[timeline.observed]] = values[timeline.observed].T
    return result


def solution_variables(solution: Solution) -> dict[str, xr.Variable]:
    system, timeline, guess = solution.system, solution.system.timeline, solution.system.guess
    assert solution.calibration.course is not None
    readouts = np.arange(Factor.READOUT_X, Factor.READOUT_Z + 1)
    cross_sigma = np.sqrt(solution.calibration.course.covariance[:, readouts, readouts, 0]) * (1 - np.eye(3))
    measured: Floats = np.where(system.measured_axes, 1.0, np.nan)
    (lasting, lasting_sigma), (offsets, offsets_sigma) = solution.lasting_offsets, solution.offsets
    weight = system.weights(slice(0, len(timeline)))
    wild = _on_windows(timeline, guess.weight.min(axis=1) < 1, 0)
    variables = {
        "cross_scale_sigma": variable(("axis", "other_axis"), cross_sigma, "standard deviation of `cross_scale`", "1"),
        "offset_name": variable("offset", list(columns.OFFSETS), "direction of the offset; shifts are in the GCRF"),
        "orbit_offset": variable("offset", lasting, "by how much the orbit lies off throughout", "m"),
        "orbit_offset_sigma": variable("offset", lasting_sigma, "standard deviation of `orbit_offset`", "m"),
        "window_offset": variable(
            ("offset", "window"), _on_windows(timeline, offsets), "the same with its changing part", "m"
        ),
        "window_offset_sigma": variable(
            ("offset", "window"), _on_windows(timeline, offsets_sigma), "standard deviation of `window_offset`", "m"
        ),
        "bias_walk": variable(
            "axis",
            measured * guess.amplitude["walk"] / NANO,
            "rms change in a day of the bias's random walk",
            ACCELERATION,
        ),
        "bias_bend": variable(
            "axis",
            measured * guess.amplitude["bend"] / NANO,
            "rms change in a day of the bias's daily drift",
            ACCELERATION,
        ),
        "periodic_misfit": variable(
            "axis", measured * solution.periodic, "rms of the unexplained once-a-revolution acceleration", ACCELERATION
        ),
        "window_weight": variable("window", _on_windows(timeline, weight[:, 0]), "weight of the window's orbit", "1"),
        "wild": flag_variable("window", wild, "whether the window contradicts the others", {0: "no", 1: "yes"}),
        "bad_day": flag_variable(
            "window",
            _on_windows(timeline, on_bad_day(timeline), 0),
            "whether the window's day is far noisier than most",
            {0: "no", 1: "yes"},
        ),
    }
    if system.with_model:
        variation = np.full((2, 3), np.nan)
        variation[:, columns.REFERENCE_AXES] = solution.variation
        variables["model_variation"] = variable(
            "axis", variation[0], "rms variation of the modelled forces", ACCELERATION
        )
        variables["matching_variation"] = variable(
            "axis", variation[1], "the calibrated readouts' variation in step with it", ACCELERATION
        )
        variables["window_model_weight"] = variable(
            "window", _on_windows(timeline, weight[:, 1]), "weight of the window's modelled forces", "1"
        )
    if system.with_temperature:
        delay, sigma = solution.delay_s
        variables["temperature_delay"] = variable((), delay, "how long after the sensor the bias follows", "s")
        variables["temperature_delay_sigma"] = variable((), sigma, "standard deviation of `temperature_delay`", "s")
    return variables
