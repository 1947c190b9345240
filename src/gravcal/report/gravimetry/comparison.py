"""The report's section on one comparison of gravimeters."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gravcal.report.gravimetry.comparison_tables import (
    gradient_table,
    observation_table,
    overview,
    result_tables,
    solution_tables,
    statuses,
)
from gravcal.report.gravimetry.occupations import occupation_table
from gravcal.report.pages.blocks import Block, Chart, Paragraph, Section


def comparison_section(name: str, dataset: xr.Dataset) -> Section:
    stem = f"comparison-{name}"
    answer: list[Block] = [Paragraph(overview(dataset)), _doe_chart(stem, dataset), *result_tables(stem, dataset)]
    details: list[Block] = [*solution_tables(stem, dataset), _difference_chart(stem, dataset)]
    details += [occupation_table(stem, dataset), observation_table(stem, dataset)]
    if "gradient_a" in dataset:
        details.append(gradient_table(stem, dataset))
    return Section(f"Comparison: {name}", answer, json.loads(dataset.attrs["warnings"]), details)


def _axes_by_gravimeter(names: Sequence[str], quantity: str) -> Figure:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="0.4", linewidth=0.8)
    slant: dict = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if sum(map(len, names)) > 70 else {}
    axes.set_xticks(range(len(names)), [name if len(name) <= 24 else f"{name[:23]}…" for name in names], **slant)
    axes.set(xlim=(-0.6, len(names) - 0.4), ylabel=f"{quantity} (µGal)")
    return figure


def _doe_chart(stem: str, dataset: xr.Dataset) -> Chart:
    kept = dataset["gravimeter_name"].values.tolist()
    excluded = dataset["excluded_name"].values.tolist() if "excluded_doe" in dataset else []
    figure = _axes_by_gravimeter(kept + excluded, "Degree of equivalence")
    axes = figure.axes[0]
    value, before, after = (
        np.concatenate([dataset[key].values for key in (f"doe{end}", f"excluded_doe{end}") if key in dataset])
        for end in ("", "_sigma_a_priori", "_sigma_a_posteriori")
    )
    place = np.arange(len(value))
    axes.errorbar(place, value, 2 * before, fmt="none", color="0.55", capsize=5, linewidth=1, label="U a priori")
    axes.errorbar(place, value, 2 * after, fmt="none", color="C0", linewidth=4, label="U a posteriori")
    defining = np.pad(dataset["constraint_weight"].values > 0, (0, len(excluded)))
    for chosen, marker, face, label in (
        (defining, "o", "black", "in the constraint"),
        (~defining & (place < len(kept)), "o", "white", "not in the constraint"),
        (place >= len(kept), "X", "C3", "left out"),
    ):
        if chosen.any():
            axes.plot(place[chosen], value[chosen], marker, mfc=face, mec="black", mew=0.6, ms=8, label=label, zorder=3)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return Chart(f"{stem}-doe-chart", "Degrees of equivalence, with expanded uncertainties (k = 2)", figure)


def _difference_chart(stem: str, dataset: xr.Dataset) -> Chart:
    owners = dataset["observation_gravimeter"].values
    names = list(dict.fromkeys(owners.tolist()))
    figure = _axes_by_gravimeter(names, "Observed − reference")
    place = np.zeros(len(owners))
    for index, name in enumerate(names):
        place[owners == name] = index + np.linspace(-0.4, 0.4, np.sum(owners == name) + 2)[1:-1]
    for status, colour in (("used", "C0"), ("excluded", "C3"), ("outlier", "C1")):
        if (chosen := statuses(dataset) == status).any():
            difference, sigma = dataset["difference"].values[chosen], dataset["observation_sigma"].values[chosen]
            figure.axes[0].errorbar(place[chosen], difference, 2 * sigma, fmt="o", color=colour, lw=1, label=status)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    caption = "Each observation against its station's reference value, with its own expanded uncertainty (k = 2)"
    return Chart(f"{stem}-differences", caption, figure)
