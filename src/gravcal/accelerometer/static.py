"""Static: the acceleration by one gravity model."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from gravcal.forces.field_doubts import field_fault, field_warnings
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_model, static_acceleration
from gravcal.orbit.along_orbit import force_series, known_states


def static(ingested: xr.Dataset, model: GravityModelSettings = GravityModelSettings()) -> xr.Dataset:
    """The tide-free field, with its central and time-variable terms.

    The attribute `rms_by_degree` holds the acceleration (m/s²) by each degree from 0, on the sphere of `mean_radius_m`.
    """
    field = load_model(model)
    known, time, position, _ = known_states(ingested)
    forces = {"acceleration": static_acceleration(field, time, position)}
    result = force_series(ingested, known, forces, "Acceleration by the gravity model")
    name = Path(model.file).name if model.file else "the built-in EIGEN-6S"
    result.attrs |= {"gravity_field": name, "warnings": "[]"}
    if len(time):
        radius_m = float(np.linalg.norm(position, axis=1).mean())
        result.attrs |= {
            "mean_radius_m": radius_m,
            "rms_by_degree": field.rms_by_degree(radius_m, time[len(time) // 2]),
            "gravity_field_fault": field_fault(field, time, radius_m),
            "warnings": json.dumps(field_warnings(field, time, radius_m)),
        }
    return result
