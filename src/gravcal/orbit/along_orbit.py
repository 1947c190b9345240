"""Store forces that are evaluated only where the orbit is known."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times
from gravcal.sampling.series import Grid, OrbitStatus, series, vector_variable, vectors


def known_states(ingested: xr.Dataset, also: Bools | bool = True) -> tuple[Bools, Times, Floats, Floats]:
    """Which epochs have a position, and their times, positions and velocities."""
    known = (ingested["orbit_status"].values != OrbitStatus.MISSING) & also
    position, velocity = (vectors(ingested, name)[known] for name in ("position", "velocity"))
    return known, ingested["time"].values[known], position, velocity


def force_series(
    ingested: xr.Dataset, known: Bools, forces: Mapping[str, Floats], title: str, frame: str = "GCRF"
) -> xr.Dataset:
    """Each force under its own name, and their sum as `acceleration`."""

    def spread(values: Floats | float, long_name: str) -> xr.Variable:
        everywhere = np.full((3, len(known)), np.nan)
        everywhere.T[known] = values
        return vector_variable(everywhere.T, long_name)

    variables = {name: spread(values, f"acceleration: {name.replace('_', ' ')}") for name, values in forces.items()}
    variables["acceleration"] = spread(sum(forces.values(), 0.0), title.lower())
    return series(ingested["time"].values, variables, title, frame, **Grid.of(ingested).attrs())
