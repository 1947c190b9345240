"""Time grids, and the passage between stored (axis, time) variables and (n, 3) arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import J2000, duration
from gravcal.store import axis_labels, flag_variable, variable

ACCELERATION = "m s-2"
SATELLITE_FRAME = "satellite frame"
# A covariance is stored as xx yy zz xy xz yz.
ELEMENT_OF = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


class OrbitStatus(IntEnum):
    OBSERVED = 0
    BRIDGED_GAP = 1
    BRIDGED_OUTLIER = 2
    MISSING = 3


class AttitudeStatus(IntEnum):
    OBSERVED = 0
    BRIDGED_GAP = 1
    MISSING = 2
    NOMINAL = 3


@dataclass(frozen=True)
class Grid:
    """The epochs `phase_s + k step_s`, counted from a fixed origin so that every month shares them."""

    step_s: float = 10.0
    phase_s: float = 0.0

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Grid":
        return cls(float(dataset.attrs["step_s"]), float(dataset.attrs["phase_s"]))

    def epochs(self, start: np.datetime64, end: np.datetime64) -> Times:
        step, origin = duration(self.step_s), J2000 + duration(self.phase_s)
        first, stop = -((origin - start) // step), -((origin - end) // step)
        return origin + np.arange(first, stop) * step

    def attrs(self) -> dict[str, float]:
        return {"step_s": self.step_s, "phase_s": self.phase_s}


def vectors(dataset: xr.Dataset, name: str) -> Floats:
    return np.ascontiguousarray(dataset[name].values.T)


def vector_variable(values: np.ndarray, long_name: str, units: str = ACCELERATION) -> xr.Variable:
    return variable(("axis", "time"), values.T, long_name, units)


def status_variable(values: Any, long_name: str, meanings: type[IntEnum], dims: Any = "time") -> xr.Variable:
    return flag_variable(dims, values, long_name, {int(member): member.name.lower() for member in meanings})


def series(time: Times, variables: Mapping[str, xr.Variable], title: str, frame: str, **attrs: Any) -> xr.Dataset:
    coords = {"time": variable("time", time, "GPS time"), **axis_labels()}
    return xr.Dataset(variables, coords, {"title": title, "frame": frame, "time_scale": "GPS", **attrs})
