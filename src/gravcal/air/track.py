"""Where a satellite was, what air MSIS puts there, and the modelled forces."""

from collections.abc import Mapping
from dataclasses import dataclass

import erfa
import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.arrays import Floats, Times
from gravcal.earth.ephemeris import body_position
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.forces.surface.atmosphere import INDICES, air_along, air_at, indices
from gravcal.forces.surface.model_errors import MODELLED_FORCES, radiation_doubt, radiation_sigma
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.orbit.along_orbit import known_states
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import argument_of_latitude, orbital_frame, orbital_period_s
from gravcal.sampling.series import Grid, vectors
from gravcal.store import variable

_PLACE = {
    "altitude": ("height above the GRS80 ellipsoid", "m"),
    "longitude": ("geodetic longitude", "degrees_east"),
    "latitude": ("geodetic latitude", "degrees_north"),
    "local_solar_time": ("apparent local solar time", "h"),
    "argument_of_latitude": ("angle from the ascending node", "degree"),
    "density_msis": ("density of the MSIS model", "kg m-3"),
    "density_msis_at_altitude": ("density of the MSIS model at the common height", "kg m-3"),
    **INDICES,
}


def along_track(ingested: xr.Dataset, settings: SurfaceSettings, altitude_km: float) -> dict[str, xr.Variable]:
    """The variables of `_PLACE`; NaN without a position."""
    known, time, position, velocity = known_states(ingested)
    values = np.full((len(_PLACE), len(known)), np.nan)
    if known.any():
        to_itrf = gcrf_to_itrf(time)
        fixed, moving, sun = (rotate(to_itrf, v) for v in (position, velocity, body_position("sun", time)))
        longitude, latitude, height_m = erfa.gc2gd(erfa.GRS80, fixed)
        values[:, known] = [
            height_m,
            np.degrees(longitude),
            np.degrees(latitude),
            (12 + np.degrees(longitude - np.arctan2(sun[:, 1], sun[:, 0])) / 15) % 24,
            np.degrees(argument_of_latitude(fixed, moving)) % 360,
            air_along(time, fixed, settings).density.sum(axis=1),
            air_at(time, longitude, latitude, np.full(len(time), 1e3 * altitude_km), settings).density.sum(axis=1),
            *indices(time, settings),
        ]
    found = {name: variable("time", row, *labels) for row, (name, labels) in zip(values, _PLACE.items(), strict=True)}
    for name in ("longitude", "latitude"):
        found[name].attrs["standard_name"] = name
    return found


@dataclass(frozen=True)
class Track:
    """Vectors are (epoch, axis) in the satellite frame."""

    time: Times
    step_s: float
    period_s: float
    flight_direction: Floats
    drag: Floats
    radiation: dict[str, Floats]
    radiation_doubt: float = 1.0

    @classmethod
    def of(cls, ingested: xr.Dataset, surface: xr.Dataset) -> "Track":
        position, velocity = vectors(ingested, "position"), vectors(ingested, "velocity")
        rotation = rotation_matrices(vectors(ingested, "quaternion"))
        forces = {name: vectors(surface, name) for name in MODELLED_FORCES if name in surface}
        return cls(
            ingested["time"].values,
            Grid.of(ingested).step_s,
            orbital_period_s(position, velocity),
            rotate_back(rotation, orbital_frame(position, velocity)[:, :, 0]),
            forces.pop("drag"),
            forces,
            radiation_doubt(surface),
        )

    def revolution_share(self, values: Floats) -> Floats:
        """The sum over the revolution centred on each epoch, over its number of epochs."""
        count = 2 * round((self.period_s / self.step_s - 1) / 2) + 1
        return np.asarray(ndimage.uniform_filter1d(np.asarray(values, float), count, axis=0, mode="constant"))

    def revolution_mean(self, values: Floats) -> Floats:
        """Of those that are not NaN."""
        known = np.isfinite(values)
        share = self.revolution_share(known)
        return self.revolution_share(np.where(known, values, 0)) / np.where(share > 1e-9, share, np.nan)

    def radiation_sigma(self, parts: Mapping[str, Floats]) -> Floats:
        return self.radiation_doubt * radiation_sigma(parts) + np.zeros(len(self.time))
