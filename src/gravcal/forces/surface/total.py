"""All the modelled surface forces along an orbit."""

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.constants import EARTH_RATE_RAD_S
from gravcal.earth.ephemeris import body_position
from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.forces.surface.atmosphere import air_along
from gravcal.forces.surface.drag import drag_acceleration, plain_drag
from gravcal.forces.surface.earth_radiation import earth_radiation
from gravcal.forces.surface.panels import panel_arrays
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.solar import absorbed_sunlight, solar_acceleration, sunlit_fraction
from gravcal.forces.surface.thermal import thermal_acceleration

FORCES = ("drag", "solar", "albedo", "infrared")
_BATCH = 50_000


def surface_accelerations(
    time: Times,
    position_gcrf: Floats,
    velocity_gcrf: Floats,
    rotation: Floats,
    spacecraft: SpacecraftSettings,
    settings: SurfaceSettings,
) -> dict[str, Floats]:
    """Each force that is on, (n, 3) m/s² in the satellite frame, which `rotation` (n, 3, 3) takes to the GCRF.

    Each epoch is computed from its own state alone. One with a NaN in its state or attitude gets NaN.
    """
    return _instant_forces(time, position_gcrf, velocity_gcrf, rotation, spacecraft, settings)[0]


def accelerations_along_orbit(
    time: Times,
    position_gcrf: Floats,
    velocity_gcrf: Floats,
    rotation: Floats,
    spacecraft: SpacecraftSettings,
    settings: SurfaceSettings,
) -> dict[str, Floats]:
    """As `surface_accelerations`, with thermal emission, for which the epochs must follow each other along an orbit."""
    forces, absorbed = _instant_forces(time, position_gcrf, velocity_gcrf, rotation, spacecraft, settings)
    all_heat_known = settings.solar and settings.albedo and settings.infrared
    if settings.thermal and all_heat_known and any(panel.heat_capacity_j_k for panel in spacecraft.panels):
        forces["thermal"] = thermal_acceleration(time, np.linalg.norm(position_gcrf, axis=1), absorbed, spacecraft)
    return forces


def _instant_forces(
    time: Times,
    position: Floats,
    velocity: Floats,
    rotation: Floats,
    spacecraft: SpacecraftSettings,
    settings: SurfaceSettings,
) -> tuple[dict[str, Floats], Floats]:
    """The forces, and the radiation that each panel absorbs in W/m²."""
    result = {name: np.full((len(time), 3), np.nan) for name in FORCES if getattr(settings, name)}
    absorbed = np.full((len(time), len(panel_arrays(spacecraft).normal)), np.nan)
    known = np.flatnonzero(np.isfinite(position + velocity + rotation.sum(axis=2)).all(axis=1))
    for start in range(0, len(known), _BATCH):
        rows = known[start : start + _BATCH]
        batch, absorbed[rows] = _forces(
            time[rows], position[rows], velocity[rows], rotation[rows], spacecraft, settings
        )
        for name, values in result.items():
            values[rows] = batch[name]
    return result, absorbed


def _forces(
    time: Times,
    position: Floats,
    velocity: Floats,
    rotation: Floats,
    spacecraft: SpacecraftSettings,
    settings: SurfaceSettings,
) -> tuple[dict[str, Floats], Floats]:
    def in_body(vectors: Floats) -> Floats:
        return np.ascontiguousarray(np.einsum("nji,nj->ni", rotation, vectors))

    to_itrf, panels = gcrf_to_itrf(time), panel_arrays(spacecraft)
    pole, sun = to_itrf[:, 2], body_position("sun", time)
    forces, absorbed = {}, np.zeros((len(time), len(panels.normal)))
    if settings.drag:
        air = air_along(time, np.einsum("nij,nj->ni", to_itrf, position), settings)
        through_air = in_body(velocity - EARTH_RATE_RAD_S * np.cross(pole, position))
        forces["drag"] = (
            plain_drag(through_air, air, spacecraft.drag_coefficient * spacecraft.area_m2 / spacecraft.mass_kg)
            if spacecraft.area_m2
            else drag_acceleration(through_air, air, panels, settings.accommodation, settings.wall_temperature_k)
        )
    if settings.solar:
        to_sun, sunlit = in_body(sun - position), sunlit_fraction(position, sun, pole)[:, None]
        forces["solar"] = sunlit * solar_acceleration(to_sun, panels, settings.solar_irradiance_w_m2)
        absorbed += sunlit * absorbed_sunlight(to_sun, panels, settings.solar_irradiance_w_m2)
    if settings.albedo or settings.infrared:
        (forces["albedo"], forces["infrared"]), from_earth = earth_radiation(
            time, in_body(position), in_body(sun), in_body(pole), panels, settings.solar_irradiance_w_m2
        )
        absorbed += from_earth.sum(axis=0)
    return forces, absorbed
