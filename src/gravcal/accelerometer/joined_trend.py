"""The period's trend under a horizon: each monthly trend over its own month, end to end. Nothing is fitted here."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Calibration, Course, Factor, Term, Terms
from gravcal.accelerometer.period_fitting.within import DATED, within
from gravcal.accelerometer.trend import NoWindowError
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration
from gravcal.orbit.quality.stored import errors_in
from gravcal.orbit.quality.verdict import verdict
from gravcal.store import variable
from gravcal.stored_warnings import warnings_in

_NODE_SPACING = duration(3 * 3600.0)
_OF_THE_TERMS = ("term", "other_term", "knot", "break", "node", "factor", "other_factor")
_BIASES = ("bias", "window_bias", "orbit_only_bias")
_KEPT_ATTRIBUTES = ("title", "frame", "time_scale", "convention", "method", "bias_model", "support_days")


class _Month(NamedTuple):
    span: Times
    own: xr.Dataset
    """Without the calibration's terms and nodes."""
    breaks: Times
    nodes: Times
    values: Floats
    covariance: Floats
    """These two as `Calibration.of_factors` gives them at the nodes."""

    @classmethod
    def of(cls, trend: xr.Dataset) -> "_Month":
        start, end = span = np.array([trend.attrs["applies_from"], trend.attrs["applies_until"]], "datetime64[ns]")
        calibration = Calibration.from_trend(trend)
        breaks, course = calibration.terms.breaks, calibration.course
        nodes = np.r_[np.arange(start, end, _NODE_SPACING), end - JUST_BEFORE, breaks, breaks - JUST_BEFORE]
        nodes = np.unique(np.r_[nodes, course.time] if course else nodes)
        nodes = nodes[(nodes >= start) & (nodes < end)]
        own = within(trend.drop_dims(_OF_THE_TERMS, errors="ignore").load(), (start, end))
        return cls(span, own, breaks[(breaks >= start) & (breaks < end)], nodes, *calibration.of_factors(nodes))

    def at_temperature(self, reference_k: float) -> "_Month":
        """With the bias that holds at this temperature, in place of that at the fit's own."""
        if "reference_temperature" not in self.own:
            return self
        change = np.eye(len(Factor))
        change[Factor.ONE, Factor.DELAYED_TEMPERATURE] = warmer = reference_k - float(self.own["reference_temperature"])
        shift = warmer * self.own["temperature_coefficient"].values[:, None]
        moved = {name: self.own[name].copy(data=self.own[name].values + shift) for name in _BIASES if name in self.own}
        covariance = np.einsum("ij,ajkn,lk->ailn", change, self.covariance, change, optimize=True)
        return self._replace(own=self.own.assign(moved), values=change @ self.values, covariance=covariance)


def _mean(name: str, months: Sequence[_Month]) -> Floats:
    """Each month counts by its selected windows, or by a hair if it has none."""
    having = [month.own for month in months if name in month.own and "selected" in month.own]
    weights = [own["selected"].values.sum() + 1e-6 for own in having]
    values = np.ma.masked_invalid([own[name].values for own in having])
    return np.ma.filled(np.ma.average(values, axis=0, weights=weights), np.nan)


def _joined(name: str, first: xr.Variable, months: Sequence[_Month]) -> xr.Variable:
    def values(own: xr.Dataset) -> Any:
        if name in own.variables:
            return own.variables[name].values
        shape = (*first.shape[:-1], own.sizes.get(first.dims[-1], 0))
        return np.full(shape, np.nan if first.dtype.kind == "f" else 0, first.dtype)

    if set(first.dims) & set(DATED):
        return xr.Variable(first.dims, np.concatenate([values(month.own) for month in months], axis=-1), first.attrs)
    return xr.Variable(first.dims, _mean(name, months) if first.dtype.kind == "f" else first.values, first.attrs)


def _calibration(months: Sequence[_Month], edges: Times, with_temperature: bool) -> Calibration:
    """The scales are terms between each two edges, and the whole bias lies in the nodes."""
    nodes, values, covariance = (
        np.concatenate([getattr(month, name) for month in months], axis=-1)
        for name in ("nodes", "values", "covariance")
    )
    segments, first = np.unique(np.searchsorted(edges, nodes, side="right"), return_index=True)
    axes, kinds = np.arange(3), [Term.SCALE, Term.TEMPERATURE][: 1 + with_temperature]
    factors = [Factor.READOUT_X + axes, np.full(3, Factor.DELAYED_TEMPERATURE)][: len(kinds)]
    count = len(kinds) * len(segments)
    kind, segment = np.repeat(kinds, len(segments)), np.tile(segments, len(kinds))
    terms = Terms(edges, kind, segment, np.zeros(count, int), np.full((count, 5), np.nan))
    coefficients = np.hstack([values[axes, own][:, first] for own in factors])
    variances = np.hstack([covariance[axes, own, own][:, first] for own in factors])
    course = Course(
        nodes, values[:, Factor.ONE], covariance, np.zeros((3, 3)), np.zeros((3, len(nodes))), np.zeros(3), 0
    )
    return Calibration(terms, coefficients, np.diag(variances.ravel()).reshape(3, count, 3, count), course)


def _with_period_means(trend: xr.Dataset) -> xr.Dataset:
    """The months' fits share most of their data, so the sigma of a mean is taken as the mean of the sigmas."""
    selected = trend.isel(window=trend["selected"].values == 1)
    at_windows = selected.isel(time=np.searchsorted(trend["time"], selected["window"]).clip(0, trend.sizes["time"] - 1))
    sources = {"calibrated_sigma": "calibrated_mean_sigma", "mean_bias": "bias", "mean_bias_sigma": "bias_sigma"}
    sources |= {f"orbit_only_{name}": f"orbit_only_{source}" for name, source in sources.items()}
    sources |= {"scale": "scale_in_time", "scale_sigma": "scale_in_time_sigma"}
    means = {
        name: at_windows[source].mean(at_windows[source].dims[1:]) for name, source in sources.items() if name in trend
    }
    return trend.assign({name: trend[name].copy(data=mean.values) for name, mean in means.items()})


def joined_trend(monthly: Iterable[xr.Dataset]) -> xr.Dataset:
    """`monthly` are the results of `monthly_trend`, in the order of time."""
    months = list(map(_Month.of, monthly))
    if not (fitted := [month.own for month in months if "selected" in month.own]):
        raise NoWindowError(months[-1].own.attrs["no_calibration"])
    if with_temperature := any("reference_temperature" in own for own in fitted):
        reference_k = float(_mean("reference_temperature", months))
        months = [month.at_temperature(reference_k) for month in months]
    examples = {str(name): values for own in fitted for name, values in own.variables.items()}
    variables = {name: _joined(name, first, months) for name, first in examples.items()}
    breaks, edges = (
        np.concatenate([month.breaks for month in months]),
        np.unique([month.span for month in months])[1:-1],
    )
    calibration = _calibration(months, np.union1d(breaks, edges), with_temperature)
    variables = calibration.variables() | variables
    variables["breaks"] = variable("break", breaks, variables["breaks"].attrs["long_name"])
    variables["month_edges"] = variable("month_edge", edges, "GPS times from which another month's fit applies")
    variance = calibration.at(variables["time"].values)[1][:, 0, 0]
    variables["bias_sigma"] = variables["bias_sigma"].copy(data=np.sqrt(variance) + 0 * variables["bias"].values)
    attrs = {name: fitted[-1].attrs[name] for name in _KEPT_ATTRIBUTES}
    attrs["warnings"] = json.dumps(warnings_in(month.own.attrs for month in months))
    trend = _with_period_means(xr.Dataset(variables, attrs=attrs).set_coords("axis_name"))
    errors = errors_in(trend, trend["selected"].values == 1)
    return trend.assign_attrs(orbit=verdict(errors)) if errors else trend
