"""What an orbit's files say of it, epoch by epoch: its type, its accuracy and the rounding of its positions."""

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.formats.satellite_series.series import OrbitType
from gravcal.orbit.gridding import nearest_samples
from gravcal.sampling.series import status_variable
from gravcal.store import variable

_ROUNDINGS_M = (100.0, 10.0, 1.0, 0.5, 0.1, 0.01, 1e-3, 1e-4)
# A file with a fixed number of digits, or in single precision, rounds the coordinates above this most coarsely.
_LARGE_M = 2.0**22


def rounding_m(coordinates: Floats) -> float:
    """The step to which they were rounded, or 0."""
    large = coordinates[np.abs(coordinates) > _LARGE_M]
    for step in _ROUNDINGS_M if len(large) else ():
        if np.mean(np.abs(large / step - np.round(large / step)) < 1e-3) > 0.9:
            return step
    return 0.0


def stated_variables(orbit: xr.Dataset, epochs: Times) -> dict[str, xr.Variable]:
    """Each epoch has what is said of the nearest record. `orbit` is as the readers give it."""
    time, position = orbit["time"].values, orbit["position"].values
    nearest, is_any = nearest_samples(time, epochs, np.inf)
    days = np.split(position, np.flatnonzero(np.diff(time.astype("datetime64[D]"))) + 1, axis=1)
    rounding = np.concatenate([np.full(day.shape[1], rounding_m(day[:, :: day.shape[1] // 500 + 1])) for day in days])

    def on_grid(values: Floats | float) -> Floats:
        return np.broadcast_to(values, len(time))[nearest] if is_any.any() else np.zeros(len(epochs))

    kind = orbit["orbit_type"].values if "orbit_type" in orbit else OrbitType.named(orbit.attrs.get("orbit_type", ""))
    accuracy = on_grid(orbit["accuracy"].values if "accuracy" in orbit else 0.0)
    return {
        "stated_type": status_variable(on_grid(kind), "what the orbit's file calls it", OrbitType),
        "stated_accuracy": variable("time", accuracy.astype(np.float32), "accuracy that the file states, or 0", "m"),
        "rounding": variable("time", on_grid(rounding).astype(np.float32), "step of the file's positions, or 0", "m"),
    }
