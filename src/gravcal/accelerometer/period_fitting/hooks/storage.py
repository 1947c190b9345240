"""For an effect that is part of the stored calibration, or has something to tell."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Course
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.model import Modelled
from gravcal.accelerometer.period_fitting.system import System
from gravcal.arrays import Floats, Times

if TYPE_CHECKING:
    from gravcal.accelerometer.period_fitting.solution import Solution


class Stored(Modelled):
    def node_times(self, system: System, piece: slice) -> Times | None:
        """(link, any): further times at which the bias must be stored, or NaT."""
        return None

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        """`rows` is (link, point, axis, u): the stored bias at each `time`, which may lie beyond the period."""

    def add_coefficients(self, system: System, piece: slice, rows: Floats) -> None:
        """`rows` is (link, `calibration.Factor`, axis, u): the stored coefficients other than the bias."""

    def completed(self, solution: Solution, course: Course) -> Course:
        """With the effect's part of it. The arrays are large, and may be added to in place."""
        return course

    def unfollowed_variance(self, solution: Solution) -> Floats | float:
        """On each axis, of what the stored calibration does not follow. It enters the sigma of calibrated values."""
        return 0.0

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        return {}

    def warnings(self, system: System, trend: xr.Dataset) -> Iterable[str]:
        return ()
