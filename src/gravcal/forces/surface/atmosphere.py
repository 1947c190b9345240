"""Composition and temperature of the thermosphere along an orbit, from an MSIS model."""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
import pymsis

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, to_utc
from gravcal.errors import InputError
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.formats.builtin import builtin_path
from gravcal.formats.earth_models.space_weather import SpaceWeather, read_space_weather

ATOMIC_MASS_KG = 1.66053906660e-27
# In the order of pymsis: N2, O2, O, He, H, Ar, N, anomalous O. Its NO has no share in the mass density.
MOLECULE_MASS_KG = np.array([28.0134, 31.9988, 15.9994, 4.0026, 1.0079, 39.948, 14.0067, 15.9994]) * ATOMIC_MASS_KG
# A daily flux above this caught a solar radio burst, which does not heat the thermosphere.
RADIO_BURST_SFU = 400.0
_STORM_TIME_AP = -1
_WGS84 = 1


class Air(NamedTuple):
    density: Floats
    """(n, species), kg/m³, in the order of MOLECULE_MASS_KG."""
    temperature_k: Floats


def air_along(time: Times, position_itrf: Floats, settings: SurfaceSettings) -> Air:
    utc = to_utc(time)
    flux, mean_flux, ap = msis_indices(_weather_of(settings), utc)
    longitude, latitude, height_m = erfa.gc2gd(_WGS84, position_itrf)
    output = pymsis.calculate(
        utc,
        np.degrees(longitude),
        np.degrees(latitude),
        height_m / 1e3,
        flux,
        mean_flux,
        ap,
        version=settings.msis_version,
        geomagnetic_activity=_STORM_TIME_AP,
    ).astype(np.float64)
    shares = np.nan_to_num(output[:, pymsis.Variable.N2 : pymsis.Variable.NO]) * MOLECULE_MASS_KG
    density = shares * (output[:, pymsis.Variable.MASS_DENSITY] / shares.sum(axis=1))[:, None]
    return Air(np.ascontiguousarray(density), np.ascontiguousarray(output[:, pymsis.Variable.TEMPERATURE]))


def activity(time: Times, settings: SurfaceSettings) -> Floats:
    """The geomagnetic ap index. Winds outlast their cause, so it is the larger of now and three hours before."""
    return msis_indices(_weather_of(settings), to_utc(time))[2][:, 1:3].max(axis=1)


def _weather_of(settings: SurfaceSettings) -> SpaceWeather:
    path = settings.space_weather or builtin_path("space-weather")
    return _space_weather(path, path.exists() and path.stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _space_weather(path: Path, _modified_ns: int) -> SpaceWeather:
    return read_space_weather(path)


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
    flux = np.where(weather.f107 > RADIO_BURST_SFU, weather.f107_mean, weather.f107)
    indices = np.column_stack(
        [
            at(flux, days - 1),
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
            "Set surface.space_weather to a file that covers the period, such as CelesTrak's SW-All.csv, "
            "or set surface.drag to false.",
        )
    if weather.has_forecast and days.max() > len(weather.f107) - 40:
        warnings.warn(
            f"{weather.name}: within 40 days of {weather.last_day}, the last observed day, the 81-day mean of F10.7 "
            "rests partly on a forecast. A newer file in surface.space_weather gives final drag values.",
            stacklevel=1,
        )
    return indices[:, 0], indices[:, 1], indices[:, 2:]
