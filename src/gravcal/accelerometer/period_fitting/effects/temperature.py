"""The bias's answer to the instrument's temperature.

    calibrated = ... + k (T(t - delay) - T₀)

There is a k for each axis, and one delay. The windows hold T at several delays, and a spline through those gives any
other. The delay's unknown is its departure from the guess, in units of its prior.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from gravcal.accelerometer.period_fitting.calibration import Course, Factor
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, VAGUE, Effect
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import FIRST_LINK, Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.period_fitting.unknowns import Block, Shared
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats
from gravcal.estimation.chain import pieces
from gravcal.store import variable

_DELAY_SIGMA_S = 3600.0
_DELAY_WEIGHTS = CubicSpline(columns.DELAYS_S, np.eye(len(columns.DELAYS_S)))
# A tenth of a revolution apart. Within that, a wrong delay can pass for a wrong scale.
_TRIAL_DELAYS_S = np.arange(columns.DELAYS_S[0], columns.DELAYS_S[-1] + 1, 600.0)


@dataclass(frozen=True, eq=False)
class Temperature(Effect):
    guess: Floats
    """Of k."""
    delay_s: float
    estimates_delay: bool
    reference_k: float

    @classmethod
    def first(cls, system: System) -> Self | None:
        timeline, delay_s = system.timeline, system.settings.temperature_delay_s
        if not np.isfinite(timeline.of_windows("temperature_coefficient", fill=np.nan)).any():
            return None
        reference_k = float(timeline.of_windows("mean_temperature")[timeline.observed].mean())
        return cls(np.zeros(3), delay_s or 0.0, delay_s is None, reference_k)

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"per_kelvin": Shared((3,), VAGUE), "delay": Shared((1,), mean=-self.delay_s / _DELAY_SIGMA_S)}

    def _regressors(self, system: System, piece: slice) -> Floats:
        """(link, regressor, 1): T(t - delay) - T₀ in terms of the windows' regressors."""
        timeline = system.timeline
        shares = np.zeros((piece.stop - piece.start, len(timeline.factor_units)))
        shares[:, columns.LEVEL] = timeline.of_windows("mean_temperature", piece) - self.reference_k
        shares[:, timeline.regressors["temperature"]] = _DELAY_WEIGHTS(self.delay_s)
        return shares[:, :, None]

    @property
    def _per_cooling_rate(self) -> Floats:
        """What the delay's unknown does, for each K/s by which the temperature falls."""
        return self.estimates_delay * _DELAY_SIGMA_S * self.guess

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, :, EACH_AXIS, system.at.per_kelvin] += self._regressors(system, piece) * system.timeline.measured_axes
        change = np.outer(_DELAY_WEIGHTS(self.delay_s, 1), self._per_cooling_rate)
        rows[:, system.timeline.regressors["temperature"], :, system.at.delay[0]] += change

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        own += self._regressors(system, piece) * system[Scales].in_own_units(self.guess)

    def _whole_rows(self, system: System, piece: slice) -> Floats:
        """k with δS."""
        rows, own = system.rows_of(system.at.per_kelvin, piece), system[Scales].in_own_units(self.guess)
        system.add_scale_change(rows[:, None], piece, own * system.timeline.measured_axes)
        return rows

    def _delay_step_s(self, estimate: Estimate) -> Floats:
        """And its sigma."""
        rows = estimate.system.rows_of(estimate.system.at.delay, FIRST_LINK)
        return self.estimates_delay * _DELAY_SIGMA_S * estimate.in_piece(FIRST_LINK, rows).ravel()

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        system, guess, delay_s, move = estimate.system, self.guess, self.delay_s, 0.0
        if system.timeline.is_instrument:
            *_, piece = pieces(len(system.timeline))
            guess = estimate.smoothed.values(piece, self._whole_rows(system, piece))[0]
        if self.estimates_delay:
            (step_s, sigma_s), spacing_s = self._delay_step_s(estimate), columns.DELAYS_S[1] - columns.DELAYS_S[0]
            delay_s = float(np.clip(delay_s + np.clip(step_s, -spacing_s, spacing_s), *columns.DELAYS_S[[0, -1]]))
            move = abs(delay_s - self.delay_s) / sigma_s
        return replace(self, guess=guess, delay_s=delay_s), move

    def tried(self, system: System) -> Self:
        """A temperature that swings once a revolution fits at several delays, so steps from zero may miss the best."""

        def misfit(delay_s: float) -> float:
            trial = system.with_effect(replace(self, delay_s=delay_s, estimates_delay=False))
            return trial.chi_square() + (delay_s / _DELAY_SIGMA_S) ** 2

        return (
            replace(self, delay_s=min([self.delay_s, *_TRIAL_DELAYS_S], key=misfit)) if self.estimates_delay else self
        )

    def add_coefficients(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, Factor.DELAYED_TEMPERATURE] += self._whole_rows(system, piece)
        rows[:, Factor.COOLING_RATE, :, system.at.delay[0]] += self._per_cooling_rate

    def completed(self, solution: Solution, course: Course) -> Course:
        own = solution.system[Scales].in_own_units(self.guess)
        return replace(course, reference_per_kelvin=-own / NANO, delay_s=self.delay_s)

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        # The search has left nothing of the delay's own unknown.
        sigma_s = self._delay_step_s(solution.estimate)[1]
        return {
            "temperature_delay": variable((), self.delay_s, "how long after the sensor the bias follows", "s"),
            "temperature_delay_sigma": variable((), sigma_s, "standard deviation of `temperature_delay`", "s"),
        }

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        if self.estimates_delay and self.delay_s in columns.DELAYS_S[[0, -1]]:
            yield (
                f"The temperature's delay has run into its limit of {self.delay_s / 60:.0f} minutes, "
                "so the sensor is a poor guide to the bias. Check its time scale, or try another sensor."
            )
