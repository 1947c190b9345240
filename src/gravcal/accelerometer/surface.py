"""Surface: modelled drag, radiation pressure and thermal emission."""

import json
import warnings

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.forces.surface.atmosphere import activity
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.orbit.along_orbit import force_series, known_states
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.gridding import nearest_samples
from gravcal.sampling.margins import MASS_REACH_S
from gravcal.sampling.series import SATELLITE_FRAME, AttitudeStatus, vectors
from gravcal.store import variable

# From GRACE without gas to GRACE-FO at launch.
_GRACE_MASSES_KG = (430, 620)


def surface(
    ingested: xr.Dataset,
    spacecraft: SpacecraftSettings = SpacecraftSettings(),
    settings: SurfaceSettings = SurfaceSettings(),
    mass: xr.Dataset | None = None,
) -> xr.Dataset:
    """`mass` is a series as `read_mass` gives it, and takes the place of the spacecraft's constant one."""
    oriented = ingested["attitude_status"].values != AttitudeStatus.MISSING
    known, time, position, velocity = known_states(ingested, oriented)
    rotation = rotation_matrices(vectors(ingested, "quaternion")[known])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # The panels' temperatures start afresh each day, so that no value depends on where months end.
        midnights = np.flatnonzero(np.diff(time.astype("datetime64[D]"))) + 1
        states = zip(*(np.split(values, midnights) for values in (time, position, velocity, rotation)), strict=True)
        days = [accelerations_along_orbit(*state, spacecraft, settings) for state in states]  # type: ignore[call-arg]
        ap = np.full(len(known), np.nan)
        ap[known] = activity(time, settings) if settings.drag and len(time) else np.nan
    forces = {name: np.concatenate([day[name] for day in days]) for name in days[0]}
    told = sorted({str(w.message) for w in caught if w.category is UserWarning})
    # Coordinates, since every variable of this result is a force.
    coords = {"ap": variable("time", ap.astype(np.float32), "geomagnetic activity of the last hours", "1")}
    if mass is not None:
        mass_kg = _mass_at(ingested["time"].values, mass)
        if np.isnan(mass_kg[known]).any():
            told.append(
                f"Some epochs lie over {MASS_REACH_S / 86400:.0f} days from any record of the mass, and have the "
                f"{spacecraft.mass_kg:g} kg of `spacecraft`. Add their mass files."
            )
        mass_kg = np.nan_to_num(mass_kg, nan=spacecraft.mass_kg)
        forces = {name: values * (spacecraft.mass_kg / mass_kg[known, None]) for name, values in forces.items()}
        coords["mass"] = variable("time", mass_kg, "mass of the spacecraft", "kg")
    result = force_series(ingested, known, forces, "Modelled non-gravitational acceleration", SATELLITE_FRAME)
    return result.assign_coords(coords).assign_attrs(warnings=json.dumps(told))


def borrowed_panels(mission: str, areas_m2: list[float], mass_kg: float | None = None) -> list[str]:
    """A warning if GRACE's panels are on another satellite: a known one, or one of a mass that no GRACE had."""
    if not mission and mass_kg and not _GRACE_MASSES_KG[0] < mass_kg < _GRACE_MASSES_KG[1]:
        mission = f"a satellite of {mass_kg:g} kg"
    is_another = bool(mission) and not mission.startswith("GRACE")
    if not is_another or areas_m2 != [panel.area_m2 for panel in SpacecraftSettings().panels]:
        return []
    return [
        f"GRACE's panels stand in for those of {mission}, so the level of the modelled forces and of any density is "
        "not to be trusted. Give its own under `spacecraft`."
    ]


def _mass_at(time: Times, mass: xr.Dataset) -> Floats:
    """That of the nearest record within reach, or NaN. One record differs from the next by grams."""
    valid = mass["valid"].values.astype(bool)
    index, near = nearest_samples(mass["time"].values[valid], time, MASS_REACH_S)
    mass_kg = np.full(len(time), np.nan)
    mass_kg[near] = mass["mass"].values[valid][index[near]]
    return mass_kg
