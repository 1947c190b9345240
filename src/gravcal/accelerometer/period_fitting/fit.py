"""The joint method's long-term fit: from the orbit alone, and then with the modelled forces too."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.known import Instrument
from gravcal.accelerometer.period_fitting.calibration import Terms
from gravcal.accelerometer.period_fitting.effects.listed import EFFECTS
from gravcal.accelerometer.period_fitting.hooks.storage import Stored
from gravcal.accelerometer.period_fitting.search import search
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.wild_windows import bad_day_weights, on_bad_day
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.arrays import Bools, Floats, Times
from gravcal.store import flag_variable, variable


def fit_period(
    windows: xr.Dataset,
    selected: Bools,
    terms: Terms,
    settings: TrendSettings,
    priors: Priors,
    restarts: Times | None = None,
    instrument: Instrument | None = None,
) -> tuple[Solution, Solution]:
    """The solution, and the orbit's own. They are the same where the modelled forces are no reference."""
    timeline = Timeline.of(windows, selected, terms.breaks, restarts)
    bare = System(timeline, settings, priors, bad_day_weights(timeline), np.ones((len(timeline), 2)), instrument)
    alone = Solution(search(bare.begun(EFFECTS, with_model=False)), terms)
    if not (settings.model_reference and "reference_forces" in windows):
        return alone, alone
    return Solution(search(alone.system.begun(EFFECTS, with_model=True)), terms), alone


def period_means(solution: Solution) -> Floats:
    """(2, quantity, axis): values and variances of the mean calibrated acceleration, and of the mean scale."""
    calibration, readout = solution.calibration, solution.system.timeline.reference_readout / NANO
    bias, scale, _ = calibration.terms.rows(solution.system.timeline.of_centres()).mean(axis=1)
    rows = np.array([bias + np.outer(readout, scale), np.tile(scale, (3, 1))])
    variance = np.einsum("qak,akal,qal->qa", rows, calibration.covariance, rows)
    return np.array([np.sum(rows * calibration.coefficients, axis=2), variance])


def disagreement(means: Floats, own_means: Floats) -> xr.Variable:
    """Of the `period_means` of a solution and of the orbit's own.

    One has all the other's data, so their difference has the difference of their variances.
    """
    (value, variance), (own_value, own_variance) = means, own_means
    # Each has estimated its own roughness, so they differ even where the model adds nothing, and either may be surer.
    spread = np.sqrt(np.maximum(np.abs(own_variance - variance), np.maximum(own_variance / 4, 1e-40)))
    sigmas = np.where(own_variance > 0, (own_value - value) / spread, 0 * value)
    return variable(("compared", "axis"), sigmas, "orbit alone less combined, in sigmas: the mean, then the scale", "1")


def solution_variables(solution: Solution) -> dict[str, xr.Variable]:
    """Those of every effect, and the windows' weights."""
    system, timeline, answers = solution.system, solution.system.timeline, {0: "no", 1: "yes"}
    weight = timeline.on_windows(system.weights(slice(0, len(timeline))))
    # A noisy orbit is itself to blame if it contradicts the readouts.
    of_each = (
        system.weight.min(axis=1) < 1,
        (system.weight[:, 0] < 1) & (system.bad_day_weight == 1),
        on_bad_day(timeline),
    )
    wild, contradicted, bad_day = (timeline.on_windows(each, 0) for each in of_each)
    variables = {
        "window_weight": variable("window", weight[0], "weight of the window's orbit", "1"),
        "wild": flag_variable("window", wild, "whether the window contradicts the others", answers),
        "contradicted": flag_variable(
            "window", contradicted, "whether a sound orbit contradicts its readouts", answers
        ),
        "restarts": variable("restart", timeline.restarts, "GPS times at which the instrument was found to be off"),
        "bad_day": flag_variable("window", bad_day, "whether the window's day is far noisier than most", answers),
    }
    if system.with_model:
        variables["window_model_weight"] = variable("window", weight[1], "weight of the window's modelled forces", "1")
    for effect in system.each(Stored):
        variables |= effect.variables(solution)
    return variables
