"""Tell a day on which the instrument is rough from one on which the force models or the orbit are poor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gravcal.accelerometer.window_fitting.day_noise import day_equations
from gravcal.orbit.dynamics import orbital_period_s
from gravcal.orbit.events import Event
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.fine_force import Fading, FineForce, Smooth, cosines, likeliest
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.noise_search import FIRST_FORCE_DENSITY, fit_noise
from gravcal.orbit.quality.orbit_error import with_hidden

# Spectral densities of the force error, in m²/s³. No roughness that matters leaves less than the first along track.
# The second is the most that a good field and a real kinematic orbit left, on a bad day.
_SUSPECT_DENSITY, _USUAL_DENSITY = 3e-15, 3e-14
# An error of the orbit looks like a force that is mostly radial. So does the true force, if z has no readouts.
_RADIAL_OVER_ALONG, _UNMEASURED_RADIAL = 3.0, 3e-11
# An orbit that errs by more even beside a fine force is not fit to correct an instrument.
_WORST_ORBIT_M = 0.08
# The signs give an orbit's hidden error only within such a factor, and so much is first blamed on the orbit.
_DOUBT = 8.0
# Twice the log odds. Chance passes it on one day in some thousands.
_ROUGH = 14.0
# The ends of a window's parts follow all that changes by less than this in a minute, m/s².
_LEAST_CHANGE = 5e-10
# Roughness is looked for in so many modes, and then fitted in so many: down to periods of an hour, and of 20 minutes.
_SLOW_MODES, _MODES = 40, 144
# Beside its walk, a rough bias flutters for minutes. With its temperature it swings each revolution, and curves.
_FLUTTER_S, _SWING_MEMORY_S = 600.0, 6 * 3600.0


class _Spectrum:
    """What the day's orbit says of the modes of an unknown force on x."""

    def __init__(self, equations: Equations, arc: Arc, noise: NoiseModel, modes: int, hidden_m: float) -> None:
        # Once a revolution, an error of x passes for a radial one. An axis without readouts has its own allowance.
        density = np.where(arc.measured_axes, noise.force_density, np.minimum(noise.force_density, _USUAL_DENSITY))
        self._noise = replace(noise, force_density=np.r_[FIRST_FORCE_DENSITY[0], density[1:]])
        values, self.rates = cosines(len(arc), arc.step_s, modes)
        self.inputs = arc.rotation[:, :, :1] * values[:, None]
        whole = with_hidden(self._noise, hidden_m, arc.step_s)
        self._normals = equations.normals(whole, Edits(arc.dropped, arc.jump_m), self.inputs)
        swing = Fading(_SWING_MEMORY_S, orbital_period_s(arc.position, arc.velocity))
        self._processes = FineForce((Fading(_FLUTTER_S), swing, Smooth(_SWING_MEMORY_S)), np.zeros(4))

    def odds_of_roughness(self) -> float:
        """Against the most that the force models may err by. A poor field errs less along track than otherwise."""
        white, most = np.ones((1, len(self.rates))), max(_USUAL_DENSITY, *self._noise.force_density)
        both = np.vstack([white, self._processes.spectra(self.rates)])
        return likeliest(*self._normals, both, [most, *[np.inf] * 4])[1] - likeliest(*self._normals, white, [most])[1]

    def as_rough(self) -> tuple[NoiseModel, FineForce]:
        """The orbit cannot tell flutter from the force models' error, so the instrument is blamed for both."""
        variances = likeliest(*self._normals, self._processes.spectra(self.rates), [np.inf] * 4)[0]
        # Most of the flutter is too fast for the orbit. It is taken to be no smaller than the walk of an hour.
        variances[1] = max(variances[1], 3600 * variances[0])
        fine = replace(self._processes, variances=variances)
        return replace(self._noise, fine=fine), fine


def _change_in_a_minute(fine: FineForce) -> float:
    kept = [process.covariance(np.array(60.0)) for process in fine.fading]
    return float(np.sqrt(fine.variances @ np.r_[60, 2 * (1 - np.array(kept))]))


def fit_instruments_day(
    arc: Arc, ar_order: int, steps: Sequence[Event], shift_m: float, hidden_m: float = 0.0
) -> tuple[Arc, NoiseModel]:
    """As `fit_day`. The noise has a fine force if that explains more than the errors of models and orbit can."""
    equations = day_equations(arc, steps, shift_m)
    screened, noise = fit_noise(equations, ar_order)
    along, _, radial = noise.force_density
    is_the_orbits = radial > _RADIAL_OVER_ALONG * along + (0 if arc.measured_axes[2] else _UNMEASURED_RADIAL)
    if not arc.measured_axes[0] or along < _SUSPECT_DENSITY or is_the_orbits:
        return screened, noise
    slow = _Spectrum(equations, screened, noise, _SLOW_MODES, _DOUBT * hidden_m)
    if slow.odds_of_roughness() < _ROUGH or _change_in_a_minute(fine := slow.as_rough()[1]) < _LEAST_CHANGE:
        return screened, noise
    # The roughness has passed for position noise too.
    allowing = day_equations(arc, steps, shift_m)
    allowing.allow_for(slow.inputs * np.sqrt(fine.variances @ fine.spectra(slow.rates)), 1.0)
    rough_arc, rough_noise = fit_noise(allowing, ar_order)
    if np.nanmean(rough_arc.position_square, axis=0).max() > _WORST_ORBIT_M**2:
        return screened, noise
    return rough_arc, _Spectrum(equations, rough_arc, rough_noise, _MODES, hidden_m).as_rough()[0]
