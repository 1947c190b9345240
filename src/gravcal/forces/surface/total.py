"""All the modelled surface forces along an orbit."""

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.constants import EARTH_RATE_RAD_S
from gravcal.earth.ephemeris import body_position
from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.forces.surface.atmosphere import air_along
from gravcal.forces.surface.drag import drag_acceleration
from gravcal.forces.surface.earth_radiation import earth_radiation_accelerations
from gravcal.forces.surface.panels import Panels, panel_arrays
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.solar import solar_acceleration, sunlit_fraction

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
    panels = panel_arrays(spacecraft)
    result = {name: np.full((len(time), 3), np.nan) for name in FORCES if getattr(settings, name)}
    known = np.flatnonzero(np.isfinite(position_gcrf + velocity_gcrf + rotation.sum(axis=2)).all(axis=1))
    for start in range(0, len(known), _BATCH):
        rows = known[start : start + _BATCH]
        batch = _forces(time[rows], position_gcrf[rows], velocity_gcrf[rows], rotation[rows], panels, settings)
        for name, values in result.items():
            values[rows] = batch[name]
    return result


def _forces(
    time: Times, position: Floats, velocity: Floats, rotation: Floats, panels: Panels, settings: SurfaceSettings
) -> dict[str, Floats]:
    def in_body(vectors: Floats) -> Floats:
        return np.ascontiguousarray(np.einsum("nji,nj->ni", rotation, vectors))

    to_itrf = gcrf_to_itrf(time)
    pole, sun = to_itrf[:, 2], body_position("sun", time)
    forces = {}
    if settings.drag:
        air = air_along(time, np.einsum("nij,nj->ni", to_itrf, position), settings)
        through_air = in_body(velocity - EARTH_RATE_RAD_S * np.cross(pole, position))
        forces["drag"] = drag_acceleration(
            through_air, air, panels, settings.accommodation, settings.wall_temperature_k
        )
    if settings.solar:
        in_full_light = solar_acceleration(in_body(sun - position), panels, settings.solar_irradiance_w_m2)
        forces["solar"] = sunlit_fraction(position, sun, pole)[:, None] * in_full_light
    if settings.albedo or settings.infrared:
        forces["albedo"], forces["infrared"] = earth_radiation_accelerations(
            time, in_body(position), in_body(sun), in_body(pole), panels, settings.solar_irradiance_w_m2
        )
    return forces
