"""The report's section on one free-fall reduction."""

import json

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gravcal.report.gravimetry.freefall_tables import (
    budget_table,
    correction_tables,
    overview,
    result_table,
    set_table,
    wave_tables,
)
from gravcal.report.pages.blocks import Block, Chart, Paragraph, Section

_ENVELOPE_BINS = 700


def drops_section(name: str, dataset: xr.Dataset) -> Section:
    stem = f"drops-{name}"
    details: list[Block] = []
    if dataset.sizes["drop"] > 1:
        details += [_series_chart(stem, dataset), set_table(stem, dataset)]
    if "residual" in dataset:
        details += [_residual_chart(stem, dataset), _spectrum_chart(stem, dataset)]
    details += [*wave_tables(stem, dataset), *correction_tables(stem, dataset), budget_table(stem, dataset)]
    answer: list[Block] = [Paragraph(overview(dataset)), result_table(stem, dataset)]
    return Section(f"Free fall: {name}", answer, json.loads(dataset.attrs["warnings"]), details)


def _series_chart(stem: str, dataset: xr.Dataset) -> Chart:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    drops, sets = figure.subplots(2, sharex=True)
    gravity, accepted = float(dataset["gravity"]), dataset["drop_accepted"].values == 1
    place, label = np.arange(1.0, len(accepted) + 1), "Drop"
    if "drop_time" in dataset.coords and np.ptp(time := dataset["drop_time"].values) > np.timedelta64(0):
        place = (time - time.min()) / np.timedelta64(60, "s")
        label = f"Minutes from {np.datetime_as_string(time.min(), 's').replace('T', ' ')} GPS"
    offset = dataset["drop_gravity"].values - gravity
    limit = 1.3 * np.abs(offset[accepted]).max() + 0.01
    drops.plot(place[accepted], offset[accepted], ".", markersize=3, label="accepted")
    if not accepted.all():
        drops.plot(place[~accepted], offset[~accepted].clip(-limit, limit), "x", ms=3, color="C3", label="rejected")
    middles = [place[dataset["drop_set"].values == number].mean() for number in dataset["set_number"].values]
    sets.errorbar(
        middles, dataset["set_gravity"] - gravity, dataset["set_gravity_sigma"], fmt="o", color="C2", label="set"
    )
    if "set_vendor_gravity" in dataset:
        sets.plot(middles, dataset["set_vendor_gravity"] - gravity, "_", ms=16, color="black", label="vendor's set")
    for axes, what in ((drops, "Drop"), (sets, "Set")):
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.set_ylabel(f"{what} − result (µGal)")
    sets.set_xlabel(label)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    caption = "Drops, and sets with their standard errors. Drops beyond the scale are drawn at its edge"
    if np.isfinite(dataset["lock_separation"]):
        caption += ". The sets alternate between the laser's two locks, and the result lies midway"
    return Chart(f"{stem}-series", caption, figure)


def _residual_chart(stem: str, dataset: xr.Dataset) -> Chart:
    several, searched = dataset.sizes["drop"] > 1, dataset.attrs["method"] != "plain"
    figure = Figure(figsize=(9, 5 if several else 3), layout="constrained")
    axes = figure.subplots(1 + several, sharex=True, squeeze=False)[:, 0]
    time_ms = 1000 * dataset["point_time"].values
    axes[0].plot(time_ms, dataset["plain_residual"], linewidth=0.8, label="plain fit")
    if searched:
        axes[0].plot(time_ms, dataset["residual"], linewidth=0.8, label="waves removed")
    axes[0].set_ylabel("Residual (nm)")
    if several:
        axes[1].plot(time_ms, dataset["mean_residual"], linewidth=0.8, color="C2", label="mean of the plain fits")
        axes[1].set_ylabel("Mean residual (nm)")
    axes[-1].set_xlabel("Time in the drop (ms)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    drop = "averaged drop" if dataset.attrs["method"] == "average" else "drop"
    caption = f"Residuals of the {drop} with the median noise, and the mean of all, which shows what every drop repeats"
    return Chart(f"{stem}-residuals", caption if several else "Residuals of the drop", figure)


def _spectrum_chart(stem: str, dataset: xr.Dataset) -> Chart:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    axes, frequency = figure.subplots(), dataset["frequency"].values
    # The highest value of each narrow band keeps every peak and the file small.
    starts = np.unique(np.searchsorted(frequency, np.geomspace(frequency[0], frequency[-1], _ENVELOPE_BINS)[:-1]))
    for key, label in (("plain_spectrum", "plain fit"), ("spectrum", "waves removed")):
        if key == "plain_spectrum" or dataset.attrs["method"] != "plain":
            axes.plot(frequency[starts], np.maximum.reduceat(dataset[key].values, starts), linewidth=0.9, label=label)
    axes.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Amplitude (nm)", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return Chart(
        f"{stem}-spectrum", "Least-squares spectrum of the residuals: root mean square over up to 40 drops", figure
    )
