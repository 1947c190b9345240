"""Windows: bias and scale in a running window, and the record of what was dropped on the way."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.inspection import inspection
from gravcal.accelerometer.settings import CalibrationSettings, KnownManoeuvre, Priors
from gravcal.accelerometer.window_fitting.calibrator import Calibrator, Day, Window, is_modelled
from gravcal.accelerometer.window_fitting.stored_evidence import with_evidence
from gravcal.accelerometer.window_fitting.window_fit import PARAMETER_NAMES, WindowFit, WindowStatus
from gravcal.arrays import Floats
from gravcal.earth.timescales import DAY
from gravcal.estimation.residual_tests import jarque_bera, ljung_box
from gravcal.forces.surface.model_errors import MODELLED_FORCES, can_be_a_reference
from gravcal.orbit.events import CUT_OUT, STEPS, Event, Kind, by_window, during, events_in, of_kind, starting_in
from gravcal.orbit.fitting.fine_force import knots_a_part
from gravcal.orbit.fitting.regressors import MEAN, SCALE, TEMPERATURE
from gravcal.orbit.fitting.roughness import epoch_noise_m
from gravcal.orbit.gridding import longest_stretch_s
from gravcal.orbit.quality.orbit_error import OrbitError
from gravcal.orbit.quality.stored import error_variables
from gravcal.orbit.settings import OrbitOffsets
from gravcal.sampling.series import (
    ACCELERATION,
    SATELLITE_FRAME,
    Grid,
    series,
    status_variable,
    vector_variable,
)
from gravcal.sampling.statuses import EpochStatus
from gravcal.store import AXES, axis_labels, flag_variable, variable

_LJUNG_BOX_LAGS = 40
PER_AXIS_WARNING = (
    "The per-axis method's sigmas are unreliable across track (y) and radially (z), where the errors of the mean are "
    "ten to twenty times their sigmas, and optimistic along track (x), where they are three to five times. "
    "Use `method: joint` for error bars."
)


class WindowResults(NamedTuple):
    windows: xr.Dataset
    screening: xr.Dataset


_PER_AXIS = {
    "bias": ("bias", ACCELERATION),
    "bias_sigma": ("standard deviation of the bias", ACCELERATION),
    "scale": ("scale", "1"),
    "scale_sigma": ("standard deviation of the scale", "1"),
    "bias_scale_covariance": ("covariance of bias and scale", ACCELERATION),
    "mean_readout": ("mean raw readout", ACCELERATION),
    "mean_acceleration": ("calibrated acceleration at the mean readout", ACCELERATION),
    "mean_acceleration_sigma": ("standard deviation of the calibrated mean", ACCELERATION),
    "temperature_coefficient": ("change of bias with temperature", "m s-2 K-1"),
    "temperature_coefficient_sigma": ("standard deviation of the temperature coefficient", "m s-2 K-1"),
    "confidence_band": ("mean standard deviation of the calibrated acceleration", ACCELERATION),
    "noise_band": ("`confidence_band` without the orbit's offsets", ACCELERATION),
    "position_rms": ("rms of the position noise along track, across it and radially", "m"),
    "innovation_sigma": ("standard deviation of the AR model's innovations", "m"),
    "force_error_density": ("spectral density of the force models' error", "m2 s-3"),
    "ljung_box": ("Ljung-Box statistic of the whitened residuals", "1"),
    "ljung_box_p": ("p-value of the Ljung-Box test", "1"),
    "jarque_bera": ("Jarque-Bera statistic of the whitened residuals", "1"),
    "jarque_bera_p": ("p-value of the Jarque-Bera test", "1"),
}
_PER_WINDOW = {
    "coverage": ("share of the epochs that were used", "1"),
    "longest_stretch": ("longest time for which the orbit runs without a gap too long to bridge", "s"),
    "epoch_noise": ("white position noise that the orbit's roughness amounts to", "m"),
    "roughness": ("by how much a rough instrument's x bias walks in a day, or 0", ACCELERATION),
    "flutter": ("rms of that bias about its walk", ACCELERATION),
    "mean_temperature": ("mean temperature, at which the bias holds", "K"),
    "missing_positions": ("number of epochs without a position", "1"),
    "outliers": ("number of positions dropped as outliers", "1"),
    "jumps": ("number of jumps absorbed", "1"),
    "missing_readouts": ("number of epochs without good readouts", "1"),
    "missing_attitudes": ("number of epochs without an attitude", "1"),
}


def _bias_jacobian(fit: WindowFit) -> Floats:
    return np.hstack([np.eye(3), -np.diag(np.nan_to_num(fit.regressors.mean_readout)), np.zeros((3, 3))])


def _with_priors(fit: WindowFit, priors: Priors) -> WindowFit:
    parameters, covariance = np.nan_to_num(fit.parameters), fit.covariance
    for name, prior in priors.items():
        axis = AXES.index(name)
        for row, value, sigma in (
            (np.eye(9)[SCALE][axis], prior.scale, prior.scale_sigma),
            (_bias_jacobian(fit)[axis], prior.bias, prior.bias_sigma),
        ):
            if value is not None and sigma is not None:
                gain = covariance @ row / (row @ covariance @ row + sigma**2)
                kept = np.eye(9) - np.outer(gain, row)
                parameters = parameters + gain * (value - row @ parameters)
                covariance = kept @ covariance @ kept.T + sigma**2 * np.outer(gain, gain)
    return replace(fit, parameters=np.where(fit.regressors.estimated, parameters, np.nan), covariance=covariance)


def _estimates(data_only: WindowFit, priors: Priors, offsets: OrbitOffsets) -> dict[str, Any]:
    fit = _with_priors(data_only.with_offsets(offsets), priors)
    sigma = np.where(fit.regressors.estimated, np.sqrt(np.diag(fit.covariance)), np.nan)
    with_bias = np.where(fit.regressors.estimated[MEAN, None], _bias_jacobian(fit) @ fit.covariance, np.nan)
    order = fit.ar_coefficients.shape[1]
    tests = np.array(
        [
            (*ljung_box(values, _LJUNG_BOX_LAGS, order), *jarque_bera(values)) if len(values) else (np.nan,) * 4
            for values in fit.whitened
        ]
    )
    return {
        "bias": fit.parameters[MEAN] - fit.parameters[SCALE] * fit.regressors.mean_readout,
        "bias_sigma": np.sqrt(np.sum(with_bias * _bias_jacobian(fit), axis=1)),
        "scale": fit.parameters[SCALE],
        "scale_sigma": sigma[SCALE],
        "bias_scale_covariance": np.diag(with_bias[:, SCALE]),
        "mean_readout": fit.regressors.mean_readout,
        "mean_acceleration": fit.parameters[MEAN],
        "mean_acceleration_sigma": sigma[MEAN],
        "mean_temperature": fit.regressors.mean_temperature,
        "temperature_coefficient": fit.parameters[TEMPERATURE],
        "temperature_coefficient_sigma": sigma[TEMPERATURE],
        "confidence_band": fit.confidence_band(),
        "noise_band": _with_priors(data_only, priors).confidence_band(),
        "position_rms": fit.position_rms,
        "innovation_sigma": fit.innovation_sigma,
        "force_error_density": fit.force_error_density,
        **dict(zip(("ljung_box", "ljung_box_p", "jarque_bera", "jarque_bera_p"), tests.T, strict=True)),
        "ar_coefficients": fit.ar_coefficients,
        "parameters": data_only.parameters,
        "covariance": data_only.covariance,
    }


def _orbit_error(window: Window) -> OrbitError:
    """The per-axis method fits no noise to the day."""
    if window.orbit_error.noise or not window.fit:
        return window.orbit_error
    return window.orbit_error.showing(float(np.nanmean(window.fit.position_rms**2)), epoch_noise_m(window.arc))


def _record(window: Window, priors: Priors, offsets: OrbitOffsets) -> dict[str, Any]:
    arc = window.arc
    return {
        "start": window.start,
        "end": window.end,
        "status": window.status,
        "coverage": arc.usable.mean(),
        "longest_stretch": longest_stretch_s(arc.position, arc.step_s),
        "epoch_noise": epoch_noise_m(arc),
        "roughness": np.sqrt(86400 * window.fine.variances[0]) if window.fine else 0.0,
        "flutter": np.sqrt(window.fine.variances[1:].sum()) if window.fine else 0.0,
        "missing_positions": np.sum(~arc.observed),
        "outliers": arc.dropped.sum(),
        "jumps": np.count_nonzero(arc.jump_m),
        "missing_readouts": np.sum(~arc.has_readout),
        "missing_attitudes": np.sum(~arc.has_attitude),
        **(_estimates(window.fit, priors, offsets) if window.fit else {}),
        "orbit_error": _orbit_error(window),
        "step": window.step,
        "evidence": window.fit.evidence if window.fit else None,
    }


def _window_dataset(records: list[dict[str, Any]], settings: CalibrationSettings) -> xr.Dataset:
    def column(name: str, *shape: int) -> Any:
        return np.stack([record.get(name, np.full(shape, np.nan)) for record in records], axis=-1)

    variables = {name: variable(("axis", "window"), column(name, 3), *text) for name, text in _PER_AXIS.items()}
    variables |= {name: variable("window", column(name), *text) for name, text in _PER_WINDOW.items()}
    variables |= error_variables([record["orbit_error"] for record in records])
    for name in ("temperature_coefficient", "temperature_coefficient_sigma"):
        variables[name].attrs["units_metadata"] = "temperature: difference"
    variables["mean_temperature"].attrs["units_metadata"] = "temperature: on_scale"
    start, end, status = column("start"), column("end"), column("status")
    reasons = [WindowStatus(code).name.lower().replace("_", " ") if code else "" for code in status]
    variables |= {
        "start": variable("window", start, "first instant of the window, GPS time"),
        "end": variable("window", end, "first instant after the window, GPS time"),
        "status": status_variable(status, "whether the window was accepted", WindowStatus, "window"),
        "reason": variable("window", np.array(reasons, object), "why the window was left out"),
        "reduced_dynamic": flag_variable(
            "window", variables["orbit_error_kinematic"].values < 0.5, "kind of orbit", {0: "kinematic", 1: "smooth"}
        ),
        "sigma_reliable": flag_variable(
            "axis", [settings.method == "joint"] * 3, "whether the sigmas can be trusted", {0: "no", 1: "yes"}
        ),
        "ar_coefficients": variable(
            ("axis", "lag", "window"), column("ar_coefficients", 3, settings.ar_order), "AR model of the noise", "1"
        ),
        "parameters": variable(("parameter", "window"), column("parameters", 9), "estimates without priors, in SI"),
        "covariance": variable(
            ("parameter", "other_parameter", "window"), column("covariance", 9, 9), "covariance of `parameters`, in SI"
        ),
    }
    coords = {
        "window": variable("window", start + (end - start) // 2, "centre of the window, GPS time"),
        "parameter_name": variable("parameter", PARAMETER_NAMES, "name of the parameter"),
        **axis_labels(),
    }
    attrs = {
        "title": "Bias and scale in running windows",
        "frame": SATELLITE_FRAME,
        "time_scale": "GPS",
        "convention": "calibrated = bias + scale * readout",
        "method": settings.method,
        "warnings": json.dumps([PER_AXIS_WARNING] if settings.method == "per-axis" else []),
    }
    return xr.Dataset(variables, coords, attrs)


def _screening(day: Day, grid: Grid) -> xr.Dataset:
    arc = day.arc
    missed = during(arc.time, of_kind(day.events, *CUT_OUT))
    status = np.select(
        [missed & arc.observed, ~arc.observed, arc.dropped, ~arc.has_attitude, ~arc.has_readout, ~arc.usable],
        [EpochStatus.MANOEUVRE, *list(EpochStatus)[1:-1]],
        EpochStatus.USED,
    )
    variables = {
        "epoch_status": status_variable(status, "what became of the epoch", EpochStatus),
        "jump": variable("time", arc.jump_m.astype(np.float32), "size of a jump absorbed before the epoch", "m"),
        "position_residual": vector_variable(
            arc.position_error.astype(np.float32), "position residual of the joint method's day fit", "m"
        ),
    }
    return series(arc.time, variables, "Epochs used and dropped", "along track, cross track, radial", **grid.attrs())


def windows(
    ingested: xr.Dataset,
    standard: xr.Dataset,
    readouts: xr.Dataset,
    settings: CalibrationSettings = CalibrationSettings(),
    priors: Priors | None = None,
    span: tuple[np.datetime64, np.datetime64] | None = None,
    surface: xr.Dataset | None = None,
    inspected: xr.Dataset | None = None,
    manoeuvres: Sequence[KnownManoeuvre] = (),
    orbit_error_m: float | None = None,
) -> WindowResults:
    """The windows that start on the days of `span`, by default on every day of `ingested`.

    `readouts` may also be the modelled surface forces. Where they are not, those forces may be given as `surface`,
    for the trend to use as a second reference. `inspected` is the readouts' inspection, which is otherwise made here.
    `manoeuvres` are the known ones. Others are found. `orbit_error_m` takes the place of the measured error.
    """
    first, last = ingested["time"].values[[0, -1]].astype("datetime64[D]")
    start, end = np.array(span or (first, last + DAY), "datetime64[ns]")
    is_reference = surface is not None and not is_modelled(readouts) and can_be_a_reference(surface)
    events = []
    if not is_modelled(readouts):
        events = events_in(inspection(readouts, ingested, surface) if inspected is None else inspected)
    reference = surface if is_reference else None
    calibrator = Calibrator(ingested, standard, readouts, settings, reference, events, manoeuvres, orbit_error_m)
    records, days = [], []
    own: list[Event] = [event for event in starting_in(events, start, end) if event.kind not in (*STEPS, Kind.PULSE)]
    for midnight in start + np.arange((end - start) // DAY) * DAY:
        day = calibrator.day(midnight)
        days.append(_screening(day, Grid.of(ingested)))
        own += day.events
        records += [_record(window, priors or {}, settings.orbit_offsets) for window in calibrator.windows_of(midnight)]
    found = _window_dataset(records, settings)
    found.attrs |= {"orbit_step_s": Grid.of(ingested).step_s, "attitude": ingested.attrs.get("attitude", "measured")}
    starts = np.maximum.accumulate(found["start"].values)
    found = found.assign(by_window(own, starts))
    if settings.method == "joint":
        evidence, steps = ([record[name] for record in records] for name in ("evidence", "step"))
        found = with_evidence(
            found, evidence, steps, "temperature" in readouts, is_reference, knots_a_part(settings.revolutions)
        ).assign_attrs(
            orbit_offsets=settings.orbit_offsets.model_dump_json(),
            calibrates="model" if is_modelled(readouts) else "accelerometer",
            modelled_forces=" ".join(name for name in MODELLED_FORCES if surface is not None and name in surface),
        )
    return WindowResults(found, xr.concat(days, "time"))
