"""Scatter of the windows' means and scales beyond their own sigmas.

    what a window's orbit gives = the calibration + size × the window's own sigma × w

w is fresh in each window, and REML finds the size on each axis. The mean of an axis that is not measured is free.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.combination import widening_variables
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, VAGUE, Effect
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.period_fitting.unknowns import Amplitude, Block, Fresh
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats
from gravcal.orbit.fitting.regressors import MEAN, SCALE


class ExcessScatter(Effect):
    AMPLITUDES: ClassVar = dict.fromkeys(("mean_scatter", "scale_scatter"), Amplitude(first=0.3, usual=0.3))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return dict.fromkeys(self.AMPLITUDES, Fresh((3,)))

    def add_to_orbit(self, system: System, piece: slice, offsets: Floats, factors: Floats) -> None:
        timeline, at, size = system.timeline, system.at, system.amplitude
        sigma = np.sqrt(np.einsum("kii->ki", timeline.of_windows("covariance", piece)))
        of_mean = np.where(timeline.measured[piece], NANO * sigma[:, MEAN] * size["mean_scatter"], VAGUE)
        # A rough x bias has its fine force for that.
        of_mean[:, 0] *= timeline.roughness[piece] == 0
        factors[:, columns.LEVEL, EACH_AXIS, at.mean_scatter] += of_mean
        own_readout = columns.READOUT.start + EACH_AXIS
        factors[:, own_readout, EACH_AXIS, at.scale_scatter] += sigma[:, SCALE] * size["scale_scatter"]

    def squares(self, estimate: Estimate) -> Mapping[str, Floats]:
        system = estimate.system
        return {
            "mean_scatter": estimate.squares(system.at.mean_scatter, system.timeline.measured),
            "scale_scatter": estimate.squares(system.at.scale_scatter),
        }

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        size = solution.system.amplitude
        return widening_variables(np.hypot(1, np.r_[size["mean_scatter"], size["scale_scatter"]]))
