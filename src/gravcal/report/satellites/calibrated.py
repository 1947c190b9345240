"""The calibrated accelerations over the whole period, with their 3-sigma band (figure B.10 of Bezděk 2010)."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gravcal.accelerometer.calibrated_sums import SUMMED, sums_between
from gravcal.arrays import Floats
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import NANO, add_legend, axis_rows, date_axis
from gravcal.report.pages.wording import length_of_time
from gravcal.report.satellites.archive import in_pieces
from gravcal.store import stored_attributes

_MOST_BINS = 700
# A band that is so many times wider than nearly all the rest would flatten the series.
_WIDEST_BAND = 3.0


def _binned_sums(path: Path, edges_s: Floats) -> Iterator[tuple[int, Floats]]:
    """As `sums_between`, for each piece of a month. Bins of whole days need only the sums that it has stored."""
    stored = stored_attributes(path).get("daily_sums")
    edges = J2000 + duration(edges_s)
    if stored is None or np.any(edges != edges.astype("datetime64[D]")):
        yield from in_pieces([path], SUMMED, partial(sums_between, edges_s))
        return
    by_day = json.loads(stored)
    places = np.searchsorted(edges[1:-1], np.array(list(by_day), edges.dtype), side="right")
    yield from zip(places.tolist(), np.array(list(by_day.values()))[..., None], strict=True)


def binned(satellite: SatelliteResults, edges_s: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean, standard deviation and mean sigma, (axis, bin), of the epochs that windows support."""
    totals = np.zeros((4, 3, len(edges_s) - 1))
    for path in satellite.calibrated:
        for first, sums in _binned_sums(path, edges_s):
            totals[..., first : first + sums.shape[-1]] += sums
    mean, square, sigma = totals[1:] / np.where(totals[0] > 0, totals[0], np.nan)
    return mean, np.sqrt(np.maximum(square - mean**2, 0)), sigma


def calibrated_chart(satellite: SatelliteResults, axes: list[int]) -> Chart:
    start_s, end_s = seconds_since(np.array(satellite.period))
    # Bins of about a revolution would beat with it, so they are either far shorter or whole days.
    least_s = (end_s - start_s) / _MOST_BINS
    bin_s = 60 * np.ceil(least_s / 60) if least_s < 1200 else 86400 * np.ceil(least_s / 86400)
    edges_s = np.arange(start_s, end_s + bin_s, bin_s)
    time = J2000 + duration(edges_s)
    mean, spread, sigma = (NANO * values for values in binned(satellite, edges_s))
    figure, panels = axis_rows(axes, ["Calibrated acceleration", "3 sigma"], "nm/s²", widths=[2.6, 1])
    if bin_s < 86400:
        time, step = time[:-1] + duration(bin_s / 2), None
    else:
        mean, spread, sigma = (np.column_stack([values, values[:, -1]]) for values in (mean, spread, sigma))
        step = "post"
    is_cut = False
    for (series, band), k in zip(panels, axes, strict=True):
        if step:
            low, high = mean[k] - spread[k], mean[k] + spread[k]
            series.fill_between(time, low, high, step=step, color="0.88", linewidth=0, label="rms variation in a bin")
        low, high = mean[k] - 3 * sigma[k], mean[k] + 3 * sigma[k]
        series.fill_between(time, low, high, step=step, color="C1", alpha=0.55, linewidth=0, label="± 3 sigma")
        drawn = "steps-post" if step else "default"
        series.plot(time, mean[k], color="C0", linewidth=0.8, drawstyle=drawn, label="mean")
        band.plot(time, 3 * sigma[k], color="C1", linewidth=0.9, drawstyle=drawn)
        known = np.isfinite(sigma[k])
        shown = np.minimum(3 * sigma[k], _WIDEST_BAND * np.percentile(3 * sigma[k, known], 95) if known.any() else 0)
        band.set_ylim(0, 1.1 * np.nanmax(shown, initial=0) or None)
        if np.any(shown < 3 * sigma[k]):
            reach, is_cut = np.maximum(shown, spread[k] if step else 0), True
            series.set_ylim(np.nanmin(mean[k] - reach), np.nanmax(mean[k] + reach))
    date_axis(panels[-1, 0], *satellite.period)
    date_axis(panels[-1, 1], *satellite.period, most_ticks=4)
    add_legend(figure)
    caption = (
        f"The calibrated series, as means over {length_of_time(bin_s)}, with the 3-sigma band of the calibration. The "
        "band leaves out the instrument's own noise, and may be thinner than the line, so its half width is drawn on "
        "the right. Epochs with a flag above 1, which are faulty or lack support, are left out"
    )
    caption += ". The few widest sigmas run off the scale" * is_cut
    return Chart(f"{satellite.name}-calibrated", caption, figure)
