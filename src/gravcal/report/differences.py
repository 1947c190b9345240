"""Two calibrations side by side, as tables and figures."""

import numpy as np
from matplotlib.axes import Axes

from gravcal.archive.differences import Differences, Series
from gravcal.arrays import Floats
from gravcal.report.pages.blocks import Block, Cell, Chart, Number, Paragraph, Section, Table
from gravcal.report.pages.drawing import GREY, add_legend, axis_rows, date_axis, new_figure
from gravcal.report.pages.wording import decimals_for, length_of_time

_SHARED_DATA = (
    "A and B rest on much the same data, so their difference is no test of their sigmas. Where it is well below them, "
    "the change does not matter. Where it nears or passes them, at least one sigma misses what has changed."
)


def _named(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _rounded(values: Floats, sigmas: Floats) -> list[Cell]:
    """To the third digit of the sigma, as each row has another unit."""
    decimals = int(decimals_for(sigmas)[1:-1]) + 1
    return [Number(f"{round(value, decimals) + 0:.{decimals}f}") if np.isfinite(value) else np.nan for value in values]


def _over(difference: float, sigmas: Floats) -> float:
    return difference / sigmas.max() if sigmas.max() > 0 else np.nan


def tables(found: Differences) -> list[Block]:
    blocks: list[Block] = [Paragraph("The recipes are the same.")]
    if found.changes:
        blocks = [Table("recipes", "What differs in the recipes", ["difference"], [[own] for own in found.changes])]
    rows: list[list[Cell]] = []
    for name, unit, (a, b), sigmas in found.parameters():
        rows.append([_named(name, unit), *_rounded(np.r_[a, b, b - a, sigmas], sigmas), _over(b - a, sigmas)])
    columns, formats = ["sigma A", "sigma B", "over sigma"], [""] * 6 + [".2f", ",d"]
    caption = "Means over the period. The last column is B − A over the larger sigma"
    if rows:
        blocks.append(Table("calibration", caption, ["", "A", "B", "B − A", *columns], rows, formats[:-1]))
    rows = []
    for series in found.series:
        count, *sums = series.sums.sum(axis=1)
        mean, square, *sigmas = np.array(sums) / count
        numbers = _rounded(np.r_[mean, square**0.5, series.largest, sigmas], np.array(sigmas))
        rows.append([_named(series.name, series.unit), *numbers, _over(square**0.5, np.array(sigmas)), int(count)])
    if rows:
        caption = "B − A at the epochs that are fit for use in both. The rms is set over the larger mean sigma"
        blocks.append(Table("series", caption, ["", "mean", "rms", "largest", *columns, "epochs"], rows, formats))
    return [*blocks, *map(Paragraph, (*found.remarks(), _SHARED_DATA))]


def _draw(panel: Axes, found: Differences, difference: Floats, sigma_a: Floats, sigma_b: Floats) -> None:
    time = found.middles
    panel.fill_between(time, -sigma_a, sigma_a, color=GREY, alpha=0.5, linewidth=0, label="± sigma of A")
    panel.plot(time, sigma_b, "--", time, -sigma_b, "--", color="C1", linewidth=0.9)[0].set_label("± sigma of B")
    panel.plot(time, difference, color="C0", label="B − A")


def _calibration_chart(found: Differences) -> Chart:
    (a, b), (sigma_a, sigma_b) = found.courses
    axes = np.flatnonzero(np.isfinite(b - a)[0].any(axis=1)).tolist()
    figure, panels = axis_rows(axes, ["Bias (nm/s²)", "Scale"], "")
    for row, k in zip(panels, axes, strict=True):
        for quantity, panel in enumerate(row):
            _draw(panel, found, *(own[quantity, k] for own in (b - a, sigma_a, sigma_b)))
    for panel in panels[-1]:
        date_axis(panel, found.common[0], found.common[1], most_ticks=5)
    add_legend(figure)
    caption = "Bias and scale. Their differences mostly cancel in the calibrated acceleration, and so do their errors"
    return Chart("calibration", caption, figure)


def _series_chart(found: Differences, name: str, chosen: list[Series]) -> Chart:
    figure = new_figure(1.0 + 1.5 * len(chosen))
    panels = figure.subplots(len(chosen), sharex=True, squeeze=False)[:, 0]
    for panel, series in zip(panels, chosen, strict=True):
        _, difference, _, *sigmas = series.sums / np.where(series.sums[0] > 0, series.sums[0], np.nan)
        _draw(panel, found, difference, *sigmas)
        panel.set(title=series.name[0].upper() + series.name[1:], ylabel=series.unit)
    date_axis(panels[-1], *found.common)
    add_legend(figure)
    step = length_of_time((found.edges[1] - found.edges[0]) / np.timedelta64(1, "s"))
    return Chart(name, f"Means over {step}" + ", in per cent of A" * (name == "density"), figure)


def sections(found: Differences) -> list[Section]:
    """Call it inside `house_style`."""
    sides = Paragraph(f"A is {found.a.folder}, and B is {found.b.folder}.")
    each = [Section("B less A", [sides, *tables(found)])]
    if found.overlap and found.of_one_series and np.isfinite(np.diff(found.courses[0], axis=0)).any():
        each.append(Section("Bias and scale", details=[_calibration_chart(found)]))
    for name, title in ("calibrated", "Calibrated acceleration"), ("density", "Density"):
        if chosen := [series for series in found.series if series.name.startswith(name)]:
            each.append(Section(title, details=[_series_chart(found, name, chosen)]))
    return each
