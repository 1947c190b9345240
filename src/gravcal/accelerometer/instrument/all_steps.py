"""Every step of a day's readouts, also inside short gaps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.events import Event, Kind, cut_to, merged, starting_in
from gravcal.accelerometer.instrument.spans import Sound
from gravcal.accelerometer.instrument.steps import CLEAR, Step, find_steps
from gravcal.arrays import Floats
from gravcal.earth.timescales import DAY, SECOND, duration, seconds_since

# Each round finds one step in a half hour.
_MOST_ROUNDS = 6
_SAME_TIME = duration(30.0)
# In a longer gap the force itself changes by more than most steps.
_LONGEST_GAP_S = 900.0
_SIDE_S, _TRIAL_GAPS, _TRIAL_QUANTILE = 60.0, 300, 0.9
_LEAST_SIGMA = 2e-11
# A burn ends within this time, and leaves no more than this share of its size behind.
_LONGEST_PULSE, _LEFT_BY_PULSE = duration(1800.0), 0.1
# An instrument that has just misbehaved often has another bias, so a lower score will do.
_AFTER_FAULT = 2.0


def _side_s(interval_s: float) -> float:
    return max(_SIDE_S, 3 * interval_s)


def _across(seconds: Floats, values: Floats, starts: Floats, length_s: float, interval_s: float) -> Floats:
    """(3, gap): the step in gaps of this length, from the level and the slope on either side."""
    side_s = _side_s(interval_s)
    offsets = np.linspace(0, side_s, 15)

    def level(first: Floats) -> Floats:
        rows = np.searchsorted(seconds, first[:, None] + offsets).clip(max=len(seconds) - 1)
        return np.median(values[:, rows], axis=2)

    before, after = starts - side_s - interval_s, starts + length_s
    near, far = level(after) - level(before), level(after + side_s) - level(before - side_s)
    return near - (after - before) * (far - near) / (2 * side_s)


def _in_gaps(sound: Sound, gaps: Sequence[Event], faults: Sequence[Event], period_s: float) -> Iterator[Event]:
    """Each is judged against the revolutions before and after, and against gaps of its length cut into the same day."""
    seconds, reach = seconds_since(sound.time, sound.time[0]), duration(2 * _side_s(sound.interval_s))
    trials = seconds[np.linspace(0, len(seconds) - 1, _TRIAL_GAPS).astype(int)]
    for first, stop in merged(replace(gap, end=gap.end + reach) for gap in gaps):
        end = stop - reach
        start, length_s = (first - sound.time[0]) / SECOND, (end - first) / SECOND
        if length_s > _LONGEST_GAP_S or first - reach < sound.time[0] or stop > sound.time[-1]:
            continue
        shifts = [duration(lap * period_s) for lap in (-1, 1)]
        whole = [shift for shift in shifts if not cut_to(gaps, first + shift - reach, stop + shift)] or shifts
        here, *laps = (
            _across(seconds, sound.values, np.r_[start, trials] + shift / SECOND, length_s, sound.interval_s)
            for shift in (0 * reach, whole[0], whole[-1])
        )
        # What returns with the revolution is a force, such as the shadow's edge. One lap may have a fault of its own.
        found = here - np.clip(here, np.minimum(*laps), np.maximum(*laps))
        sizes = here - np.where(np.abs(laps[0] - laps[1]) < np.abs(found), np.mean(laps, axis=0), here - found)
        ordinary, sigma = (
            np.maximum(np.quantile(np.abs(own[:, 1:]), share, axis=1), _LEAST_SIGMA)
            for own, share in ((found, 0.98), (sizes, _TRIAL_QUANTILE))
        )
        score = float(np.linalg.norm(found[:, 0] / ordinary))
        if score > (_AFTER_FAULT if starting_in(faults, first, end) else CLEAR):
            yield Event(
                Kind.STEP, end, end, sizes[:, 0], np.hypot(sigma, (laps[0] - laps[1])[:, 0] / 4), score, length_s
            )


def _as_event(step: Step) -> Event:
    kind = Kind.STEP if step.is_sudden and step.score > CLEAR else Kind.POSSIBLE_STEP
    return Event(kind, step.time, step.time, step.size, step.sigma, step.score)


def less_steps(sound: Sound, steps: Sequence[Event]) -> Sound:
    if not steps:
        return sound
    values = sound.values.copy()
    for step in steps:
        values[:, np.searchsorted(sound.time, step.start) :] -= step.size[:, None]
    return sound._replace(values=values)


def _with_pulses(steps: list[Event]) -> list[Event]:
    """Two steps that cancel are more likely a burn than the instrument's."""
    found: list[Event] = []
    for step in sorted(steps, key=lambda step: step.start):
        last = found[-1] if found and found[-1].kind != Kind.PULSE else None
        if last and step.start - last.start < _LONGEST_PULSE:
            left = np.linalg.norm(step.size + last.size) - 3 * np.linalg.norm(np.hypot(step.sigma, last.sigma))
            if left < _LEFT_BY_PULSE * np.linalg.norm(step.size):
                found[-1] = replace(last, kind=Kind.PULSE, end=step.start)
                continue
        found.append(step)
    return found


def steps_of_day(
    sound: Sound, gaps: Sequence[Event], faults: Sequence[Event], midnight: np.datetime64, period_s: float
) -> list[Event]:
    """The clear ones and the likeliest others. Those from the hours around the day serve only to find its pulses."""
    clear, unclear = list(_in_gaps(sound, gaps, faults, period_s)), []
    for _ in range(_MOST_ROUNDS):
        rest = less_steps(sound, clear)
        readouts = xr.Dataset({"acceleration": (("axis", "time"), rest.values)}, {"time": rest.time})
        found = map(_as_event, find_steps(readouts, midnight, period_s, _LONGEST_PULSE / SECOND))
        new = [step for step in found if all(abs(step.start - known.start) > _SAME_TIME for known in clear)]
        unclear = [step for step in new if step.score <= CLEAR]
        if len(unclear) == len(new):
            break
        clear += [step for step in new if step.score > CLEAR]
    return [step for step in _with_pulses(clear) + unclear if midnight <= step.start < midnight + DAY]
