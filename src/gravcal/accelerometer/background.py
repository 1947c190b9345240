"""Background: every gravitational force but the gravity model."""

import xarray as xr

from gravcal.forces.background import background_accelerations
from gravcal.forces.settings import ForceSettings
from gravcal.orbit.along_orbit import force_series, known_states


def background(ingested: xr.Dataset, settings: ForceSettings = ForceSettings()) -> xr.Dataset:
    known, time, position, velocity = known_states(ingested)
    forces = background_accelerations(time, position, velocity, settings)
    return force_series(ingested, known, forces, "Acceleration by tides, third bodies and relativity")
