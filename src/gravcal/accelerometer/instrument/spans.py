"""Spans in which the readouts say nothing of the force: gaps, frozen or clipped values, and bursts of noise."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.arrays import Bools, Floats, Times, runs
from gravcal.earth.timescales import SECOND, duration
from gravcal.orbit.events import Event, Kind
from gravcal.sampling.averaging import good_readouts

SHORTEST_GAP_S = 30.0
# Rounded values repeat by chance. A frozen or a clipped run is so many times as long as nearly all others.
_FROZEN_RUNS, _CLIPPED_RUNS = 10, 3
_FEWEST_USUAL_RUNS = 100
# Thruster pulses seldom fill half of so many blocks.
_BLOCK_S, _BURST_BLOCKS = 10.0, 13
# A burst's second differences, over the usual ones and in m/s². A storm's fine structure is far smoother.
_BURST_FACTOR, _LEAST_BURST = 10.0, 1e-8


class Sound(NamedTuple):
    """The readouts that nothing speaks against so far."""

    time: Times
    values: Floats
    """(3, epoch); 0 on an axis that is not measured."""
    interval_s: float

    @classmethod
    def of(cls, readouts: xr.Dataset) -> Self:
        measured, good = good_readouts(readouts)
        time, values = readouts["time"].values[good], readouts["acceleration"].values.compress(good, 1)
        values[~measured] = 0
        return cls(time, values, float(np.median(np.diff(time) / SECOND)) if len(time) > 1 else 1.0)

    def without(self, bad: Bools) -> Self:
        return self._replace(time=self.time[~bad], values=self.values.compress(~bad, 1)) if bad.any() else self

    def span(self, kind: Kind, first: int, stop: int, axes: Floats) -> Event:
        return Event(kind, self.time[first], self.time[stop - 1] + duration(self.interval_s), axes)


def stuck(sound: Sound) -> Iterator[Event]:
    """Runs of one value. No force is so steady."""
    count = len(sound.time)
    if count < _FROZEN_RUNS:
        return
    varies = np.ptp(sound.values, axis=1) > 0
    if not varies.all():
        yield sound.span(Kind.DEAD_AXIS if varies.any() else Kind.FROZEN, 0, count, ~varies * 1.0)
    for axis in np.flatnonzero(varies):
        values = sound.values[axis]
        edges = np.r_[0, np.flatnonzero(np.diff(values)) + 1, count]
        lengths = np.diff(edges)
        if lengths.max() < _CLIPPED_RUNS:
            continue
        at_limit = np.isin(values[edges[:-1]], [values.min(), values.max()])
        usual = np.quantile(lengths[~at_limit], 0.99) if np.sum(~at_limit) > _FEWEST_USUAL_RUNS else 1.0
        for run in np.flatnonzero(lengths >= usual * np.where(at_limit, _CLIPPED_RUNS, _FROZEN_RUNS)):
            kind = Kind.CLIPPED if at_limit[run] else Kind.FROZEN
            yield sound.span(kind, edges[run], edges[run + 1], np.eye(3)[axis])


def bursts(sound: Sound) -> Iterator[Event]:
    per_block = max(round(_BLOCK_S / sound.interval_s), 1)
    blocks = (len(sound.time) - 2) // per_block
    # In coarse readouts, the second difference makes each pulse two blocks longer.
    least = _BURST_BLOCKS * (3 if per_block < 3 else 1)
    if blocks < 4 * least:
        return
    # A sum is several times as fast as a median, and the median over blocks passes over what stands alone.
    roughness = np.abs(np.diff(sound.values, 2))[:, : blocks * per_block].reshape(3, blocks, -1).mean(axis=2)
    limit = np.maximum(_BURST_FACTOR * np.median(roughness, axis=1, keepdims=True), _LEAST_BURST)
    rough = roughness > limit
    lasting = ndimage.uniform_filter1d(rough * 1.0, least, axis=1) > 0.75
    reach = ndimage.maximum_filter1d(lasting.any(axis=0), least)
    for first, stop in runs(reach).tolist():
        yield sound.span(Kind.BURST, first * per_block, stop * per_block, lasting[:, first:stop].any(axis=1) * 1.0)


def gaps(sound: Sound, start: np.datetime64, end: np.datetime64) -> Iterator[Event]:
    """Where there is no sound readout between `start` and `end`."""
    firsts, stops = np.r_[start, sound.time + duration(sound.interval_s)], np.r_[sound.time, end]
    for gap in np.flatnonzero(stops - firsts > duration(max(SHORTEST_GAP_S - sound.interval_s, sound.interval_s / 2))):
        yield Event(Kind.GAP, firsts[gap], stops[gap])
