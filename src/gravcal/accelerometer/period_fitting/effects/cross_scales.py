"""The cross scales: the elements of S off its diagonal, as from a misaligned instrument.

    calibrated on one axis = ... + cross scale × true acceleration on another, in its readouts' units

The six unknowns are in units of their prior, `trend.cross_scale_sigma`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import expit

from gravcal.accelerometer.period_fitting.calibration import Course, Factor
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, Effect
from gravcal.accelerometer.period_fitting.estimate import FIRST_LINK, Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import Block, Shared
from gravcal.arrays import Floats
from gravcal.estimation.chain import Smoothed
from gravcal.store import variable

_AXIS, _OTHER_AXIS = np.nonzero(~np.eye(3, dtype=bool))


@dataclass(frozen=True, eq=False)
class CrossScales(Effect):
    guess: Floats
    """(axis, other axis)."""
    withheld: Floats
    """By how much `concluded` has lessened the unknowns."""

    @classmethod
    def first(cls, system: System) -> Self:
        return cls(np.zeros((3, 3)), np.zeros(len(_AXIS)))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"cross_scale": Shared((len(_AXIS),))}

    def add_scale_change(self, system: System, piece: slice, rows: Floats, own: Floats, others: Floats) -> None:
        rows[:, :, _AXIS, system.at.cross_scale] += system.settings.cross_scale_sigma * others[:, :, _OTHER_AXIS]

    def _sizes(self, system: System) -> Floats:
        """What a unit of each unknown is worth. Nothing comes of an axis that is not measured."""
        return system.settings.cross_scale_sigma * system.timeline.measured_axes[_OTHER_AXIS].astype(float)

    def _matrix(self, estimate: Estimate) -> Floats:
        matrix, system = np.zeros((3, 3)), estimate.system
        matrix[_AXIS, _OTHER_AXIS] = self._sizes(system) * estimate.smoothed.mean[0, system.at.cross_scale]
        return matrix

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        return replace(self, guess=self._matrix(estimate)), 0.0

    def concluded(self, estimate: Estimate) -> Estimate:
        """Average the solution with that of an instrument without cross scales, which is as likely at first.

        Otherwise a weak estimate of them costs a well-aligned instrument as much as it gains another. The odds are
        Savage and Dickey's, and the average is the solution under a prior that is moved off centre.
        """
        system, smoothed = estimate.system, estimate.smoothed
        rows = system.rows_of(system.at.cross_scale, FIRST_LINK)
        (mean,), (covariance,) = smoothed.values(FIRST_LINK, rows), smoothed.covariance(FIRST_LINK, rows)
        pull = np.linalg.solve(covariance, mean)
        aligned = expit(-(mean @ pull + np.linalg.slogdet(covariance)[1]) / 2)
        moved = smoothed.filtered.with_priors_moved(system.at.cross_scale - system.unknowns.size, -aligned * pull)
        system = system.with_effect(replace(self, withheld=aligned * mean))
        return replace(estimate, system=system, smoothed=Smoothed(moved))

    def add_coefficients(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, Factor.READOUT_X + _OTHER_AXIS, _AXIS, system.at.cross_scale] += self._sizes(system)

    def completed(self, solution: Solution, course: Course) -> Course:
        withheld = np.zeros((3, len(Factor)))
        withheld[_AXIS, Factor.READOUT_X + _OTHER_AXIS] = solution.system.settings.cross_scale_sigma * self.withheld
        course.covariance[:] += (withheld[:, :, None] * withheld[:, None, :])[..., None]
        return replace(course, cross_scale=self._matrix(solution.estimate))

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        assert solution.calibration.course is not None
        readouts = Factor.READOUT_X + EACH_AXIS
        sigma = np.sqrt(solution.calibration.course.covariance[:, readouts, readouts, 0]) * (1 - np.eye(3))
        return {
            "cross_scale_sigma": variable(("axis", "other_axis"), sigma, "standard deviation of `cross_scale`", "1")
        }
