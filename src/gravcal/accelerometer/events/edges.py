"""Edges and pulses in the raw readouts, of any number. They are only proposals: a true force has edges too.

One test runs at several time scales: a change from one block of readouts to the next that stands out from its
neighbours. What it marks is taken out, and sized by the levels on either side.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gravcal.accelerometer.events.limits import CLEAR, LEAST_EDGE, LEAST_THRUST, PULSE_M_S, SIZE_ERROR
from gravcal.accelerometer.instrument.relaxation import SHORTEST_PAUSE_S
from gravcal.accelerometer.instrument.spans import Sound
from gravcal.arrays import Bools, Floats, Ints, Times, runs
from gravcal.earth.timescales import SECOND, duration, seconds_since
from gravcal.orbit.events import SLACK, Event, Kind, inside, merged, starting_in
from gravcal.sampling.averaging import resampled

# After single readouts, the longest comes first, so that a gradual edge is taken whole.
_BLOCKS_S = (64.0, 16.0, 4.0)
# A level is a median over this time, which passes under thruster pulses.
_SIDE_S, _LEVEL_SAMPLES = 60.0, 15
_SAMPLES = np.arange(_LEVEL_SAMPLES)
# The share of the minutes that count as ordinary. The rest have room for some hundred edges a day.
_ORDINARY = 0.8
_TRIALS, _NEARLY_ALL, _NEARLY_ALL_SIGMAS = 300, 0.98, 2.33
_FOURTH = np.array([1, -4, 6, -4, 1])


def _median_of_five(values: Floats) -> Floats:
    """A running one. Comparisons take a fifth of the time of scipy's filter."""
    padded = np.pad(values, ((0, 0), (2, 2)), mode="edge")
    a, b, c, d, e = (padded[:, k : k + values.shape[1]] for k in range(5))
    low, high = np.maximum(np.minimum(a, b), np.minimum(d, e)), np.minimum(np.maximum(a, b), np.maximum(d, e))
    return np.asarray(np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), c)))


def _median(values: Floats) -> Floats:
    """Along the last index. np.median takes six times as long, mostly for its checks."""
    ordered, count = np.sort(values), values.shape[-1]
    return (ordered[..., count // 2] + ordered[..., (count - 1) // 2]) / 2


class _Marks(NamedTuple):
    """The last index is the mark."""

    before: Ints
    after: Ints
    """The readouts on either side."""
    level: Floats
    slope: Floats
    """The course of the readouts without it, from the one before on."""
    step: Floats

    def among(self, chosen: Bools | Ints) -> "_Marks":
        return _Marks(self.before[chosen], self.after[chosen], *(own[:, chosen] for own in self[2:]))

    def departure(self, values: Floats, k: int) -> Floats:
        own = values[:, self.before[k] : self.after[k] + 1]
        return np.asarray(own - self.level[:, k, None] - np.outer(self.slope[:, k], np.arange(own.shape[1])))

    def taken_from(self, values: Floats) -> Floats:
        if not len(self.before):
            return values
        places, last = np.unique(self.after[::-1], return_index=True)
        taken = np.cumsum(np.c_[np.zeros(3), self.step[:, ::-1][:, last]], axis=1)
        rest = values - np.repeat(taken, np.diff(np.r_[0, places, values.shape[1]]), axis=1)
        for k, (before, after) in enumerate(zip(self.before.tolist(), self.after.tolist(), strict=True)):
            rest[:, before:after] -= self.departure(values, k)[:, :-1]
        return rest


def _events(
    time: Times, departure: Floats, size: Floats, sigma: Floats, is_sharp: bool, least_m_s: float
) -> Iterator[Event]:
    """An edge, a pulse or both, from what the readouts have more than their course."""
    places, score, interval_s = np.arange(len(time)), np.linalg.norm(size / sigma), (time[1] - time[0]) / SECOND
    if score > CLEAR / 2:
        # At this place a sudden step changes the velocity as much.
        passed = (size / sigma**2) @ departure.sum(axis=1) / score**2
        place = int(np.clip(np.round(len(time) - passed), 1, len(time) - 1))
        departure = departure - np.outer(size, places >= place)
        beyond = (np.abs(departure) > np.maximum(CLEAR / 2 * sigma, SIZE_ERROR * np.abs(size))[:, None]).any(axis=0)
        reach = np.abs(places[beyond] - place + 0.5).max(initial=0 if is_sharp else len(time) / 8)
        reach_s = np.ceil(reach) * interval_s
        kind = Kind.STEP if is_sharp and score > CLEAR and interval_s < 3 else Kind.POSSIBLE_STEP
        yield Event(kind, time[place], time[place], size, sigma, float(score), 0.0, reach_s)
    heights = np.linalg.norm(departure / np.maximum(sigma, np.abs(size) / CLEAR)[:, None], axis=0)
    shown = places[heights > min(CLEAR / 2, heights.max())]
    if heights.max() > CLEAR:
        change = departure[:, shown[0] : shown[-1] + 1].sum(axis=1) * interval_s
        ordinary = (CLEAR / 2 * sigma * (np.ptp(shown) + 1) + 2 * np.abs(size)) * interval_s
        if np.any(np.abs(change) > np.maximum(least_m_s, ordinary)):
            # A steady force with the same change, middle and spread.
            weights = np.maximum(change @ departure[:, shown], 1e-300)
            middle = np.average(shown, weights=weights)
            length = round(np.sqrt(12 * np.average((shown - middle) ** 2, weights=weights) + 1))
            first = round(middle - (length - 1) / 2)
            reach_s = (max(first - shown[0], shown[-1] + 1 - first - length, 0)) * interval_s
            reach_s = reach_s if is_sharp else max(reach_s + 2 * interval_s, length * interval_s / 8)
            start, end = (time[0] + duration(own * interval_s) for own in (first, first + length))
            yield Event(Kind.PULSE, start, end, change / length / interval_s, sigma, heights.max(), 0.0, reach_s)


class Edges:
    """A day's readouts on an even grid, from which each edge is taken out as it is found."""

    def __init__(
        self, sound: Sound, gaps: Sequence[Event], period_s: float, is_twilight: Callable[[Times, Times], Bools]
    ):
        """`is_twilight` tells between which times an edge may be the shadow's."""
        self._sound, self._gaps, self._is_twilight, interval_s = sound, gaps, is_twilight, sound.interval_s
        self._seconds = seconds_since(sound.time, sound.time[0])
        self._even = np.arange(round(self._seconds[-1] / interval_s) + 1) * interval_s
        self._time = sound.time[0] + duration(self._even)
        self._values = resampled(self._even, self._seconds, sound.values)
        self._lap, self._side = round(period_s / interval_s), max(round(_SIDE_S / interval_s), 3)
        self._in_gap, self._sides = inside(self._time, gaps), np.full(3, self._side)
        self._missing = np.r_[True, self._in_gap[1:-1], True]
        self._missing_so_far = np.cumsum(self._in_gap)

    @property
    def rest(self) -> Sound:
        return self._sound._replace(values=resampled(self._seconds, self._even, self._values))

    @cached_property
    def _usual(self) -> Floats:
        """The slow change from one readout to the next."""
        return _median(np.abs(np.diff(self._values[:, :: self._side]))) / self._side

    def _at_twilight(self, marks: _Marks) -> Bools:
        return self._is_twilight(*self._time.take([marks.before, marks.after], mode="clip"))

    def _across(self, values: Floats, before: Ints, after: Ints) -> _Marks:
        """From two levels on either side."""
        side, none = self._sides[:, None], np.zeros((3, 1), int)
        firsts = np.array([before - 2 * side + 1, before - side + 1, after + none, after + side])
        levels = np.empty((*firsts.shape, _LEVEL_SAMPLES))
        for axis, own in enumerate(values):
            levels[:, axis] = own.take(firsts[:, axis, :, None] + _SAMPLES * side[axis] // _LEVEL_SAMPLES, mode="clip")
        levels.sort()
        far, near, beyond, further = levels[..., _LEVEL_SAMPLES // 2]
        slope = (near - far + further - beyond) / (2 * side)
        return _Marks(before, after, near + slope * (side - 1) / 2, slope, beyond - near - slope * (after - firsts[1]))

    def _unusual(self, marks: _Marks, recurs: Bools | bool, values: Floats, laps: int = 2) -> tuple[Floats, Floats]:
        """Their steps less what returns in so many revolutions on either side: the least, and the likeliest."""
        shifts = self._lap * np.r_[-laps:0, 1 : laps + 1][:, None]
        rows = np.array([marks.before + shifts, marks.after + shifts])
        others = self._across(values, *rows.reshape(2, -1)).step.reshape(3, 2 * laps, -1)
        # A revolution may have no readouts, or a fault of its own.
        is_known = ~self._missing.take(rows, mode="clip").any(axis=0)
        middle = (is_known.sum(axis=0) - np.array([[1], [0]])).clip(0) // 2
        others = np.take_along_axis(np.sort(np.where(is_known, others, np.nan), axis=1), middle[None], 1)
        low, high = np.nan_to_num(others).transpose(1, 0, 2)
        # No shadow's edge exceeds the way that the readouts usually go in a revolution.
        most = max(self._usual.max() * self._lap, LEAST_THRUST[0])
        low, high = np.clip([low, high], -most, most)
        least = marks.step - recurs * np.clip(marks.step, low, high)
        return least, np.where(high - low < np.abs(least), marks.step - recurs * (low + high) / 2, least)

    def _ordinary(self, values: Floats, lengths: Ints) -> Floats:
        """(3, mark): the step that nearly all spans of such a length stay under, anywhere in the day."""
        lengths, index = np.unique(np.ceil(np.log2(lengths) * 2), return_inverse=True)
        before, found = np.linspace(0, values.shape[1], _TRIALS).astype(int), []
        for length in (2 ** (lengths / 2)).astype(int):
            steps = self._unusual(self._across(values, before, before + length), True, values, 1)[0]
            # A gap may hold a step of its own.
            reach = np.array([before - 2 * self._side, before + length + 2 * self._side])
            is_whole = np.ptp(self._missing_so_far.take(reach, mode="clip"), axis=0) == 0
            found.append(np.quantile(np.abs(steps[:, is_whole | (is_whole.mean() < 1 / 6)]), _NEARLY_ALL, axis=1))
        return np.asarray(np.maximum(np.array(found)[index].T, LEAST_EDGE / CLEAR))

    def _choose_sides(self, length: int) -> None:
        """Long ones pass under pulses, and short ones follow a changing drag."""
        sides, ordinary = np.array([self._side, max(self._side // 5, 2)]), []
        for side in sides:
            self._sides = np.full(3, side)
            ordinary.append(self._ordinary(self._values, np.array([length]))[:, 0])
        self._sides = sides[np.argmin(np.array(ordinary) * [[1], [2]], axis=0)]

    def _marked(self, block: int) -> tuple[Ints, Ints, Floats]:
        """The first block of each mark and the one after it, with one to spare; and the ordinary change."""
        count = self._values.shape[1] // block
        levels = _median(self._values[:, : count * block].reshape(3, count, block)) if block > 1 else self._values
        changes, minute = np.diff(levels, prepend=levels[:, :1]), max(self._side // block, 1)
        sudden = np.abs(changes - _median_of_five(changes))
        sudden[:, ndimage.maximum_filter1d(self._in_gap[: count * block].reshape(count, block).any(axis=1), 5)] = 0
        peaks = sudden[:, : count // minute * minute].reshape(3, -1, minute).max(axis=2)
        ordinary = np.quantile(peaks[:, peaks.any(axis=0) | ~peaks.any()], _ORDINARY, axis=1, keepdims=True)
        # Under a great drag, the force itself moves by more than the least edge from one readout to the next.
        ordinary = np.maximum(ordinary, np.maximum(self._usual[:, None], LEAST_EDGE) / CLEAR)
        # Marks that nearly touch are one, and so are both flanks of a pulse.
        near = self._side // 4 // block * (block > 1)
        marks = runs(ndimage.maximum_filter1d((sudden > CLEAR / 2 * ordinary).any(axis=0), 2 * near + 3))
        first, stop = (marks[(marks[:, 0] > 2) & (marks[:, 1] < count - 3)] + np.array([near, -near])).T
        return first, stop, ordinary

    def _taking(self, marks: _Marks, sigma: Floats, is_sharp: bool) -> list[Event]:
        found: list[Event] = []
        is_clear = np.zeros(len(marks.before), bool)
        # In too small a unit, the thrusters' pulses are as much too large as the readouts' slow changes are.
        least_m_s = max(PULSE_M_S, float(np.median(self._usual)) * self._lap * _SIDE_S / 2)
        for k, (before, after) in enumerate(zip(marks.before.tolist(), marks.after.tolist(), strict=True)):
            departure = marks.departure(self._values, k)
            if np.abs(departure / sigma[:, k, None]).max() > CLEAR / 3:
                time = self._time[before : after + 1]
                own = list(_events(time, departure, marks.step[:, k], sigma[:, k], is_sharp, least_m_s))
                found, is_clear[k] = found + own, any(event.score > CLEAR for event in own)
        self._values = (marks := marks.among(is_clear)).taken_from(self._values)
        for before, after in zip(marks.before, marks.after, strict=True):
            self._in_gap[before:after] |= not is_sharp
        return found

    def _sudden(self) -> tuple[_Marks, Floats]:
        """The marks among single readouts, and the sigmas of their steps."""
        (first, stop, ordinary), values = self._marked(1), self._values
        before, after = first, stop - 2
        count, level = after - before, values[:, before]
        slope = (level - values[:, first - 1] + values[:, stop - 1] - values[:, after]) / 2
        marks = _Marks(before, after, level, slope, values[:, after] - level - slope * count)
        # On the flank of a pulse, the bend beside a mark adds to its size.
        rest = marks.taken_from(values)
        beside = (rest.take(own[:, None] + np.arange(9), 1, mode="clip") for own in (before - 8, after))
        bend = np.max([np.abs(np.diff(own, 3)).max(axis=2) for own in beside], axis=0)
        sigma = np.maximum(ordinary, bend * np.maximum(count * (count + 1) * (count + 2) / 12, 1))
        # There it may also be marked too widely. Higher differences show whether one change holds the whole step.
        for k in np.flatnonzero(count > 1).tolist():
            around = values.take(np.arange(before[k] - 4, after[k] + 5), 1, mode="clip")
            sudden = np.diff(around, 5) / _FOURTH[2]
            peak = 2 + int(np.argmax(np.linalg.norm(sudden[:, 2:-2] / ordinary, axis=0)))
            step = sudden[:, peak].copy()
            sudden[:, peak - 2 : peak + 3] -= np.outer(step, _FOURTH / _FOURTH[2])
            own = np.maximum(ordinary[:, 0], 2 * np.abs(sudden).max(axis=1))
            if np.linalg.norm(step / own) > max(CLEAR, float(np.linalg.norm(marks.step[:, k] / sigma[:, k]))):
                before[k], after[k] = before[k] + peak - 2, before[k] + peak - 1
                level[:, k], marks.step[:, k], sigma[:, k] = values[:, before[k]], step, own
                slope[:, k] = values[:, after[k]] - level[:, k] - step
        return marks, sigma

    def _sharp(self) -> list[Event]:
        """Single readouts size an edge best, if it lasts."""
        (marks, sigma), values = self._sudden(), self._values
        heights = (float(np.abs(marks.departure(values, k) / own[:, None]).max()) for k, own in enumerate(sigma.T))
        stands_out = [height > 2 for height in heights]
        if not any(stands_out):
            return []
        marks, sigma = marks.among(np.array(stands_out)), sigma[:, stands_out]
        rest = marks.taken_from(values)
        whole = marks._replace(step=marks.step + self._across(rest, marks.before, marks.after).step)
        least, lasting = self._unusual(whole, self._at_twilight(marks), values)
        doubt = (
            self._ordinary(rest, np.full(len(marks.before), 4))
            + np.abs(lasting - least)
            + sigma
            + SIZE_ERROR * np.abs(marks.step)
        )
        as_marked, as_none = (np.linalg.norm(own / doubt, axis=0) for own in (lasting - marks.step, lasting))
        lasts = as_marked < np.minimum(CLEAR, as_none + 1)
        return self._taking(marks.among(lasts), sigma[:, lasts], True)

    def _shortfall(self, marks: _Marks) -> Floats:
        """By how much less the levels further out give. Several pulses in a row can move one level, but no more."""
        rest, side = marks.taken_from(self._values), int(self._sides.max())
        wide = self._across(rest, marks.before - side, marks.after + side)
        left = self._unusual(wide, self._at_twilight(wide), rest)[0]
        ordinary = self._ordinary(rest, wide.after - wide.before)
        return np.clip(-left * np.sign(marks.step) - CLEAR / 3 * ordinary, 0, np.abs(marks.step))

    def _gradual(self, block: int, whole: Floats) -> list[Event]:
        """`whole` still holds the gradual edges, and so shows what recurs."""
        first, stop, ordinary = self._marked(block)
        if not len(first):
            return []
        rest = self._values
        self._choose_sides(4 * block)
        marks = self._across(rest, first * block - block // 2, stop * block - block // 2)
        # Each is sized anew without its neighbours.
        for _ in range(2):
            is_large = np.asarray((np.abs(marks.step) > CLEAR * ordinary).any(axis=0))
            taken = marks._replace(step=marks.step * is_large)
            rest = taken.among(is_large).taken_from(self._values)
            marks = self._across(rest, marks.before, marks.after)
            earlier = np.cumsum(taken.step, axis=1) - taken.step
            marks = marks._replace(level=marks.level + earlier, step=marks.step + taken.step)
        least, size = self._unusual(marks, self._at_twilight(marks), whole)
        # The shadow's own edge is no pulse.
        sigma = (
            self._ordinary(rest, marks.after - marks.before) + np.abs(size - least) + np.abs(size - marks.step) / CLEAR
        )
        marks = marks._replace(step=size)
        if len(shown := np.flatnonzero(np.linalg.norm(size / sigma, axis=0) > CLEAR / 2)):
            sigma[:, shown] += self._shortfall(marks.among(shown))
        return self._taking(marks, sigma, False)

    def _in_gaps(self, faults: Sequence[Event]) -> Iterator[Event]:
        reach, self._sides = duration(2 * self._side * self._sound.interval_s), np.full(3, self._side)
        for start, stop in merged(replace(gap, end=gap.end + reach) for gap in self._gaps):
            gap = Event(Kind.GAP, start, stop - reach)
            if gap.length_s >= SHORTEST_PAUSE_S or start - reach < self._time[0] or stop > self._time[-1]:
                continue
            before, after = np.searchsorted(self._time, np.array([[gap.start], [gap.end]]) - SLACK)
            marks = self._across(self._values, before - 1, after)
            (least, size), ordinary = (
                self._unusual(marks, True, self._values, 1),
                self._ordinary(self._values, after - before + 1),
            )
            score = float(np.linalg.norm(least / ordinary))
            if score > (CLEAR / 3 if starting_in(faults, gap.start, gap.end) else CLEAR):
                sigma = np.hypot(ordinary / _NEARLY_ALL_SIGMAS, size - least)[:, 0]
                yield Event(Kind.STEP, gap.end, gap.end, size[:, 0], sigma, score, gap.length_s)
                self._values = marks._replace(step=size).taken_from(self._values)

    def found(self, faults: Sequence[Event]) -> list[Event]:
        """The edges and pulses. A faint edge is given once, and only if no gradual one has taken it over."""
        if len(self._time) < 8 * self._side:
            return []
        # A step in a gap would spoil the levels of the gradual edges beside it.
        found, in_gaps, whole = self._sharp(), list(self._in_gaps(faults)), self._values
        for block in dict.fromkeys(max(round(each / self._sound.interval_s), 1) for each in _BLOCKS_S):
            found += self._gradual(block, whole)
        kept = [event for event in found if event.score > CLEAR] + in_gaps
        for faint in sorted((event for event in found if event.score <= CLEAR), key=lambda event: -event.score):
            if not any(
                (own.seconds_sigma or faint.seconds_sigma) and own.reaches(faint.start, faint.end) for own in kept
            ):
                kept.append(faint)
        return kept
