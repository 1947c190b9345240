"""What the orbit says alone and with the modelled forces, the orbit's offsets, and the rest of the scale matrix."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gravcal.arrays import Floats
from gravcal.report.pages.blocks import Block, Chart, Paragraph, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import NANO, axis_rows, new_figure
from gravcal.report.pages.wording import decimals_for
from gravcal.report.satellites.answer import calibrated_axes
from gravcal.report.satellites.history import finish_history
from gravcal.store import AXES

_OFFSET_LABELS = ("radial", "cross track", "shift x", "shift y", "shift z")
_MOST_VECTOR_POINTS = 1000


def reference_blocks(satellite: SatelliteResults, trend: xr.Dataset) -> list[Block]:
    name, combined = satellite.name, "orbit_only_scale" in trend
    charts = [_solutions_chart(name, trend)] if combined else []
    charts.append(_offset_chart(name, trend))
    for chart in charts:
        finish_history(chart.figure, satellite)
    basis = (
        "The means of y and z rest on the modelled forces, and the orbit's radial and cross-track offsets follow from "
        "them. The scale and mean of x come from the orbit."
        if combined
        else "The orbit is the only reference. Its lasting radial and cross-track offsets cannot be told from the "
        "biases of z and y, and so stay near their priors."
    )
    tables = [_solutions_table(name, trend)] if combined else []
    return [Paragraph(basis), *charts, *tables, _offset_table(name, trend), _cross_scale_table(name, trend)]


def _draw_band(panel: Axes, trend: xr.Dataset, values: Floats, sigma: Floats, color: str, label: str) -> None:
    selected = trend["selected"].values == 1
    start, end, time = (trend[name].values[selected] for name in ("start", "end", "window"))
    cuts = np.flatnonzero(start[1:] - end[:-1] > 2 * (end - start)[1:]) + 1
    time = np.insert(time, cuts, start[cuts])
    values, sigma = (np.insert(series[selected], cuts, np.nan) for series in (values, sigma))
    many = len(time) > _MOST_VECTOR_POINTS
    panel.fill_between(time, values - sigma, values + sigma, color=color, alpha=0.25, linewidth=0, rasterized=many)
    panel.plot(time, values, color=color, label=label, marker="" if len(time) > 30 else ".", rasterized=many)


def _solutions_chart(name: str, trend: xr.Dataset) -> Chart:
    axes = calibrated_axes(trend)
    figure, panels = axis_rows(axes, ["Calibrated mean of each window", "Less the combined solution"], "nm/s²")
    combined = NANO * trend["calibrated_mean"].values
    for (whole, rest), k in zip(panels, axes, strict=True):
        for prefix, color, label in (("orbit_only_", "C1", "orbit alone"), ("", "C0", "orbit and modelled forces")):
            values, sigma = (NANO * trend[f"{prefix}calibrated_mean{end}"].values[k] for end in ("", "_sigma"))
            _draw_band(whole, trend, values, sigma, color, label)
            _draw_band(rest, trend, values - combined[k], sigma, color, label)
    caption = (
        "The calibration from the orbit alone and with the modelled forces as a second reference, each with 1 sigma"
    )
    return Chart(f"{name}-solutions", caption, figure)


def _offset_chart(name: str, trend: xr.Dataset) -> Chart:
    figure = new_figure(4.4)
    panels = figure.subplots(3, sharex=True)
    values, sigma = (100 * trend[f"window_offset{end}"].values for end in ("", "_sigma"))
    for k, label in enumerate(_OFFSET_LABELS):
        panel, is_shift = panels[min(k, 2)], label.startswith("shift")
        _draw_band(panel, trend, values[k], sigma[k], f"C{k - 1}" if is_shift else "C0", label if is_shift else "")
        panel.set_ylabel(f"{'shift' if is_shift else label} (cm)")
    panels[0].set_title("Offset of the orbit")
    figure.align_ylabels()
    caption = "By how much the orbit lies above, aside and shifted in space (GCRF), with 1 sigma"
    return Chart(f"{name}-orbit-offset", caption, figure)


def _solutions_table(name: str, trend: xr.Dataset) -> Table:
    columns: dict[str, Floats] = {}
    for prefix, label in (("orbit_only_", "orbit alone"), ("", "combined")):
        columns |= {
            f"scale, {label}": trend[f"{prefix}scale"].values,
            f"scale sigma, {label}": trend[f"{prefix}scale_sigma"].values,
            f"calibrated sigma, {label} (nm/s²)": NANO * trend[f"{prefix}calibrated_sigma"].values,
        }
    columns["means apart (sigmas)"], columns["scales apart (sigmas)"] = trend["reference_disagreement"].values
    rows = list(zip(AXES, *(values.tolist() for values in columns.values()), strict=True))
    formats = ["", *[".4f", ".4f", ".2f"] * 2, ".1f", ".1f"]
    return Table(f"{name}-solutions", "The two solutions side by side", ["axis", *columns], rows, formats)


def _offset_table(name: str, trend: xr.Dataset) -> Table:
    values, sigma = (1e3 * trend[f"orbit_offset{end}"].values for end in ("", "_sigma"))
    rows = list(zip(_OFFSET_LABELS, values.tolist(), sigma.tolist(), strict=True))
    headings = ["direction", "offset (mm)", "sigma (mm)"]
    return Table(f"{name}-orbit-offset", "The orbit's lasting offsets", headings, rows, ["", ".1f", ".1f"])


def _cross_scale_table(name: str, trend: xr.Dataset) -> Table:
    values, sigma = trend["cross_scale"].values, trend["cross_scale_sigma"].values
    axes = calibrated_axes(trend)
    rows = [(AXES[i], AXES[j], float(values[i, j]), float(sigma[i, j])) for i in axes for j in axes if i != j]
    caption = "The off-diagonal scales: how much of one axis's readout goes into another axis's calibrated value"
    formats = ["", "", *[decimals_for(sigma[~np.eye(3, dtype=bool)])] * 2]
    return Table(f"{name}-cross-scale", caption, ["axis", "readout", "scale", "sigma"], rows, formats, folded=True)
