"""How late the readouts' time stamps are, by what happens at known times: the shadow's edges and the attitude's jitter.

In each ten minutes the readouts are shifted against a template until it explains them best. The template is the
modelled force, or else the share of the Sun that is seen. An atmosphere makes the shadow begin early and end late,
which cancels in the mean.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

from gravcal.accelerometer.instrument.spans import Sound
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, SECOND, seconds_since, to_utc
from gravcal.orbit.events import Event, Kind

# Beyond TT less GPS time.
_LAGS_S = np.arange(-60.0, 61.0)
_SEGMENT_S, _TREND_TERMS = 600.0, 6
# It passes under thruster pulses, and leaves an edge where it is.
_MEDIAN_S = 35.0
# The template must explain this share of what a smooth curve leaves, on one axis.
_LEAST_EXPLAINED = 0.8
_FEWEST_SEGMENTS = 3
# Neither the shadow nor the attitude's own clock is known better.
_LEAST_SIGMA_S = 0.3
_MATTERS_SIGMAS, _MATTERS_S = 4.0, 1.5
# A day that differs from the rest by less is taken to be like them.
_ODD_DAY_S = 5.0


class Lag(NamedTuple):
    seconds: float
    sigma_s: float

    @property
    def matters(self) -> bool:
        return abs(self.seconds) > max(_MATTERS_SIGMAS * self.sigma_s, _MATTERS_S)


def _typical(lags_s: Floats) -> Lag:
    """The mean of the middle half, and its sigma."""
    spread = stats.iqr(lags_s, scale="normal")
    return Lag(float(stats.trim_mean(lags_s, 0.25)), max(1.2 * spread / np.sqrt(len(lags_s)), _LEAST_SIGMA_S))


@cache
def _trend_basis(count: int) -> Floats:
    return np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _TREND_TERMS - 1))[0]


def _less_trend(values: Floats) -> Floats:
    """Along the last index."""
    basis = _trend_basis(values.shape[-1])
    return values - values @ basis @ basis.T


def _running_medians(values: Floats, width: int) -> Floats:
    """Of each row. They are put end to end, as a call of scipy's costs more than so short a row does."""
    padded = values.take(np.arange(-(width // 2), values.shape[1] + width // 2), axis=1, mode="clip")
    return ndimage.median_filter(padded.ravel(), width).reshape(padded.shape)[:, width // 2 :][:, : values.shape[1]]


def lag_of_day(sound: Sound, time: Times, template: Floats, midnight: np.datetime64) -> Iterator[Event]:
    """`template` is (3, epoch) at the orbit's even epochs `time`, with NaN where it is not known."""
    if len(time) < 2 or len(sound.time) < 2:
        return
    length = round(_SEGMENT_S * SECOND / (time[1] - time[0]))
    count = len(time) // length
    epochs = seconds_since(time[: count * length], midnight).reshape(count, length)
    template = _less_trend(template[:, : count * length].reshape(3, count, length))
    strength, seconds = np.sum(template**2, axis=2), seconds_since(sound.time, midnight)
    limits = np.searchsorted(seconds, epochs[:, [0, -1]] + _LAGS_S[[0, -1]])
    whole = np.ptp(limits, axis=1) * sound.interval_s > 0.97 * (np.ptp(epochs, axis=1) + np.ptp(_LAGS_S))
    lags_s = []
    # Those with the most to show tell nearly all.
    ranked = np.argsort(-np.nan_to_num(strength[1:].sum(axis=0) * whole))[: max(count // 3, 3 * _FEWEST_SEGMENTS)]
    for segment in ranked[whole[ranked] & (strength[1:, ranked].sum(axis=0) > 0)]:
        rows, width = slice(*limits[segment]), 2 * int(_MEDIAN_S / sound.interval_s / 2) + 1
        smooth = _running_medians(sound.values[:, rows], width)
        # With the lags last, each point lies beside the one before, where the interpolation looks first.
        shifted = [np.interp(epochs[segment, :, None] + _LAGS_S, seconds[rows], own - own[0]).T for own in smooth]
        readouts = _less_trend(np.array(shifted))
        both = np.maximum(np.sum(readouts**2, axis=2) * strength[:, segment, None], 1e-300)
        explained = np.minimum(np.matvec(readouts, template[:, segment]) ** 2 / both, 0.999)
        best = int(np.argmin(np.log1p(-explained).sum(axis=0)))
        if explained[:, best].max() > _LEAST_EXPLAINED and 0 < best < len(_LAGS_S) - 1:
            lags_s.append(_LAGS_S[best])
    if len(lags_s) >= _FEWEST_SEGMENTS:
        lag = _typical(np.array(lags_s))
        yield Event(
            Kind.LAG, midnight, midnight + DAY, score=len(lags_s), seconds=lag.seconds, seconds_sigma=lag.sigma_s
        )


def lag_of_period(days: Sequence[Event]) -> Lag | None:
    if not days:
        return None
    lag, of_a_day = _typical(np.array([day.seconds for day in days])), np.median([day.seconds_sigma for day in days])
    return Lag(lag.seconds, max(lag.sigma_s, float(of_a_day / np.sqrt(len(days)))))


class Lags(NamedTuple):
    """That of the period, and those of the days that differ from it, as files from another source may."""

    usual: Lag
    odd_days: dict[np.datetime64, Lag]

    @classmethod
    def of(cls, days: Sequence[Event]) -> "Lags":
        usual = lag_of_period(days) or Lag(0.0, 0.0)
        # Where the days fall into two camps, their mean does not matter, and is no yardstick either.
        usual = usual if usual.matters else Lag(0.0, 0.0)
        odd = (
            day
            for day in days
            if abs(day.seconds - usual.seconds) > max(_MATTERS_SIGMAS * day.seconds_sigma, _ODD_DAY_S)
        )
        return cls(usual, {day.start: Lag(day.seconds, day.seconds_sigma) for day in odd})

    @property
    def matter(self) -> bool:
        return any(lag.matters for lag in (self.usual, *self.odd_days.values()))

    def at(self, time: Times) -> Floats:
        """(2, epoch): the lag and its sigma, or 0 where it does not matter."""
        found = np.tile(np.multiply(self.usual, self.usual.matters)[:, None], len(time))
        for midnight, lag in self.odd_days.items():
            found[:, slice(*np.searchsorted(time, [midnight, midnight + DAY]))] = np.multiply(lag, lag.matters)[:, None]
        return found


def lag_warning(lag: Lag, when: np.datetime64) -> str:
    leap_s = float((when - to_utc(np.array([when]))[0]) / SECOND)
    slips = {"UTC": -leap_s, "TAI": 19.0, "TT": 51.184}
    causes = {f"they are in {name}, and were read as GPS time": slip for name, slip in slips.items()}
    causes["they are in GPS time, and were read as UTC"] = leap_s
    cause = min(causes, key=lambda text: abs(causes[text] - lag.seconds))
    is_likely = abs(causes[cause] - lag.seconds) < 2.5 * lag.sigma_s
    size = f"{abs(lag.seconds):.1f} ± {lag.sigma_s:.1f} s {'late' if lag.seconds > 0 else 'early'}"
    return (
        f"The readouts' time stamps are {size}{f', as if {cause}' * is_likely}. The sigmas hold this until you give "
        f"the satellite `readout_lag_s: {causes[cause] if is_likely else round(lag.seconds):g}`, added to any it has."
    )
