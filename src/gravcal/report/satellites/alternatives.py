"""Our calibration beside a published one, and under other gravity models (B.14, B.15 and table B.1 of Bezděk 2010)."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.model_table import model_rows
from gravcal.report.pages.blocks import Block, Chart, Paragraph, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import NANO, axis_rows, limit_to_bulk
from gravcal.report.pages.wording import counted
from gravcal.report.satellites.history import draw_trend, draw_windows, finish_history
from gravcal.store import AXES


def model_blocks(name: str, table: xr.Dataset) -> list[Block]:
    columns, rows = model_rows(table)
    caption = (
        f"Means over the {counted(int(table['windows']), 'window')} that every model could fit; smaller is better. "
        "The uncertainty is the 1-sigma band of a window's calibrated acceleration"
    )
    if table.attrs["method"] == "joint":
        caption += (
            ". The joint method tells position noise (along track, across it and radially) from force error, so a "
            "poor model shows mainly in the force error: its rms, if it decays in a minute"
        )
    return [Table(f"{name}-gravity-models", caption, columns, rows, ["", *[".2f"] * (len(columns) - 1)])]


def published_blocks(satellite: SatelliteResults, trend: xr.Dataset, published: xr.Dataset) -> list[Block]:
    name, convention = published.attrs["published_name"], published.attrs["published_convention"]
    conventions = published["convention_name"].values.tolist()
    mean, rms = (NANO * published[f"difference_{key}"].values for key in ("mean", "rms"))
    axes = np.flatnonzero(np.isfinite(rms).any(axis=0)).tolist()
    text = (
        f"{name} is read as: {convention}. A bias inside the bracket differs from one outside it by the factor of "
        "the scale, and publications do not always say which they mean. So the table compares the calibrated "
        "accelerations under both readings."
    )
    if not axes:
        return [Paragraph(f"{name} covers none of the selected windows, so there is nothing to compare.")]
    table = Table(
        f"{satellite.name}-published",
        "Published minus our calibrated acceleration, over the selected windows. Ours uses our own scales",
        ["published calibration read as", "axis", "published scale", "our scale", "mean (nm/s²)", "rms (nm/s²)"],
        [
            (reading, AXES[k], float(published["published_scale"][k]), float(trend["scale"][k]), mean[c, k], rms[c, k])
            for c, reading in enumerate(conventions)
            for k in axes
        ],
        ["", "", ".4f", ".4f", ".1f", ".1f"],
    )
    titles = ["Bias, with our scales fixed to the published ones", "Calibrated acceleration, published minus ours"]
    figure, panels = axis_rows(axes, titles, "nm/s²")
    refitted = published.assign(breaks=trend["breaks"])
    for (bias, difference), k in zip(panels, axes, strict=True):
        windows, theirs = (NANO * published[key].values[k] for key in ("window_bias", "published_bias"))
        draw_windows(bias, refitted, windows, NANO * published["window_bias_sigma"].values[k])
        draw_trend(bias, refitted, NANO * published["bias"].values[k], "our trend")
        bias.plot(published["time"].values, theirs, "--", color="black", label="published")
        limit_to_bulk(bias, windows, keep=theirs)
        draw_windows(difference, refitted, NANO * published["difference"].values[conventions.index(convention), k])
    finish_history(figure, satellite)
    caption = f"Our bias beside that of {name}, read as {convention}. Both are drawn as biases outside the bracket"
    return [Paragraph(text), table, Chart(f"{satellite.name}-published", caption, figure)]
