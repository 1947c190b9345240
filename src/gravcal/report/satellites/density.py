"""The air's density over time, round a few revolutions, and over latitude and local time."""

from functools import partial

import numpy as np

from gravcal.air.flags import DensityFlag
from gravcal.arrays import Floats, Ints
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.report.pages.blocks import Block, Cell, Chart, Paragraph, Table
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import add_legend, date_axis, new_figure
from gravcal.report.pages.wording import length_of_time
from gravcal.report.satellites.archive import in_pieces, read_span

_MOST_BINS = 700
# Four revolutions.
_DETAIL_S = 22500.0
_HOURS, _LATITUDES = np.linspace(0, 24, 49), np.linspace(-90, 90, 37)
_NAMES = ["density_orbit_mean", "density_orbit_mean_sigma", "density", "density_msis"]
_NAMES += ["local_solar_time", "latitude", "density_flag"]


def _sums(edges_s: Floats, seconds: Floats, *values: Floats) -> tuple[Floats, Floats, Ints]:
    """Counts and sums in bins of time, and of local time and latitude; and the count of each flag."""
    mean, sigma, density, msis, hour, latitude, flag = values
    has_mean, has_density = np.isfinite(mean), np.isfinite(density)
    in_time = [
        np.histogram(seconds[has_mean], edges_s, weights=each[has_mean])[0]
        for each in (np.ones(len(mean)), mean, sigma)
    ]
    both = has_mean & has_density
    in_time += [np.histogram(seconds[both], edges_s, weights=each[both])[0] for each in (density, msis)]
    place = hour[has_density], latitude[has_density], (_HOURS, _LATITUDES)
    in_place = [np.histogram2d(*place, weights=each[has_density])[0] for each in (np.ones(len(mean)), density, msis)]
    return np.array(in_time), np.array(in_place), np.bincount(flag.astype(int), minlength=len(DensityFlag))


def _over(sums: Floats, count: Floats) -> Floats:
    return np.asarray(sums / np.where(count > 0, count, np.nan))


def _time_chart(satellite: SatelliteResults, edges_s: Floats, sums: Floats) -> Chart:
    time, bin_s = J2000 + duration((edges_s[1:] + edges_s[:-1]) / 2), edges_s[1] - edges_s[0]
    mean, sigma = _over(sums[1:3], sums[0])
    figure = new_figure(4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    above.fill_between(time, mean - 3 * sigma, mean + 3 * sigma, color="C1", alpha=0.45, linewidth=0, label="± 3 sigma")
    above.plot(time, mean, label="orbit mean")
    above.set(ylabel="density (kg/m³)", ylim=(0, None))
    below.axhline(1, color="0.4", linewidth=0.8)
    below.plot(time, _over(sums[3], sums[4]))
    below.set_ylabel("over MSIS")
    figure.align_ylabels()
    date_axis(below, *satellite.period)
    add_legend(figure)
    caption = (
        f"Density along the orbit, as means over {length_of_time(bin_s)}. The band holds the errors of the calibration "
        "and of the modelled radiation forces. It leaves out winds, and the drag coefficient, whose error is the same "
        "share at all times"
    )
    return Chart(f"{satellite.name}-density", caption, figure)


def _detail_chart(satellite: SatelliteResults, edges_s: Floats, sums: Floats) -> Chart | None:
    """Around the time at which the density departs most from its usual ratio to MSIS."""
    ratio = _over(sums[3], sums[4])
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
    for panel, unit in ((above, 1), (below, msis)):
        band = (ours - sigma) / unit, (ours + sigma) / unit
        panel.fill_between(time, *band, color="C1", alpha=0.45, linewidth=0, label="± 1 sigma" * (panel is above))
        panel.plot(time, ours / unit, color="C0", label="gravcal" * (panel is above))
        panel.plot(time, msis / unit, "--", color="0.3", linewidth=1, label="MSIS" * (panel is above))
    above.set(ylabel="density (kg/m³)", ylim=(0, None))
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
    mean, ratio = _over(sums[1], sums[0]), _over(sums[1], sums[2])
    figure.colorbar(panels[0].pcolormesh(_HOURS, _LATITUDES, mean.T, rasterized=True))
    figure.colorbar(panels[1].pcolormesh(_HOURS, _LATITUDES, ratio.T, cmap="cividis", rasterized=True))
    for panel, title in zip(panels, ("Density (kg/m³)", "Over MSIS"), strict=True):
        panel.set(title=title, xlabel="local solar time (h)", xticks=range(0, 25, 6), yticks=range(-90, 91, 30))
    panels[0].set_ylabel("latitude (°)")
    caption = "Mean density at the satellite's own height, which changes with latitude. White places were not visited"
    if satellite.calibrates_model:
        caption += ". From the orbit alone, the pattern is MSIS's wherever drag is too weak to resolve it"
    return Chart(f"{satellite.name}-density-map", caption, figure)


def density_blocks(satellite: SatelliteResults) -> list[Block]:
    start_s, end_s = seconds_since(np.array(satellite.period))
    bin_s = 1800 * np.ceil((end_s - start_s) / _MOST_BINS / 1800)
    edges_s = np.arange(start_s, end_s + bin_s, bin_s)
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
        return [Paragraph("No epoch has a density."), table]
    charts = [_time_chart(satellite, edges_s, in_time), _detail_chart(satellite, edges_s, in_time)]
    return [*filter(None, charts), _place_chart(satellite, in_place), table]
