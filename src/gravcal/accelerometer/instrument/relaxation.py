"""After it was off, an instrument's bias may relax: size × exp(-t / time constant), with one constant for all axes.

It is fitted to the readouts' means over a revolution, in which little of the true force is left on y and z.
"""

from collections.abc import Iterator

import numpy as np

from gravcal.accelerometer.instrument.spans import Sound
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration, seconds_since
from gravcal.orbit.events import Event, Kind
from gravcal.sampling.margins import RELAXATION_S

SHORTEST_PAUSE_S = 1800.0
"""After a shorter gap no restart is suspected."""
_TIME_CONSTANTS_S = np.geomspace(1200, 43200, 240)
_MEANS_A_REVOLUTION, _FEWEST_REVOLUTIONS, _LEAST_COVERAGE = 8, 5, 0.9
# The force's own changes pass for less than this, in sigmas and in m/s².
_SIGNIFICANT, _LEAST_SIZE = 15.0, 1e-7
# Its start is left out, by so many revolutions, until it fits as well as the rest does.
_LEFT_OUT, _WORSE_AT_FIRST = (0, 1, 2, 4), 4.0
_SIZE_ERROR = 0.01


def remaining(event: Event, time: Times) -> Floats:
    """The share of a relaxation that is left. It is 0 before its start, and ends without a step."""
    seconds = seconds_since(time, event.start)
    decayed = np.exp(-np.clip(seconds, 0, RELAXATION_S) / event.seconds) - np.exp(-RELAXATION_S / event.seconds)
    return np.where(seconds >= 0, decayed, 0.0)


def _revolution_means(sound: Sound, period_s: float) -> tuple[Floats, Floats]:
    """The seconds at which they begin, and their values, (mean, axis)."""
    seconds = seconds_since(sound.time, sound.time[0])
    starts = np.arange(0, seconds[-1] - period_s, period_s / _MEANS_A_REVOLUTION)
    first, stop = np.searchsorted(seconds, [starts, starts + period_s])
    whole = (stop - first) * sound.interval_s > _LEAST_COVERAGE * period_s
    sums = np.pad(np.cumsum(sound.values - sound.values[:, -1:], axis=1), ((0, 0), (1, 0)))
    return starts[whole], ((sums[:, stop] - sums[:, first]) / np.maximum(stop - first, 1)).T[whole]


def _fit(starts: Floats, means: Floats, period_s: float) -> tuple[float, Floats, Floats, Floats]:
    """The time constant, the sizes at 0 s, their sigmas, and the residuals. A line takes up the bias and its drift."""
    line = np.linalg.qr(np.vander(starts, 2))[0]
    constants = _TIME_CONSTANTS_S[:, None]
    shapes = np.exp(-starts / constants) * constants / period_s * -np.expm1(-period_s / constants)
    shapes, means = shapes - shapes @ line @ line.T, means - line @ (line.T @ means)
    strength = np.maximum(np.sum(shapes**2, axis=1, keepdims=True), 1e-300)
    sizes = shapes @ means / strength
    squares = np.maximum(np.sum(means**2, axis=0) - sizes**2 * strength, 1e-24)
    best = int(np.argmin(np.log(squares).sum(axis=1)))
    # The force changes over hours, so that only every third revolution says something new.
    sigma = np.sqrt(3 * _MEANS_A_REVOLUTION * squares[best] / len(starts) / strength[best])
    return _TIME_CONSTANTS_S[best], sizes[best], sigma, means - np.outer(shapes[best], sizes[best])


def relaxation_of(sound: Sound, period_s: float) -> Iterator[Event]:
    """`sound` begins as the instrument comes back, is free of steps, and ends before its next pause."""
    starts, means = _revolution_means(sound, period_s)
    events: list[Event] = []
    for revolutions in _LEFT_OUT:
        used = starts >= revolutions * period_s
        if used.sum() < _FEWEST_REVOLUTIONS * _MEANS_A_REVOLUTION:
            break
        constant_s, size, sigma, residuals = _fit(starts[used], means[used], period_s)
        start, size_then = sound.time[0], np.abs(size) * np.exp(-starts[used][0] / constant_s)
        is_clear = (np.abs(size) > _SIGNIFICANT * sigma) & (size_then > _LEAST_SIZE)
        # Drag fades after a storm much as a bias relaxes, so x decides only where it is all that is measured.
        if not is_clear[1:].any() and (sigma[1:].any() or not is_clear[0]) and not revolutions:
            return
        sound_from = start + duration(round(revolutions * period_s))
        kept = np.exp(-round(revolutions * period_s) / constant_s)
        size, sigma = kept * size, kept * np.hypot(sigma, _SIZE_ERROR * size)
        events = [Event(Kind.SETTLING, start, sound_from, np.ones(3))] * bool(revolutions)
        events += [Event(Kind.RELAXATION, sound_from, sound_from + duration(RELAXATION_S), size, sigma, 0, constant_s)]
        early, late = (np.sqrt(np.mean(part**2, axis=0)) for part in np.split(residuals, [2 * _MEANS_A_REVOLUTION]))
        if np.all(early <= np.maximum(_WORSE_AT_FIRST * late, _SIZE_ERROR * np.abs(size))):
            break
    yield from events
