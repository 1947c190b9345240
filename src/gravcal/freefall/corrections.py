"""What is added to each drop's fitted acceleration to give gravity, in µGal."""

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.constants import EARTH_RATE_RAD_S
from gravcal.earth.orientation import ARCSECOND, is_orientation_known, orientation_parameters
from gravcal.earth.predictions import predicted_pole, rounded
from gravcal.errors import ConfigError
from gravcal.formats.gravimetry.plausibility import normal_pressure_hpa
from gravcal.formats.gravimetry.tide_tables import WaveGroups, read_wave_groups
from gravcal.freefall.motion import UGAL_PER_M_S2
from gravcal.freefall.survey import Survey
from gravcal.freefall.tides import Site, earth_tide_ugal, ocean_loading_ugal, vendor_loading_ugal

_EQUATORIAL_RADIUS_M = 6378136.0
_POLE_TIDE_FACTOR = 1.164


def polar_motion_ugal(site: Site, x_rad: float | Floats, y_rad: float | Floats) -> Floats:
    latitude, longitude = np.radians([site.latitude_deg, site.longitude_deg])
    size = _POLE_TIDE_FACTOR * EARTH_RATE_RAD_S**2 * _EQUATORIAL_RADIUS_M * UGAL_PER_M_S2
    return -size * np.sin(2 * latitude) * (x_rad * np.cos(longitude) - y_rad * np.sin(longitude))


def eotvos_ugal(east_velocity_m_per_s: float, latitude_deg: float) -> float:
    """A body that moves east falls more slowly."""
    return float(2 * EARTH_RATE_RAD_S * east_velocity_m_per_s * np.cos(np.radians(latitude_deg)) * UGAL_PER_M_S2)


def site_of(survey: Survey) -> Site | None:
    settings = survey.settings
    if settings.latitude_deg is None or settings.longitude_deg is None:
        return None
    return Site(settings.latitude_deg, settings.longitude_deg, settings.elevation_m or 0.0)


def wave_groups_of(survey: Survey) -> WaveGroups | None:
    if survey.settings.wave_groups:
        return read_wave_groups(survey.settings.wave_groups, survey.settings.sheet.get("wave_groups"))
    return survey.project.wave_groups if survey.project else None


def drop_corrections(survey: Survey, effective_depth_m: float) -> tuple[dict[str, Floats], list[str]]:
    """Each correction that applies, for every drop, and warnings about those that could not be made."""
    settings, project = survey.settings, survey.project
    found: dict[str, float | Floats | None] = {}
    warnings = []
    site = site_of(survey)

    if settings.tide_ugal is not None:
        found["tide"] = settings.tide_ugal
    elif site and survey.time is not None:
        groups = wave_groups_of(survey)
        found["tide"] = earth_tide_ugal(survey.time, site, groups)
        if groups is None:
            warnings.append("There are no tidal wave groups, so the tide is that of an Earth without oceans.")
        if project and project.ocean_loading and settings.loading != "none":
            loading = vendor_loading_ugal if settings.loading == "vendor" else ocean_loading_ugal
            found["loading"] = loading(survey.time, site, project.ocean_loading)
    else:
        warnings.append(
            "The tide, of up to 200 µGal, was not removed. "
            "That needs a column 'utc' with `latitude_deg` and `longitude_deg`, or `tide_ugal`."
        )

    if site and settings.pole_arcsec:
        found["polar"] = polar_motion_ugal(site, *(angle * ARCSECOND for angle in settings.pole_arcsec))
    elif site and survey.time is not None and is_orientation_known(survey.time):
        found["polar"] = polar_motion_ugal(site, *orientation_parameters(survey.time)[:2])
        warnings += _prediction_warnings(site, survey.time)
    elif site:
        warnings.append("Polar motion was not removed, as the pole is not known for these drops. Set `pole_arcsec`.")

    if survey.pressure_hpa is not None:
        found["pressure"] = (settings.admittance_ugal_per_hpa or 0.0) * (survey.pressure_hpa - _normal_hpa(survey))
    if settings.east_velocity_m_per_s:
        if settings.latitude_deg is None:
            raise ConfigError(f"{survey.path}: `east_velocity_m_per_s` needs the latitude. Set `latitude_deg`.")
        found["eotvos"] = eotvos_ugal(settings.east_velocity_m_per_s, settings.latitude_deg)
    if settings.gradient_ugal_per_m:
        found["transfer"] = -settings.gradient_ugal_per_m * result_depth_m(survey, effective_depth_m)
    found["diffraction"], found["self_attraction"] = settings.diffraction_ugal, settings.self_attraction_ugal
    found["offset"] = project.offset_ugal or None if project else None
    return {name: np.full(len(survey.number), value) for name, value in found.items() if value is not None}, warnings


def result_depth_m(survey: Survey, effective_depth_m: float) -> float:
    """How far below the distances' zero gravity is given."""
    top, wanted = survey.settings.height_m, survey.settings.transfer_height_m
    return effective_depth_m if top is None or wanted is None else top - wanted


def _prediction_warnings(site: Site, time: Times) -> list[str]:
    if not (predicted := predicted_pole(time.min(), time.max())):
        return []
    # Of the pole's error, only the part along the station's meridian counts.
    error_ugal = abs(polar_motion_ugal(Site(site.latitude_deg, 0.0, 0.0), predicted[1] * ARCSECOND / np.sqrt(2), 0.0))
    return [
        f"The pole is {predicted[0]}. Such predictions have cost about {rounded(float(error_ugal))} µGal rms at this "
        "latitude, which the uncertainty leaves out. For the observed pole, set `pole_arcsec`, or `earth_orientation` "
        "in a config, or upgrade astropy-iers-data."
    ]


def _normal_hpa(survey: Survey) -> float:
    elevation_m = survey.settings.elevation_m
    if survey.project and elevation_m == survey.project.elevation_m:
        return survey.project.normal_pressure_hpa
    if elevation_m is None:
        raise ConfigError(f"{survey.path}: the pressure correction needs the station's height. Set `elevation_m`.")
    return normal_pressure_hpa(elevation_m)
