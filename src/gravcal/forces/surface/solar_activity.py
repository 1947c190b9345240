"""The indices that drive MSIS: the user's space weather over the built-in one, without radio bursts."""

import hashlib
import warnings
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import DAY
from gravcal.errors import InputError
from gravcal.formats.builtin import builtin_path
from gravcal.formats.earth_models.space_weather import MEAN_REACH_DAYS, SpaceWeather, read_space_weather

# The day's one reading may catch a solar radio burst, which does not heat the thermosphere. It shows as a flux above
# this, or as one or two days that exceed the days on both sides by this factor.
RADIO_BURST_SFU = 400.0
_BURST_FACTOR = 1.25
_LONGEST_BRIDGE_DAYS = 3
# The ap history reaches back 57 hours, and each index is interpolated.
_DAYS_BEFORE, _DAYS_AFTER = 4, 1


@cache
def built_in_weather() -> SpaceWeather:
    return read_space_weather(builtin_path("space-weather"))


def weather_in_use(path: Path | None) -> SpaceWeather:
    if path is None or path == builtin_path("space-weather"):
        return built_in_weather()
    return _over_built_in(path, path.exists() and path.stat().st_ctime_ns)


@lru_cache(maxsize=2)
def _over_built_in(path: Path, _changed_ns: int) -> SpaceWeather:
    return with_means(read_space_weather(path).over(built_in_weather()))


def with_means(weather: SpaceWeather) -> SpaceWeather:
    """The mean of the observed days within reach, to CelesTrak's digit, where the tables state none.

    It also replaces a provisional one once all its days are observed.
    """
    # The bursts below the limit stay in, as they do in the published means.
    flux = np.where(weather.f107 > RADIO_BURST_SFU, steady_flux(weather.f107)[0], weather.f107)
    sums, counts = (
        np.convolve(values, np.ones(2 * MEAN_REACH_DAYS + 1))[MEAN_REACH_DAYS:-MEAN_REACH_DAYS]
        for values in (np.nan_to_num(flux), np.isfinite(flux))
    )
    at_the_end = np.arange(len(flux)) >= len(flux) - MEAN_REACH_DAYS
    short = at_the_end | (counts <= 2 * MEAN_REACH_DAYS - _LONGEST_BRIDGE_DAYS)
    anew = (np.isnan(weather.f107_mean) & (counts > 0)) | (weather.provisional & ~short)
    means = np.where(anew, np.round(sums / np.maximum(counts, 1), 1), weather.f107_mean)
    return replace(weather, f107_mean=means, provisional=np.where(anew, short, weather.provisional))


def steady_flux(observed: Floats) -> tuple[Floats, Bools]:
    """The flux with bursts and short gaps bridged from the days beside them, and which days those are."""
    padded, burst = np.pad(observed, 2, constant_values=np.nan), observed > RADIO_BURST_SFU
    before, after, next_after = padded[1:-3], padded[3:-1], padded[4:]
    burst |= observed > _BURST_FACTOR * np.fmax(before, after)
    pair = np.minimum(observed, after) > _BURST_FACTOR * np.maximum(before, next_after)
    burst |= pair | np.roll(pair, 1)
    days, sound = np.arange(len(observed)), np.flatnonzero(~burst & np.isfinite(observed))
    if not len(sound):
        return np.full(len(observed), np.nan), burst
    edges = np.r_[-1, sound, len(observed)]
    following = np.searchsorted(edges, days)
    bridged = ~np.isin(days, sound) & (edges[following] - edges[following - 1] <= _LONGEST_BRIDGE_DAYS + 1)
    flux = np.where(bridged, np.interp(days, sound, observed[sound]), np.where(burst, np.nan, observed))
    return flux, bridged


@lru_cache(maxsize=2)
def _steady_flux_of(weather: SpaceWeather) -> tuple[Floats, Bools]:
    return steady_flux(weather.f107)


def indices_digest(path: Path, first_day: str, last_day: str) -> str:
    """A hash of all that the indices and their warnings depend on, on these days."""
    weather = weather_in_use(path)
    first, last = (int((np.datetime64(day) - weather.first_day) // DAY) for day in (first_day, last_day))
    rows = slice(max(first - _DAYS_BEFORE, 0), max(last + _DAYS_AFTER + 1, 0))
    columns = weather.ap, weather.f107, _steady_flux_of(weather)[0], weather.f107_mean, weather.provisional
    return hashlib.sha256(repr([column[rows].tolist() for column in columns]).encode()).hexdigest()


def msis_indices(weather: SpaceWeather, utc: Times) -> tuple[Floats, Floats, Floats]:
    """The previous day's F10.7, its centred 81-day mean, and the seven ap values (n, 7) of the storm-time model.

    Each index holds at the middle of its day or three hours and is linear in between, so the density has no steps.
    """
    days = (utc - weather.first_day) / DAY
    slots = 8 * days

    def at(values: Floats, place: Floats) -> Floats:
        between = np.interp(place - 0.5, np.arange(len(values)), values)
        return np.where((place < 0) | (place >= len(values)), np.nan, between)

    ap = weather.ap.ravel()
    last_eight = np.concatenate([np.full(7, np.nan), np.convolve(ap, np.full(8, 1 / 8), "full")[7 : len(ap)]])
    indices = np.column_stack(
        [
            at(_steady_flux_of(weather)[0], days - 1),
            at(weather.f107_mean, days),
            at(weather.ap.mean(axis=1), days),
            *(at(ap, slots - back) for back in range(4)),
            at(last_eight, slots - 4),
            at(last_eight, slots - 12),
        ]
    )
    missing = np.isnan(indices).any(axis=1)
    if missing.any():
        raise InputError(
            weather.name,
            f"lacks observed space weather for {utc[missing][0].astype('datetime64[D]')} or the days around it "
            f"(drag needs the three days before); its observations run from {weather.first_day} to {weather.last_day}",
            "Set surface.space_weather to a file that covers the period, such as CelesTrak's SW-All.csv or GFZ's "
            "Kp_ap_Ap_SN_F107_since_1932.txt, or set surface.drag to false.",
        )
    for note in _notes(weather, days):
        warnings.warn(note, stacklevel=1)
    return indices[:, 0], indices[:, 1], indices[:, 2:]


def _notes(weather: SpaceWeather, days: Floats) -> list[str]:
    flux, bridged = _steady_flux_of(weather)
    used = np.unique(np.r_[np.floor(days - 1.5), np.ceil(days - 1.5)].clip(0, len(flux) - 1).astype(int))
    notes = []
    for row in used[bridged[used]]:
        observed = weather.f107[row]
        what = "is missing" if np.isnan(observed) else f"is {observed:g}, which is taken for a solar radio burst"
        notes.append(f"F10.7 of {weather.first_day + row} {what}. MSIS gets {flux[row]:.0f}, from the days beside it.")
    file, observed = Path(weather.name).name, f"the space weather is observed to {weather.last_day}"
    if weather.own_last_day is not None:
        later = f", and the built-in table to {weather.last_day}" * bool(weather.last_day > weather.own_last_day)
        observed = f"{file} is observed to {weather.own_last_day}{later}"
    if weather.provisional[days.astype(int)].any():
        notes.append(
            f"The 81-day mean of F10.7 rests partly on a forecast, or on fewer days: {observed}, and the mean needs "
            f"{MEAN_REACH_DAYS} days on either side. Without the later ones it is 5 % off (rms). A fuller file in "
            "surface.space_weather gives final drag values."
        )
    elif np.isin(days.astype(int), weather.superseded).any():
        notes.append(
            f"The built-in table's final 81-day means of F10.7 take the place of the last ones in {file}, which is "
            f"observed only to {weather.own_last_day}."
        )
    return notes
