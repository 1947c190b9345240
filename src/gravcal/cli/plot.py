"""`gravcal plot`: any window's fit and residuals, from stored results."""

from pathlib import Path

import numpy as np
import xarray as xr

from gravcal.atomic import atomic_path
from gravcal.cli.days import as_last_run
from gravcal.configuration.config import Config, load_config
from gravcal.earth.timescales import DAY, SECOND, iso_minute
from gravcal.errors import GravcalError, suggestion
from gravcal.formats.tables.cells import CellError, parse_times
from gravcal.pipeline.declarations.case import period_of
from gravcal.report.pages.contents import Contents, SatelliteResults
from gravcal.report.pages.drawing import house_style, save_figure
from gravcal.report.pages.wording import minute
from gravcal.report.satellites.archive import read_windows
from gravcal.report.satellites.window import out_of_date, refit, window_figure
from gravcal.store import AXES

_FORMATS = (".pdf", ".png", ".svg")
# Another processor rounds otherwise, which may end the search for the noise model a pass sooner or later.
_SAME_FIT_SIGMAS = 0.2


def plot_window(config: Path, time: str, satellite: str | None, axis: str, output: Path) -> None:
    if axis.strip().lower() not in AXES:
        raise GravcalError(f"--axis: '{axis}' is not an axis. Use x, y or z.")
    if output.suffix.lower() not in _FORMATS:
        raise GravcalError(f"--output: '{output}' names no known format. End it in .pdf, .png or .svg.")
    settings, k = as_last_run(load_config(config)), AXES.index(axis.strip().lower())
    stored = _stored_results(settings, _satellite_name(settings, satellite))
    window = _window_at(stored, _instant(time, stored), config)
    start, end = window["start"].values.flat[0], window["end"].values.flat[0]
    parameters = window["parameters"].values
    if np.isnan(parameters[k]):
        measured = " or ".join(name for name, value in zip(AXES, parameters, strict=False) if np.isfinite(value))
        raise GravcalError(f"{stored.name}: the {AXES[k]} axis has no readouts in this window. Use --axis {measured}.")
    found = refit(stored, start, end)
    allowed = _SAME_FIT_SIGMAS * np.sqrt(np.diag(found.fit.covariance))
    if not np.allclose(found.fit.parameters, parameters, rtol=0, atol=allowed, equal_nan=True):
        raise out_of_date(stored, start)
    with house_style(), atomic_path(output) as partial:
        save_figure(window_figure(stored.name, found, k), partial, output.suffix.lower())
    print(f"Wrote {output}: {stored.name}, {AXES[k]} axis, the window from {minute(start)} to {minute(end)} GPS.")


def _satellite_name(config: Config, asked: str | None) -> str:
    names = [name for name, satellite in config.satellites.items() if satellite.is_calibrated]
    if not names:
        raise GravcalError(
            "This config calibrates no satellite, so it has no windows. Give one `accelerometer` or `calibrate: model`."
        )
    if asked is None:
        if len(names) > 1:
            raise GravcalError(f"There are several satellites. Choose with --satellite: {', '.join(names)}.")
        return names[0]
    for name in names:
        if name.lower() == asked.strip().lower():
            return name
    raise GravcalError(f"--satellite: this config calibrates no '{asked}'. {suggestion(asked, names)}")


def _stored_results(config: Config, name: str) -> SatelliteResults:
    """Found without a plan, so that the input files need not be at hand."""
    period, model, method = period_of(config), next(iter(config.gravity.used)), config.calibration.method
    months = np.unique(np.arange(*period, DAY).astype("datetime64[M]"))
    folders = ("ingest", "readouts", "surface", "inspection", f"{model}/standard", f"{model}/{method}/windows")
    outputs = [f"{name}/{folder}/{month}.nc" for folder in folders for month in months]
    present = [output for output in outputs if (config.results / output).is_file()]
    calibrates = {name: str(config.satellites[name].calibrate)}
    return Contents(config.results, present, calibrates, model, method, list(map(str, period))).satellite(name)


def _instant(text: str, stored: SatelliteResults) -> np.datetime64:
    try:
        (time,) = parse_times([text.strip()], "GPS")
    except CellError as error:
        raise GravcalError(f"The time '{text}' {error.problem}. Give a GPS time such as 2003-11-25T06:00.") from None
    start, end = stored.period
    if not start <= time < end:
        raise GravcalError(
            f"The time '{text}' lies outside the period. Give one from {minute(start)} to {minute(end - SECOND)}."
        )
    return time


def _window_at(stored: SatelliteResults, time: np.datetime64, config: Path) -> xr.Dataset:
    """Of the fitted windows that hold the time, the one whose centre is nearest."""
    if not stored.windows:
        raise GravcalError(f"{stored.name}: its windows have not been computed. Run `gravcal run {config}` first.")
    windows = read_windows(stored.windows, ["start", "end", "status", "reason", "parameters"])
    windows = windows.isel(window=np.argsort(np.abs(windows["window"].values - time), kind="stable"))
    holds = (windows["start"].values <= time) & (time < windows["end"].values)
    fitted = windows["status"].values == 0
    if (holds & fitted).any():
        return windows.isel(window=np.argmax(holds & fitted))
    problem = f"no window is stored for {minute(time)}: that month has no data, or has not been run"
    if holds.any():
        problem = f"the window at {minute(time)} was left out ({windows['reason'].values[holds][0]})"
    cure = "`gravcal check` shows the coverage"
    if fitted.any():
        cure = f"The nearest fitted window is at {iso_minute(windows['window'].values[fitted][0])}"
    raise GravcalError(f"{stored.name}: {problem}. {cure}.")
