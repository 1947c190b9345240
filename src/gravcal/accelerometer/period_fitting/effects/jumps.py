"""Jumps of the bias: at most one in a link.

    calibrated = ... + jump × (1 after it)        and the next link's level takes the jump over

A jump that the readouts show has their step's time and size as its prior. A hidden one, which only the references and
the readouts' means show, lies anywhere about its link, whose window is then of no use.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d

from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Course, Factor
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, NEAR, Claim, Effect
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.jump_list import Jump, jump_variables
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.period_fitting.unknowns import ONE, Block, Fresh
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.earth.timescales import DAY
from gravcal.estimation.chain import pieces

# A jump that is not applied keeps a sigma too small to matter, so that the smoother tells what the data say of it.
_NO_JUMP = 3e-4
# In sigmas. Chance gives a hidden jump about once in three hundred years.
_HIDDEN, _STILL_HIDDEN = 5.0, 3.0
_CHI_SQUARE_RANGE = 9.0
# A jump is listed on the axes where it is at least this many sigmas, and a hidden one at least on the clearest.
_LISTED = 4.0


def _implied(system: System) -> tuple[Floats, Floats]:
    """The jump that each link's step in the readouts implies, and its sigma."""
    size, sigma = (NANO * system.timeline.of_steps(f"step_{name}") for name in ("size", "sigma"))
    scale = system[Scales].guess
    return -scale * size, np.maximum(np.abs(scale) * sigma, _NO_JUMP)


def _clear_axes(sigmas: Floats, is_sure: bool = False) -> list[int]:
    return np.flatnonzero(np.abs(sigmas) >= min(_LISTED, np.abs(sigmas).max() if is_sure else np.inf)).tolist()


def _readout_changes(system: System) -> Floats:
    """From the window before each link to the one after it, as the change of the bias that would cause it."""
    timeline, links = system.timeline, np.arange(len(system.timeline))
    seen, readout = np.flatnonzero(timeline.observed), timeline.mean_readout
    before = seen[np.maximum(np.searchsorted(seen, links) - 1, 0)]
    after = seen[np.minimum(np.searchsorted(seen, links, side="right"), len(seen) - 1)]
    comparable = (before < links) & (after > links) & (timeline.segment[before] == timeline.segment[after])
    return -system[Scales].guess * (readout[after] - readout[before]) * (comparable & timeline.is_instrument)[:, None]


@dataclass(frozen=True, eq=False)
class Jumps(Effect):
    """The first index of each field is the link."""

    guess: Floats
    hidden_sigma: Floats
    """The prior of a hidden jump on each axis, or 0."""
    span: Ints
    """The first and the last link in which that jump may lie."""

    @classmethod
    def first(cls, system: System) -> Self:
        count = len(system.timeline)
        return cls(np.zeros((count, 3)), np.zeros((count, 3)), np.zeros((count, 2), int))

    @property
    def spoiled(self) -> Bools:
        return np.asarray(self.hidden_sigma.any(axis=1))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"jump": Fresh((3,))}

    def _prior(self, system: System) -> tuple[Floats, Floats]:
        shows, (size, sigma) = system.timeline.clear_steps[:, None], system.once(_implied)
        return shows * size, np.where(shows, sigma, np.maximum(self.hidden_sigma, _NO_JUMP))

    def _rows(self, system: System, piece: slice) -> Floats:
        rows, (mean, sigma) = system.zeros(piece, 3), system.once(self._prior)
        rows[..., ONE], rows[:, EACH_AXIS, system.at.jump] = mean[piece], sigma[piece]
        return rows

    def _own(self, system: System) -> Floats:
        return system[Scales].in_own_units(self.guess)

    def _whole_rows(self, system: System, piece: slice) -> Floats:
        """With δS."""
        rows, own = self._rows(system, piece), system.once(self._own)[piece, None] * system.timeline.measured_axes
        system.add_scale_change(rows[:, None], piece, own)
        return rows

    def motion(self, system: System, piece: slice) -> Iterator[tuple[Ints, Floats]]:
        yield system.at.level, self._rows(system, piece)

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, columns.STEP] += self._rows(system, piece)

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        own[:, columns.STEP] += system.once(self._own)[piece]

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        is_instrument = estimate.system.timeline.is_instrument
        return replace(self, guess=estimate.values(self._whole_rows)) if is_instrument else self, 0.0

    def _evidence(self, estimate: Estimate) -> tuple[Floats, Floats]:
        """The score of a jump in each link and its information, from the references alone."""
        smoothed, places, (mean, sigma) = estimate.smoothed, estimate.system.at.jump, self._prior(estimate.system)
        precision = np.linalg.inv(np.concatenate([smoothed.covariance(piece, places) for piece in pieces(len(mean))]))
        information = (precision - np.eye(3)) / (sigma[:, :, None] * sigma[:, None, :])
        strengths, ways = np.linalg.eigh(information)
        information = (ways * np.maximum(strengths, 1e-7)[:, None]) @ ways.transpose(0, 2, 1)
        return np.matvec(precision, smoothed.mean[:, places]) / sigma + np.matvec(information, mean), information

    def claim(self, estimate: Estimate) -> Claim:
        score, information = self._evidence(estimate)
        shows = estimate.system.timeline.clear_steps
        # An orbit that jumps leaves the readouts as they were, but a bias that jumps must move them.
        strength, change = np.einsum("kii->ki", information), _readout_changes(estimate.system)
        moved = np.sign(score) * change > np.abs(score / strength) / 2
        hidden = np.where(moved & ~shows[:, None], np.abs(score) / np.sqrt(strength), 0).max(axis=1)
        # A jump beside a wild window more likely lies in it, as that explains both.
        is_wild = (estimate.system.weight.min(axis=1) < 1) & ~shows
        hidden = np.where(is_wild, 1.01 * maximum_filter1d(hidden, 3), hidden)
        new = hidden * ~self.spoiled

        def granted(has_won: Bools) -> Effect:
            found, span = has_won & (new > _HIDDEN), self.span.copy()
            for link in np.flatnonzero(found).tolist():
                near = np.arange(max(link - NEAR, 0), min(link + NEAR + 1, len(found)))
                span[link] = near[hidden[near] ** 2 >= hidden[link] ** 2 - _CHI_SQUARE_RANGE][[0, -1]]
            hides = found | (self.spoiled & (hidden > _STILL_HIDDEN))
            return replace(self, hidden_sigma=2 * np.abs(change) * hides[:, None], span=span)

        return Claim(new, granted)

    def _times(self, system: System) -> Times:
        """A hidden jump is put in the middle of its link."""
        timeline = system.timeline
        return np.where(self.spoiled, timeline.start + (timeline.end - timeline.start) // 2, timeline.step_time)

    def node_times(self, system: System, piece: slice) -> Times:
        applied = system.timeline.clear_steps[piece, None] | system.spoiled[piece, None]
        time = np.where(applied, system.once(self._times)[piece, None], np.datetime64("NaT", "ns"))
        return np.hstack([time - JUST_BEFORE, time])

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        after = time >= estimate.system.once(self._times)[piece, None]
        rows += after[:, :, None, None] * self._whole_rows(estimate.system, piece)[:, None]

    def _listed(self, estimate: Estimate) -> list[Jump]:
        timeline, times, jumps = estimate.system.timeline, estimate.system.once(self._times), []
        for link in np.flatnonzero(timeline.clear_steps | self.spoiled).tolist():
            piece = slice(link, link + 1)
            (size,), (sigma,) = estimate.in_piece(piece, self._whole_rows(estimate.system, piece)) / NANO
            # The readouts show a jump clearly even on an axis whose scale is weak.
            (own_size,), (own_sigma,) = estimate.in_piece(piece, self._rows(estimate.system, piece))
            earliest = latest = times[link]
            if self.hidden_sigma[link].any():
                # A window hardly feels its own ends.
                (first, last), slack = self.span[link], (timeline.end[link] - timeline.start[link]) // columns.PARTS
                earliest, latest = timeline.start[first] - slack, timeline.end[last] + slack
            for axis in _clear_axes(own_size / own_sigma * timeline.measured_axes, self.spoiled[link]):
                jumps.append(Jump(axis, times[link], earliest, latest, size[axis], sigma[axis]))
        return jumps

    def completed(self, solution: Solution, course: Course) -> Course:
        system, nodes = solution.system, solution.nodes
        after = nodes.time >= system.once(self._times)[nodes.link]
        course.reference_readout[:] -= after * system.once(self._own)[nodes.link].T / NANO
        for jump in self._listed(solution.estimate) if system.settings.bias == "auto" else ():
            if jump.latest > jump.earliest:
                # The chance that an epoch lies on the other side of the jump than we have put it.
                edges = (np.array([jump.earliest, jump.time, jump.latest]) - jump.time) / DAY
                wrong = np.interp((nodes.time - jump.time) / DAY, edges, [0, 0.5, 0])
                course.covariance[jump.axis, Factor.ONE, Factor.ONE] += wrong * jump.size**2
        return course

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        """With the steps that the readouts alone have sized."""
        system, jumps = solution.system, self._listed(solution.estimate)
        changes, scale = system.timeline.changes, system[Scales].guess
        for step, variance in zip(changes.steps, changes.step_variances, strict=True):
            size, sigma = -scale * step.size, np.abs(scale) * np.sqrt(variance)
            for axis in _clear_axes(size / np.maximum(sigma, 1e-30)):
                jumps.append(Jump(axis, step.start, step.start, step.start, size[axis], sigma[axis]))
        return jump_variables(
            sorted(jumps, key=lambda jump: jump.time), applied=solution.system.settings.bias == "auto"
        )
