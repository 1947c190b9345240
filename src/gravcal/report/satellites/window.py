"""One window's fit and its residuals, before and after whitening (figures B.8 and B.9 of Bezděk 2010)."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import TypeAdapter
from scipy.special import ndtri

from gravcal.accelerometer.settings import CalibrationSettings, Manoeuvres
from gravcal.accelerometer.window_fitting.calibrator import Calibrator, Window
from gravcal.accelerometer.window_fitting.window_fit import WindowFit
from gravcal.arrays import Floats, Ints, runs
from gravcal.earth.timescales import DAY, SECOND, duration
from gravcal.errors import GravcalError
from gravcal.estimation.autoregressive import autocorrelation, partial_autocorrelation
from gravcal.orbit.dynamics import orbital_frame
from gravcal.orbit.events import events_in
from gravcal.orbit.fitting.regressors import MEAN, SCALE
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import NANO, new_figure
from gravcal.report.pages.wording import DIRECTIONS, minute
from gravcal.report.satellites.archive import open_undecoded, read_span
from gravcal.sampling.margins import READOUT_MARGIN_S
from gravcal.store import AXES, load_result

WINDOW_CAPTION = (
    "One window's fit, with its residuals before and after whitening. The top panel shows the fit as positions: the "
    "calibrated acceleration, less its mean, is integrated twice and freed of a line, and the dots add the residuals "
    "to it. If the noise model holds, the whitened correlations stay near their 95 % bands and the normal plot is "
    "straight"
)
_LAGS = 40


@dataclass(frozen=True)
class Refit:
    """Residuals are not stored, so a window is fitted again from the stored results that it was first fitted to."""

    window: Window
    fit: WindowFit
    method: str
    filter_points: int


def _is_near(month: Path, time: np.datetime64) -> bool:
    return bool(abs(np.datetime64(month.stem) - time.astype("datetime64[M]")) <= np.timedelta64(1, "M"))


def refit(satellite: SatelliteResults, start: np.datetime64, end: np.datetime64) -> Refit:
    month = satellite.windows[0].with_stem(str(start.astype("datetime64[M]")))
    with open_undecoded(month) as windows:
        stored, has_reference = json.loads(windows.attrs["settings"]), "reference_forces" in windows
    nested: dict[str, Any] = {}
    for key, value in stored.items():
        *sections, name = key.split(".")
        if sections[:1] == ["calibration"]:
            reduce(lambda outer, section: outer.setdefault(section, {}), sections[1:], nested)[name] = value
    settings = CalibrationSettings.model_validate({"orbit_offsets": "none"} | nested)
    first, last = np.array([start, end - SECOND]).astype("datetime64[D]")
    span = first - duration(READOUT_MARGIN_S), last + DAY + duration(READOUT_MARGIN_S)
    ingested, standard, source = (
        read_span(paths, *span) for paths in (satellite.ingest, satellite.standard, satellite.source)
    )
    if ingested is not None and standard is not None and source is not None:
        events = [
            event for path in satellite.inspection if _is_near(path, start) for event in events_in(load_result(path))
        ]
        known = TypeAdapter(Manoeuvres).validate_python(stored.get("manoeuvres", []))
        # The modelled forces help to measure the orbit's error.
        beside = read_span(satellite.surface, *span) if has_reference else None, events, known
        calibrator = Calibrator(ingested, standard, source, settings, *beside, stored.get("orbit_error_m"))
        window = calibrator.window(start, end)
        if window.fit:
            fit = window.fit.with_offsets(settings.orbit_offsets)
            return Refit(window, fit, settings.method, int(standard.attrs["filter_points"]))
    raise out_of_date(satellite, start)


def out_of_date(satellite: SatelliteResults, start: np.datetime64) -> GravcalError:
    return GravcalError(
        f"{satellite.name}: the window from {minute(start)} is out of date, for the stored results before it no "
        "longer give it. `gravcal run` brings it up to date."
    )


def _residuals(found: Refit, axis: int) -> tuple[Ints, Floats, Floats, str]:
    """The epochs that have a residual, the residuals (m), the whitened ones, and their direction.

    The joint method's leave out what it puts down to force error.
    """
    arc, fit = found.window.arc, found.fit
    if found.method == "per-axis":
        half, centres = found.filter_points // 2, np.isfinite(arc.standard[:, axis] + arc.smoothed_readout[:, axis])
        centres[:half] = centres[-half:] = False
        rows = np.flatnonzero(np.convolve(centres, np.ones(found.filter_points), "same"))
        return rows, fit.residuals[axis], fit.whitened[axis], AXES[axis]
    # The joint method's residuals are in the orbit's frame. The direction nearest to the axis stands for it.
    cosines = np.einsum("ni,nij->nj", arc.rotation[:, :, axis], orbital_frame(arc.position, arc.velocity))
    nearest = int(np.argmax(np.nanmean(cosines**2, axis=0)))
    sign = np.copysign(1, np.nanmean(cosines[:, nearest]))
    rows = np.flatnonzero(np.isfinite(arc.position_square[:, 0]))
    return rows, sign * fit.residuals[nearest], sign * fit.whitened[nearest], DIRECTIONS[nearest]


def _displacement_m(found: Refit, axis: int) -> Floats:
    fit, own = found.fit, np.arange(9) % 3 == axis
    own[MEAN] = False
    acceleration = np.nan_to_num(fit.regressors.factors[:, own] * fit.parameters[own]).sum(axis=1)
    twice = np.r_[0, np.cumsum(np.cumsum(acceleration - acceleration.mean()))[:-1]] * found.window.arc.step_s**2
    epochs = np.arange(len(twice))
    return twice - np.polyval(np.polyfit(epochs, twice, 1), epochs)


def _cautions(window: Window) -> Iterator[str]:
    if window.step:
        yield f"the readouts step at {minute(window.step.start)}, which only the trend allows for"
    if window.fine:
        yield "the x bias is rough, and the curve lacks the orbit's correction of it"


def window_figure(name: str, found: Refit, axis: int) -> Figure:
    window, fit = found.window, found.fit
    rows, residuals, whitened, direction = _residuals(found, axis)
    minutes, fitted = (window.arc.time - window.start) / (60 * SECOND), _displacement_m(found, axis)
    figure = new_figure(7.6)
    grid = figure.add_gridspec(4, 6, height_ratios=[1.25, 1, 1, 1])
    top = figure.add_subplot(grid[0, :])
    top.plot(minutes[rows], fitted[rows] + residuals, ".", color="C1", markersize=2.5, label="orbit")
    top.plot(minutes, fitted, color="C0", label="fit")
    if len(lacking := runs(~window.arc.has_readout) * window.arc.step_s / 60):
        style: dict[str, Any] = {"color": "0.88", "linewidth": 0, "zorder": 0, "transform": top.get_xaxis_transform()}
        top.broken_barh([(minutes[0] + a, b - a) for a, b in lacking], (0, 1), label="no good readouts", **style)
    sigma = np.sqrt(np.diag(fit.covariance))
    top.set_title(
        f"{name}, {AXES[axis]} axis, {found.method} method\n"
        f"scale {fit.parameters[SCALE][axis]:.4f} ± {sigma[SCALE][axis]:.4f}, mean acceleration "
        f"{NANO * fit.parameters[MEAN][axis]:.2f} ± {NANO * sigma[MEAN][axis]:.2f} nm/s², from this window alone"
        + "".join(f"\nNote: {caution}" for caution in _cautions(window))
    )
    time_label = f"Minutes from {minute(window.start)} GPS"
    top.set(xlabel=time_label, ylabel="Displacement (m)", xlim=(0, minutes[-1]))
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=1 if len(lacking) else 2, markerscale=3, borderaxespad=0)

    left, right = figure.add_subplot(grid[1, :3]), figure.add_subplot(grid[1, 3:])
    left.plot(minutes[rows], 100 * residuals, ".", color="C1", markersize=1.5)
    rms_cm = 100 * np.sqrt(np.mean(residuals**2))
    left.set(title=f"Residuals, {direction}: {rms_cm:.2g} cm rms", xlabel=time_label, ylabel="cm", xlim=top.get_xlim())
    right.plot(whitened, ".", color="C2", markersize=1.5)
    order = fit.ar_coefficients.shape[1]
    right.set(title=f"Whitened with AR({order})", xlabel="Epochs used", ylabel="sigmas", xlim=(0, len(whitened)))
    for row, values, colour, label in ((2, residuals, "C1", "before"), (3, whitened, "C2", "after")):
        acf, pacf, normal = (figure.add_subplot(grid[row, k : k + 2]) for k in (0, 2, 4))
        _correlogram(acf, f"ACF {label} whitening", autocorrelation(values, _LAGS), len(values), colour)
        _correlogram(pacf, f"PACF {label} whitening", partial_autocorrelation(values, _LAGS), len(values), colour)
        _normal_plot(normal, f"Normal plot {label} whitening", values, colour)
    return figure


def _correlogram(panel: Axes, title: str, correlation: Floats, count: int, colour: str) -> None:
    band = ndtri(0.975) / np.sqrt(count)
    panel.axhspan(-band, band, color="0.85", linewidth=0)
    panel.vlines(np.arange(1, _LAGS + 1), 0, correlation[1:], colour, linewidth=1.6)
    panel.set(title=title, xlabel="Lag (epochs)", xlim=(0, _LAGS + 1))
    panel.set_ylim(min(correlation.min() - 0.05, -0.2), max(correlation[1:].max() + 0.05, 0.2))
    panel.locator_params(nbins=4)


def _normal_plot(panel: Axes, title: str, values: Floats, colour: str) -> None:
    quantiles = ndtri((np.arange(len(values)) + 0.5) / len(values))
    panel.plot(quantiles, np.sort(values - values.mean()) / values.std(), ".", color=colour, markersize=2.5)
    panel.plot(quantiles[[0, -1]], quantiles[[0, -1]], color="0.3", linewidth=0.7)
    panel.set(title=title, xlabel="Normal quantile", ylabel="sigmas")
    panel.locator_params(nbins=4)
