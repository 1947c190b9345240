"""Static: the acceleration by one gravity model."""

import xarray as xr

from gravcal.accelerometer.along_orbit import force_series, known_states
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field, static_acceleration


def static(ingested: xr.Dataset, model: GravityModelSettings = GravityModelSettings()) -> xr.Dataset:
    """The tide-free field, with its central and time-variable terms."""
    field = load_field(model)
    known, time, position, _ = known_states(ingested)
    forces = {"acceleration": static_acceleration(field, time, position)}
    return force_series(ingested, known, forces, "Acceleration by the gravity model")
