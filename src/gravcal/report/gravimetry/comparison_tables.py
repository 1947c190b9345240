"""The tables of a comparison, for the report and the terminal."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gravcal.report.pages.blocks import Table

_EXPANDED = "µGal, k = 2"


def overview(dataset: xr.Dataset) -> str:
    text = f"{dataset.attrs['summary']}. The constraint is {dataset.attrs['constraint']}."
    if np.isfinite(scatter := float(dataset.get("bias_scatter", np.nan))):
        text += f" The standard deviation of the biases is {scatter:.2f} µGal."
    text += _outlier_counts(dataset)
    if not int(dataset["degrees_of_freedom"]):
        return text
    return (
        f"{text} χ² = {float(dataset['chi_square']):.4g} with {int(dataset['degrees_of_freedom'])} degrees of freedom; "
        f"the chance of a larger one is {float(dataset['chi_square_probability']):.4g}. Uncertainties a priori follow "
        f"from the declared ones; a posteriori they are scaled by the scatter, "
        f"here by {float(dataset['unit_sigma']):.3g}."
    )


def _outlier_counts(dataset: xr.Dataset) -> str:
    if "observation_key" not in dataset or not (key := dataset["observation_key"].values == 1).any():
        return ""
    status = statuses(dataset)
    kinds = {
        "Removed as outliers": status == "outlier",
        "Incompatible, but used": (status == "used") & (np.abs(dataset["compatibility"].values) > 1),
    }
    return "".join(
        f" {kind}: {np.sum(marked & key)} of the key gravimeters' measurements, {np.sum(marked & ~key)} of the others'."
        for kind, marked in kinds.items()
        if marked.any()
    )


def _rows(*columns: Sequence | np.ndarray | xr.DataArray) -> list[tuple]:
    return list(zip(*(np.asarray(column).tolist() for column in columns), strict=True))


def _with_expanded(dataset: xr.Dataset, label: str, name: str) -> list[tuple]:
    before, after = (2 * dataset[f"{name}_sigma_a_{kind}"] for kind in ("priori", "posteriori"))
    return _rows(dataset[label], dataset[name], after, before)


def result_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    expanded = ["U a posteriori", "U a priori"]
    height = f" at {float(dataset['height']):g} m" if "height" in dataset else ""
    further = {"U of one measurement": 2 * dataset["gravimeter_sigma"], "Weight": dataset["constraint_weight"]}
    if "observation_repeatability" in dataset:
        further["Correlation"] = dataset["gravimeter_correlation"]
    more, units = _rows(*further.values()), ["", "µGal", *[_EXPANDED] * 2]
    gravimeters = [
        (*row, *rest) for row, rest in zip(_with_expanded(dataset, "gravimeter_name", "doe"), more, strict=True)
    ]
    tables = [
        Table(
            f"{stem}-doe",
            "Degrees of equivalence in µGal, with expanded uncertainties (k = 2)",
            ["Gravimeter", "DoE", *expanded, *further],
            gravimeters,
            ["", "+.2f", ".2f", ".2f", ".2f", *[".3f"] * (len(further) - 1)],
            units=[*units, _EXPANDED, *[""] * (len(further) - 1)],
        ),
        Table(
            f"{stem}-reference-values",
            f"Reference values{height} in µGal, with expanded uncertainties (k = 2)",
            ["Station", "Reference value", *expanded],
            _with_expanded(dataset, "station_name", "reference_value"),
            ["", ".2f", ".2f", ".2f"],
            units=units,
        ),
    ]
    if "excluded_doe" in dataset:
        caption = "Gravimeters that were left out, against the same reference values, in µGal (k = 2)"
        rows = _with_expanded(dataset, "excluded_name", "excluded_doe")
        columns, formats = ["Gravimeter", "DoE", *expanded], ["", "+.2f", ".2f", ".2f"]
        tables.append(Table(f"{stem}-excluded", caption, columns, rows, formats, units=units))
    return tables


def solution_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    if "solution" not in dataset.dims:
        return []
    counts = {"outliers": "Outliers removed", "incompatible": "Incompatible"}
    if "observation_key" in dataset and dataset["observation_key"].any():
        counts = {f"{key}_{group}": f"{text}: {group}" for key, text in counts.items() for group in ("key", "other")}
    steps = _rows(*(dataset[f"solution_{key}"] for key in ("name", "baseline", "mean_step", "largest_step", *counts)))
    steps[0] = (steps[0][0], "", "", "", *steps[0][4:])
    names = dataset["solution_name"].values.tolist()
    return [
        Table(
            f"{stem}-steps",
            "Change of the reference values from one named solution to the next, in µGal. KC: key gravimeters in the "
            "constraint; ALL: every gravimeter; n: equal weights; w: weighted; h: harmonised; o: outliers removed",
            ["Solution", "Against", "Mean change", "Largest change", *counts.values()],
            steps,
            ["", "", "+.2f", "+.2f", *["d"] * len(counts)],
            units=["", "", "µGal", "µGal", *[""] * len(counts)],
        ),
        *(
            Table(
                f"{stem}-solutions-{label}s",
                f"{what} of the named solutions, in µGal",
                [label.capitalize(), *names],
                _rows(dataset[f"{label}_name"], *dataset[f"solution_{key}"].values),
                ["", *[form] * len(names)],
                folded=True,
                units=["", *["µGal"] * len(names)],
            )
            for label, key, what, form in (
                ("station", "reference_value", "Reference values", ".2f"),
                ("gravimeter", "doe", "Degrees of equivalence", "+.2f"),
            )
        ),
    ]


def statuses(dataset: xr.Dataset) -> np.ndarray:
    status = dataset["observation_status"]
    return np.array(status.attrs["flag_meanings"].split())[status.values]


def observation_table(stem: str, dataset: xr.Dataset) -> Table:
    corrections = [str(key) for key in dataset.data_vars if str(key).startswith("correction_")]
    return Table(
        f"{stem}-observations",
        "Observations in µGal. g holds the corrections listed. A compatibility index beyond ±1 is inconsistent at 95 %",
        [
            *("Gravimeter", "Station", "g", "U (k = 2)", "g − reference", "Compatibility", "Status"),
            *(dataset[key].attrs["long_name"].capitalize() for key in corrections),
        ],
        _rows(
            *(dataset[f"observation_{key}"] for key in ("gravimeter", "station", "gravity")),
            2 * dataset["observation_sigma"],
            dataset["difference"],
            dataset["compatibility"],
            statuses(dataset),
            *(dataset[key] for key in corrections),
        ),
        ["", "", ".2f", ".2f", "+.2f", "+.2f", "", *["+.2f"] * len(corrections)],
        folded=True,
    )


def gradient_table(stem: str, dataset: xr.Dataset) -> Table:
    return Table(
        f"{stem}-gradients",
        "Gradients, g(z) = a z² + b z + c, in µGal and m",
        ["Station", "a", "σ of a", "b", "σ of b", "Covariance"],
        _rows(
            dataset["station_name"],
            *(dataset[f"gradient_{key}"] for key in ("a", "a_sigma", "b", "b_sigma", "covariance")),
        ),
        ["", *[".2f"] * 5],
        folded=True,
        units=["", "µGal/m²", "µGal/m²", "µGal/m", "µGal/m", "µGal²/m³"],
    )
