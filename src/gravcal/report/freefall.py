"""The report's section on one free-fall reduction."""

import json

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gravcal.report.blocks import Block, Cell, Chart, Paragraph, Section, Table

_WAVES_LISTED = 50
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


def overview(dataset: xr.Dataset) -> str:
    who = f"{dataset.attrs['gravimeter']} on {dataset.attrs['station']}: " if "station" in dataset.attrs else ""
    method = {
        "plain": "There was no search for vibrations.",
        "spectral": f"The search removed {dataset.sizes.get('wave', 0)} waves.",
        "average": f"The search removed {dataset.sizes.get('wave', 0)} waves from the sets' averaged drops.",
    }
    return f"{who}{dataset.attrs['summary']}. {method[dataset.attrs['method']]}"


def result_table(stem: str, dataset: xr.Dataset) -> Table:
    labels = {
        "gravity": "Gravity",
        "gravity_sigma": "Standard uncertainty",
        "gravity_precision": "Its statistical part",
        "height": "Height of the result",
        "effective_height": "Effective height",
        "set_scatter": "Scatter of the sets",
        "lock_separation": "Red and blue lock apart",
        "plain_gravity": "Gravity without the search",
        "drop_scatter": "Scatter of the drops",
        "plain_drop_scatter": "Scatter of the drops without the search",
        "vendor_gravity": "Gravity in the project's report",
        "vendor_height": "Height in the project's report",
    }
    if dataset.sizes["set"] == 1:
        del labels["set_scatter"]
    if dataset.attrs["method"] == "average":
        del labels["plain_drop_scatter"]
    rows = [
        (label, *((100 * value, "cm") if dataset[key].attrs["units"] == "m" else (value, "µGal")))
        for key, label in labels.items()
        if key in dataset and np.isfinite(value := float(dataset[key]))
    ]
    return Table(f"{stem}-result", "Result", ["Quantity", "Value", "Unit"], rows, ["", ".2f", ""])


def set_table(stem: str, dataset: xr.Dataset) -> Table:
    columns = {
        "set_number": ("Set", "d"),
        "set_gravity": ("Gravity", ".2f"),
        "set_gravity_sigma": ("Standard error", ".2f"),
        "set_drop_scatter": ("Drop scatter", ".1f"),
        "set_accepted": ("Accepted", "d"),
        "set_rejected": ("Rejected", "d"),
        "set_vendor_gravity": ("Vendor's gravity", ".2f"),
    }
    return _table_of(f"{stem}-sets", "Sets, in µGal", dataset, columns, folded=True)


def _table_of(name: str, caption: str, dataset: xr.Dataset, columns: dict[str, tuple[str, str]], folded: bool) -> Table:
    keys = [key for key in columns if key in dataset]
    rows = list(zip(*(dataset[key].values.tolist() for key in keys), strict=True))
    return Table(name, caption, [columns[key][0] for key in keys], rows, [columns[key][1] for key in keys], folded)


def wave_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    """Every wave if they are few, otherwise the frequencies that recur."""
    if "wave" not in dataset.dims:
        return []
    if dataset.sizes["wave"] <= _WAVES_LISTED and dataset.sizes["drop"] <= _WAVES_LISTED:
        columns = {
            "wave_set": ("Set", "d"),
            "wave_drop": ("Drop", "d"),
            "wave_frequency": ("Frequency (Hz)", ".2f"),
            "wave_frequency_sigma": ("σ (Hz)", ".2f"),
            "wave_cosine": ("Cosine (nm)", "+.2f"),
            "wave_sine": ("Sine (nm)", "+.2f"),
            "wave_ratio": ("F", ".3g"),
        }
        return [_table_of(f"{stem}-waves", "Waves removed", dataset, columns, folded=False)]
    frequency = dataset["wave_frequency"].values
    amplitude = np.hypot(dataset["wave_cosine"].values, dataset["wave_sine"].values)
    # Waves within half a cycle a drop of the densest frequency are taken as one vibration.
    reach_hz = 0.5 / float(dataset["point_time"][-1])
    rows: list[list[Cell]] = []
    while len(frequency) and len(rows) < 8:
        ordered = np.sort(frequency)
        neighbours = np.searchsorted(ordered, ordered + reach_hz) - np.searchsorted(ordered, ordered - reach_hz)
        near = np.abs(frequency - ordered[np.argmax(neighbours)]) <= reach_hz
        rows.append([float(np.median(frequency[near])), float(np.median(amplitude[near])), int(near.sum())])
        frequency, amplitude = frequency[~near], amplitude[~near]
    headings = ["Frequency (Hz)", "Median amplitude (nm)", "Times found"]
    return [Table(f"{stem}-waves", "The waves found most often", headings, rows, [".1f", ".2f", "d"])]


def correction_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    accepted = dataset["drop_accepted"].values == 1
    rows = [
        (label[0].upper() + label[1:], float(values.values[accepted].mean()))
        for key, values in dataset.data_vars.items()
        if str(key).startswith("correction_") and (label := values.attrs["long_name"].removeprefix("correction for "))
    ]
    caption = "Mean corrections, added to the fitted acceleration"
    return [Table(f"{stem}-corrections", caption, ["Correction", "µGal"], rows, ["", "+.2f"])] if rows else []


def budget_table(stem: str, dataset: xr.Dataset) -> Table:
    lines = zip(dataset["component_name"].values.tolist(), dataset["budget"].values.tolist(), strict=True)
    rows = [(name.capitalize(), value) for name, value in sorted(lines, key=lambda line: -line[1]) if value]
    rows.append(("Root sum of squares", float(dataset["gravity_sigma"])))
    return Table(f"{stem}-budget", "Uncertainty budget (k = 1)", ["Source", "µGal"], rows, ["", ".2f"])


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
