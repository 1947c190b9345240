"""Readouts, modelled forces and the standard over a revolution (figures B.1, B.2 and B.7 of Bezděk 2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.ndimage import convolve1d

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, SECOND, duration
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import orbital_period_s
from gravcal.report.pages.blocks import Block, Chart
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import NANO, add_legend, axis_rows, limit_to_bulk, mark_empty
from gravcal.report.pages.wording import force_name, minute
from gravcal.report.satellites.archive import read_span
from gravcal.report.satellites.coverage import Coverage
from gravcal.sampling.averaging import average_readouts
from gravcal.sampling.series import vectors
from gravcal.sampling.statuses import Support

_SMOOTHED_REVOLUTIONS = 3
# Widths at half height. Each doubling divides the noise of white positions by 2^2.5.
_WIDTHS_MIN = (5, 10, 20, 40)
_TOLERABLE_NOISE = 2e-9
_KERNEL_REACH = 1.373
_MINUTE = 60 * SECOND


@dataclass(frozen=True)
class _Stretch:
    """One day's results, and the start of its most complete revolutions."""

    start: np.datetime64
    revolution: np.timedelta64
    ingested: xr.Dataset
    standard: xr.Dataset
    readouts: xr.Dataset | None
    surface: xr.Dataset | None
    calibrated: xr.Dataset | None

    def shown(self, time: Times, values: Floats, revolutions: int = 1) -> tuple[Floats, Floats]:
        """Minutes from the start, and (axis, epoch) values in nm/s², with a NaN in each gap."""
        rows = (time >= self.start) & (time <= self.start + revolutions * self.revolution)
        minutes, values = (time[rows] - self.start) / _MINUTE, NANO * values[:, rows]
        steps = np.diff(minutes)
        gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if len(steps) else np.zeros(0, int)
        return np.insert(minutes, gaps, minutes[gaps]), np.insert(values, gaps, np.nan, axis=1)

    def series(self, dataset: xr.Dataset, name: str = "acceleration") -> tuple[Floats, Floats]:
        return self.shown(dataset["time"].values, dataset[name].values)

    def label(self, panel: Axes, revolutions: int = 1) -> None:
        panel.set(xlabel=f"Minutes from {minute(self.start)} GPS", xlim=(0, revolutions * self.revolution / _MINUTE))


def revolution_blocks(satellite: SatelliteResults, coverage: Coverage) -> list[Block]:
    stretch = _best_stretch(satellite, coverage)
    if stretch is None:
        return []
    charts = _readout_chart(satellite.name, stretch), _standard_chart(satellite.name, stretch)
    return [chart for chart in charts if chart]


def _best_stretch(satellite: SatelliteResults, coverage: Coverage) -> _Stretch | None:
    def completeness(edges: Times) -> Floats:
        shares = np.array([coverage.shares(kind, edges) for kind in coverage.spans])
        return (shares.sum(axis=0) + 10 * shares[0] * shares[1]).round(6)

    midnight = coverage.midnights[np.argmax(completeness(coverage.midnights))]
    stages = satellite.ingest, satellite.standard, satellite.readouts, satellite.surface, satellite.calibrated
    ingested, standard, readouts, surface, calibrated = (
        read_span(paths, midnight, midnight + DAY - duration(1e-3)) for paths in stages
    )
    if ingested is None or standard is None or not np.isfinite(standard["acceleration"].values).any():
        return None
    if readouts is not None:
        readouts["acceleration"] = readouts["acceleration"].where(readouts["readout_status"] == 0)
    if calibrated is not None:
        calibrated["acceleration"] = calibrated["acceleration"].where(calibrated["flag"] < Support.BAD_READOUT)
    revolution = duration(orbital_period_s(vectors(ingested, "position"), vectors(ingested, "velocity")))
    # Smoothing needs data before the first epoch shown.
    margin, edges = round(_KERNEL_REACH * _WIDTHS_MIN[-1]) + 1, midnight + np.arange(1441) * _MINUTE
    length = int(revolution / _MINUTE)
    weights = np.ones(min(_SMOOTHED_REVOLUTIONS * length + 2 * margin, 1440))
    weights[margin : margin + length] = 3
    start = edges[margin + np.argmax(np.correlate(completeness(edges), weights).round(3))]
    return _Stretch(start, revolution, ingested, standard, readouts, surface, calibrated)


def _readout_chart(name: str, stretch: _Stretch) -> Chart | None:
    readouts, surface, calibrated = stretch.readouts, stretch.surface, stretch.calibrated
    columns = [("Raw readouts", readouts), ("Modelled forces", surface), ("Calibrated, ± 3 sigma", calibrated)]
    titles = [title for title, dataset in columns if dataset is not None]
    if not titles:
        return None
    figure, panels = axis_rows([0, 1, 2], titles, "nm/s²")
    remaining = iter(panels.T)
    if readouts is not None:
        minutes, values = stretch.series(readouts)
        for panel, row in zip(next(remaining), values, strict=True):
            _plot_measured(panel, minutes, row, color="C6")
    if surface is not None:
        column = next(remaining)
        for k, force in enumerate(map(str, surface.data_vars)):
            minutes, values = stretch.series(surface, force)
            label, colour = (
                ("sum of the model", "black") if force == "acceleration" else (force_name(force), f"C{k + 1}")
            )
            for panel, row in zip(column, values, strict=True):
                panel.plot(minutes, row, color=colour, linewidth=1, label=label)
    if calibrated is not None:
        (minutes, values), (_, sigmas) = stretch.series(calibrated), stretch.series(calibrated, "acceleration_sigma")
        for panel, row, sigma in zip(next(remaining), values, sigmas, strict=True):
            panel.fill_between(minutes, row - 3 * sigma, row + 3 * sigma, alpha=0.25, linewidth=0, rasterized=True)
            _plot_measured(panel, minutes, row, 3 * sigma, color="C0")
    for panel in panels[-1]:
        stretch.label(panel)
    add_legend(figure)
    caption = "Non-gravitational accelerations over one revolution, chosen for its few gaps"
    if readouts is not None:
        caption += ". Thruster pulses may run off the scale"
    return Chart(f"{name}-revolution", caption, figure)


def _plot_measured(panel: Axes, minutes: Floats, values: Floats, band: Floats | float = 0.0, *, color: str) -> None:
    if not np.isfinite(values).any():
        mark_empty(panel)
        return
    panel.plot(minutes, values, color=color, linewidth=0.8)
    limit_to_bulk(panel, np.r_[values - band, values + band])


def _kernel(width_min: int, step_s: float) -> Floats:
    """A squared Hann window: its second derivative, which is what acts on the positions, has no step."""
    half = round(_KERNEL_REACH * 60 * width_min / step_s)
    kernel = np.hanning(2 * half + 1) ** 2
    return kernel / kernel.sum()


def _smoothed(values: Floats, kernel: Floats) -> Floats:
    return convolve1d(values, kernel, axis=1, mode="constant", cval=np.nan)


def _standard_chart(name: str, stretch: _Stretch) -> Chart:
    standard, step_s = stretch.standard, float(stretch.standard.attrs["step_s"])
    time = standard["time"].values
    quaternion = stretch.ingested["quaternion"].sel(time=time).values.T
    # The noise of neighbouring epochs cancels only if none is left out, and the misclosure runs through short gaps.
    unbroken = np.einsum("nji,jn->in", rotation_matrices(quaternion), standard["misclosure"].values)
    position_noise = float(np.nanmedian(np.abs(unbroken))) * step_s**2
    for width_min in _WIDTHS_MIN:
        kernel = _kernel(width_min, step_s)
        if position_noise * np.linalg.norm(np.diff(kernel, 2)) / step_s**2 < _TOLERABLE_NOISE:
            break
    curves: list[tuple[str, Floats, Any]] = [("standard", unbroken, {"color": "C6", "linewidth": 1})]
    for label, dataset, style in (
        ("calibrated", stretch.calibrated, {"color": "C0", "linewidth": 1.6}),
        ("model", stretch.surface, {"color": "C1", "linestyle": "--"}),
    ):
        if dataset is not None:
            curves.append((label, average_readouts(dataset, time, step_s).acceleration.T, style))
    figure, panels = axis_rows(
        [0, 1, 2], ["As stored (µm/s²)", f"Smoothed over {width_min} minutes (nm/s²)"], "", [1, 2]
    )
    minutes, values = stretch.series(standard)
    for panel, row in zip(panels[:, 0], values, strict=True):
        panel.plot(minutes, row / 1000, color="C6", linewidth=0.5)
    for label, series, style in curves:
        minutes, values = stretch.shown(time, _smoothed(series, kernel), _SMOOTHED_REVOLUTIONS)
        for panel, row in zip(panels[:, 1], values, strict=True):
            panel.plot(minutes, row, label=label, **style)
    stretch.label(panels[-1, 0])
    stretch.label(panels[-1, 1], _SMOOTHED_REVOLUTIONS)
    add_legend(figure)
    caption = (
        "The standard, which is the non-gravitational acceleration that the orbit shows. Left: one revolution as "
        "stored, where centimetres of position noise would hide the signal. Right: three revolutions, with every "
        "curve smoothed alike. The smoothing is for the eye only, and some of the orbit's noise passes it"
    )
    return Chart(f"{name}-standard", caption, figure)
