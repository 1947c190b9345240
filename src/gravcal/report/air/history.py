"""The orbit means of density over the period, beside the references and the space weather."""

from functools import partial

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from gravcal.air.summary import MSIS, OURS
from gravcal.arrays import Floats
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import GREY, add_legend, date_axis, limit_to_bulk, new_figure
from gravcal.report.pages.wording import length_of_time
from gravcal.report.satellites.archive import in_pieces, open_undecoded

DENSITY_UNIT, DENSITY_LABEL = 1e-12, "10⁻¹² kg/m³"
MOST_TICKS = 13
_MOST_BINS = 900
_BINS_S = 60 * np.array([10, 30, 60, 180, 360, 720, 1440])
_NAMES = ["ap", "f107", "density_orbit_mean", "density_orbit_mean_sigma", "density_msis_orbit_mean"]
# Over a wider range the low values could not be read.
WIDEST_LINEAR_RANGE = 8.0


def reference_names(satellite: SatelliteResults) -> list[str]:
    with open_undecoded(satellite.density[0]) as month:
        return month["reference_name"].values.tolist() if "reference_name" in month else []


def reference_colour(number: int) -> str:
    return ("C3", "C2", "C4", "C1", "C5")[number % 5]


def bin_edges_s(satellite: SatelliteResults) -> Floats:
    start_s, end_s = seconds_since(np.array(satellite.period))
    least_s = (end_s - start_s) / _MOST_BINS
    bin_s = min([*_BINS_S[least_s <= _BINS_S], 86400 * np.ceil(least_s / 86400)])
    return np.arange(start_s, end_s + bin_s, bin_s, dtype=float)


def over(sums: Floats, count: Floats) -> Floats:
    return np.asarray(sums / np.where(count > 0, count, np.nan))


def _sums(edges_s: Floats, seconds: Floats, ap: Floats, *values: Floats) -> tuple[Floats, Floats]:
    """(series, 4, bin): counts and sums; then those of ours and of the series where both are known. And the top ap."""
    series, ours = np.vstack(values), values[1]
    place, highest = np.searchsorted(edges_s, seconds, "right") - 1, np.full(len(edges_s) - 1, np.nan)
    np.fmax.at(highest, place, ap)
    each = [[np.isfinite(own), own, ours + 0 * own, own + 0 * ours] for own in series]
    return np.array([[np.bincount(place, np.nan_to_num(own), len(highest)) for own in rows] for rows in each]), highest


def _weather(panel: Axes, edges: np.ndarray, ap: Floats, flux: Floats) -> None:
    panel.stairs(np.nan_to_num(ap), edges, fill=True, color=GREY, label="ap")
    panel.set(ylabel="ap", ylim=(0, None))
    beside = panel.twinx()
    beside.plot(edges[:-1] + np.diff(edges) / 2, flux, color="0.15", linewidth=0.9, linestyle=":", label="F10.7")
    beside.set(ylabel="F10.7 (sfu)", ylim=(0, 1.15 * np.nanmax(flux)))
    beside.spines["right"].set_visible(True)
    beside.grid(False)


def history_chart(satellite: SatelliteResults) -> Chart:
    edges_s, references = bin_edges_s(satellite), reference_names(satellite)
    names = _NAMES + ["density_reference_orbit_mean"] * bool(references)
    sums, ap = np.zeros(()), np.full(len(edges_s) - 1, np.nan)
    for own, highest in in_pieces(satellite.density, names, partial(_sums, edges_s)):
        sums, ap = sums + own, np.fmax(ap, highest)
    edges, means = J2000 + duration(edges_s), over(sums[:, 1], sums[:, 0])
    time, (ours, sigma, *others) = edges[:-1] + np.diff(edges) / 2, means[1:] / DENSITY_UNIT
    ratios = over(sums[3:, 2], sums[3:, 3])

    figure = new_figure(5.4)
    above, middle, below = figure.subplots(3, sharex=True, height_ratios=[3, 1.3, 1.2])
    above.plot(time, ours, color="C0", label=OURS, zorder=3)
    above.fill_between(time, ours - sigma, ours + sigma, color="C0", alpha=0.3, linewidth=0, label="± 1 sigma")
    styles = [{"color": "0.4", "linestyle": "--"}, *({"color": reference_colour(k)} for k in range(len(references)))]
    for name, own, ratio, style in zip([MSIS, *references], others, ratios, styles, strict=True):
        # A label that starts with _ would be left out.
        above.plot(time, own, linewidth=1, label=f" {name}", **style)
        middle.plot(time, ratio, linewidth=1, **style)
    above.set_ylabel(f"orbit mean ({DENSITY_LABEL})")
    if np.isfinite(ours).any() and np.nanmax(ours) > WIDEST_LINEAR_RANGE * np.nanmin(ours):
        above.set_yscale("log")
        above.set_ylim(bottom=max(above.get_ylim()[0], np.nanmin(ours) / 3))
        above.yaxis.set(major_locator=ticker.LogLocator(subs=(1, 2, 5)), minor_formatter=ticker.NullFormatter())
        above.yaxis.set_major_formatter("{x:g}")
    middle.axhline(1, color="0.75", linewidth=0.8, zorder=1)
    middle.set_ylabel("ratio")
    limit_to_bulk(middle, ratios, np.ones(1))
    _weather(below, edges, ap, means[0])
    figure.align_ylabels()
    date_axis(below, *satellite.period, MOST_TICKS)
    add_legend(figure)
    caption = (
        f"Density at the satellite's height, as means over a revolution, in steps of "
        f"{length_of_time(np.diff(edges_s)[0])}. The band leaves out winds and the error of the level. Below are "
        "our ratio to each other curve, and the geomagnetic and solar activity"
    )
    return Chart(f"{satellite.name}-density", caption, figure)
