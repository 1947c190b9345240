"""Steps in the raw readouts: the places where the bias may have jumped, to the second.

True accelerations step too, but thruster pulses do not last and the shadow's edge returns after a revolution. What
is left is only a candidate. The long-term fit decides, by whether the calibration changed with it.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.arrays import Bools, Floats
from gravcal.earth.timescales import DAY, duration, seconds_since
from gravcal.sampling.averaging import good_readouts, resampled

CLEAR = 6.0
"""A clean day's largest score is 2 to 4."""
_BLOCK_S = 10.0
# Lengths of the medians, in blocks. Short ones follow a changing drag, and long ones pass over runs of pulses.
_MEDIAN_BLOCKS = (5, 15)
# On either side of a step, this many blocks are left for a filtered one to settle.
_SETTLING_BLOCKS = 2
# How far the shadow's edge moves in a revolution, and how far the coarse test can misplace a step.
_SLACK_BLOCKS = 6
_LONGEST_GAP_S = 30.0
_SEARCH_S = 1800.0
_SPIKE_SHARE = 0.6
_LEAST_SIGMA = 2e-11
_MEDIAN_NETWORK = (0, 5), (0, 3), (1, 6), (2, 4), (0, 1), (3, 5), (2, 6), (2, 3), (3, 6), (4, 5), (1, 4), (1, 3), (3, 4)
_SORTED_AT_A_TIME = 4096


@dataclass(frozen=True)
class Step:
    time: np.datetime64
    """The first readout after it."""
    size: Floats
    sigma: Floats
    score: float
    """Its size over that of the day's ordinary rough spots."""
    is_sudden: bool = False
    """From one readout to the next."""
    gap_s: float = 0.0
    """The length of the gap that ends at `time`, if it lies in one."""


def _shifted(values: Floats, count: int) -> Floats:
    """values[:, k + count] at k."""
    shifted, kept = np.full(values.shape, np.nan), max(values.shape[1] - abs(count), 0)
    shifted[:, max(-count, 0) :][:, :kept] = values[:, max(count, 0) :][:, :kept]
    return shifted


def _median(values: Floats) -> Floats:
    """Of each short row. np.median takes six times as long, mostly for its checks."""
    ordered, count = np.sort(values), values.shape[1]
    return (ordered[:, count // 2] + ordered[:, (count - 1) // 2]) / 2 if count else np.full(len(values), np.nan)


def _medians(values: Floats, length: int) -> Floats:
    return np.array([ndimage.median_filter(row, length, mode="nearest") for row in values])


def _neighbours(values: Floats, length: int) -> list[Floats]:
    padded = np.pad(values, ((0, 0), (length // 2, length // 2)), mode="edge")
    return [padded[:, k : k + values.shape[1]] for k in range(length)]


def _median_of_seven(values: Floats) -> Floats:
    """As `_medians`, by a sorting network, which is twice as fast at the readouts' own rate."""
    medians = np.empty(values.shape)
    near = _neighbours(values, 7)
    for first in range(0, values.shape[1], _SORTED_AT_A_TIME):
        rows = [row[:, first : first + _SORTED_AT_A_TIME] for row in near]
        for low, high in _MEDIAN_NETWORK:
            rows[low], rows[high] = np.minimum(rows[low], rows[high]), np.maximum(rows[low], rows[high])
        medians[:, first : first + _SORTED_AT_A_TIME] = rows[3]
    return medians


def _lasting_steps(blocks: Floats, spoiled: Bools, length: int) -> Floats:
    """The step before each block, from a step and a line through four medians."""
    level = np.where(ndimage.maximum_filter1d(spoiled, length), np.nan, _medians(blocks, length))
    inner = _SETTLING_BLOCKS + length // 2
    near, far = (_shifted(level, reach) - _shifted(level, -reach - 1) for reach in (inner, inner + length))
    return near + (2 * inner + 1) * (near - far) / (2 * length)


class _Lasting(NamedTuple):
    """For each axis and block."""

    step: Floats
    sigma: Floats
    unusual: Floats
    """What exceeds the steps at this place of the revolutions before and after."""
    ordinary: Floats
    """For each axis, how large that gets in the ordinary course of the day."""

    @classmethod
    def of(cls, steps: Floats, lap: int) -> "_Lasting":
        known, width = np.nan_to_num(steps), 2 * _SLACK_BLOCKS + 1
        low, high = (
            extreme(extreme(_shifted(near, -lap), _shifted(near, lap)), 0.0)
            for extreme, near in (
                (np.fmin, ndimage.minimum_filter1d(known, width)),
                (np.fmax, ndimage.maximum_filter1d(known, width)),
            )
        )
        unusual = known - np.clip(known, low, high)
        typical = np.maximum(2 * np.quantile(np.abs(known), 0.7, axis=1, keepdims=True), _LEAST_SIGMA)
        ordinary = np.maximum(np.quantile(np.abs(unusual), 0.98, axis=1, keepdims=True), typical)
        return cls(steps - (low + high) / 2, np.hypot(ordinary, (high - low) / 2), unusual, ordinary)


def _sudden_steps(values: Floats) -> Floats:
    """The step before each sample. A spike goes up and down again, and so counts for nothing."""
    changes = np.diff(values, prepend=values[:, :1])
    sudden = changes - _median_of_seven(changes)
    near = _neighbours(sudden, 5)
    # Products, since choosing by a random sign costs several times as much.
    undone = reduce(np.maximum, near) * (sudden <= 0) - reduce(np.minimum, near) * (sudden > 0)
    return sudden * (undone < _SPIKE_SHARE * np.abs(sudden))


def _middle(values: Floats, size: Floats, sigma: Floats) -> int:
    """Where a step of this size, on a line through the ends of `values`, fits best in the absolute sense."""
    count = values.shape[1]
    end = count // 5
    first, last = _median(values[:, :end]), _median(values[:, -end:]) - size
    rest = values - first[:, None] - np.outer(last - first, (np.arange(count) - end / 2) / (count - end))
    gain = (np.abs(size) / sigma**2) @ (np.abs(rest - size[:, None]) - np.abs(rest))
    return int(np.argmax(np.r_[0, np.cumsum(gain)[:-1]]))


def find_steps(readouts: xr.Dataset, midnight: np.datetime64, period_s: float, beyond_s: float = 0.0) -> list[Step]:
    """The likeliest step in each half hour of a day, and of `beyond_s` on either side.

    `readouts` should reach a revolution further.
    """
    measured, good = good_readouts(readouts)
    time = readouts["time"].values[good]
    if np.count_nonzero((time >= midnight) & (time < midnight + DAY)) < 100:
        return []
    seconds = seconds_since(time, midnight)
    interval_s = float(np.median(np.diff(seconds)))
    per_block = max(1, round(_BLOCK_S / interval_s))
    count = int((seconds[-1] - seconds[0]) / interval_s + 1) // per_block * per_block
    even = seconds[0] + interval_s * np.arange(count)
    values = resampled(even, seconds, readouts["acceleration"].values[measured].compress(good, 1))
    gaps = np.flatnonzero(np.diff(seconds) > max(_LONGEST_GAP_S, 1.5 * interval_s))
    in_gap = np.zeros(count, bool)
    for gap in gaps:
        in_gap[np.searchsorted(even, seconds[gap], side="right") : np.searchsorted(even, seconds[gap + 1])] = True

    blocks = values.reshape(len(values), -1, per_block).mean(axis=2)
    spoiled, lap = np.asarray(in_gap.reshape(-1, per_block).any(axis=1)), round(period_s / (per_block * interval_s))
    short, long = (_Lasting.of(_lasting_steps(blocks, spoiled, length), lap) for length in _MEDIAN_BLOCKS)
    lasting = _Lasting(*(np.where(long.ordinary < short.ordinary, *both) for both in zip(long, short, strict=True)))
    # A true step shows at both lengths.
    shown = np.where(short.unusual * long.unusual > 0, np.minimum(np.abs(short.unusual), np.abs(long.unusual)), 0.0)
    lasting_score = np.linalg.norm(shown / lasting.ordinary, axis=0)

    sudden = _sudden_steps(values)
    sudden_scale = np.maximum(np.quantile(np.abs(sudden), 0.9995, axis=1), _LEAST_SIGMA)
    sudden_score = np.linalg.norm(sudden / sudden_scale[:, None], axis=0)
    strong = np.flatnonzero(sudden_score > 1)
    apart = np.abs(sudden[:, strong] - short.step[:, strong // per_block]) > 4 * short.sigma[:, strong // per_block]
    sudden_score[strong[apart.any(axis=0)]] = 0

    steps = []
    for first, stop in np.searchsorted(
        even, np.arange(-beyond_s, 86400 + beyond_s, _SEARCH_S)[:, None] + [0, _SEARCH_S]
    ):
        if stop - first < 2 * per_block:
            continue
        place = first + int(np.argmax(sudden_score[first:stop]))
        block = first // per_block + int(np.argmax(lasting_score[first // per_block : stop // per_block]))
        # On a pulse's flank the size is less sure.
        bend = _median(np.abs(np.diff(values[:, max(place - 5, 0) : place + 5], 2)))
        score, size, sigma = sudden_score[place], sudden[:, place], np.hypot(sudden_scale, bend)
        is_same = abs(place // per_block - block) <= _SLACK_BLOCKS and score > CLEAR / 2
        is_sudden = bool(score > CLEAR)
        if lasting_score[block] > score and not is_same:
            is_sudden = False
            near = slice(max(block - 2 * _SLACK_BLOCKS, 0) * per_block, (block + 2 * _SLACK_BLOCKS) * per_block)
            place = near.start + _middle(values[:, near], lasting.step[:, block], lasting.sigma[:, block])
            own = min(round(place / per_block), len(spoiled) - 1)
            size, sigma = lasting.step[:, own], lasting.sigma[:, own]
            # A step's flanks look like steps too, but not once they are placed.
            score = lasting_score[own]
        elif is_same:
            score = max(score, lasting_score[block])
        if score > 0 and np.isfinite(size).all():
            moment = time[min(np.searchsorted(seconds, even[place] - interval_s / 2), len(time) - 1)]
            on_axes = np.zeros((2, 3))
            on_axes[:, measured] = size, sigma
            steps.append(Step(moment, on_axes[0], on_axes[1], float(score), is_sudden))
    return _without_echoes(steps)


def _without_echoes(steps: list[Step]) -> list[Step]:
    reach = duration((2 * max(_MEDIAN_BLOCKS) + _SETTLING_BLOCKS) * _BLOCK_S)
    ranked = sorted(steps, key=lambda step: -step.score)
    times = np.array([step.time for step in ranked], "datetime64[ns]")
    echoes = np.tril(np.abs(times[:, None] - times) <= reach, -1).any(axis=1)
    return [step for step, is_echo in zip(ranked, echoes, strict=True) if not is_echo]
