"""The last check, which knows no causes: does the stored calibration explain what each window's orbit gave?"""

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.limits import ABSURD, SCALE_SIGMA
from gravcal.arrays import Bools, Floats
from gravcal.earth.timescales import DAY
from gravcal.orbit.events import STEPS, Event, Kind, events_in, failure
from gravcal.orbit.fitting.regressors import MEAN, SCALE


def _estimates(windows: xr.Dataset) -> tuple[Floats, Floats]:
    """(6, window): each window's own means and scales, and their sigmas."""
    sigma = np.sqrt(np.einsum("iiw->iw", windows["covariance"].values))
    of_mean = np.fmax(sigma[MEAN], windows["mean_acceleration_sigma"].values)
    return windows["parameters"].values[: SCALE.stop], np.vstack([of_mean, np.hypot(sigma[SCALE], SCALE_SIGMA)])


def unexplained(trend: xr.Dataset, windows: xr.Dataset) -> Bools:
    """The selected windows whose own estimates are absurdly far from the trend's."""
    own, sigma = _estimates(windows)
    hours = np.searchsorted(trend["time"].values, trend["window"].values).clip(max=trend.sizes["time"] - 1)
    fitted = np.vstack([trend["calibrated_mean"].values, trend["scale_in_time"].values[:, hours]])
    sigma[MEAN] = np.hypot(sigma[MEAN], trend["bias_wander"].values[:, None])
    # Modelled forces in the readouts' place owe the orbit nothing. A window's own estimates allow for no step.
    judged = (trend["selected"].values == 1) & (windows.attrs["calibrates"] == "accelerometer")
    changes = [(event.start, event.end) for event in events_in(trend, *STEPS, Kind.RELAXATION)]
    for first, last in [*changes, *zip(trend["jump_earliest"].values, trend["jump_latest"].values, strict=True)]:
        judged &= (trend["start"].values > last) | (first >= trend["end"].values)
    # A wild window is flagged and weighted down already. That will do, unless it costs the fit its digits.
    most = np.where(trend["contradicted"].values == 1, ABSURD**4, ABSURD)
    is_off = np.isfinite(own) & ~(np.abs(fitted - own) < most * sigma)
    return np.asarray(is_off.any(axis=0) & judged)


def to_leave_out(windows: xr.Dataset, off: Bools, days: int) -> list[Event]:
    """The windows that are `off`, or whole days if none is; on so many days, whose windows are the least usual.

    No more go at a time, as one absurd day puts its neighbours off too.
    """
    accepted = windows["status"].values == 0
    own, sigma = (np.ma.masked_invalid(np.where(accepted, values, np.nan)) for values in _estimates(windows))
    apart = np.abs(own - np.ma.median(own, axis=1, keepdims=True))
    oddness = (apart / np.hypot(sigma, np.ma.median(apart, axis=1, keepdims=True))).max(axis=0).filled(np.inf)
    day, order = windows["window"].values.astype("datetime64[D]").astype("datetime64[ns]"), np.argsort(-oddness)
    oddest = np.array(list(dict.fromkeys(day[order[(off if off.any() else accepted)[order]]]))[:days])
    if not off.any():
        return [failure(midnight, midnight + DAY) for midnight in oddest]
    chosen = off & np.isin(day, oddest)
    return list(map(failure, windows["start"].values[chosen], windows["end"].values[chosen]))
