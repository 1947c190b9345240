"""From the estimated unknowns to the calibration that is stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Calibration, Course, Factor, Terms
from gravcal.accelerometer.period_fitting.effect import EACH_AXIS
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.storage import Stored
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.timescales import DAY, duration
from gravcal.estimation.chain import pieces
from gravcal.orbit.fitting.fine_force import PARTS

# Before the first window and after the last, nodes lie this many days out.
_BEYOND_DAYS = 0.05 * 2.0 ** np.arange(17)
# From our units to SI, for each `Factor`.
_UNITS = np.array([1 / NANO, 1, 1, 1, 1 / NANO, 1 / NANO])


class Nodes(NamedTuple):
    """The times at which the calibration is stored. The first index is the node."""

    time: Times
    link: Ints
    bias: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """What it gives is in SI."""

    estimate: Estimate
    terms: Terms

    @property
    def system(self) -> System:
        return self.estimate.system

    def _bias_rows(self, piece: slice, time: Times) -> Floats:
        rows = self.system.zeros(piece, time.shape[1], 3)
        for effect in self.system.each(Stored):
            effect.add_bias(self.estimate, piece, time, rows)
        return rows

    def _coefficient_rows(self, piece: slice) -> Floats:
        rows = self.system.zeros(piece, len(Factor), 3)
        for effect in self.system.each(Stored):
            effect.add_coefficients(self.system, piece, rows)
        return rows

    def _node_times(self, piece: slice) -> Times:
        """(link, point): the start of each part, and what the effects ask for. Where they ask for none, the start."""
        start, end = self.system.timeline.start[piece, None], self.system.timeline.end[piece, None]
        asked = (effect.node_times(self.system, piece) for effect in self.system.each(Stored))
        time = np.hstack([start + (end - start) // PARTS * np.arange(PARTS), *(a for a in asked if a is not None)])
        return np.where(np.isnat(time), start, time)

    def _mean_bias_rows(self, piece: slice) -> Floats:
        """The bias is a straight line between nodes."""
        start, end = self.system.timeline.start[piece, None], self.system.timeline.end[piece, None]
        time = np.sort(np.hstack([np.minimum(np.maximum(self._node_times(piece), start), end), end]))
        steps = np.pad(np.diff(time) / np.maximum(time[:, -1:] - time[:, :1], JUST_BEFORE), ((0, 0), (1, 1)))
        return np.einsum("kp,kpau->kau", (steps[:, :-1] + steps[:, 1:]) / 2, self._bias_rows(piece, time))

    def _coefficients(self) -> tuple[Floats, Floats]:
        """The terms that fit the windows' mean biases best, and their covariance."""
        timeline, count = self.system.timeline, len(self.terms)
        # (kind, link, term)
        fitting = np.zeros((3, len(timeline), count))
        for kind, rows in enumerate(self.terms.rows(timeline.of_centres())):
            own = np.flatnonzero(rows.any(axis=0))
            size = np.linalg.norm(rows[:, own], axis=0)
            fitting[kind][np.ix_(timeline.observed, own)] = np.linalg.pinv(rows[:, own] / size).T / size

        def rows_of(piece: slice) -> Floats:
            others = self._coefficient_rows(piece)
            scale, per_kelvin = (
                others[:, Factor.READOUT_X + EACH_AXIS, EACH_AXIS],
                others[:, Factor.DELAYED_TEMPERATURE],
            )
            kinds = [self._mean_bias_rows(piece) / NANO, scale, per_kelvin / NANO]
            return np.einsum("ikt,ikau->katu", fitting[:, piece], kinds).reshape(len(others), 3 * count, -1)

        values, covariance = self.estimate.smoothed.summed(rows_of)
        values = np.where(timeline.measured_axes[:, None], values.reshape(3, count), np.nan)
        return values, covariance.reshape(3, count, 3, count)

    def _nodes_at(self, piece: slice, time: Times) -> Nodes:
        """`time` is (link, point). A time that a link has twice counts once."""
        smoothed, points = self.estimate.smoothed, time.shape[1]
        bias = self._bias_rows(piece, time)
        rows = np.concatenate([bias, self._coefficient_rows(piece)[:, Factor.ONE + 1 :]], axis=1)
        covariance = np.stack([smoothed.covariance(piece, rows[:, :, axis]) for axis in range(3)], axis=1)
        own = np.column_stack([np.arange(points), np.tile(points + np.arange(len(Factor) - 1), (points, 1))])
        covariance = covariance[:, :, own[:, :, None], own[:, None]].swapaxes(1, 2) * np.outer(_UNITS, _UNITS)
        values = np.einsum("kpau,ku->kpa", bias, smoothed.mean[piece]) / NANO
        link, point = np.divmod(np.unique(time, return_index=True)[1], points)
        return Nodes(time[link, point], piece.start + link, values[link, point], covariance[link, point])

    @cached_property
    def nodes(self) -> Nodes:
        timeline, parts = self.system.timeline, []
        for piece in pieces(len(timeline)):
            # A break gives the last instant before it.
            parts.append(self._nodes_at(piece, self._node_times(piece) - JUST_BEFORE * timeline.is_break[piece, None]))
        for link, time in (
            (0, timeline.start[0] - duration(86400 * _BEYOND_DAYS)),
            (len(timeline) - 1, timeline.end[-1] + duration(86400 * np.r_[0, _BEYOND_DAYS])),
        ):
            parts.append(self._nodes_at(slice(link, link + 1), time[None]))
        nodes = Nodes(*map(np.concatenate, zip(*parts, strict=True)))
        del parts
        order = np.unique(nodes.time, return_index=True)[1]
        return Nodes._make(column[order] for column in nodes)

    @cached_property
    def calibration(self) -> Calibration:
        plain, time = Calibration(self.terms, *self._coefficients()), self.nodes.time
        departure = np.zeros((3, len(time)))
        if self.system.settings.bias == "auto":
            departure = np.nan_to_num(self.nodes.bias.T - plain.at(time)[0][:, 0])
        # The effects add to the covariance in place: a long period has no room for a copy.
        covariance = np.moveaxis(self.nodes.covariance, 0, -1)
        course = Course(time, departure, covariance, np.zeros((3, 3)), np.zeros((3, len(time))), np.zeros(3), 0.0)
        for effect in self.system.each(Stored):
            course = effect.completed(self, course)
        return Calibration(self.terms, plain.coefficients, plain.covariance, course)

    @cached_property
    def wander(self) -> Floats:
        """The rms on each axis of the bias's changes that the calibration does not follow."""
        timeline = self.system.timeline
        square = sum((effect.unfollowed_variance(self) for effect in self.system.each(Stored)), np.zeros(3)) / NANO**2
        if self.system.settings.bias != "auto":
            time = self.nodes.time
            inside = timeline.observed[np.searchsorted(timeline.end, time[:-1]).clip(max=len(timeline) - 1)]
            inside &= (time[:-1] >= timeline.start[0]) & (time[:-1] < timeline.end[-1])
            missed = (self.nodes.bias[:-1].T - self.calibration.at(time[:-1])[0][:, 0])[:, inside]
            square += np.average(np.nan_to_num(missed) ** 2, axis=1, weights=(np.diff(time) / DAY)[inside])
        return np.sqrt(square)

    def warnings(self, trend: xr.Dataset) -> list[str]:
        return [text for effect in self.system.each(Stored) for text in effect.warnings(self.system, trend)]
