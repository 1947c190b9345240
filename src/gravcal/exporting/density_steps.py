"""Density at a longer step: each epoch gets the mean over the step around it."""

import numpy as np
import xarray as xr

from gravcal.air.flags import DensityFlag
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import seconds_since
from gravcal.errors import GravcalError

_TURNS = {"longitude": (-180, 360), "argument_of_latitude": (0, 360), "local_solar_time": (0, 24)}
"""The angles, with the start and the length of their ranges."""
_PLACE = ("altitude", "latitude", *_TURNS)
# The model's values under which each of ours is known.
_FOLLOWED = {"density": "density_msis", "density_at_altitude": "density_msis_at_altitude"}


def at_step(density: xr.Dataset, epochs: Times, step_s: int) -> xr.Dataset:
    """`density` should reach a step beyond the epochs. A value needs over half of its step to be known.

    The position is that at the epoch. Sigmas are averaged like values, as neighbours share their errors.
    """
    own_s = float(density.attrs["step_s"])
    if step_s < own_s:
        raise GravcalError(f"--step: {step_s} s is finer than the data's {own_s:g} s. Give more, or leave it out.")
    seconds, wanted = (seconds_since(time, epochs[0]) for time in (density["time"].values, epochs))
    # Each stored value stands for the half steps on either side of it.
    edges = np.column_stack([seconds - own_s / 2, seconds + own_s / 2]).ravel()

    def summed(values: Floats) -> Floats:
        running = np.repeat(np.r_[0, np.cumsum(np.nan_to_num(values))], 2)[1:-1]
        after, before = (np.interp(wanted + side * step_s / 2, edges, running) for side in (1, -1))
        return np.asarray(after - before)

    def mean(values: Floats) -> Floats:
        count = summed(np.isfinite(values) * 1.0)
        return summed(values) / np.where(count > 0.501 * step_s / own_s, count, np.nan)

    def at_epochs(name: str) -> Floats:
        values, (start, turn) = density[name].values.copy(), _TURNS.get(name, (0, 0))
        if turn:
            values[np.isfinite(values)] = np.unwrap(values[np.isfinite(values)], period=turn)
        found = np.interp(wanted, seconds, values, np.nan, np.nan)
        return np.asarray((found - start) % turn + start if turn else found)

    found = {
        name: at_epochs(name) if name in _PLACE else np.apply_along_axis(mean, -1, own.values)
        for name, own in density.data_vars.items()
        if not str(name).endswith("_flag")
    }
    for name, model in _FOLLOWED.items():
        if name in density:
            # Where some epochs are left out, the others give the ratio to the model.
            whole = found[model] / mean(density[model].values + 0 * density[name].values)
            found |= {key: found[key] * whole for key in (name, f"{name}_sigma")}
    found["density_ratio"] = found["density"] / found["density_msis"]
    if "density_resolution" in found:
        found["density_resolution"] = np.maximum(found["density_resolution"], step_s)
    for name in ("density", "density_orbit_mean"):
        reasons = [summed(1.0 * (density[f"{name}_flag"].values == flag)) for flag in list(DensityFlag)[1:]]
        found[f"{name}_flag"] = np.where(np.isnan(found[name]), 1 + np.argmax(reasons, axis=0), 0).astype(np.int8)
    variables = {name: xr.Variable(own.dims, found[name], own.attrs) for name, own in density.data_vars.items()}
    coords = {**density.drop_dims("time").coords, "time": xr.Variable("time", epochs, density["time"].attrs)}
    return xr.Dataset(variables, coords, density.attrs | {"step_s": float(step_s), "phase_s": 0.0})
