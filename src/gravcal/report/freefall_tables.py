"""The tables of a free-fall reduction, for the report and the terminal."""

import numpy as np
import xarray as xr

from gravcal.report.blocks import Cell, Table

_WAVES_LISTED = 50


def overview(dataset: xr.Dataset) -> str:
    who = f"{dataset.attrs['gravimeter']} on {dataset.attrs['station']}: " if "station" in dataset.attrs else ""
    method = {
        "plain": "There was no search for vibrations.",
        "spectral": "Each drop was searched for vibrations.",
        "average": "Each set's averaged drop was searched for vibrations.",
    }
    return f"{who}{dataset.attrs['summary']}. {method[dataset.attrs['method']]}"


def result_table(stem: str, dataset: xr.Dataset) -> Table:
    labels = {
        "gravity": "Gravity",
        "gravity_sigma": "Standard uncertainty",
        "gravity_precision": "Its statistical part",
        "height": "Height of the result",
        "effective_height": "Effective height",
        "light_time_effect": "Light time, within the fit",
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
    drops = dataset[["drop_set", "drop_number"]].isel({"drop": dataset["drop_accepted"].values == 0})
    rejected = set(zip(drops["drop_set"].values.tolist(), drops["drop_number"].values.tolist(), strict=True))
    owners = zip(dataset["wave_set"].values.tolist(), dataset["wave_drop"].values.tolist(), strict=True)
    used = np.array([owner not in rejected or dataset.attrs["method"] == "average" for owner in owners])
    frequency = dataset["wave_frequency"].values[used]
    amplitude = np.hypot(dataset["wave_cosine"].values, dataset["wave_sine"].values)[used]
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
    caption = "The waves found most often in the drops used"
    return [Table(f"{stem}-waves", caption, headings, rows, [".1f", ".2f", "d"])] if rows else []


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
