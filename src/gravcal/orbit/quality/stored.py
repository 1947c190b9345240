"""The orbit's error as the windows and the trend hold it: that of the day in which most of each window lies."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gravcal.arrays import Bools
from gravcal.orbit.quality.orbit_error import OrbitError
from gravcal.store import variable

_PARTS = {
    "kinematic": ("how far the orbit's errors show as noise, from 0 to 1", "1"),
    "noise": ("noise of the positions", "m"),
    "joins": ("error by the steps between the orbit's solutions", "m"),
    "missing_variation": ("error by the variation of drag that the orbit lacks", "m"),
    "impossible_forces": ("error by the forces across track and radially that cannot be real", "m"),
    "caution": ("error that the orbit is too short or too rough to rule out", "m"),
    "file": ("error that the orbit's file states", "m"),
    "config": ("error that `orbit_error_m` states", "m"),
}
ORBIT_ERRORS = ["orbit_error", *(f"orbit_error_{name}" for name in _PARTS)]


def error_variables(errors: Sequence[OrbitError]) -> dict[str, xr.Variable]:
    whole = np.array([error.whole_m for error in errors])
    return {"orbit_error": variable("window", whole, "standard deviation of the orbit on each axis", "m")} | {
        f"orbit_error_{name}": variable("window", np.array([getattr(error, name) for error in errors]), *labels)
        for name, labels in _PARTS.items()
    }


def errors_in(result: xr.Dataset, chosen: Bools | slice = slice(None)) -> list[OrbitError]:
    """Of each chosen window; none for the results of a release that did not measure it."""
    if "orbit_error" not in result:
        return []
    columns = np.column_stack([result[f"orbit_error_{name}"].values for name in _PARTS])
    return [OrbitError(**dict(zip(_PARTS, row, strict=True))) for row in columns[chosen].tolist()]
