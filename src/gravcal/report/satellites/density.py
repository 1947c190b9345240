"""The report on the air's density: its answer, and then a few revolutions, a map and the flags."""

from functools import partial

import numpy as np

from gravcal.air.flags import DensityFlag
from gravcal.air.summary import MSIS, OURS, Summary
from gravcal.arrays import Floats, Ints
from gravcal.earth.timescales import J2000, duration
from gravcal.report.air.history import (
    DENSITY_LABEL,
    DENSITY_UNIT,
    bin_edges_s,
    history_chart,
    over,
    reference_colour,
    reference_names,
)
from gravcal.report.air.latitudes import latitude_chart
from gravcal.report.pages.blocks import Block, Cell, Chart, Paragraph, Section, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import add_legend, date_axis, new_figure
from gravcal.report.pages.wording import length_of_time
from gravcal.report.satellites.archive import in_pieces, read_span
from gravcal.store import stored_attributes

# Four revolutions.
_DETAIL_S = 22500.0
_HOURS, _LATITUDES = np.linspace(0, 24, 49), np.linspace(-90, 90, 37)
_NAMES = ["density", "density_msis", "density_at_altitude", "local_solar_time", "latitude", "density_flag"]


def _sums(edges_s: Floats, seconds: Floats, *values: Floats) -> tuple[Floats, Floats, Ints]:
    """Counts and sums in bins of time, and of local time and latitude; and the count of each flag."""
    density, msis, at_altitude, hour, latitude, flag = values
    known = np.isfinite(density)
    in_time = [np.histogram(seconds[known], edges_s, weights=each[known])[0] for each in (density, msis)]
    place, each = (hour[known], latitude[known], (_HOURS, _LATITUDES)), (np.ones(len(msis)), at_altitude, density, msis)
    in_place = [np.histogram2d(*place, weights=own[known])[0] for own in each]
    return np.array(in_time), np.array(in_place), np.bincount(flag.astype(int), minlength=len(DensityFlag))


def _detail_chart(satellite: SatelliteResults, edges_s: Floats, sums: Floats) -> Chart | None:
    """Around the time at which the density departs most from its usual ratio to MSIS."""
    ratio = over(*sums)
    bins = np.flatnonzero(np.isfinite(ratio))
    start_s, end_s = edges_s[0], edges_s[-1]
    if len(bins):
        centre_s = edges_s[bins[np.argmax(np.abs(ratio[bins] - np.median(ratio[bins])))]]
        start_s = max(min(centre_s - _DETAIL_S / 2, edges_s[bins[-1] + 1] - _DETAIL_S), edges_s[bins[0]])
        end_s = start_s + _DETAIL_S
    found = read_span(satellite.density, J2000 + duration(start_s), J2000 + duration(end_s))
    if found is None or not len(known := np.flatnonzero(np.isfinite(found["density"].values))):
        return None
    found = found.isel(time=slice(known[0], known[-1] + 1))
    time, msis, ours, sigma = (found[name].values for name in ("time", "density_msis", "density", "density_sigma"))
    figure = new_figure(4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    for panel, unit in ((above, DENSITY_UNIT), (below, msis)):
        band = (ours - sigma) / unit, (ours + sigma) / unit
        panel.fill_between(time, *band, color="C0", alpha=0.3, linewidth=0, label="± 1 sigma" * (panel is above))
        panel.plot(time, ours / unit, color="C0", label=OURS * (panel is above))
        panel.plot(time, msis / unit, "--", color="0.3", linewidth=1, label=MSIS * (panel is above))
        for k, name in enumerate(reference_names(satellite)):
            theirs = found["density_reference"].values[k] / unit
            panel.plot(time, theirs, color=reference_colour(k), linewidth=0.8, label=f" {name}" * (panel is above))
    above.set(ylabel=f"density ({DENSITY_LABEL})", ylim=(0, None))
    below.set_ylabel("over MSIS")
    figure.align_ylabels()
    date_axis(below, time[0], time[-1] + duration(1.0))
    add_legend(figure)
    caption = "Density beside MSIS round a few revolutions, where their ratio is furthest from its usual value"
    if satellite.calibrates_model and "density_resolution" in found:
        resolution_s = 60 * round(float(found["density_resolution"].median()) / 60)
        caption += f". The orbit resolves about {length_of_time(resolution_s)} here, and faster changes are MSIS's"
    return Chart(f"{satellite.name}-density-revolutions", caption, figure)


def _place_chart(satellite: SatelliteResults, sums: Floats) -> Chart:
    figure = new_figure(3.8)
    panels = figure.subplots(1, 2, sharey=True)
    mean, ratio = over(sums[1], sums[0]) / DENSITY_UNIT, over(sums[2], sums[3])
    figure.colorbar(panels[0].pcolormesh(_HOURS, _LATITUDES, mean.T, rasterized=True))
    figure.colorbar(panels[1].pcolormesh(_HOURS, _LATITUDES, ratio.T, cmap="cividis", rasterized=True))
    for panel, title in zip(panels, (f"Density ({DENSITY_LABEL})", "Over MSIS"), strict=True):
        panel.set(title=title, xlabel="local solar time (h)", xticks=range(0, 25, 6), yticks=range(-90, 91, 30))
    panels[0].set_ylabel("latitude (°)")
    caption = "Mean density at the common height. White places were not visited"
    if satellite.calibrates_model:
        caption += ". From the orbit alone, the pattern is MSIS's wherever drag is too weak to resolve it"
    return Chart(f"{satellite.name}-density-map", caption, figure)


def _agreement_table(name: str, summary: Summary) -> Table:
    rows: list[list[Cell]] = [
        [pair, kind, own.ratio, 100 * own.scatter, own.correlation]
        for pair, *both in summary.agreements
        for kind, own in zip(("epochs", "orbit means"), both, strict=True)
    ]
    caption = (
        "Agreement, where both have a value. The ratio is that of the two means. The scatter is the standard deviation "
        "of the ratio's logarithm"
    )
    columns = ["densities", "of", "ratio", "scatter (%)", "correlation"]
    return Table(f"{name}-density-agreement", caption, columns, rows, ["", "", ".3f", ".1f", ".3f"])


def density_section(satellite: SatelliteResults) -> Section:
    answer: list[Block] = [Paragraph("No epoch has a density.")]
    if summary := Summary.of(map(stored_attributes, satellite.density)):
        charts = filter(None, [history_chart(satellite), latitude_chart(satellite)])
        answer = [Paragraph(" ".join(summary.sentences)), *charts, _agreement_table(satellite.name, summary)]
    return Section(f"{satellite.name}: density", answer, details=density_blocks(satellite))


def density_blocks(satellite: SatelliteResults) -> list[Block]:
    edges_s = bin_edges_s(satellite)
    totals: list[np.ndarray] = [np.zeros(()), np.zeros(()), np.zeros(len(DensityFlag), int)]
    for sums in in_pieces(satellite.density, _NAMES, partial(_sums, edges_s)):
        totals = [total + part for total, part in zip(totals, sums, strict=True)]
    in_time, in_place, flags = totals
    rows: list[list[Cell]] = [
        [flag.name.lower().replace("_", " "), int(flags[flag]), 100 * flags[flag] / max(flags.sum(), 1)]
        for flag in DensityFlag
    ]
    table = Table(
        f"{satellite.name}-density-flags",
        "Epochs with a density, and why the others have none",
        ["Flag", "Epochs", "Share (%)"],
        rows,
        ["", "d", ".1f"],
    )
    if not flags[DensityFlag.NOMINAL]:
        return [table]
    return [*filter(None, [_detail_chart(satellite, edges_s, in_time)]), _place_chart(satellite, in_place), table]
