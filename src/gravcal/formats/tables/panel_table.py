"""A spacecraft's panels as a table, with a row for each."""

from pathlib import Path
from typing import Any

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.errors import InputError
from gravcal.formats.tables.table import Table, read_table
from gravcal.formats.tables.units import Units, quantity, spelled

_AREA: Units = {"m²": 1.0, "cm²": 1e-4, "mm²": 1e-6}
_SHARE: Units = {"1": 1.0, "-": 1.0, "%": 0.01}
_THERMAL: dict[str, tuple[str, Units]] = {
    "heat_capacity": ("heat_capacity_j_k", {"J/K": 1.0, "kJ/K": 1e3}),
    "conductance": ("conductance_w_k", {"W/K": 1.0}),
}
_BANDS = {"visible": ("visible", "vis"), "infrared": ("infrared", "ir")}
_FATES = {
    "specular": ("specular", "spec"),
    "diffuse": ("diffuse", "diff"),
    "absorbed": ("absorbed", "absorption", "absorptivity", "abs", "emissivity", "emis"),
}
_REQUIRED = {"area": (*spelled(_AREA, "area"), "area_m2")}
_REQUIRED |= {f"n{axis}": (f"normal_{axis}", f"{axis}_normal", axis) for axis in "xyz"}
_OPTIONAL: dict[str, tuple[str, ...]] = {
    "name": ("panel", "face"),
    **{key: (own,) for key, (own, _) in _THERMAL.items()},
}
_OPTIONAL |= {
    f"{band}_{fate}": tuple(name for a in bands for b in fates for name in (f"{a}_{b}", f"{b}_{a}"))
    for band, bands in _BANDS.items()
    for fate, fates in _FATES.items()
}
_SIGNS = {"heat_capacity": "heat|capac", "conductance": "conduct"}
# Published shares have two digits.
_ROUNDING = 0.021


def _refuse(table: Table, wrong: Bools, problem: str, cure: str) -> None:
    if wrong.any():
        raise InputError(table.name, problem, cure, table.lines[int(np.argmax(wrong))])


def _reflected(table: Table, band: str) -> Floats:
    """(panel, specular or diffuse). What the table does not say of the light is taken to be scattered."""
    given = {fate: quantity(table, f"{band}_{fate}", _SHARE) for fate in _FATES if f"{band}_{fate}" in table}
    if "absorbed" not in given and len(given) < 2:
        raise InputError(
            table.name,
            f"does not say how the panels reflect {band} light",
            f"Add the columns {band}_specular and {band}_diffuse, or {band}_absorbed.",
        )
    total, cure = np.sum(list(given.values()), axis=0), "Give shares from 0 to 1, or put (%) in the headings."
    _refuse(table, np.min(list(given.values()), axis=0) < 0, f"a share of the {band} light is negative", cure)
    _refuse(table, total > 1 + _ROUNDING, f"the shares of the {band} light add up to more than 1", cure)
    if len(given) == len(_FATES):
        _refuse(table, total < 1 - _ROUNDING, f"the shares of the {band} light add up to less than 1", cure)
    rest = np.maximum(1 - total, 0)
    shares = np.column_stack([given.get("specular", rest * ("diffuse" in given)), given.get("diffuse", rest)])
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1))


def read_panels(path: str | Path) -> list[dict[str, Any]]:
    """Each as a config gives it under `spacecraft.panels`."""
    table = read_table(path, _REQUIRED, _OPTIONAL)
    if not len(table):
        raise InputError(table.name, "has no panel", "Give a row for each.")
    # A config has no place for warnings, and a panel that is left out or counted changes every density.
    for doubt in table.warnings(_THERMAL, harmless=".", signs=_SIGNS):
        raise InputError(table.name, "may not be read as it is meant", doubt)
    area, normal = quantity(table, "area", _AREA), np.column_stack([table.numbers(f"n{axis}") for axis in "xyz"])
    _refuse(table, area <= 0, "the area is not above 0", "Correct it, or remove the row.")
    _refuse(table, np.abs(normal).max(axis=1) < 1e-9, "the normal is zero", "Give the outward direction.")
    columns: dict[str, list[Any]] = {"area_m2": area.tolist(), "normal": normal.tolist()}
    for band in _BANDS:
        columns[band] = [{"specular": a, "diffuse": b} for a, b in _reflected(table, band).tolist()]
    for column, (key, units) in _THERMAL.items():
        if column in table and np.isfinite(values := quantity(table, column, units, allow_blank=True)).any():
            _refuse(table, ~(values > 0), f"'{column}' is empty or not above 0", "Give it for every panel or for none.")
            columns[key] = values.tolist()
    if "name" in table:
        columns["name"] = table.text("name")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
