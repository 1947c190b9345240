"""Lists that the windows carry on to later stages, such as the instrument's events and the manoeuvres.

Each window holds the rows that follow its start, as JSON. A table would keep xarray from joining the months.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from gravcal.arrays import Times
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.store import variable


def carried_by(starts: Times, rows: Iterable[tuple[np.datetime64, list[Any]]], long_name: str) -> xr.Variable:
    """`starts` are the windows', and each row comes with its time."""
    carried: list[list[Any]] = [[] for _ in starts]
    for time, row in rows:
        carried[max(int(np.searchsorted(starts, time, side="right")) - 1, 0)].append(row)
    return variable("window", np.array(list(map(json.dumps, carried)), object), f"{long_name}, as JSON")


def carried_rows(carried: xr.DataArray) -> Iterator[list[Any]]:
    return (row for text in carried.values for row in json.loads(text))


def to_microseconds(time: Times) -> Times:
    """Times in a stored table are good to no more."""
    return J2000 + duration(np.round(seconds_since(time), 6))
