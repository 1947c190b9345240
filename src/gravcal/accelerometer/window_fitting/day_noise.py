"""A day's equations for its noise, with unknowns for all of the instrument that would otherwise pass for noise."""

from collections.abc import Sequence

import numpy as np

from gravcal.accelerometer.events.allowing import course, taken_out
from gravcal.accelerometer.events.limits import LEAST_THRUST, SIZE_ERROR
from gravcal.accelerometer.window_fitting.columns import NO_DELAY
from gravcal.orbit.events import Event
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.joint_equations import Equations
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.noise_search import fit_noise as fit_noise
from gravcal.orbit.fitting.noise_search import with_force_error_refitted
from gravcal.orbit.fitting.roughness import epoch_noise_m
from gravcal.orbit.offsets import SHIFT
from gravcal.orbit.quality.orbit_error import OrbitError

# Each unknown slows every pass. These few come near enough to any delay, and to nearly every day's jumps.
_CURVING = 2e-9
_TRIAL_DELAYS, _LARGE_PER_KELVIN, _MOST_STEPS = (NO_DELAY + 1, NO_DELAY + 3), 1e-6, 8


def day_equations(arc: Arc, steps: Sequence[Event], shift_m: float) -> Equations:
    """With unknowns for what the long-term fit will explain, which would otherwise pass for noise.

    The steps must have been taken out of the readouts. What is in doubt of them is unknown.
    """
    equations = Equations(arc, drift=True)
    # Only along track would a bias that curves within the day pass for much force error.
    curves = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(arc)), 4)[:, None, 2:]
    equations.allow_for(arc.rotation[:, :, :1] * curves, _CURVING)
    if shift_m:
        equations.allow_for(arc.offset_inputs[:, :, SHIFT], shift_m)
    if arc.delayed_temperature.size:
        for delay in _TRIAL_DELAYS:
            change = np.nan_to_num(arc.delayed_temperature[:, delay] - arc.delayed_temperature[:, NO_DELAY])
            equations.allow_for(arc.rotation[:, :, arc.measured_axes] * change[:, None, None], _LARGE_PER_KELVIN)
    for step in sorted(map(taken_out, steps), key=lambda step: -step.sigma.max())[:_MOST_STEPS]:
        equations.allow_for(arc.rotation * course(arc, step)[:, None, None] * step.sigma, 1.0)
    # Only a thrust is so large that it shows on the other axes.
    readout = np.nan_to_num(arc.readout[:, arc.measured_axes])
    for axis in np.flatnonzero(np.ptp(readout[arc.has_readout], axis=0) > 2 * LEAST_THRUST[1]):
        equations.allow_for(arc.rotation * (readout[:, axis] - np.median(readout[:, axis]))[:, None, None], SIZE_ERROR)
    return equations


def fit_day(arc: Arc, ar_order: int, steps: Sequence[Event] = (), shift_m: float = 0.0) -> tuple[Arc, NoiseModel]:
    """The screened arc, and its noise. `steps` are those of the readouts, and `shift_m` the prior of the origin."""
    return fit_noise(day_equations(arc, steps, shift_m), ar_order)


def with_orbit_error(
    arc: Arc, fitted: NoiseModel, error: OrbitError, steps: Sequence[Event], shift_m: float
) -> tuple[NoiseModel, OrbitError]:
    """The whole noise of a screened arc, and the orbit's error with the part that shows."""
    white_m = float(np.nan_to_num(epoch_noise_m(arc)))
    error = error.showing(float(fitted.variance().mean()), white_m)
    noise = error.whole_noise(fitted, white_m, arc.step_s)
    # The hidden error has passed for force error, and would count twice. On a rough day that is the instrument's.
    if error.hidden_m and not noise.fine:
        noise = with_force_error_refitted(day_equations(arc, steps, shift_m), noise)
    return noise, error
