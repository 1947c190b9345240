"""From the smoother's unknowns to the calibration that is stored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Calibration, Course, Factor, Terms
from gravcal.accelerometer.period_fitting.jump_list import Jump
from gravcal.accelerometer.period_fitting.system import CROSS, DELAY_SIGMA_S, System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, duration
from gravcal.estimation.chain import Smoothed, pieces

# Before the first window and after the last, nodes lie this many days out.
_BEYOND_DAYS = 0.05 * 2.0 ** np.arange(17)
# From our units to SI, for each `Factor`.
_UNITS = np.array([1 / NANO, 1, 1, 1, 1 / NANO, 1 / NANO])
# A jump is listed on the axes where it is at least this many sigmas, or else on the clearest.
_LISTED = 4.0
# Good force models leave up to this much once a revolution. More may be the bias's, and so enters its sigma.
_USUAL_PERIODIC = 0.4e-9
_AXES = np.arange(3)


def _shares(fraction: Floats, jumped: Floats) -> Floats:
    """What the bias at this fraction of a link takes from each of `System.bias_rows`."""
    nodes = np.maximum(1 - np.abs(columns.PARTS * fraction[..., None] - np.arange(columns.PARTS + 1)), 0)
    return np.concatenate([nodes, jumped[..., None]], axis=-1)


class _Nodes(NamedTuple):
    """The first index is the node."""

    time: Times
    values: Floats
    covariance: Floats
    own_bias: Floats


@dataclass(frozen=True)
class Solution:
    """Everything is in SI."""

    system: System
    smoothed: Smoothed
    terms: Terms

    @cached_property
    def _jumped(self) -> Floats:
        """The share of each link that lies after its jump."""
        timeline = self.system.timeline
        return (timeline.end - self._jump_time) / np.maximum(timeline.end - timeline.start, JUST_BEFORE)

    @cached_property
    def _jump_time(self) -> Times:
        timeline = self.system.timeline
        middle = timeline.start + (timeline.end - timeline.start) // 2
        return np.where(self.system.guess.jump_hides, middle, timeline.step_time)

    def _mean_bias_rows(self, piece: slice, bias: Floats) -> Floats:
        shares = np.tile(np.r_[0.5, np.ones(columns.PARTS - 1), 0.5, 0] / columns.PARTS, (len(bias), 1))
        shares[:, -1] = self._jumped[piece]
        return np.einsum("kn,knau->kau", shares, bias)

    def _coefficients(self) -> tuple[Floats, Floats]:
        """The terms that fit the windows' mean biases best, and their covariance."""
        timeline, count = self.system.timeline, len(self.terms)
        centres = timeline.of_centres()
        # (kind, link, term)
        fitting = np.zeros((3, len(timeline), count))
        for kind, rows in enumerate(self.terms.rows(centres)):
            own = np.flatnonzero(rows.any(axis=0))
            size = np.linalg.norm(rows[:, own], axis=0)
            fitting[kind][np.ix_(timeline.observed, own)] = np.linalg.pinv(rows[:, own] / size).T / size

        def rows_of(piece: slice) -> Floats:
            bias, factors = self.system.calibration_rows(piece)
            kinds = [self._mean_bias_rows(piece, bias) / NANO, factors[:, _AXES, _AXES], factors[:, 3] / NANO]
            return np.einsum("ikt,ikau->katu", fitting[:, piece], kinds).reshape(len(bias), 3 * count, -1)

        values, covariance = self.smoothed.summed(rows_of)
        values = np.where(self.system.measured_axes[:, None], values.reshape(3, count), np.nan)
        return values, covariance.reshape(3, count, 3, count)

    def _at(self, piece: slice, bias: Floats, factors: Floats) -> tuple[Floats, Floats]:
        """The coefficients, (link, point, 3, `Factor`), and their covariance. `bias` is (link, point, 3, u)."""
        links, points, _, size = bias.shape
        others = np.zeros((links, 3, len(Factor) - 1, size))
        others[:, :, :-1] = factors.transpose(0, 2, 1, 3)
        others[:, :, -1, self.system.unknowns.delay] = self.system.delay_effect()
        rows = np.concatenate([bias.transpose(0, 2, 1, 3), others], axis=2)
        values = self.smoothed.values(piece, rows.reshape(links, -1, size)).reshape(rows.shape[:3])
        covariance = np.stack([self.smoothed.covariance(piece, rows[:, axis]) for axis in range(3)], axis=1)
        own = np.column_stack([np.arange(points), np.tile(points + np.arange(len(Factor) - 1), (points, 1))])
        covariance = covariance[:, :, own[:, :, None], own[:, None]].swapaxes(1, 2)
        return values[:, :, own].swapaxes(1, 2) * _UNITS, covariance * np.outer(_UNITS, _UNITS)

    def _inner_nodes(self, piece: slice) -> _Nodes:
        """The start of each part, and both sides of each jump. A break gives the last instant before it."""
        timeline, guess, jump_time = self.system.timeline, self.system.guess, self._jump_time[piece, None]
        start, length = timeline.start[piece, None], (timeline.end - timeline.start)[piece, None]
        time = np.hstack(
            [start + length // columns.PARTS * np.arange(columns.PARTS), jump_time - JUST_BEFORE, jump_time]
        )
        fraction = np.maximum((time - start) / np.maximum(length, JUST_BEFORE), 0)
        kept = np.ones(time.shape, bool)
        kept[:, -2:] = (guess.jump_shows | guess.jump_hides)[piece, None]
        kept[timeline.is_break[piece]] = np.arange(time.shape[1]) == columns.PARTS
        bias, factors = self.system.calibration_rows(piece)
        shares = _shares(fraction, (time >= jump_time).astype(float))
        values, covariance = self._at(piece, np.einsum("kpn,knau->kpau", shares, bias), factors)
        return _Nodes(time[kept], values[kept], covariance[kept], (shares @ self.system.own_bias[piece])[kept])

    def _outer_nodes(self, side: int) -> _Nodes:
        """The bias goes on at its last slope, ever less surely. `side` is -1 before the windows and 1 after them."""
        system, timeline, amplitude = self.system, self.system.timeline, self.system.guess.amplitude
        piece = slice(0, 1) if side < 0 else slice(len(timeline) - 1, len(timeline))
        (bias, factors), slope = system.calibration_rows(piece), system.bias_rows(piece)[1]
        edge, days = (timeline.start[0], _BEYOND_DAYS) if side < 0 else (timeline.end[-1], np.r_[0, _BEYOND_DAYS])
        shares = _shares(np.array(float(side > 0)), np.array(float(side > 0)))
        slope[..., system.unknowns.bend] *= side > 0
        # In the readouts' units, which δS multiplies.
        own_slope = self.smoothed.values(piece, slope) / np.where(system.guess.scale, system.guess.scale, 1)
        own_slope *= system.is_instrument * system.measured_axes
        system.add_scale_change(slope[:, None], piece, 0 * own_slope[:, None], own_slope[:, None])
        rows = np.einsum("n,knau->kau", shares, bias)[:, None] + side * days[:, None, None] * slope[:, None]
        values, covariance = self._at(piece, rows, factors)
        drift = np.outer(days, amplitude["walk"] ** 2) + np.outer(days**3 / 3, amplitude["bend"] ** 2)
        covariance[0, :, :, 0, 0] += drift / NANO**2
        own_bias = shares @ system.own_bias[piece] + side * days[:, None] * own_slope
        return _Nodes(edge + side * duration(86400 * days), values[0], covariance[0], own_bias)

    @cached_property
    def _nodes(self) -> _Nodes:
        parts = [*map(self._inner_nodes, pieces(len(self.system.timeline))), *map(self._outer_nodes, (-1, 1))]
        nodes = _Nodes(*map(np.concatenate, zip(*parts, strict=True)))
        del parts
        order = np.unique(nodes.time, return_index=True)[1]
        return _Nodes._make(column[order] for column in nodes)

    @cached_property
    def calibration(self) -> Calibration:
        system, (time, values, covariance, own_bias) = self.system, self._nodes
        # The covariance is added to in place: a long period has no room for a copy, and nothing else reads it.
        plain = Calibration(self.terms, *self._coefficients())
        departure = np.zeros((3, len(time)))
        if system.settings.bias == "auto":
            departure = np.nan_to_num(values[:, :, Factor.ONE].T - plain.at(time)[0][:, 0])
            for jump in self.jumps:
                # The chance that an epoch lies on the other side of the jump than we have put it.
                wrong = np.interp(
                    (time - jump.time) / DAY,
                    (np.array([jump.earliest, jump.time, jump.latest]) - jump.time) / DAY,
                    [0, 0.5, 0],
                )
                covariance[:, jump.axis, 0, 0] += (jump.latest > jump.earliest) * wrong * jump.size**2
        cross_scale = np.zeros((3, 3))
        cross_scale[CROSS] = values[0, :, Factor.READOUT_X : Factor.READOUT_Z + 1][CROSS]
        withheld = np.zeros((3, len(Factor)))
        withheld[CROSS[0], Factor.READOUT_X + CROSS[1]] = (
            system.settings.cross_scale_sigma * system.guess.cross_withheld
        )
        covariance += withheld[:, :, None] * withheld[:, None, :]
        course = Course(
            time,
            departure,
            np.moveaxis(covariance, 0, -1),
            cross_scale,
            (system.reference_readout + system.mean_own_bias - own_bias).T / NANO,
            -system.guess.own_per_kelvin / NANO,
            self.delay_s[0],
        )
        return Calibration(self.terms, plain.coefficients, plain.covariance, course)

    @property
    def delay_s(self) -> tuple[float, float]:
        """And its sigma. The search has left nothing of the delay's own unknown."""
        at = self.system.unknowns
        (variance,) = self.smoothed.variance(slice(0, 1), np.eye(at.size)[None, [at.delay]])[0]
        return self.system.guess.delay_s, self.system.estimates_delay * DELAY_SIGMA_S * float(np.sqrt(variance))

    def _each(self, rows_of: Callable[[slice], Floats]) -> Floats:
        """(2, link, row): values and sigmas."""
        parts = []
        for piece in pieces(len(self.system.timeline)):
            rows = rows_of(piece)
            parts.append(
                [self.smoothed.values(piece, rows), np.sqrt(np.maximum(self.smoothed.variance(piece, rows), 0))]
            )
        return np.concatenate(parts, axis=1)

    @cached_property
    def jumps(self) -> list[Jump]:
        timeline, guess, jumps = self.system.timeline, self.system.guess, []
        sizes, sigmas = self._each(lambda piece: self.system.calibration_rows(piece)[0][:, -1]) / NANO
        # The readouts show a jump clearly even on an axis whose scale is weak.
        own_size, own_sigma = np.abs(self._each(lambda piece: self.system.bias_rows(piece)[0][:, -1]))
        clarity = own_size / own_sigma * self.system.measured_axes
        for link in np.flatnonzero(guess.jump_shows | guess.jump_hides):
            time = earliest = latest = self._jump_time[link]
            if guess.jump_hides[link]:
                # A window hardly feels its own ends.
                (first, last), slack = guess.jump_span[link], (timeline.end - timeline.start)[link] // columns.PARTS
                earliest, latest = timeline.start[first] - slack, timeline.end[last] + slack
            for axis in np.flatnonzero(clarity[link] >= min(_LISTED, clarity[link].max())):
                jumps.append(Jump(int(axis), time, earliest, latest, sizes[link, axis], sigmas[link, axis]))
        return jumps

    @cached_property
    def offsets(self) -> Floats:
        """(2, link, offset): values and sigmas."""
        return self._each(self.system.offset_rows)

    @property
    def lasting_offsets(self) -> Floats:
        rows = self.system.offset_rows(slice(0, 1))
        rows[..., : self.system.unknowns.lasting_offsets[0]] = 0
        return np.concatenate(
            [self.smoothed.values(slice(0, 1), rows), np.sqrt(self.smoothed.variance(slice(0, 1), rows))]
        )

    @cached_property
    def periodic(self) -> Floats:
        """The rms on each axis of what recurs once a revolution, and neither the readouts nor the offsets explain."""
        values = self._each(lambda piece: self.system.periodic_rows(piece).reshape(piece.stop - piece.start, 6, -1))
        return np.sqrt(np.sum(values**2, axis=0).reshape(-1, 2, 3).mean(axis=(0, 1))) / NANO

    @property
    def variation(self) -> Floats:
        """(2, y or z): the rms variation of the modelled forces, and the calibrated readouts' variation along it."""
        system, at, axes = self.system, self.system.unknowns, np.array(columns.REFERENCE_AXES)
        forces = system.timeline.of_windows("reference_forces")[:, :, -1].sum(axis=2)[:, np.arange(len(axes)), axes]

        def misfit_rows(piece: slice) -> Floats:
            rows = system.model_rows(piece)[:, columns.PARTS :: columns.PARTS + 1]
            rows[..., np.r_[at.force_scale.ravel(), at.model_slope]] = 0
            return rows

        misfit = self._each(misfit_rows)[0] * system.guess.amplitude["model_scatter"][len(axes) :] / NANO
        return np.array([forces, forces + misfit]).sum(axis=1) / np.maximum(np.count_nonzero(forces, axis=0), 1)

    @cached_property
    def wander(self) -> Floats:
        """The rms on each axis of the bias's changes that the calibration does not follow."""
        system, timeline = self.system, self.system.timeline
        rows = np.eye(system.unknowns.size)[None, system.unknowns.walk.ravel()]
        unknown = self._each(lambda piece: rows.repeat(piece.stop - piece.start, 0))[1][timeline.observed] ** 2
        # Between two nodes a random walk strays by a sixth of its step's variance. Interpolating the nodes' variances
        # allows for that as far as the step is unknown.
        steps = system.guess.amplitude["walk"] ** 2 * timeline.days[timeline.observed].mean() / columns.PARTS
        square = steps / 6 * (1 - unknown.reshape(-1, 3).mean(axis=0)) / NANO**2
        square += np.maximum(self.periodic**2 - _USUAL_PERIODIC**2, 0)
        if system.settings.bias != "auto":
            time, values, *_ = self._nodes
            inside = timeline.observed[np.searchsorted(timeline.end, time[:-1]).clip(max=len(timeline) - 1)]
            inside &= (time[:-1] >= timeline.start[0]) & (time[:-1] < timeline.end[-1])
            missed = (values[:-1, :, Factor.ONE].T - self.calibration.at(time[:-1])[0][:, 0])[:, inside]
            square += np.average(np.nan_to_num(missed) ** 2, axis=1, weights=(np.diff(time) / DAY)[inside])
        return np.sqrt(square)
