"""The scale of each axis: the diagonal of S.

    calibrated = ... + S (r - r₀)

r is the readout and r₀ its mean. The unknowns are the departures from the guess: one for each axis, or one between each
two breaks. The stored bias is that for r itself, and so takes in -S r₀.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.known import agree
from gravcal.accelerometer.period_fitting.calibration import Course, Factor
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS, Effect
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import ONE, Block, Shared
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.estimation.chain import pieces
from gravcal.store import AXES

_VAGUE_SCALE = 1e4
# A guess that might be 0 would make nonsense of all that is divided by it.
_SIGNIFICANT = 2.5


def _segments(system: System) -> Ints:
    """Those that have a scale of their own."""
    timeline = system.timeline
    return np.unique(timeline.segment[timeline.observed]) if system.settings.scale == "piecewise" else np.zeros(1, int)


@dataclass(frozen=True, eq=False)
class Scales(Effect):
    guess: Floats
    is_free: Bools
    expected: Bools
    """The axes on which the instrument's known scale is the prior. The data must first be seen to agree with it."""

    @classmethod
    def first(cls, system: System) -> Self:
        fixed = np.array(system.settings.fixed_scale, float)
        return cls(np.nan_to_num(fixed, nan=1.0), np.isnan(fixed), np.zeros(3, bool))

    def in_own_units(self, calibrated: Floats) -> Floats:
        """The change of the readouts that makes as much of a calibrated acceleration."""
        return calibrated / np.where(self.guess, self.guess, 1)

    def unknowns(self, system: System) -> Mapping[str, Block]:
        sigma, mean = np.full(3, _VAGUE_SCALE), np.zeros(3)
        if known := system.instrument:
            sigma[self.expected] = np.array(known.scale_sigma)[self.expected]
            mean[self.expected] = (known.scale - self.guess)[self.expected]
        for name, prior in system.priors.items():
            if prior.scale is not None and prior.scale_sigma is not None:
                axis = AXES.index(name)
                sigma[axis], mean[axis] = prior.scale_sigma, prior.scale - self.guess[axis]
        return {"scale": Shared((len(system.once(_segments)), 3), sigma, mean)}

    def _mean_readout(self, timeline: Timeline, piece: slice) -> Floats:
        return timeline.mean_readout[piece] - timeline.reference_readout

    def add_factors(self, system: System, piece: slice, rows: Floats) -> None:
        timeline = system.timeline
        rows[:, columns.LEVEL, :, ONE] += self.guess * self._mean_readout(timeline, piece) * timeline.measured[piece]
        rows[:, columns.READOUT, :, ONE] += np.diag(self.guess)

    def add_own(self, system: System, piece: slice, own: Floats) -> None:
        own[:, columns.LEVEL] += self._mean_readout(system.timeline, piece)
        own[:, columns.READOUT] += np.eye(3)

    def _places(self, system: System, piece: slice) -> Ints:
        segments = system.once(_segments)
        return system.at.scale[np.minimum(np.searchsorted(segments, system.timeline.segment[piece]), len(segments) - 1)]

    def add_scale_change(self, system: System, piece: slice, rows: Floats, own: Floats, others: Floats) -> None:
        links = np.arange(len(rows))[:, None]
        rows[links, :, EACH_AXIS, self._places(system, piece)] += (own * self.is_free).transpose(0, 2, 1)

    def rows(self, system: System, piece: slice) -> Floats:
        """(link, axis, u): the scales themselves."""
        rows = system.zeros(piece, 1, 3)
        rows[..., ONE] = self.guess
        system.add_scale_change(rows, piece, system.timeline.measured_axes.astype(float))
        return rows[:, 0]

    def _open_axes(self, system: System) -> Bools:
        """Those of which the user has said nothing."""
        given = [name in system.priors and system.priors[name].scale is not None for name in AXES]
        return self.is_free & system.timeline.measured_axes & ~np.array(given)

    def _agrees_with_instrument(self, system: System, scale: Floats, sigma: Floats) -> Bools:
        if not (known := system.instrument):
            return self.expected
        agrees = agree(scale, sigma, np.array(known.scale), np.array(known.scale_sigma), self.expected)
        # One axis that is far off, as in a wrong unit, spoils the estimates of the others.
        return self._open_axes(system) & agrees[self._open_axes(system)].all()

    def improved(self, estimate: Estimate) -> tuple[Self, float]:
        system = estimate.system
        variance = [estimate.smoothed.shared_variance(self.rows(system, own)) for own in pieces(len(system.timeline))]
        weights = 1 / np.maximum(np.concatenate(variance), 1e-30)
        scale, sigma = np.average(estimate.values(self.rows), axis=0, weights=weights), weights.max(axis=0) ** -0.5
        expected = self._agrees_with_instrument(system, scale, sigma)
        is_known = self.is_free & (np.abs(scale) > _SIGNIFICANT * sigma) & system.timeline.measured_axes
        # The other axes most likely have the same unit.
        unit = 1000.0 ** np.round(np.mean(np.log10(np.abs(scale[is_known]))) / 3) if is_known.any() else 1.0
        scale = np.where(is_known, scale, np.where(self.is_free, unit, self.guess))
        if system.with_model:
            # Against the model each step is Newton's for a reciprocal, and runs away once it has passed 0.
            scale = np.where(scale * self.guess < self.guess**2 / 2, self.guess / 2, scale)
        moves = np.abs(scale - self.guess) / np.maximum(sigma, 1e-6 * np.abs(scale))
        return replace(self, guess=scale, expected=expected), max(moves.max(), any(expected != self.expected))

    def bias_rows(self, system: System, piece: slice) -> Floats:
        """(link, axis, u): its part of the stored bias."""
        return -self.rows(system, piece) * system.timeline.reference_readout[:, None]

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        rows += self.bias_rows(estimate.system, piece)[:, None]

    def add_coefficients(self, system: System, piece: slice, rows: Floats) -> None:
        rows[:, Factor.READOUT_X + EACH_AXIS, EACH_AXIS] += self.rows(system, piece)

    def completed(self, solution: Solution, course: Course) -> Course:
        course.reference_readout[:] += solution.system.timeline.reference_readout[:, None] / NANO
        return course

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        if known := system.instrument:
            scales, sigmas = trend["scale"].values, trend["scale_sigma"].values
            agrees = agree(scales, sigmas, np.array(known.scale), np.array(known.scale_sigma), self.expected)
            for k in np.flatnonzero(self._open_axes(system) & ~agrees):
                scale, sigma = scales[k], sigmas[k]
                yield (
                    f"The {AXES[k]} scale is {scale:.3g} ± {sigma:.1g}, where {known.name}'s is {known.scale[k]:g} ± "
                    f"{known.scale_sigma[k]:g}. The data have won. Check the readouts' units, signs and axes."
                )
