"""A piece of a reference density, whatever its format."""

from dataclasses import dataclass

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.errors import InputError
from gravcal.formats.tables.table import Table

# In kg/m³, from 2,000 km down to 100. Beyond that a value marks a gap, as 9.99e32 and -999 do.
_THINNEST, _DENSEST = 1e-18, 1e-6


@dataclass(frozen=True)
class Densities:
    """NaN where a value is missing or flagged."""

    name: str
    time: Times
    density: Floats
    orbit_mean: Floats | None = None
    altitude_m: Floats | None = None
    note: str = ""


def possible(values: Floats, table: Table, cure: str) -> Floats:
    """Without the values that mark gaps. If they are most, and are not one and the same, the unit is wrong."""
    fits = (np.abs(values) > _THINNEST) & (np.abs(values) < _DENSEST)
    odd = ~fits & np.isfinite(values)
    if odd.sum() > fits.sum() and len(np.unique(values[odd])) > 2:
        row = int(np.argmax(odd))
        raise InputError(table.name, f"{values[row]:g} kg/m³ is no density of the upper air", cure, table.lines[row])
    return np.where(fits, values, np.nan)


def unflagged(values: Floats, table: Table, flag: str) -> Floats:
    return np.where(table.numbers(flag, allow_blank=True) > 0, np.nan, values) if flag in table else values
