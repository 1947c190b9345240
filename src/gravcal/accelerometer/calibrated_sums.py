"""Sums of the calibrated series over bins of time. Each month stores its days', which spares the report every epoch."""

import json
from itertools import pairwise, starmap

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Ints, Times
from gravcal.sampling.statuses import Support

SUMMED = ("acceleration", "acceleration_sigma", "flag")


def sums_between(
    edges: Floats | Times, time: Floats | Times, acceleration: Floats, sigma: Floats, flag: Ints
) -> tuple[int, Floats]:
    """The epochs' first bin and, from there on, (axis, bin) sums of: 1, values, their squares, and sigmas."""
    first, last = np.searchsorted(edges, time[[0, -1]], side="right").clip(1, len(edges) - 1) - 1
    cuts = np.r_[0, np.searchsorted(time, edges[first + 1 : last + 1]), len(time)]
    sums = np.zeros((4, 3, len(cuts) - 1))
    for k, rows in enumerate(starmap(slice, pairwise(cuts))):
        supported = flag[rows] < int(Support.UNSUPPORTED)
        is_whole = supported.all()
        for axis, (values, sigmas) in enumerate(zip(acceleration[:, rows], sigma[:, rows], strict=True)):
            # Most bins are whole, and copying them would take longer than all the rest.
            if not (is_whole and np.isfinite(square := values @ values)):
                good = supported & np.isfinite(values)
                values, sigmas = values[good], sigmas[good]
                square = values @ values
            sums[:, axis, k] = len(values), values.sum(), square, sigmas.sum()
    return first, sums


def with_daily_sums(calibrated: xr.Dataset) -> xr.Dataset:
    """In an attribute, as a second time axis would keep xarray from joining the months."""
    time, by_day = calibrated["time"].values, {}
    if len(time):
        first, last = time[[0, -1]].astype("datetime64[D]")
        days = np.arange(first, last + 2)
        sums = sums_between(days.astype(time.dtype), time, *(calibrated[name].values for name in SUMMED))[1]
        by_day = dict(zip(map(str, days[:-1]), np.moveaxis(sums, -1, 0).tolist(), strict=True))
    return calibrated.assign_attrs(daily_sums=json.dumps(by_day))
