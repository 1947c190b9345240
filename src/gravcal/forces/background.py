"""Every gravitational force on a satellite besides the gravity field's."""

import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.ephemeris import body_position
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.forces.dealiasing import dealiasing_acceleration
from gravcal.forces.harmonics.series import VaryingSeries
from gravcal.forces.ocean_tides import ocean_tide_series
from gravcal.forces.pole_tides import ocean_pole_tide_patterns, pole_tide_series, solid_pole_tide_patterns
from gravcal.forces.relativity import relativistic_acceleration
from gravcal.forces.settings import ForceSettings
from gravcal.forces.solid_tides import solid_tide_series
from gravcal.forces.third_bodies import GM_M3_S2, PLANETS, third_body_acceleration


def background_accelerations(
    time: Times, position_gcrf: Floats, velocity_gcrf: Floats, settings: ForceSettings
) -> dict[str, Floats]:
    """m/s² in the GCRF for each force that is on, under the name of its setting. They go with a tide-free field."""
    to_itrf = gcrf_to_itrf(time)
    position_itrf = rotate(to_itrf, position_gcrf)

    def attraction(body: str) -> Floats:
        return third_body_acceleration(GM_M3_S2[body], body_position(body, time, settings.ephemeris), position_gcrf)

    def tide(series: VaryingSeries) -> Floats:
        return rotate_back(to_itrf, series.acceleration(time, position_itrf))

    forces: dict[str, Callable[[], Floats]] = {
        "sun": lambda: attraction("sun"),
        "moon": lambda: attraction("moon"),
        "planets": lambda: np.sum([attraction(planet) for planet in PLANETS], axis=0),
        "solid_tides": lambda: tide(solid_tide_series(settings.ephemeris)),
        "solid_pole_tide": lambda: tide(pole_tide_series(solid_pole_tide_patterns(), settings.mean_pole)),
        "ocean_pole_tide": lambda: tide(
            pole_tide_series(_loaded(ocean_pole_tide_patterns, settings.ocean_pole_tide_file), settings.mean_pole)
        ),
        "ocean_tides": lambda: tide(_loaded(ocean_tide_series, settings.ocean_tide_file, settings.ocean_tide_degree)),
        "relativity": lambda: relativistic_acceleration(
            time, position_gcrf, velocity_gcrf, to_itrf[:, 2], settings.ephemeris
        ),
        "aod1b": lambda: rotate_back(
            to_itrf, dealiasing_acceleration(settings.aod1b, settings.aod1b_degree, time, position_itrf)
        ),
    }
    return {name: force() for name, force in forces.items() if getattr(settings, name)}


def _loaded(load: Callable[..., Any], file: Path | None, *options: Any) -> Any:
    """`load(file, *options)`, kept while the file is unchanged: an integrator asks for the forces many times."""
    status = os.stat(file) if file and os.path.isfile(file) else None
    return _cached(load, file, options, status and (status.st_ctime_ns, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _cached(load: Callable[..., Any], file: Path | None, options: tuple, _version: Any) -> Any:
    return load(file, *options)
