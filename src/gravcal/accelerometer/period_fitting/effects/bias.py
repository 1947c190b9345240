"""The bias of each axis: a level and a slope, each of which walks at random.

    calibrated = ... + b(t)        db = slope dt + walk √dt w₁        d slope = bend √dt w₂

b is a straight line over each part of a link, and starts afresh at a break. REML finds `walk` and `bend`. They start
so large that the windows' means say nothing of the scale. A rough instrument's walk adds to it, and so do the
errors of `timeline.changes`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.known import agree
from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Course, Factor
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, VAGUE, Effect
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import FIRST_LINK, Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import ONE, Amplitude, Block, Carried, Fresh
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.earth.timescales import DAY
from gravcal.sampling.series import ACCELERATION
from gravcal.store import AXES, variable

_VAGUE_SLOPE = 1e3
# The weight of what is known of an instrument's walk, in degrees of freedom.
_KNOWN_DOF = 4.0
_NODES = columns.PARTS + 1
_EACH_NODE = np.arange(_NODES)


def _shares(timeline: Timeline, link: Ints, time: Times) -> Floats:
    """What the bias at each time takes from the nodes of its link. Beyond the link, the nearest node holds."""
    start, end = timeline.start[link], timeline.end[link]
    fraction = np.clip((time - start) / np.maximum(end - start, JUST_BEFORE), 0, 1)
    return np.asarray(np.maximum(1 - np.abs(columns.PARTS * fraction[..., None] - _EACH_NODE), 0))


def _days_beyond(timeline: Timeline, time: Times) -> Floats:
    """Negative before the first link."""
    return np.minimum((time - timeline.start[0]) / DAY, 0) + np.maximum((time - timeline.end[-1]) / DAY, 0)


def _middles(system: System) -> Bools:
    """The middle window of each segment, where the user's prior of its bias applies."""
    timeline, middles = system.timeline, np.zeros(len(system.timeline), bool)
    for segment in np.unique(timeline.segment[timeline.observed]):
        own = np.flatnonzero(timeline.observed & (timeline.segment == segment))
        middles[own[len(own) // 2]] = True
    return middles


@dataclass(frozen=True, eq=False)
class Bias(Effect):
    guess: Floats
    """(links, node, 3): b at the start and at each part's end."""
    drift_expected: Bools
    """The axes on which the instrument's known drift is the first slope's prior, since the data agree with it."""

    AMPLITUDES: ClassVar = {
        "walk": Amplitude(first=100.0, usual=3.0),  # nm/s² per √day
        "bend": Amplitude(first=100.0, usual=1.0),  # nm/s² per day, per √day
    }

    @classmethod
    def first(cls, system: System) -> Self:
        return cls(np.zeros((len(system.timeline), _NODES, 3)), np.zeros(3, bool))

    def unknowns(self, system: System) -> Mapping[str, Block]:
        steps, drift = Fresh((columns.PARTS, 3)), np.full(3, _VAGUE_SLOPE)
        if system.instrument:
            drift = np.where(self.drift_expected, system.instrument.drift_sigma, drift)
        return {"walk": steps, "bend": steps, "level": Carried((3,), VAGUE), "slope": Carried((3,), drift)}

    def _steps(self, system: System, piece: slice) -> tuple[Floats, Floats, Floats]:
        """The length of a part, and the sigmas of the level's and the slope's steps in it."""
        days, is_break = system.timeline.days[piece, None] / columns.PARTS, system.timeline.is_break[piece, None]
        walk, bend = (system.amplitude[name] * np.sqrt(days) for name in ("walk", "bend"))
        walk[:, 0] = np.hypot(walk[:, 0], system.timeline.roughness[piece] * np.sqrt(days[:, 0]))
        walk = np.sqrt(walk[:, None] ** 2 + system[Scales].guess ** 2 * system.timeline.change_variance[piece])
        return days, np.where(is_break[:, None], VAGUE, walk), np.where(is_break, _VAGUE_SLOPE, bend)

    def _rows(self, system: System, piece: slice, nodes: Ints = _EACH_NODE) -> Floats:
        """(link, node, 3, u)."""
        at, rows, (days, walk, bend) = system.at, system.zeros(piece, len(nodes), 3), self._steps(system, piece)
        # (node, part, 1): how many parts have gone by since the middle of each.
        since = np.maximum(nodes[:, None, None] - np.arange(columns.PARTS)[:, None] - 0.5, 0)
        rows[:, :, EACH_AXIS, at.level], rows[:, :, EACH_AXIS, at.slope] = 1, (days * nodes)[:, :, None]
        rows[:, :, EACH_AXIS, at.walk] = walk[:, None] * (since > 0)
        rows[:, :, EACH_AXIS, at.bend] = (bend * days)[:, None, None] * since
        return rows

    def _last_slope_rows(self, system: System, piece: slice) -> Floats:
        rows = system.rows_of(system.at.slope, piece)
        rows[:, EACH_AXIS, system.at.bend] = self._steps(system, piece)[2][:, None]
        return rows

    def motion(self, system: System, piece: slice) -> Iterator[tuple[Ints, Floats]]:
        yield system.at.level, self._rows(system, piece, _EACH_NODE[-1:])[:, 0]
        yield system.at.slope, self._last_slope_rows(system, piece)

    def _own(self, system: System) -> Floats:
        """The guess in the readouts' own units.

        On y and z the orbit's offsets are far larger than any slow change of the true acceleration. A guess from the
        orbit alone would carry their noise into the scale, so there all that is slow in the readouts is taken for bias.
        """
        timeline, own = system.timeline, system[Scales].in_own_units(self.guess)
        if system.with_model or not timeline.is_instrument:
            return own
        slow = timeline.of_windows("slow_parts") * (NANO * timeline.factor_units)
        parts = slow @ system.own_factors(slice(0, len(timeline)), but=self)
        places = np.arange(len(own))[:, None] + np.linspace(0, 1, _NODES)
        for axis in columns.REFERENCE_AXES:
            if (seen := timeline.measured[:, axis]).any():
                own[:, :, axis] = -np.interp(places, places[seen].ravel(), parts[seen, :, axis].ravel())
                own[seen, :, axis] = -parts[seen, :, axis]
        return own

    def _mean_own(self, system: System) -> Floats:
        return system.once(self._own)[system.timeline.observed].mean(axis=(0, 1)) * system.timeline.measured_axes

    def _add_nodes(self, factors: Floats, nodes: Floats) -> None:
        factors[:, columns.LEVEL] += nodes[:, 0]
        factors[:, columns.SHAPE] += nodes[:, 1:] - nodes[:, :1]

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        self._add_nodes(rows, self._rows(system, piece))

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        self._add_nodes(own, system.once(self._own)[piece])

    def _whole_rows(self, system: System, piece: slice) -> Floats:
        """With δS. Other axes' readouts count from their own moving bias, so that only its mean is left of theirs."""
        rows, own = self._rows(system, piece), system.once(self._own)[piece] * system.timeline.measured_axes
        system.add_scale_change(rows, piece, own, system.once(self._mean_own))
        return rows

    def prior_rows(self, system: System, piece: slice) -> Iterator[Floats]:
        for name, prior in system.priors.items():
            if prior.bias is not None and prior.bias_sigma is not None:
                stored = self._whole_rows(system, piece).mean(axis=1) + system[Scales].bias_rows(system, piece)
                rows = stored[:, [AXES.index(name)]]
                rows[..., ONE] -= NANO * prior.bias
                yield rows * system.once(_middles)[piece, None, None] / (NANO * prior.bias_sigma)

    def squares(self, estimate: Estimate) -> Mapping[str, Floats]:
        """A known instrument hardly walks further in a day than it drifts, whatever a few hours of orbit say."""
        system = estimate.system
        days, steps, _ = self._steps(system, slice(0, len(system.timeline)))
        # A step that is mostly a rough instrument's, or the error of a change, says little of the walk.
        share = (system.amplitude["walk"] ** 2 * days)[:, None] / steps**2
        squares = {"walk": estimate.squares(system.at.walk, share), "bend": estimate.squares(system.at.bend)}
        if system.instrument:
            variance = system.amplitude["walk"] ** 2
            squares["walk"][1] += _KNOWN_DOF * variance / (variance + np.square(system.instrument.drift_sigma))
        return squares

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        system, expected = estimate.system, self.drift_expected
        if not system.timeline.is_instrument:
            return self, 0.0
        if system.instrument:
            (slope,), (sigma,) = estimate.in_piece(FIRST_LINK, system.rows_of(system.at.slope, FIRST_LINK))
            expected = agree(slope, sigma, np.zeros(3), np.array(system.instrument.drift_sigma), expected)
        improved = replace(self, guess=estimate.values(self._whole_rows), drift_expected=expected)
        return improved, np.inf if any(expected != self.drift_expected) else 0.0

    def _outer_slope(self, estimate: Estimate, after: bool) -> tuple[Floats, Floats]:
        """Beyond the windows the bias goes on at its last slope: its rows, (3, u), and its value in own units."""
        system, timeline = estimate.system, estimate.system.timeline
        piece = slice(len(timeline) - 1, len(timeline)) if after else FIRST_LINK
        rows = self._last_slope_rows(system, piece) if after else system.rows_of(system.at.slope, piece)
        (own,) = system[Scales].in_own_units(estimate.smoothed.values(piece, rows))
        own *= timeline.is_instrument * timeline.measured_axes
        system.add_scale_change(rows[:, None], piece, own)
        return rows[0], own

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        timeline, links = estimate.system.timeline, np.arange(piece.start, piece.stop)[:, None]
        rows += np.einsum("kpn,knau->kpau", _shares(timeline, links, time), self._whole_rows(estimate.system, piece))
        days = _days_beyond(timeline, time)
        for after, beyond in ((False, days < 0), (True, days > 0)):
            if beyond.any():
                rows[beyond] += days[beyond, None, None] * self._outer_slope(estimate, after)[0]

    def completed(self, solution: Solution, course: Course) -> Course:
        system, nodes = solution.system, solution.nodes
        own = np.vecmat(_shares(system.timeline, nodes.link, nodes.time), system.once(self._own)[nodes.link])
        days = _days_beyond(system.timeline, nodes.time)[:, None]
        first, last = (self._outer_slope(solution.estimate, after)[1] for after in (False, True))
        own += days * np.where(days > 0, last, first)
        course.reference_readout[:] += (system.once(self._mean_own) - own).T / NANO
        walk, bend = (system.amplitude[name] / NANO for name in ("walk", "bend"))
        course.covariance[:, Factor.ONE, Factor.ONE] += (np.abs(days) * walk**2 + np.abs(days) ** 3 / 3 * bend**2).T
        return course

    def unfollowed_variance(self, solution: Solution) -> Floats:
        """Between two nodes a random walk strays by a sixth of its step's variance.

        Interpolating the nodes' variances allows for that as far as the step is unknown.
        """
        system, timeline = solution.system, solution.system.timeline
        sigma = solution.estimate.with_sigmas(lambda _, piece: system.rows_of(system.at.walk, piece))[1]
        steps = system.amplitude["walk"] ** 2 * timeline.days[timeline.observed].mean() / columns.PARTS
        return steps / 6 * (1 - np.mean(sigma[timeline.observed] ** 2, axis=(0, 1)))

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        walk, bend = (solution.system.timeline.on_axes(solution.system.amplitude[name]) for name in ("walk", "bend"))
        return {
            "bias_walk": variable("axis", walk, "rms change in a day of the bias's random walk", ACCELERATION),
            "bias_bend": variable("axis", bend, "rms change in a day of the bias's daily drift", ACCELERATION),
        }

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        if known := system.instrument:
            for k in np.flatnonzero(system.timeline.measured_axes & ~self.drift_expected):
                yield (
                    f"The {AXES[k]} bias drifts by far more than the {known.drift_sigma[k]:g} nm/s² a day that is "
                    f"expected of {known.name}. The data have won, and the calibration follows them."
                )
