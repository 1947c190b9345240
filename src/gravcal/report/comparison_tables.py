"""The tables of a comparison, for the report and the terminal."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gravcal.report.blocks import Table


def overview(dataset: xr.Dataset) -> str:
    text = f"{dataset.attrs['summary']}. The constraint is {dataset.attrs['constraint']}."
    if not int(dataset["degrees_of_freedom"]):
        return text
    return (
        f"{text} χ² = {float(dataset['chi_square']):.4g} with {int(dataset['degrees_of_freedom'])} degrees of freedom; "
        f"the chance of a larger one is {float(dataset['chi_square_probability']):.4g}. Uncertainties a priori follow "
        f"from the declared ones; a posteriori they are scaled by the scatter, "
        f"here by {float(dataset['unit_sigma']):.3g}."
    )


def _rows(*columns: Sequence | np.ndarray | xr.DataArray) -> list[tuple]:
    return list(zip(*(np.asarray(column).tolist() for column in columns), strict=True))


def _with_expanded(dataset: xr.Dataset, label: str, name: str) -> list[tuple]:
    before, after = (2 * dataset[f"{name}_sigma_a_{kind}"] for kind in ("priori", "posteriori"))
    return _rows(dataset[label], dataset[name], after, before)


def result_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    expanded = ["U a posteriori", "U a priori"]
    height = f" at {float(dataset['height']):g} m" if "height" in dataset else ""
    more = _rows(2 * dataset["gravimeter_sigma"], dataset["constraint_weight"])
    gravimeters = [
        (*row, *rest) for row, rest in zip(_with_expanded(dataset, "gravimeter_name", "doe"), more, strict=True)
    ]
    tables = [
        Table(
            f"{stem}-doe",
            "Degrees of equivalence in µGal, with expanded uncertainties (k = 2)",
            ["Gravimeter", "DoE", *expanded, "U of one measurement", "Weight"],
            gravimeters,
            ["", "+.2f", ".2f", ".2f", ".2f", ".3f"],
        ),
        Table(
            f"{stem}-reference-values",
            f"Reference values{height} in µGal, with expanded uncertainties (k = 2)",
            ["Station", "Reference value", *expanded],
            _with_expanded(dataset, "station_name", "reference_value"),
            ["", ".2f", ".2f", ".2f"],
        ),
    ]
    if "excluded_doe" in dataset:
        caption = "Gravimeters that were left out, against the same reference values, in µGal (k = 2)"
        rows = _with_expanded(dataset, "excluded_name", "excluded_doe")
        tables.append(
            Table(f"{stem}-excluded", caption, ["Gravimeter", "DoE", *expanded], rows, ["", "+.2f", ".2f", ".2f"])
        )
    return tables


def solution_tables(stem: str, dataset: xr.Dataset) -> list[Table]:
    if "solution" not in dataset.dims:
        return []
    steps = _rows(
        *(
            dataset[f"solution_{key}"]
            for key in ("name", "baseline", "mean_step", "largest_step", "outliers", "incompatible")
        )
    )
    steps[0] = (steps[0][0], "", "", "", *steps[0][4:])
    names = dataset["solution_name"].values.tolist()
    return [
        Table(
            f"{stem}-steps",
            "Change of the reference values from one named solution to the next, in µGal. KC: key gravimeters in the "
            "constraint; ALL: every gravimeter; n: equal weights; w: weighted; h: harmonised; o: outliers removed",
            ["Solution", "Against", "Mean change", "Largest change", "Outliers removed", "Incompatible"],
            steps,
            ["", "", "+.2f", "+.2f", "d", "d"],
        ),
        *(
            Table(
                f"{stem}-solutions-{label}s",
                f"{what} of the named solutions, in µGal",
                [label.capitalize(), *names],
                _rows(dataset[f"{label}_name"], *dataset[f"solution_{key}"].values),
                ["", *[form] * len(names)],
                folded=True,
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
    )
