"""Surface: modelled drag, radiation pressure and thermal emission."""

import json
import warnings

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.forces.surface.atmosphere import INDICES, activity, indices
from gravcal.forces.surface.level import borrowed_panels, level_of
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.orbit.along_orbit import force_series, known_states
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.gridding import nearest_samples
from gravcal.sampling.margins import MASS_REACH_S
from gravcal.sampling.series import SATELLITE_FRAME, AttitudeStatus, vectors
from gravcal.store import variable


def surface(
    ingested: xr.Dataset,
    spacecraft: SpacecraftSettings = SpacecraftSettings(),
    settings: SurfaceSettings = SurfaceSettings(),
    mass: xr.Dataset | None = None,
    mission: str = "",
) -> xr.Dataset:
    """`mass` is a series as `read_mass` gives it, and takes the place of the spacecraft's constant one.

    With `mission`, such as SWARM-A, another mission's panels are warned of.
    """
    oriented = ingested["attitude_status"].values != AttitudeStatus.MISSING
    known, time, position, velocity = known_states(ingested, oriented)
    rotation = rotation_matrices(vectors(ingested, "quaternion")[known])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # The panels' temperatures start afresh each day, so that no value depends on where months end.
        midnights = np.flatnonzero(np.diff(time.astype("datetime64[D]"))) + 1
        states = zip(*(np.split(values, midnights) for values in (time, position, velocity, rotation)), strict=True)
        days = [accelerations_along_orbit(*state, spacecraft, settings) for state in states]  # type: ignore[call-arg]
        weather = np.full((3, len(known)), np.nan, np.float32)
        if settings.drag and len(time):
            weather[:, known] = *indices(time, settings)[:2], activity(time, settings)
    forces = {name: np.concatenate([day[name] for day in days]) for name in days[0]}
    told = sorted({str(w.message) for w in caught if w.category is UserWarning})
    # Coordinates, since every variable of this result is a force.
    labels = INDICES | {"ap": ("geomagnetic activity of the last hours", "1")}
    coords = {name: variable("time", row, *text) for row, (name, text) in zip(weather, labels.items(), strict=True)}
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
    told += borrowed_panels(mission, [panel.area_m2 for panel in spacecraft.panels], spacecraft.mass_kg)
    level = level_of(spacecraft, mission)
    return result.assign_coords(coords).assign_attrs(
        shape="plain" if level.is_plain else "panels",
        level=level.sentence,
        level_uncertainty=level.uncertainty,
        warnings=json.dumps(told),
    )


def _mass_at(time: Times, mass: xr.Dataset) -> Floats:
    """That of the nearest record within reach, or NaN. One record differs from the next by grams."""
    valid = mass["valid"].values.astype(bool)
    index, near = nearest_samples(mass["time"].values[valid], time, MASS_REACH_S)
    mass_kg = np.full(len(time), np.nan)
    mass_kg[near] = mass["mass"].values[valid][index[near]]
    return mass_kg
