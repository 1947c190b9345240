"""Kinds of column that the gravimetry tables share: names, flags, epochs and uncertainties."""

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import TIME_SCALES
from gravcal.errors import InputError
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.tables.header import coverage_factor
from gravcal.formats.tables.table import Table
from gravcal.formats.tables.units import GRAVITY, Units, quantity, spelled

STATION = ("pier", "site", "pillar", "point")
UNCERTAINTY = spelled(
    GRAVITY,
    *("u", "u_ij", "uncertainty", "uncert", "uncert u_ij", "unc", "sigma", "σ"),
    *("standard uncertainty", "expanded uncertainty"),
)
GRAVITY_VALUE = spelled(GRAVITY, "g", "g_ij", "gravity", "gravity g_ij")
CIRCUMSTANCES = (
    r"^(year|lat|lon|long)$|latitude|longitude|^elev|altitude|\btemp(erature)?\b|humid"
    r"|^(n|no|num|number)? ?(of )?(drops|sets|obs|observations|readings|points)$"
)
"""The headings of what is noted beside a measurement, and enters no result."""
_YES, _NO = {"yes", "y", "true", "1", "x", "kc", "nmi", "di", "nmi/di"}, {"no", "n", "false", "0", "", "-", "ps"}
_FAILED = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_SAME_AS_UTC = {"UT", "GMT", "Z"}


def with_rows(table: Table, doubts: Doubts | None = None) -> Table:
    if not len(table):
        raise InputError(table.name, "has a header but no rows", "Add the measurements.")
    if doubts and table.commented_out:
        lines = ", ".join(map(str, table.commented_out[:10]))
        doubts.note(
            f"In {table.short_name}, rows that start with # were passed over (line {lines}). "
            "If a name starts so, put it in quotes or after an apostrophe."
        )
    return table


def names(table: Table, column: str) -> list[str]:
    found = table.text(column)
    for line, name in zip(table.lines, found, strict=True):
        if not name or not name.isprintable():
            problem = f"holds control characters: {name[:40]!r}" if name else "is empty"
            raise InputError(table.name, f"column '{column}' {problem}", "Type in the name.", line)
        if name in _FAILED:
            raise InputError(table.name, f"column '{column}' holds the error {name}", "Mend its formula.", line)
    return found


def texts(table: Table, column: str) -> list[str]:
    return table.text(column) if column in table else [""] * len(table)


def flags(table: Table, column: str) -> list[bool]:
    words = texts(table, column)
    for line, word in zip(table.lines, words, strict=True):
        if word.lower() not in _YES | _NO:
            raise InputError(table.name, f"'{word[:40]}' in column '{column}' is unclear", "Write yes or no.", line)
    return [word.lower() in _YES for word in words]


def epochs(table: Table, column: str) -> Times:
    """GPS epochs, from UTC unless the heading names another time scale."""
    scale = (table.time_scale(column) or "UTC").upper()
    if scale not in {*TIME_SCALES, *_SAME_AS_UTC}:
        cure = "Convert them to UTC, or write the offset into each cell, as in 14:05+02:00."
        raise InputError(table.name, f"the times in column '{column}' are in '{table.unit(column)}', not UTC", cure)
    return table.times(column, "UTC" if scale in _SAME_AS_UTC else scale)


def unexpanded(table: Table, column: str, units: Units, allow_blank: bool = False) -> Floats:
    """A quantity, over the coverage factor that its heading may state."""
    return quantity(table, column, units, allow_blank) / (coverage_factor(table.heading(column)) or 1.0)


def positive_uncertainty(table: Table) -> Floats | None:
    """The optional column u of relative measurements."""
    sigma = unexpanded(table, "u", GRAVITY) if "u" in table else None
    if sigma is not None and (sigma < 1e-6).any():
        line = table.lines[int(np.argmax(sigma < 1e-6))]
        raise InputError(table.name, "the uncertainty is not positive", "Give it in µGal.", line)
    return sigma
