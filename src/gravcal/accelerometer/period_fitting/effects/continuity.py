"""The orbit goes on from one window into the next.

    the orbit's error at a window's end = that at the next window's start

Each window has equations in its two ends. The filter has freed an end that lies behind a long gap, a join or a missed
manoeuvre. Here the tie is also cut at a wild window, and wherever the two sides contradict each other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d

from gravcal.accelerometer.period_fitting.effect import NEAR, VAGUE, Effect
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import ONE, Block, Carried, Fresh
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints
from gravcal.estimation.chain import pieces
from gravcal.orbit.fitting.ends import UNITS
from gravcal.orbit.fitting.kalman.state_space import MOVING
from gravcal.store import flag_variable

# χ² of six degrees of freedom. A cut costs little, so chance may cut one tie in a thousand.
_CUT, _STILL_CUT = 22.5, 16.8


def _weights(system: System, piece: slice) -> Floats:
    return system.weights(piece)[:, 0] * (system.weight[piece, 0] == 1)


@dataclass(frozen=True, eq=False)
class Continuity(Effect):
    cut: Bools
    """The links whose end is not tied to the next one's start."""

    # Tied to its neighbours, a wild window would bend the bias between them, and so hide.
    COMES_LATE: ClassVar = True

    @classmethod
    def first(cls, system: System) -> Self | None:
        timeline = system.timeline
        return cls(np.zeros(len(timeline), bool)) if "end_equations" in timeline.windows else None

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"orbit_error": Carried((MOVING,), VAGUE), "orbit_error_change": Fresh((MOVING,))}

    def _end_rows(self, system: System, piece: slice) -> Floats:
        """Nothing is known of the end but by the window's equations."""
        start, change = (system.rows_of(own, piece) for own in (system.at.orbit_error, system.at.orbit_error_change))
        return start + VAGUE * change

    def motion(self, system: System, piece: slice) -> Iterator[tuple[Ints, Floats]]:
        yield system.at.orbit_error, self._end_rows(system, piece)

    def _rows(self, system: System, piece: slice) -> Floats:
        """The end's equations, then the start's."""
        timeline, local = system.timeline, system.window_rows(piece)
        ends = np.concatenate([self._end_rows(system, piece), system.rows_of(system.at.orbit_error, piece)], axis=1)
        # The offsets change from link to link, so it is the whole error that goes on, and not what they leave of it.
        offsets = timeline.of_windows("end_offsets", piece) @ local[:, : len(columns.OFFSETS)]
        ends = np.tile(UNITS, 2)[:, None] * ends - offsets
        equations = timeline.without_jitter(timeline.of_windows("end_equations", piece), piece)
        rows = timeline.of_windows("end_factors", piece) @ ends + (equations * timeline.unknown_units) @ local
        rows[:, :, ONE] -= timeline.of_windows("end_misfit", piece)
        return rows * np.sqrt(_weights(system, piece))[:, None, None]

    def prior_rows(self, system: System, piece: slice) -> Iterator[Floats]:
        rows = self._rows(system, piece)
        rows[self.cut[piece], :MOVING] = 0
        yield rows

    def _chi_square(self, estimate: Estimate, piece: slice) -> Floats:
        """Of each link's end, against all the other equations."""
        rows = self._rows(estimate.system, piece)[:, :MOVING]
        residual, fitted = estimate.smoothed.values(piece, rows), estimate.smoothed.covariance(piece, rows)
        variances, ways = np.linalg.eigh(np.eye(MOVING) + np.where(self.cut[piece, None, None], fitted, -fitted))
        return np.sum(np.vecmat(residual, ways) ** 2 / np.maximum(variances, 1e-6), axis=1)

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        chi_square = np.concatenate([self._chi_square(estimate, piece) for piece in pieces(len(self.cut))])
        tied = chi_square * ~self.cut
        worst = (tied > _CUT) & (tied == maximum_filter1d(tied, 2 * NEAR + 1))
        # Beside a window that has no ties, nothing speaks for or against a cut.
        is_untied = _weights(estimate.system, slice(0, len(tied))) == 0
        cut = worst | (self.cut & ((chi_square > _STILL_CUT) | is_untied | np.roll(is_untied, -1)))
        return replace(self, cut=cut), float(any(cut != self.cut))

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        cut = solution.system.timeline.on_windows(self.cut, 0)
        text = "whether the orbit at the window's end contradicts the next window, and is not tied to it"
        return {"orbit_cut": flag_variable("window", cut, text, {0: "no", 1: "yes"})}
