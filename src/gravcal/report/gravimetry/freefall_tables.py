"""The tables of a free-fall reduction, for the report and the terminal."""

import numpy as np
import xarray as xr

from gravcal.report.pages.blocks import Cell, Table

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
        "set_number": ("Set", "d", ""),
        "set_gravity": ("Gravity", ".2f", "µGal"),
        "set_gravity_sigma": ("Standard error", ".2f", "µGal"),
        "set_drop_scatter": ("Drop scatter", ".1f", "µGal"),
        "set_accepted": ("Accepted", "d", ""),
        "set_rejected": ("Rejected", "d", ""),
        "set_vendor_gravity": ("Vendor's gravity", ".2f", "µGal"),
    }
    return _table_of(f"{stem}-sets", "Sets, in µGal", dataset, columns, folded=True)


def _table_of(
    name: str, caption: str, dataset: xr.Dataset, columns: dict[str, tuple[str, str, str]], folded: bool = False
) -> Table:
    """`columns` gives each variable's heading, format and unit."""
    keys = [key for key in columns if key in dataset]
    rows = list(zip(*(dataset[key].values.tolist() for key in keys), strict=True))
    headings, formats, units = zip(*(columns[key] for key in keys), strict=True)
    return Table(name, caption, headings, rows, formats, folded, units)


def every_wave_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    """The waves that all drops repeat, and each drop's own."""
    if "wave" not in dataset.dims:
        return []
    columns = {
        "wave_frequency": ("Frequency (Hz)", ".2f", ""),
        "wave_frequency_sigma": ("σ (Hz)", ".2f", ""),
        "wave_cosine": ("Cosine (nm)", "+.3f", ""),
        "wave_cosine_sigma": ("σ of cosine (nm)", ".3f", ""),
        "wave_sine": ("Sine (nm)", "+.3f", ""),
        "wave_sine_sigma": ("σ of sine (nm)", ".3f", ""),
        "wave_ratio": ("F", ".3g", ""),
    }
    if dataset.sizes["drop"] > 1:
        columns |= {"wave_gravity": ("g after it (µGal)", ".2f", ""), "wave_gravity_sigma": ("σ (µGal)", ".2f", "")}
    owners = {"wave_set": ("Set", "d", ""), "wave_drop": ("Drop", "d", "")}
    common = _is_common(dataset)
    return [
        _table_of(f"{stem}-{name}", caption, dataset.isel(wave=chosen), listed)
        for name, caption, chosen, listed in (
            ("waves", "Waves removed", ~common, owners | columns),
            ("common-waves", "Waves that all drops repeat in phase, removed first", common, columns),
        )
        if chosen.any()
    ]


def _is_common(dataset: xr.Dataset) -> np.ndarray:
    return dataset["wave_common"].values == 1 if "wave_common" in dataset else np.zeros(dataset.sizes["wave"], bool)


def step_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    """For a single drop, as in Jeudy's Table 2."""
    if "wave_gravity" not in dataset or dataset.sizes["drop"] > 1:
        return []
    rows: list[list[Cell]] = [[0, "", dataset["drop_plain_gravity"].item(), dataset["drop_plain_gravity_sigma"].item()]]
    waves = zip(
        *(dataset[f"wave_{key}"].values.tolist() for key in ("frequency", "gravity", "gravity_sigma")), strict=True
    )
    rows += [[count, *wave] for count, wave in enumerate(waves, 1)]
    headings = ["Waves removed", "The last (Hz)", "Gravity (µGal)", "σ (µGal)"]
    return [Table(f"{stem}-steps", "Gravity as the waves are removed", headings, rows, ["d", ".2f", ".2f", ".2f"])]


def wave_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    """Every wave if they are few, otherwise the frequencies that recur."""
    if "wave" not in dataset.dims:
        return []
    if dataset.sizes["wave"] <= _WAVES_LISTED and dataset.sizes["drop"] <= _WAVES_LISTED:
        return [*every_wave_tables(stem, dataset), *step_tables(stem, dataset)]
    common = _is_common(dataset)
    return [*_recurring(stem, dataset.isel(wave=~common)), *every_wave_tables(stem, dataset.isel(wave=common))]


def _recurring(stem: str, dataset: xr.Dataset) -> list[Table]:
    drops = dataset[["drop_set", "drop_number"]].isel({"drop": dataset["drop_accepted"].values == 0})
    rejected = set(zip(drops["drop_set"].values.tolist(), drops["drop_number"].values.tolist(), strict=True))
    owners = zip(dataset["wave_set"].values.tolist(), dataset["wave_drop"].values.tolist(), strict=True)
    used = np.array([owner not in rejected or dataset.attrs["method"] == "average" for owner in owners], bool)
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
