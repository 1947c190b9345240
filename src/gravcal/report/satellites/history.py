"""Scale, bias and position rms over time (figures B.11 to B.13 of Bezděk 2010)."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.arrays import Bools, Floats, Times
from gravcal.orbit.events import Kind, events_in, merged
from gravcal.report.pages.blocks import Block, Cell, Chart, Paragraph, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import GREY, NANO, add_legend, axis_rows, date_axis, limit_to_bulk, mark_empty
from gravcal.report.pages.wording import DIRECTIONS, counted, second
from gravcal.report.satellites.answer import calibrated_axes, cut_by_the_end
from gravcal.report.satellites.archive import read_windows
from gravcal.store import AXES

_MOST_ERROR_BARS = 150
_MOST_LINES = _MOST_OPEN_ROWS = 12
_PER_AXIS_COLUMNS = {
    "scale": ("scale", "", 1, ".4f"),
    "scale_sigma": ("scale sigma", "", 1, ".4f"),
    "bias": ("bias", " (nm/s²)", NANO, ".2f"),
    "bias_sigma": ("bias sigma", " (nm/s²)", NANO, ".2f"),
    "confidence_band": ("uncertainty", " (nm/s²)", NANO, ".2f"),
    "position_rms": ("position rms", " (cm)", 100, ".2f"),
}


def history_blocks(satellite: SatelliteResults, trend: xr.Dataset) -> list[Block]:
    windows = read_windows(satellite.windows, [*_PER_AXIS_COLUMNS, "reason"])
    name, axes = satellite.name, calibrated_axes(trend)
    blocks: list[Block] = []
    is_cut = cut_by_the_end(satellite, trend)
    if reasons := Counter(filter(None, windows["reason"].values[~is_cut])):
        listed = ", ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())
        blocks.append(Paragraph(f"{counted(reasons.total(), 'window')} could not be fitted: {listed}."))
    windows["reason"] = "window", np.where(is_cut, "reaches past the period's end", windows["reason"].values)
    charts = [_scale_chart(name, trend, windows, axes), _bias_chart(name, trend, axes)]
    charts.append(_quality_chart(name, trend, windows))
    for chart in charts:
        finish_history(chart.figure, satellite)
    blocks += [*charts, _trend_table(name, trend, axes), _window_table(name, trend, windows)]
    return blocks + [_jump_table(name, trend)] * bool(trend.sizes["jump"])


def finish_history(figure: Figure, satellite: SatelliteResults) -> None:
    for panel in figure.axes:
        if panel.get_subplotspec().is_last_row():  # type: ignore[union-attr]
            date_axis(panel, *satellite.period)
    add_legend(figure)


def draw_windows(panel: Axes, trend: xr.Dataset, values: Floats, sigmas: Floats | None = None) -> None:
    """One point for each window, with error bars on the selected ones while they are few enough to be seen."""
    time, selected = trend["window"].values, trend["selected"].values == 1
    few = selected.sum() <= _MOST_ERROR_BARS
    style: dict[str, Any] = {
        "linestyle": "",
        "marker": "o",
        "markersize": 4 if few else 2,
        "mew": 0,
        "rasterized": not few,
    }
    if np.isfinite(values[~selected]).any():
        panel.plot(time[~selected], values[~selected], color=GREY, label="other windows", **style)
    panel.plot(time[selected], values[selected], color="C0", label="selected windows", **style)
    if (low := _weighted_down(trend)).any():
        panel.plot(time[low], values[low], "x", color="0.15", markersize=6 if few else 3, label="weighted down")
    if few and sigmas is not None:
        panel.vlines(time[selected], (values - sigmas)[selected], (values + sigmas)[selected], "C0", linewidth=0.9)
    elif not few:
        limit_to_bulk(panel, values)


def _while_on(trend: xr.Dataset, values: Floats) -> Floats:
    """NaN in the pause about each restart, where the calibration holds for no readout."""
    if not trend.sizes.get("restart"):
        return values
    time, restarts, values = trend["time"].values, trend["restarts"].values, values.copy()
    for start, end in merged(events_in(trend, Kind.GAP, Kind.SETTLING)):
        if np.any((restarts >= start) & (restarts < end)):
            values[(time > start) & (time < end)] = np.nan
    return values


def draw_trend(panel: Axes, trend: xr.Dataset, values: Floats, label: str = "trend") -> None:
    """The line is cut at each break."""
    time, breaks = trend["time"].values, trend["breaks"].values
    cuts = np.searchsorted(time, breaks)
    panel.plot(
        np.insert(time, cuts, breaks), np.insert(_while_on(trend, values), cuts, np.nan), color="C3", label=label
    )
    _draw_breaks(panel, trend)


def _draw_breaks(panel: Axes, trend: xr.Dataset) -> None:
    breaks = trend["breaks"].values
    is_restart = np.isin(breaks, trend["restarts"].values if "restarts" in trend else breaks[:0])
    _mark_times(panel, breaks[~is_restart], "break", "0.25", ":")
    _mark_times(panel, breaks[is_restart], "restart", "C2", "-.")


def _mark_times(panel: Axes, times: Times, label: str, colour: str, dashes: str, edge: float = 0.0) -> None:
    """Many lines would hide the windows, and shrink to ticks at the lower `edge` (0) or the upper (1)."""
    if not len(times):
        return
    few = len(times) <= _MOST_LINES
    heights = [0, 1] if few else [edge, abs(edge - 0.07)]
    style: dict[str, Any] = {"color": colour, "linestyle": dashes if few else "-", "linewidth": 1, "label": label}
    line = np.repeat(times, 3), np.tile([*heights, np.nan], len(times))
    panel.plot(*line, transform=panel.get_xaxis_transform(), scaley=False, **style)


def _scale_chart(name: str, trend: xr.Dataset, windows: xr.Dataset, axes: list[int]) -> Chart:
    figure, panels = axis_rows(axes, ["Scale"], "")
    for (panel,), k in zip(panels, axes, strict=True):
        scale, band = trend["scale_in_time"].values[k], 3 * _while_on(trend, trend["scale_in_time_sigma"].values[k])
        draw_windows(panel, trend, windows["scale"].values[k], windows["scale_sigma"].values[k])
        draw_trend(panel, trend, scale)
        style = {"color": "C3", "alpha": 0.18, "linewidth": 0, "rasterized": len(scale) > 1000}
        panel.fill_between(trend["time"].values, scale - band, scale + band, label="the trend's 3 sigma", **style)
    caption = (
        "Each window's scale, and the long-term scale. The selected windows are the best set that does not overlap; "
        "only they enter the trend. Error bars, drawn where windows are few, are 1 sigma; where they are many, those "
        "far out may be off the scale"
    )
    if trend.sizes["jump"]:
        caption += ". A window's own scale is wrong if the bias jumps inside it"
    if trend.sizes.get("restart"):
        caption += ". The scale is fitted anew after each restart of the instrument"
    return Chart(f"{name}-scale", caption, figure)


def _applies_jumps(trend: xr.Dataset) -> bool:
    return trend.attrs.get("bias_model") == "auto"


def _weighted_down(trend: xr.Dataset) -> Bools:
    return trend["window_weight"].values < 1 if "window_weight" in trend else np.zeros(trend.sizes["window"], bool)


def _bias_chart(name: str, trend: xr.Dataset, axes: list[int]) -> Chart:
    figure, panels = axis_rows(axes, ["Bias", "Bias minus trend"], "nm/s²")
    at_windows = Calibration.from_trend(trend).at(trend["window"].values)[0][:, 0]
    for (whole, rest), k in zip(panels, axes, strict=True):
        bias, sigma = NANO * trend["window_bias"].values[k], NANO * trend["window_bias_sigma"].values[k]
        draw_windows(whole, trend, bias, sigma)
        draw_trend(whole, trend, NANO * trend["bias"].values[k])
        draw_windows(rest, trend, bias - NANO * at_windows[k], sigma)
        draw_trend(rest, trend, 0 * trend["bias"].values[k])
        jumps = trend["jump_time"].values[trend["jump_axis"].values == k]
        for panel in (whole, rest):
            _mark_times(panel, jumps, "jump" if _applies_jumps(trend) else "suspected jump", "C1", "--", edge=1)
    caption = (
        "Each window's bias under the long-term scale, and the trend. The error of that scale shifts all the points "
        "alike and is not in their error bars"
    )
    if "orbit_only_scale" in trend:
        caption += ". The points are the orbit's alone, so on y and z its offsets part them from the trend"
    if "reference_temperature" in trend:
        caption += f". The biases are reduced to {float(trend['reference_temperature']):.3f} K"
    return Chart(f"{name}-bias", caption, figure)


def _quality_chart(name: str, trend: xr.Dataset, windows: xr.Dataset) -> Chart:
    rms_cm, band = 100 * windows["position_rms"].values, NANO * windows["confidence_band"].values
    axes = np.flatnonzero(np.isfinite(rms_cm).any(axis=1)).tolist()
    figure, panels = axis_rows(axes, ["Position rms (cm)", "Uncertainty of the calibrated acceleration (nm/s²)"], "")
    for (left, right), k in zip(panels, axes, strict=True):
        if trend.attrs["method"] == "joint":
            left.set_ylabel(DIRECTIONS[k])
        right.set_ylabel(AXES[k])
        for panel, values in ((left, rms_cm[k]), (right, band[k])):
            if np.isfinite(values).any():
                draw_windows(panel, trend, values)
                panel.set_ylim(0, 1.1 * panel.get_ylim()[1])
            else:
                mark_empty(panel)
    caption = "The noise of the positions in each window, and the 1-sigma uncertainty that the window alone gives"
    return Chart(f"{name}-position-rms", caption, figure)


def _trend_table(name: str, trend: xr.Dataset, axes: list[int]) -> Table:
    time = trend["time"].values
    days = np.unique(time.astype("datetime64[D]"), return_index=True)[1]
    columns = {
        f"{label} {AXES[k]}{unit}": (factor * trend[variable].values[k, days]).tolist()
        for k in axes
        for variable, (label, unit, factor, _) in zip(
            ("scale_in_time", "scale_in_time_sigma", "bias", "bias_sigma"), _PER_AXIS_COLUMNS.values(), strict=False
        )
    }
    rows = list(zip(map(second, time[days]), *columns.values(), strict=True))
    formats = ["", *[".5f", ".5f", ".2f", ".2f"] * len(axes)]
    return Table(f"{name}-trend", "The trend on each day", ["GPS time", *columns], rows, formats, folded=True)


def _window_table(name: str, trend: xr.Dataset, windows: xr.Dataset) -> Table:
    contradicted = trend["contradicted"].values == 1 if "contradicted" in trend else False
    status = np.select(
        [contradicted, _weighted_down(trend), trend["selected"].values == 1],
        ["contradicted", "weighted down", "selected"],
        "fitted",
    )
    columns: dict[str, list[Cell]] = {
        "start (GPS)": list(map(second, trend["start"].values)),
        "end (GPS)": list(map(second, trend["end"].values)),
        "status": [str(why or own) for why, own in zip(windows["reason"].values, status, strict=True)],
    }
    formats = [""] * len(columns)
    for variable, (label, unit, factor, spec) in _PER_AXIS_COLUMNS.items():
        names = DIRECTIONS if variable == "position_rms" and trend.attrs["method"] == "joint" else AXES
        for k in np.flatnonzero(np.isfinite(windows[variable].values).any(axis=1)):
            columns[f"{label} {names[k]}{unit}"] = (factor * windows[variable].values[k]).tolist()
            formats.append(spec)
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"{name}-windows", "Each window on its own", list(columns), rows, formats, folded=True)


def _jump_table(name: str, trend: xr.Dataset) -> Table:
    times = (map(second, trend[f"jump_{key}"].values) for key in ("time", "earliest", "latest"))
    sizes = ((NANO * trend[f"jump_{key}"].values).tolist() for key in ("size", "sigma"))
    return Table(
        f"{name}-jumps",
        "Jumps of the bias, which the calibration follows"
        if _applies_jumps(trend)
        else "Suspected jumps of the bias. Add the real ones to trend.breaks",
        ["axis", "GPS time", "earliest", "latest", "size (nm/s²)", "sigma (nm/s²)"],
        list(zip((AXES[k] for k in trend["jump_axis"].values), *times, *sizes, strict=True)),
        ["", "", "", "", ".1f", ".1f"],
        folded=trend.sizes["jump"] > _MOST_OPEN_ROWS,
    )
