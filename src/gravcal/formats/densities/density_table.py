"""A table with a time and a density, an orbit mean of it, or both."""

import re
import unicodedata
from itertools import product

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.timescales import TIME_SCALES
from gravcal.errors import InputError, suggestion
from gravcal.formats.densities.series import Densities, possible, unflagged
from gravcal.formats.tables.header import Spellings, has_columns
from gravcal.formats.tables.table import Table, parse_table
from gravcal.formats.tables.units import quantity


def _with_units(*names: str) -> tuple[str, ...]:
    return tuple(f"{name}{unit}" for name in names for unit in ("", "_kg_m3", " kg/m3", " kg/m^3"))


_SCALED = [form.format(scale) for scale in ("utc", "gps") for form in ("{}", "time_{}", "{}_time", "datetime_{}")]
_TIMES = {"time": ("epoch", "datetime", "timestamp", *_SCALED), "date": ()}
_VALUES = {
    "density": _with_units("density", "rho", "ρ", "dens", "mass_density", "neutral_density", "total_mass_density"),
    "orbit_mean_density": _with_units(
        "orbit_mean_density", "density_orbit_mean", "orbit_mean", "orbit_average_density"
    ),
}
_OTHERS = {"flag": ("density_flag", "validity_flag"), "density_orbit_mean_flag": (), "altitude": ("alt", "height")}
_OTHERS |= {"time_scale": ("time_system",)}
_FORMS: list[Spellings] = [dict([time, value]) for time, value in product(_TIMES.items(), _VALUES.items())]
_KILOGRAMS_A_CUBIC_METRE = {"kgm": 1.0, "gcm": 1e3, "gm": 1e-3, "ngm": 1e-12, "kgkm": 1e-9}
_UNIT = re.compile(r"[x×]?(?:(?:1e|10)(-\d+))?([kn]?g)(?:/([ck]?m)3|([ck]?m)-3)")
_STATED_SCALE = re.compile(r"[#\s]*time[ _-]?(?:scale|system)\s*[:=,;\t][\s,;\"]*(\w+)", re.I)
_UNIT_CURE = "Put the unit in the heading, as in density [kg/m3], density [g/cm3] or density [1e-12 kg/m3]."


def is_table(head: str) -> bool:
    return any(has_columns(head, form) for form in _FORMS)


def parsed(text: str, name: str) -> Table:
    form = next((form for form in _FORMS if has_columns(text, form)), _FORMS[0])
    return parse_table(text, name, form, _TIMES | _VALUES | _OTHERS)


def _in_si(table: Table, column: str) -> Floats:
    unit, factor = table.unit(column), 1.0
    text = re.sub(r"[\s^*·.]", "", unicodedata.normalize("NFKC", unit or "").lower().replace("−", "-"))
    # In a heading such as density kg/m3, the slash parts the unit.
    if unit and not re.fullmatch(r"[\w ]+[ _]kg/m\^?[3³]", table.heading(column), re.I):
        match = _UNIT.fullmatch(text)
        size = match and _KILOGRAMS_A_CUBIC_METRE.get(match[2] + (match[3] or match[4]))
        if not match or not size:
            raise InputError(table.name, f"column '{column}' has the unknown unit '{unit}'", _UNIT_CURE)
        factor = size * 10.0 ** int(match[1] or 0)
    return possible(factor * table.numbers(column, allow_blank=True), table, _UNIT_CURE)


def _scale(table: Table, column: str) -> str:
    """Empty if the table states none."""
    stated = [match[1] for line in table.comments if (match := _STATED_SCALE.match(line))]
    stated += filter(None, [table.time_scale(column), *(table.text("time_scale") if "time_scale" in table else ())])
    stated += re.findall("utc|gps", table.heading(column), re.I)
    if len(scales := sorted({scale.upper() for scale in stated})) > 1:
        raise InputError(table.name, f"states the time scale as {' and '.join(scales[:2])}", "A file can have one.")
    if scales and scales[0] not in TIME_SCALES:
        raise InputError(table.name, f"the time scale '{scales[0]}' is unknown", suggestion(scales[0], TIME_SCALES))
    return "".join(scales)


def read_rows(text: str, name: str) -> Densities:
    table = parsed(text, name)
    column = "time" if "time" in table else "date"
    scale, table = _scale(table, column), table.with_epochs("time", "date", "time")
    notes = table.warnings(["flag"], harmless=".", signs={"flag": "^(?!density_).*(flag|qual|status|valid)"})
    if not scale and not all(re.search(r"(Z|UTC|:\d\d[.\d]* ?[+-][\d:]+)$", cell) for cell in table.text(column)[:1]):
        notes.append(
            f"{table.short_name} states no time scale, and is taken to be in UTC. A line '# time_scale: UTC' above its "
            "header says so."
        )
    density, mean = (
        unflagged(_in_si(table, values), table, flag) if values in table else None
        for values, flag in zip(_VALUES, ("flag", "density_orbit_mean_flag"), strict=True)
    )
    if density is None and mean is not None:
        density, mean = np.full(len(table), np.nan), unflagged(mean, table, "flag")
    assert density is not None
    has_altitude = "altitude" in table and table.unit("altitude") in ("m", "km")
    altitude_m = quantity(table, "altitude", {"m": 1.0, "km": 1e3}, allow_blank=True) if has_altitude else None
    return Densities(name, table.times(column, scale or "UTC"), density, mean, altitude_m, " ".join(notes))
