"""The results of the gravimetry jobs as tables for a file. The first of each job is one that `compare` reads."""

import json

import numpy as np
import xarray as xr

from gravcal.earth.timescales import to_utc
from gravcal.report.gravimetry import comparison_tables, freefall_tables
from gravcal.report.gravimetry.occupations import occupation_table
from gravcal.report.pages.blocks import Table

Column = tuple[str, list, str]
"""The heading, the cells, and their format."""


def comparison_sheets(dataset: xr.Dataset) -> dict[str, Table]:
    tables = [*comparison_tables.result_tables("", dataset), *comparison_tables.solution_tables("", dataset)]
    tables += [occupation_table("", dataset)]
    tables += [comparison_tables.gradient_table("", dataset)] if "gradient_a" in dataset else []
    return {"Observations": _observations(dataset)} | _with_notes(tables, comparison_tables.overview(dataset), dataset)


def drop_sheets(dataset: xr.Dataset) -> dict[str, Table]:
    tables = [
        freefall_tables.set_table("", dataset),
        _drops(dataset),
        *freefall_tables.every_wave_tables("", dataset),
        *freefall_tables.step_tables("", dataset),
        *freefall_tables.correction_tables("", dataset),
        freefall_tables.budget_table("", dataset),
    ]
    return {"Result": _result(dataset)} | _with_notes(tables, freefall_tables.overview(dataset), dataset)


def _with_notes(tables: list[Table], overview: str, dataset: xr.Dataset) -> dict[str, Table]:
    sheets = {table.name.replace("-", " ").strip().capitalize().replace("Doe", "DoE"): table for table in tables}
    notes = [("Summary", overview), *(("Warning", text) for text in json.loads(dataset.attrs["warnings"]))]
    notes += [(f"Sheet {title}", table.caption) for title, table in sheets.items() if table.caption]
    return sheets | {"Notes": Table("notes", "", ["About", "Note"], notes, ["", ""])}


def _table(name: str, columns: list[Column]) -> Table:
    headings, cells, formats = zip(*columns, strict=True)
    return Table(name, "", headings, list(zip(*cells, strict=True)), formats)


def _utc(time: np.ndarray) -> list[str]:
    # Stored as float seconds, an epoch may lie just short of its second.
    rounded = to_utc(time) + np.timedelta64(500, "ms")
    return np.datetime_as_string(rounded, "s").tolist()


def _observations(dataset: xr.Dataset) -> Table:
    """One row for each observation, with the results of its station and its gravimeter."""
    count = dataset.sizes["observation"]

    def own(key: str) -> list:
        return dataset[f"observation_{key}"].values.tolist()

    def looked_up(owner: str, key: str, factor: float = 1.0) -> list[float]:
        values = {
            name: value
            for each in (key, f"excluded_{key}")
            if each in dataset
            for name, value in zip(dataset[f"{dataset[each].dims[0]}_name"].values, dataset[each].values, strict=True)
        }
        return [factor * float(values.get(name, np.nan)) for name in own(owner)]

    columns: list[Column] = [
        ("Gravimeter", own("gravimeter"), ""),
        ("Station", own("station"), ""),
        ("g (µGal)", own("gravity"), ".2f"),
        ("u (k = 1) (µGal)", own("sigma"), ".2f"),
    ]
    if "height" in dataset:
        columns.append(("Height (m)", [float(dataset["height"])] * count, ".3f"))
    for key, heading, form in (
        ("repeatability", "Repeatability (µGal)", ".2f"),
        ("type", "Type", ""),
        ("day", "Day", ""),
    ):
        columns += [(heading, own(key), form)] if f"observation_{key}" in dataset else []
    for key in ("start", "end"):
        if f"observation_{key}" in dataset:
            columns.append((f"{key.capitalize()} (UTC)", _utc(dataset[f"observation_{key}"].values), ""))
    columns += [
        ("Key", ["yes" if key else "no" for key in own("key")], ""),
        ("Status", comparison_tables.statuses(dataset).tolist(), ""),
        ("g − reference (µGal)", dataset["difference"].values.tolist(), ".2f"),
        ("Compatibility", dataset["compatibility"].values.tolist(), ".2f"),
    ]
    for owner, key, name in (("gravimeter", "doe", "DoE"), ("station", "reference_value", "Reference value")):
        columns.append((f"{name} (µGal)", looked_up(owner, key), ".2f"))
        columns += [
            (f"{name}: U a {kind} (k = 2) (µGal)", looked_up(owner, f"{key}_sigma_a_{kind}", 2.0), ".2f")
            for kind in ("posteriori", "priori")
        ]
    return _table("observations", columns + _corrections(dataset))


def _corrections(dataset: xr.Dataset) -> list[Column]:
    return [
        (f"{values.attrs['long_name'][0].upper()}{values.attrs['long_name'][1:]} (µGal)", values.values.tolist(), ".2f")
        for key, values in dataset.data_vars.items()
        if str(key).startswith("correction_")
    ]


def _result(dataset: xr.Dataset) -> Table:
    columns: list[Column] = [(key.capitalize(), [dataset.attrs.get(key, "")], "") for key in ("gravimeter", "station")]
    for key, heading, form in (
        ("gravity", "g (µGal)", ".2f"),
        ("gravity_sigma", "u (k = 1) (µGal)", ".2f"),
        ("height", "Height (m)", ".4f"),
        ("effective_depth", "Effective depth (m)", ".4f"),
        ("gradient", "Gradient applied (µGal/m)", ".1f"),
        ("gravity_precision", "Precision (µGal)", ".2f"),
        ("set_scatter", "Scatter of the sets (µGal)", ".2f"),
        ("plain_gravity", "Gravity without the search (µGal)", ".2f"),
    ):
        columns += [(heading, [float(dataset[key])], form)] if key in dataset else []
    if "drop_time" in dataset:
        times = _utc(dataset["drop_time"].values)
        columns += [("Start (UTC)", [min(times)], ""), ("End (UTC)", [max(times)], "")]
    columns += [("Drops", [dataset.sizes["drop"]], "d"), ("Accepted", [int(dataset["drop_accepted"].sum())], "d")]
    return _table("result", columns)


def _drops(dataset: xr.Dataset) -> Table:
    columns: list[Column] = [
        (heading, dataset[f"drop_{key}"].values.tolist(), form)
        for key, heading, form in (
            ("set", "Set", "d"),
            ("number", "Drop", "d"),
            ("accepted", "Accepted", "d"),
            ("gravity", "Gravity (µGal)", ".2f"),
            ("gravity_sigma", "Standard error (µGal)", ".2f"),
            ("fit", "Fit (µGal)", ".2f"),
            ("residual_sd", "Residuals (nm)", ".2f"),
        )
    ]
    if "drop_time" in dataset:
        columns.insert(2, ("Epoch (UTC)", _utc(dataset["drop_time"].values), ""))
    return _table("drops", columns + _corrections(dataset))
