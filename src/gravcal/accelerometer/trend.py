"""Trend: one calibration for the whole period, from the best windows that do not overlap."""

import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.last_check import to_leave_out, unexplained
from gravcal.accelerometer.events.period import events_of_period
from gravcal.accelerometer.instrument.known import instrument_of
from gravcal.accelerometer.instrument.lag import lag_of_period
from gravcal.accelerometer.instrument.restarts import find_restarts
from gravcal.accelerometer.period_fitting.calibration import Calibration, Term, Terms
from gravcal.accelerometer.period_fitting.combination import Combination, Observations, combine, widening_variables
from gravcal.accelerometer.period_fitting.fit import disagreement, fit_period, period_means, solution_variables
from gravcal.accelerometer.period_fitting.jump_list import Jump, find_jumps, jump_variables
from gravcal.accelerometer.period_fitting.selection import select_windows
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.warnings import trend_warnings
from gravcal.accelerometer.period_fitting.within import within
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.window_fitting.window_fit import WindowStatus
from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import duration
from gravcal.errors import GravcalError
from gravcal.estimation.least_squares import SingularError
from gravcal.orbit.events import MANOEUVRES, Event, Kind, event_variables, events_in, failure, of_kind
from gravcal.orbit.fitting.regressors import MEAN, TEMPERATURE
from gravcal.orbit.gridding import LONGEST_SPACING_S, short_stretch_fault
from gravcal.orbit.manoeuvres import manoeuvre_variables
from gravcal.orbit.quality.stored import ORBIT_ERRORS, errors_in
from gravcal.orbit.quality.verdict import verdict
from gravcal.sampling.series import ACCELERATION, SATELLITE_FRAME
from gravcal.store import axis_labels, flag_variable, variable

_SAMPLING = duration(3600.0)


class NoWindowError(GravcalError):
    """No window could be calibrated."""


def _suspected_jumps(chosen: xr.Dataset, observations: Observations, result: Combination) -> list[Jump]:
    segments, jumps = result.calibration.terms.segment_of(observations.centre), []
    for axis in range(3):
        residuals, sigma = result.residuals[:, axis], np.sqrt(observations.covariance[:, axis, axis])
        for segment in np.unique(segments):
            own = (segments == segment) & np.isfinite(residuals)
            jumps += find_jumps(
                axis, chosen["start"].values[own], chosen["end"].values[own], residuals[own], sigma[own]
            )
    return sorted(jumps, key=lambda jump: jump.time)


def _summary_variables(calibration: Calibration, centres: Times, time: Times) -> dict[str, xr.Variable]:
    """Means over the selected windows, and the model sampled in time for reading and plotting."""
    mean_rows = calibration.terms.rows(centres).mean(axis=1)
    means = calibration.coefficients @ mean_rows.T
    sigmas = np.sqrt(np.einsum("ik,akal,il->ai", mean_rows, calibration.covariance, mean_rows)) + 0 * means
    values, covariance = calibration.at(time)
    variables = {}
    kinds = [("mean_bias", ACCELERATION), ("scale", "1"), ("temperature_coefficient", "m s-2 K-1")]
    for k, (name, units) in enumerate(kinds[: 2 + (Term.TEMPERATURE in calibration.terms.kind)]):
        text = name.removeprefix("mean_").replace("_", " ")
        variables[name] = variable("axis", means[:, k], f"{text}, averaged over the selected windows", units)
        variables[f"{name}_sigma"] = variable("axis", sigmas[:, k], f"standard deviation of `{name}`", units)
    for k, (name, units) in enumerate([("bias", ACCELERATION), ("scale_in_time", "1")]):
        variables[name] = variable(("axis", "time"), values[:, k], f"the model's {name.replace('_', ' ')}", units)
        sigma = np.sqrt(covariance[:, k, k]) + 0 * values[:, k]
        variables[f"{name}_sigma"] = variable(("axis", "time"), sigma, f"standard deviation of `{name}`", units)
    return variables


def _calibrated_means(observations: Observations, calibration: Calibration, wander: Floats) -> Floats:
    """(2, axis, window): each selected window's calibrated mean, and its sigma.

    That is far smaller than the bias's own, most of which the scale's error cancels.
    """
    values, covariance = calibration.at(observations.centre)
    factors = np.stack(np.broadcast_arrays(1.0, observations.mean_readout.T, observations.warmer_k), axis=1)
    variance = np.einsum("ain,aijn,ajn->an", factors, covariance, factors)
    return np.array([np.sum(values * factors, axis=1), np.sqrt(np.maximum(variance, 0) + wander[:, None] ** 2)])


def _mean_variables(means: Floats, selected: Bools) -> dict[str, xr.Variable]:
    spread = np.full((*means.shape[:2], len(selected)), np.nan)
    spread[:, :, selected] = means
    typical = xr.DataArray(means[1]).mean("dim_1").values
    dims = ("axis", "window")
    return {
        "calibrated_mean": variable(
            dims, spread[0], "calibrated acceleration at the window's mean readout", ACCELERATION
        ),
        "calibrated_mean_sigma": variable(dims, spread[1], "standard deviation of `calibrated_mean`", ACCELERATION),
        "calibrated_sigma": variable(
            "axis", typical, "typical standard deviation of a window's calibrated mean", ACCELERATION
        ),
    }


def _window_variables(
    windows: xr.Dataset, selected: Bools, calibration: Calibration, reference_k: float
) -> dict[str, xr.Variable]:
    """Each window's bias, derived anew with the long-term scale."""
    _, scale, per_kelvin = calibration.at(windows["window"].values)[0].transpose(1, 0, 2)
    warmer = np.nan_to_num(windows["mean_temperature"].values - reference_k)
    bias = windows["parameters"].values[MEAN] - scale * windows["mean_readout"].values - per_kelvin * warmer
    sigma = np.sqrt(np.einsum("iiw->iw", windows["covariance"].values[MEAN, MEAN])) + 0 * bias
    # The stored sigma has the orbit's offsets, but also any prior.
    sigma = np.maximum(sigma, windows["mean_acceleration_sigma"].values * ("equations" in windows))
    return {
        **{name: windows[name].variable for name in ("start", "end", "status")},
        "selected": flag_variable("window", selected, "whether the window entered the trend", {0: "no", 1: "yes"}),
        "window_bias": variable(("axis", "window"), bias, "the window's bias under the long-term scale", ACCELERATION),
        "window_bias_sigma": variable(
            ("axis", "window"), sigma, "its standard deviation given the scale", ACCELERATION
        ),
    }


def _favouring_restarts(windows: xr.Dataset, restarts: Times) -> Floats:
    """The confidence bands. The first window after a restart gets a far narrower one, as no other sees those hours."""
    band, accepted = windows["confidence_band"].values.copy(), np.flatnonzero(windows["status"].values == 0)
    band[:, accepted[np.searchsorted(windows["start"].values[accepted], restarts)]] /= 100
    return band


def _instrument_variables(windows: xr.Dataset, selected: Bools, failed: Sequence[Event]) -> dict[str, xr.Variable]:
    """What `calibrated` and the report need of the events. A relaxation is flagged until a window follows it."""
    events = [*events_of_period(windows), *failed]
    start, end = (windows[name].values[selected] for name in ("start", "end"))
    for relaxation in events_in(windows, Kind.RELAXATION):
        if (seen := min([relaxation.end, *start[end > relaxation.start][:1]])) > relaxation.start:
            events.append(Event(Kind.SETTLING, relaxation.start, seen, np.ones(3)))
    variables = event_variables(events) | manoeuvre_variables(of_kind(events, *MANOEUVRES))
    if lag := lag_of_period(events_in(windows, Kind.LAG)):
        variables["readout_lag"] = variable((), lag.seconds, "how late the readouts' time stamps still are", "s")
        variables["readout_lag_sigma"] = variable((), lag.sigma_s, "standard deviation of `readout_lag`", "s")
    return variables


def _cure(windows: xr.Dataset) -> str:
    if events_in(windows, Kind.FAILED_FIT):
        return "The orbit shows forces that nothing explains. Check the inputs' units and frames, or list `manoeuvres`."
    if windows.attrs.get("orbit_step_s", 0) > LONGEST_SPACING_S:
        return f"Give an orbit with a position at least every {LONGEST_SPACING_S:g} s."
    if "longest_stretch" in windows and (fault := short_stretch_fault(float(windows["longest_stretch"].max()))):
        return f"The orbit {fault}"
    return (
        "`gravcal check` shows the coverage; with many gaps, lower calibration.min_coverage or calibration.revolutions."
    )


def _nothing_selected(windows: xr.Dataset) -> GravcalError:
    reasons = Counter(reason or "holds a break" for reason in windows["reason"].values)
    listed = ", ".join(f"{reason}: {count}" for reason, count in reasons.most_common())
    return NoWindowError(f"No window could be calibrated ({listed}). {_cure(windows)}")


def _combined_directly(
    chosen: xr.Dataset, observations: Observations, terms: Terms, settings: TrendSettings, priors: Priors
) -> Combination:
    scale_first = chosen.attrs["method"] == "per-axis"
    try:
        return combine(observations, terms, np.array(settings.fixed_scale, float), priors, scale_first)
    except SingularError as error:
        raise GravcalError(
            "The windows do not determine the trend. Lower trend.degree, raise trend.knot_days or drop a break."
        ) from error


def _orbit_only_variables(variables: dict[str, xr.Variable]) -> dict[str, xr.Variable]:
    names = [f"{name}{end}" for name in ("scale", "mean_bias", "bias", "calibrated_mean") for end in ("", "_sigma")]
    kept = {f"orbit_only_{name}": variables[name] for name in [*names, "calibrated_sigma"]}
    for own in kept.values():
        own.attrs["long_name"] = f"from the orbit alone: {own.attrs['long_name']}"
    return kept


def _fitted(
    windows: xr.Dataset,
    settings: TrendSettings,
    priors: Priors,
    mission: str,
    failed: Sequence[Event],
    smooths: bool,
    span: tuple[np.datetime64, np.datetime64] | None,
) -> xr.Dataset:
    breaks = np.unique(np.array(settings.breaks, "datetime64[ns]"))
    restarts = find_restarts(windows, breaks) if smooths and settings.bias == "auto" else breaks[:0]
    breaks = np.union1d(breaks, restarts)
    start, end = windows["start"].values, windows["end"].values
    selected = select_windows(start, end, _favouring_restarts(windows, restarts), breaks)
    if not selected.any():
        raise _nothing_selected(windows)
    chosen = windows[["start", "end", "parameters", "covariance", "mean_readout", "mean_temperature"]].isel(
        window=selected
    )
    reference_k = float(chosen["mean_temperature"].values.mean())
    observations = Observations(
        chosen["window"].values,
        chosen["parameters"].values.T,
        chosen["covariance"].values.transpose(2, 0, 1),
        chosen["mean_readout"].values.T,
        np.nan_to_num(chosen["mean_temperature"].values - reference_k),
    )
    with_temperature = bool(np.isfinite(observations.parameters[:, TEMPERATURE]).any())
    of_terms = settings.with_keys({"scale": "piecewise"}) if len(restarts) else settings
    terms = Terms.for_windows(observations.centre, breaks, of_terms, with_temperature)
    accepted = windows["status"].values == 0
    time = np.arange(start[accepted].min(), end[accepted].max() + _SAMPLING, _SAMPLING)

    def summary(fit: Solution | Combination) -> dict[str, xr.Variable]:
        means = _calibrated_means(observations, fit.calibration, fit.wander)
        return _summary_variables(fit.calibration, observations.centre, time) | _mean_variables(means, selected)

    result: Solution | Combination
    if smooths:
        instrument = instrument_of(mission) if windows.attrs["calibrates"] == "accelerometer" else None
        solution, alone = fit_period(windows, selected, terms, settings, priors, restarts, instrument)
        variables = {}
        if alone is not solution:
            variables, own_means = _orbit_only_variables(summary(alone)), period_means(alone)
            # A long period has no room for the nodes of both.
            del alone
            variables["reference_disagreement"] = disagreement(period_means(solution), own_means)
        result, variables = solution, solution_variables(solution) | variables
    else:
        result = _combined_directly(chosen, observations, terms, settings, priors)
        jumps = _suspected_jumps(chosen, observations, result)
        variables = jump_variables(jumps, applied=False) | widening_variables(result.widening)
    variables = {
        **summary(result),
        **result.calibration.variables(),
        **_window_variables(windows, selected, result.calibration, reference_k),
        "bias_wander": variable("axis", result.wander, "rms of the changes that the bias model misses", ACCELERATION),
        "sigma_reliable": windows["sigma_reliable"].variable,
        **_instrument_variables(windows, selected, failed),
        **{name: windows[name].variable.load() for name in ORBIT_ERRORS if name in windows},
        **variables,
    }
    if with_temperature:
        variables["reference_temperature"] = variable((), reference_k, "temperature at which the bias holds", "K")
    coords = {"window": windows["window"].variable, "time": variable("time", time, "GPS time"), **axis_labels()}
    attrs = {
        "title": "Long-term calibration",
        "frame": SATELLITE_FRAME,
        "time_scale": "GPS",
        "convention": windows.attrs["convention"],
        "method": windows.attrs["method"],
        "bias_model": settings.bias if smooths or settings.bias != "auto" else "polynomial",
        "support_days": settings.support_days,
    }
    dataset = xr.Dataset(variables, coords, attrs)
    if errors := errors_in(dataset, selected):
        dataset.attrs["orbit"] = verdict(errors)
    told, windows = (within(dataset, span, ongoing=True), within(windows, span)) if span else (dataset, windows)
    of_effects = solution.warnings(told) if smooths else []
    return dataset.assign_attrs(warnings=json.dumps(trend_warnings(told, windows, settings, of_effects)))


def _without(windows: xr.Dataset, spans: Sequence[Event]) -> xr.Dataset:
    out = np.zeros(windows.sizes["window"], bool)
    for span in spans:
        out |= (windows["start"].values < span.end) & (windows["end"].values > span.start)
    status, band = windows["status"].values, windows["confidence_band"].values
    return windows.assign(
        status=windows["status"].copy(data=np.where(out & (status == 0), WindowStatus.NOT_SOLVABLE, status)),
        confidence_band=windows["confidence_band"].copy(data=np.where(out, np.nan, band)),
    )


def trend(
    windows: xr.Dataset,
    settings: TrendSettings = TrendSettings(),
    priors: Priors | None = None,
    mission: str = "",
    span: tuple[np.datetime64, np.datetime64] | None = None,
) -> xr.Dataset:
    """`windows` holds the windows of the whole period. `mission`, such as GRACE-A, brings its instrument's priors.

    Those of the per-axis method, and those stored in format 1, have no equations for the smoother. Their estimates
    are combined directly, and `bias: auto` is then a line.

    A fit is tried again without the windows that it does not explain. If that is most of them, or if it fails, it is
    tried without the oddest day, then without two, four and so on. What is left out is flagged.

    With `span`, the warnings name only what happened within it. Only the workflow applies `horizon_days`.
    """
    fitted = partial(_fitted, settings=settings.with_keys({}), priors=priors or {}, mission=mission, span=span)
    if "equations" not in windows:
        return fitted(windows, failed=(), smooths=False)
    failed: list[Event] = []
    rest, attempts = windows, 0
    while not failed or np.any(rest["status"].values == 0):
        off = np.zeros(windows.sizes["window"], bool)
        with suppress(SingularError, np.linalg.LinAlgError):
            found = fitted(rest, failed=failed, smooths=True)
            if not (off := unexplained(found, rest)).any():
                return found
            off &= 2 * off.sum() < found["selected"].values.sum()
        failed += to_leave_out(rest, off, 2 ** max(attempts - 1, 0))
        rest, attempts = _without(windows, failed), attempts + 1
    return fitted(windows, failed=[failure(windows["start"].values.min(), windows["end"].values.max())], smooths=False)
