"""The part of a trend that concerns a span of time."""

import numpy as np
import xarray as xr

_DATED_BY = {
    "window": ("start", "start"),
    "time": ("time", "time"),
    "event": ("event_start", "event_end"),
    "manoeuvre": ("manoeuvre_start", "manoeuvre_end"),
    "jump": ("jump_time", "jump_time"),
    "restart": ("restarts", "restarts"),
}
DATED = tuple(_DATED_BY)
"""The dimensions of a trend along which time runs."""


def within(trend: xr.Dataset, span: tuple[np.datetime64, np.datetime64], ongoing: bool = False) -> xr.Dataset:
    """What begins in the span and, with `ongoing`, what lasts into it. The calibration's own terms stay whole."""
    rows = {
        dimension: np.flatnonzero(
            (trend[first].values < span[1]) & (trend[last if ongoing else first].values >= span[0])
        )
        for dimension, (first, last) in _DATED_BY.items()
        if dimension in trend.dims
    }
    return trend.isel(rows)
