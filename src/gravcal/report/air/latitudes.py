"""Density at the common height over latitude and time, for each half of the orbit."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib import colors, ticker

from gravcal.arrays import Floats
from gravcal.earth.timescales import J2000, duration
from gravcal.report.air.history import DENSITY_LABEL, DENSITY_UNIT, MOST_TICKS, WIDEST_LINEAR_RANGE, over
from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import add_legend, date_axis, new_figure
from gravcal.report.pages.wording import counted
from gravcal.report.satellites.archive import in_pieces
from gravcal.store import stored_attributes

_HALVES = ("Rising (northward)", "Falling (southward)")
_NAMES = ["density_at_altitude", "latitude", "argument_of_latitude", "revolution", "local_solar_time"]
_MOST_COLUMNS, _MOST_BANDS = 750, 45
# No orbit with drag is faster, in degrees a second. A band of latitude must hold an epoch of each pass.
_FASTEST = 360 / 5300
# In hours. A local time that drifts further gets a panel of its own.
_STEADY_HOURS = 2.0


class _Passes(NamedTuple):
    """Of one half of the orbit. The first index is the pass."""

    seconds: Floats
    """When it crosses the equator."""
    period_s: Floats
    local_time: Floats
    """At the equator, as a point on the unit circle of the complex plane."""
    counts: Floats
    """(pass, band of latitude)."""
    sums: Floats


def _passes(bands: int, seconds: Floats, *values: Floats) -> list[_Passes]:
    found = []
    for half in range(2):
        rows = np.flatnonzero((values[2] + 90) % 360 // 180 == half)
        density, latitude, angle, period_s, hour = (own[rows] for own in values)
        past_equator = (angle + 90) % 180 - 90
        crossing_s = seconds[rows] - period_s * past_equator / 360
        number = np.cumsum(np.diff(crossing_s, prepend=-np.inf) > period_s / 2) - 1
        order = np.lexsort((np.abs(past_equator), number))
        nearest = order[np.unique(number[order], return_index=True)[1]]
        cell = number * bands + np.minimum(((latitude + 90) / 180 * bands).astype(int), bands - 1)
        known = np.isfinite(density)
        counts, sums = np.zeros((2, len(nearest), bands))
        np.add.at(counts.reshape(-1), cell[known], 1)
        np.add.at(sums.reshape(-1), cell[known], density[known])
        local_time = np.exp(2j * np.pi * hour[nearest] / 24) * (np.abs(past_equator[nearest]) < 10)
        found.append(_Passes(crossing_s[nearest], period_s[nearest], local_time, counts, sums))
    return found


def _columns(passes: _Passes) -> tuple[np.ndarray, Floats, Floats, int]:
    """Their edges in time, their densities and local times, and the number of revolutions in each."""
    number = np.r_[0, np.cumsum(np.round(np.diff(passes.seconds) / passes.period_s[1:]))].astype(int)
    each = int(number[-1]) // _MOST_COLUMNS + 1
    count = number[-1] // each + 1
    totals = [np.zeros((count, *own.shape[1:]), own.dtype) for own in (passes.sums, passes.counts, passes.local_time)]
    for total, own in zip(totals, (passes.sums, passes.counts, passes.local_time), strict=True):
        np.add.at(total, number // each, own)
    beyond_s = passes.seconds[0] - passes.period_s[0], passes.seconds[-1] + each * passes.period_s[-1]
    known = np.r_[-1, number, number[-1] + each], np.r_[beyond_s[0], passes.seconds, beyond_s[1]]
    edges = J2000 + duration(np.interp(each * np.arange(count + 1) - 0.5, *known))
    hours = np.where(totals[2] == 0, np.nan, 12 / np.pi * np.angle(totals[2]) % 24)
    return edges, over(totals[0], totals[1]) / DENSITY_UNIT, hours, each


def latitude_chart(satellite: SatelliteResults) -> Chart | None:
    attributes = stored_attributes(satellite.density[0])
    bands = min(int(180 / (_FASTEST * attributes["step_s"])), _MOST_BANDS)
    pieces = list(in_pieces(satellite.density, _NAMES, partial(_passes, bands)))
    halves = [_Passes(*map(np.concatenate, zip(*half, strict=True))) for half in zip(*pieces, strict=True)]
    if not all(len(half.seconds) for half in halves):
        return None
    columns = list(map(_columns, halves))
    low, high = np.nanpercentile(np.concatenate([own[1] for own in columns]), [0.2, 99.8])
    is_wide = high > WIDEST_LINEAR_RANGE * low
    norm = (colors.LogNorm if is_wide else colors.Normalize)(low, high)
    hours = [np.unwrap(own[2][np.isfinite(own[2])], period=24) for own in columns]
    drifts = any(len(own) and np.ptp(own) > _STEADY_HOURS for own in hours)

    figure = new_figure(4.6 + 1.1 * drifts)
    panels = figure.subplots(2 + drifts, sharex=True, height_ratios=[2, 2, 1][: 2 + drifts])
    for panel, title, (edges, density, local_time, _), known in zip(panels, _HALVES, columns, hours, strict=False):
        mesh = panel.pcolormesh(edges, np.linspace(-90, 90, bands + 1), density.T, norm=norm, rasterized=True)
        steady = f", crossing the equator at {known.mean() % 24:.1f} h local time" if len(known) and not drifts else ""
        panel.set(title=f"{title} half{steady}", ylabel="latitude (°)", yticks=range(-90, 91, 45))
        panel.grid(False)
        if drifts:
            panels[2].plot(edges[:-1] + np.diff(edges) / 2, local_time, ".", markersize=2.5, label=title)
    if drifts:
        panels[2].set(ylabel="local time (h)", ylim=(0, 24), yticks=range(0, 25, 12))
        add_legend(figure)
    height = f"{attributes['altitude_km']:g} km"
    bar = figure.colorbar(mesh, ax=panels[:2], label=f"density at {height} ({DENSITY_LABEL})", pad=0.015, aspect=30)
    if is_wide:
        bar.set_ticks(ticker.LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set(major_formatter="{x:g}", minor_formatter=ticker.NullFormatter())
    date_axis(panels[-1], *satellite.period, MOST_TICKS)
    caption = (
        f"Density at a common height of {height}, by MSIS's profile. Each column is "
        f"{counted(columns[0][3], 'revolution')}, and white places have no value"
    )
    if satellite.calibrates_model:
        caption += ". From the orbit alone, what is finer than the orbit resolves is MSIS's pattern"
    return Chart(f"{satellite.name}-density-latitudes", caption, figure)
