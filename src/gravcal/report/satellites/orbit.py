"""How good the orbit is, day by day, and what says so."""

import numpy as np
import xarray as xr

from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import SatelliteResults
from gravcal.report.pages.drawing import add_legend, date_axis, new_figure

_MARKS = {
    "noise": ("noise", "."),
    "joins": ("joins", "o"),
    "missing_variation": ("missing variation", "s"),
    "impossible_forces": ("impossible forces", "^"),
    "caution": ("caution", "D"),
    "file": ("the file", "v"),
}
_MOST_LARGE_MARKS = 60


def orbit_chart(satellite: SatelliteResults, trend: xr.Dataset) -> Chart:
    fitted = trend.isel(window=trend["status"].values == 0)
    # A window has the error of the day in which its middle lies.
    days, first, count = np.unique(fitted["window"].values.astype("datetime64[D]"), True, return_counts=True)
    daily, start = fitted.isel(window=first + count // 2), days.astype("datetime64[m]")
    figure = new_figure(3.2)
    panel, noon = figure.subplots(), start + np.timedelta64(12, "h")
    used = daily["orbit_error"].values
    panel.hlines(used, start, start + np.timedelta64(1, "D"), "0.75", linewidth=5, label="error used")
    size, lowest = 6 if len(days) <= _MOST_LARGE_MARKS else 2, used.min() / 30
    for k, (name, (label, marker)) in enumerate(_MARKS.items()):
        if ((values := daily[f"orbit_error_{name}"].values) > lowest).any():
            shown = np.where(values > lowest, values, np.nan)
            panel.plot(noon, shown, marker, color=f"C{k}", markersize=size, label=label)
    highest = max(float(daily[name].max()) for name in ("orbit_error", *(f"orbit_error_{name}" for name in _MARKS)))
    panel.set(yscale="log", ylabel="position error (m)", ylim=(lowest / 1.3, 3 * highest))
    panel.yaxis.set_major_formatter("{x:g}")
    panel.tick_params(axis="y", which="minor", labelleft=False)
    date_axis(panel, *satellite.period)
    add_legend(figure)
    caption = (
        f"The orbit is {trend.attrs['orbit']}. A kinematic orbit shows its error as noise. A reduced-dynamic one hides "
        "it, and is given the largest that any of its signs points to, but at least 1.5 cm"
    )
    return Chart(f"{satellite.name}-orbit-error", caption, figure)
