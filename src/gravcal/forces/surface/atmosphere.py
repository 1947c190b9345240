"""Composition and temperature of the thermosphere along an orbit, from an MSIS model."""

from typing import NamedTuple

import erfa
import numpy as np
import pymsis

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import to_utc
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.forces.surface.solar_activity import msis_indices, weather_in_use

ATOMIC_MASS_KG = 1.66053906660e-27
# In the order of pymsis: N2, O2, O, He, H, Ar, N, anomalous O. Its NO has no share in the mass density.
MOLECULE_MASS_KG = np.array([28.0134, 31.9988, 15.9994, 4.0026, 1.0079, 39.948, 14.0067, 15.9994]) * ATOMIC_MASS_KG
INDICES = {
    "f107": ("solar radio flux F10.7 of the day before, as MSIS takes it", "1e-22 W m-2 Hz-1"),
    "f107_mean": ("centred 81-day mean of F10.7", "1e-22 W m-2 Hz-1"),
    "ap": ("three-hourly geomagnetic index ap, interpolated", "1"),
}
_STORM_TIME_AP = -1


class Air(NamedTuple):
    density: Floats
    """(n, species), kg/m³, in the order of MOLECULE_MASS_KG."""
    temperature_k: Floats


def air_along(time: Times, position_itrf: Floats, settings: SurfaceSettings) -> Air:
    longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, position_itrf)
    return air_at(time, longitude, latitude, height_m, settings)


def air_at(time: Times, longitude: Floats, latitude: Floats, height_m: Floats, settings: SurfaceSettings) -> Air:
    """The angles are geodetic, in radians."""
    utc = to_utc(time)
    flux, mean_flux, ap = msis_indices(weather_in_use(settings.space_weather), utc)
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
    return msis_indices(weather_in_use(settings.space_weather), to_utc(time))[2][:, 1:3].max(axis=1)


def indices(time: Times, settings: SurfaceSettings) -> Floats:
    """Each of `INDICES` at these epochs."""
    flux, mean_flux, ap = msis_indices(weather_in_use(settings.space_weather), to_utc(time))
    return np.array([flux, mean_flux, ap[:, 1]])
