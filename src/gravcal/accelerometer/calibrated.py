"""Calibrated: the readouts at their own rate under the long-term calibration, with their sigma."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.flags import flagged
from gravcal.accelerometer.instrument.lag import Lags
from gravcal.accelerometer.period_fitting.applying import apply_between_nodes
from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Calibration, Factor
from gravcal.arrays import Floats, Ints, Times
from gravcal.earth.interpolation import nanoseconds
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.errors import GravcalError
from gravcal.orbit.events import Kind, during, events_in, rows_of
from gravcal.orbit.manoeuvres import manoeuvres_in
from gravcal.sampling.averaging import temperature_before
from gravcal.sampling.margins import LAG_MARGIN_S, READOUT_MARGIN_S
from gravcal.sampling.series import SATELLITE_FRAME, series, status_variable, vector_variable
from gravcal.sampling.statuses import Support
from gravcal.store import between, flag_variable

# The model is evaluated this often and on both sides of each break, and is a straight line in between.
_NODE_SPACING = duration(600.0)
_RATE_SPAN_S = 600.0
# So many stay in the processor's cache.
_EPOCHS_AT_A_TIME = 2**16


def _support(time: Times, trend: xr.Dataset) -> np.ndarray:
    accepted = trend["status"].values == 0
    start, end = trend["start"].values[accepted], trend["end"].values[accepted]
    reach = duration(86400 * float(trend.attrs["support_days"]))
    if len(time):
        near = (start - reach <= time[-1]) & (end + reach >= time[0])
        start, end = start[near], end[near]
    flag = np.full(len(time), Support.UNSUPPORTED, np.int8)
    for value, margin in ((Support.BETWEEN_WINDOWS, reach), (Support.SUPPORTED, 0 * reach)):
        for first, stop in zip(np.searchsorted(time, start - margin), np.searchsorted(time, end + margin), strict=True):
            flag[first:stop] = value
    # Trends of format 2 do not say whose fault a wild window is.
    name, value = (
        ("contradicted", Support.CONTRADICTED) if "contradicted" in trend else ("wild", Support.BETWEEN_WINDOWS)
    )
    for window in np.flatnonzero(trend.get(name, [])):
        flag[slice(*np.searchsorted(time, [trend[edge].values[window] for edge in ("start", "end")]))] = value
    for event, value in flagged(trend):
        flag[rows_of(time, event)] = value
    return flag


def _lag_sigma(time: Times, value: Floats, lags: Lags) -> Floats:
    """How far each value may be from that which belongs to its time."""
    seconds, variance = seconds_since(time, time[0]), np.zeros(value.shape)
    lag_s, sigma_s = lags.at(time)
    for side in (-1, 0, 1):
        later = seconds + lag_s + side * np.maximum(sigma_s, 1.0) * (lag_s != 0)
        variance += np.nan_to_num([np.interp(later, seconds, own) - own for own in value]) ** 2 / 3
    return np.sqrt(variance)


def _nodes(calibration: Calibration, time: Times) -> tuple[Ints, Floats]:
    """Those about the epochs, as `apply_between_nodes` takes them."""
    first, last = (time[[0, -1]] - J2000) // _NODE_SPACING
    course, breaks = calibration.course, calibration.terms.breaks
    nodes = np.r_[J2000 + np.arange(first, last + 2) * _NODE_SPACING, breaks, breaks - JUST_BEFORE]
    nodes = np.unique(np.r_[nodes, course.time] if course else nodes)
    nodes = nodes[
        np.searchsorted(nodes, time[0], side="right") - 1 : np.searchsorted(nodes, time[-1], side="right") + 1
    ]
    values, covariance = calibration.of_factors(nodes)
    references = np.zeros(values.shape)
    if course:
        references[:, Factor.READOUT_X : Factor.READOUT_Z + 1] = course.between_nodes(course.reference_readout, nodes)
    stacked = np.concatenate([values[:, :, None], references[:, :, None], covariance], axis=2)
    return nanoseconds(nodes), np.ascontiguousarray(np.moveaxis(stacked, -1, 0))


def _about(trend: xr.Dataset, time: Times) -> xr.Dataset:
    """Without the nodes that do not bear on the epochs, which a lazy trend then never reads."""
    if "node_time" not in trend or not len(time):
        return trend
    first, last = np.searchsorted(
        trend["node_time"].values, seconds_since(time[[0, -1]] + [-_NODE_SPACING, _NODE_SPACING])
    )
    return trend.isel(node=slice(max(first - 2, 0), last + 2))


def _temperature_factors(readouts: xr.Dataset, trend: xr.Dataset, rows: slice) -> Floats:
    time = readouts["time"].values[rows]
    if "reference_temperature" not in trend:
        return np.zeros((0, len(time)))
    delays_s = float(trend.get("temperature_delay", 0.0)) + np.array([0, _RATE_SPAN_S / 2, -_RATE_SPAN_S / 2])
    margin = duration(READOUT_MARGIN_S)
    delayed, earlier, later = temperature_before(
        between(readouts, time[0] - margin, time[-1] + margin), time, delays_s
    ).T
    warmer = np.where(np.isnan(readouts["temperature"].values[rows]), np.nan, delayed)
    return np.array([warmer - float(trend["reference_temperature"]), (earlier - later) / _RATE_SPAN_S])


def calibrated(
    readouts: xr.Dataset, trend: xr.Dataset, span: tuple[np.datetime64, np.datetime64] | None = None
) -> xr.Dataset:
    """The sigma holds the covariance of all the calibration's terms, but not the instrument's own noise.

    With `span`, only its epochs are given. The readouts around them serve for the delayed temperature.
    """
    if "month_edges" in trend:
        raise GravcalError(
            "This trend joins monthly fits, and lacks their cross-coupling. Apply each month's, from monthly_trend/."
        )
    lags = Lags.of(events_in(trend, Kind.LAG))
    beyond = duration(LAG_MARGIN_S * lags.matter)
    wanted = between(readouts, span[0] - beyond, span[1] + beyond) if span else readouts
    time, raw = wanted["time"].values, wanted["acceleration"].values
    calibration, wander = Calibration.from_trend(_about(trend, time)), np.array(trend["bias_wander"].values)
    value, sigma, flag = np.empty(raw.shape), np.empty(raw.shape, np.float32), _support(time, trend)
    if np.any(time[1:] < time[:-1]) or len(raw) != 3:
        raise GravcalError("The readouts must have three axes and be in the order of time, as the readers give them.")
    if len(time):
        nodes, skipped = _nodes(calibration, time), int(np.searchsorted(readouts["time"].values, time[0]))
        course = calibration.course
        moved = np.array(course.reference_per_kelvin) if course and "reference_temperature" in trend else np.zeros(3)
    for first in range(0, len(time), _EPOCHS_AT_A_TIME):
        rows = slice(first, min(first + _EPOCHS_AT_A_TIME, len(time)))
        warmer = _temperature_factors(readouts, trend, slice(skipped + rows.start, skipped + rows.stop))
        found, own = np.empty((2, 3, rows.stop - first)), np.array(raw[:, rows], float, order="C")
        apply_between_nodes(nanoseconds(time[rows]).copy(), own, warmer, *nodes, moved, wander, found)
        value[:, rows], sigma[:, rows] = found
        flag[rows] = np.maximum(flag[rows], Support.UNSUPPORTED * np.isnan(found[0]).all(axis=0))
    if "readout_status" in wanted:
        flag[wanted["readout_status"].values != 0] = Support.BAD_READOUT
    if lags.matter and (sound := flag < Support.BAD_READOUT).any():
        sigma[:, sound] = np.hypot(sigma[:, sound], _lag_sigma(time[sound], value[:, sound], lags))

    variables = {
        "acceleration": vector_variable(value.T, "calibrated non-gravitational acceleration"),
        "acceleration_sigma": vector_variable(sigma.T, "standard deviation of the calibration"),
        "flag": status_variable(flag, "0 and 1 are fit for use; any other says why the epoch is not", Support),
        "manoeuvre": flag_variable(
            "time", during(time, manoeuvres_in(trend)), "whether a manoeuvre is near", {0: "no", 1: "yes"}
        ),
    }
    attrs = {name: trend.attrs[name] for name in ("convention", "method", "warnings")}
    result = series(time, variables, "Calibrated accelerations", SATELLITE_FRAME, **attrs)
    return between(result, *span) if span else result
