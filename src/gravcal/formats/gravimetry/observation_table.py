"""A comparison's table of observations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.timescales import DAY
from gravcal.errors import InputError
from gravcal.formats.gravimetry import columns
from gravcal.formats.gravimetry.plausibility import Doubts, Place
from gravcal.formats.gravimetry.wide_table import corners, unfolded
from gravcal.formats.tables.cells import has_clock, is_blank, is_clock
from gravcal.formats.tables.header import coverage_factor, has_columns, name_and_unit
from gravcal.formats.tables.sheet_cells import listed
from gravcal.formats.tables.table import Table, parse_table
from gravcal.formats.tables.table_text import RowLimit, table_text
from gravcal.formats.tables.units import GRAVITY, LENGTH, Units, quantity, spelled

LIMIT = RowLimit(2000, "Give one mean for each occupation, not single drops.")
_REQUIRED = {
    "gravimeter": ("instrument", "meter", "ag"),
    "station": columns.STATION,
    "g": (*columns.GRAVITY_VALUE, "gravity @ h_eff"),
    "u": columns.UNCERTAINTY,
}
_OPTIONAL = {
    "height": spelled(LENGTH, "height", "h", "h_eff", "effective height"),
    "diffraction": spelled(GRAVITY, "diffraction", "diffC"),
    "self_attraction": spelled(GRAVITY, "self_attraction", "SAC"),
    "repeatability": spelled(GRAVITY, "repeatability"),
    "k": ("coverage factor",),
    "start": ("utc", "date", "start date", "datetime"),
    "start_time": ("time", "time of day"),
    "end": ("stop", "end date", "stop date"),
    "end_time": ("stop time",),
    "day": ("start day", "session"),
    "type": ("model",),
    "key": ("nmi", "nmi/di", "nmi or di", "kc"),
    "status": (),
}
_SIGNS = {
    "height": r"height(?! transfer)|^h(\b|_)",
    "diffraction": r"diffr|^(dc|diffc)(\b|_)",
    "self_attraction": r"attract|^sac?(\b|_)",
    "repeatability": r"repeatab",
}
# With the results that a paper prints beside its observations, such as g_j and U_Dij.
_HARMLESS = (
    rf"{columns.CIRCUMSTANCES}|^(u|en|(stop|end) day)$|^(doe|residual|difference|reference|kcrv|compatibility)\b"
    r"|^[gued] (i|j|ij|di|dij)\b"
)
_LEFT_OUT = {"excluded", "exclude", "outlier", "rejected", "reject"}
_USED = {"used", "use", "included", "include", "accepted", "ok", "good", "valid", "final"}
_OF_A_BLOCK = ("u", "k", "height", "diffraction", "self_attraction", "repeatability", "status")


@dataclass(frozen=True)
class Observation:
    file: str
    line: int | None
    gravimeter: str
    station: str
    gravity_ugal: float
    sigma_ugal: float
    height_m: float | None = None
    diffraction_ugal: float = 0.0
    self_attraction_ugal: float = 0.0
    """This and the diffraction correction are not yet in `gravity_ugal`."""
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None
    kind: str = ""
    key: bool = False
    gradient_ugal_per_m: float | None = None
    """The observer's own, which serves where the station has none."""
    repeatability_ugal: float | None = None
    day: str = ""
    """The schedule's name for the day or session."""
    date_only: bool = False
    left_out: bool = False
    applied: tuple[str, ...] = ()
    """The corrections that gravcal has put into `gravity_ugal`, if the table is its own."""
    lacking: tuple[str, ...] = ()
    """The corrections that count as 0 as their cells are empty, though other rows have them."""

    @property
    def place(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"

    @property
    def source(self) -> Place:
        return Place(self.file, self.line)

    @property
    def who(self) -> str:
        return f"{self.gravimeter} on {self.station}"


def read_observations(
    path: Path,
    headings: Mapping[str, str],
    needs_times: bool,
    sheet: str | None = None,
    stated_factor: float | None = None,
    doubts: Doubts | None = None,
) -> list[Observation]:
    """`headings` gives the file's own name for some columns, and `stated_factor` the coverage factor of its u.

    Times that cannot be read are an error only if they are needed, or must tell repeats apart.
    """
    doubts = doubts or Doubts()
    table = columns.with_rows(_table(path, headings, sheet, doubts), doubts)
    table = table.with_blocks_filled("gravimeter", *_OF_A_BLOCK).with_blocks_filled("station")
    applied = _applied(table)
    # Who names the column of g or u has chosen among several.
    harmless = "|".join([_HARMLESS, *(rf"^{name}\b" for name in ("g", "u") if name in headings)])
    doubts.note(*(table.layout_warnings if _is_our_own(table) else table.warnings(_OPTIONAL, harmless, _SIGNS)))
    table.refuse_merged("g")

    def optional(name: str, units: Units, blank: float | None) -> list:
        if name not in table:
            return [blank] * len(table)
        return [blank if np.isnan(value) else value for value in quantity(table, name, units, True).tolist()]

    gravimeters, stations = columns.names(table, "gravimeter"), columns.names(table, "station")
    needs_times |= len({(a.casefold(), b.casefold()) for a, b in zip(gravimeters, stations, strict=True)}) < len(table)
    starts, ends, date_only = _times(table, needs_times)
    rows = zip(
        table.lines,
        gravimeters,
        stations,
        quantity(table, "g", GRAVITY).tolist(),
        (quantity(table, "u", GRAVITY) / _coverage_factors(table, stated_factor, doubts)).tolist(),
        optional("height", LENGTH, None),
        optional("diffraction", GRAVITY, 0.0),
        optional("self_attraction", GRAVITY, 0.0),
        starts,
        ends,
        columns.texts(table, "type"),
        columns.flags(table, "key"),
        [None] * len(table),
        optional("repeatability", GRAVITY, None),
        _days(table),
        date_only,
        _left_out(table, doubts),
        [applied] * len(table),
        _lacking(table),
        strict=True,
    )
    return [Observation(table.name, *row) for row in rows]


def _table(path: Path, headings: Mapping[str, str], sheet: str | None, doubts: Doubts) -> Table:
    renamed = {name: spelled(LENGTH if name == "height" else GRAVITY, own) for name, own in headings.items()}
    text, name = table_text(path, [_REQUIRED, *corners(_REQUIRED)], sheet, LIMIT, renamed)
    may_be_wide = "g" not in renamed and not has_columns(text, _REQUIRED, renamed)
    if may_be_wide and (wide := unfolded(text, name, _OPTIONAL | _REQUIRED, renamed, LIMIT, doubts)):
        return wide
    try:
        return parse_table(text, name, _REQUIRED, _OPTIONAL, renamed, LIMIT)
    except InputError as error:
        if not error.problem.startswith(("has no column", "the headings")):
            raise
        cure = "Head one column each gravimeter, station, g and u, or name them as in `columns: {g: HEADING}`."
        raise InputError(name, error.problem, cure, error.line) from None


def _left_out(table: Table, doubts: Doubts) -> list[bool]:
    words = [status.lower() for status in columns.texts(table, "status")]
    if unknown := [word for word in dict.fromkeys(words) if word not in _LEFT_OUT | _USED and not is_blank(word)]:
        doubts.note(
            f"In {table.short_name}, rows with the status {listed(unknown)} were used. Write 'used' or 'excluded'."
        )
    return [word in _LEFT_OUT for word in words]


def _lacking(table: Table) -> list[tuple[str, ...]]:
    """A dash says that there is no correction. An empty cell may be what is left of a merged one."""
    given = {name: columns.texts(table, name) for name in ("diffraction", "self_attraction")}
    given = {name: cells for name, cells in given.items() if any(cells)}
    return [
        tuple(name for name, cells in given.items() if cells[row].upper() in ("", "#N/A")) for row in range(len(table))
    ]


def _is_our_own(table: Table) -> bool:
    return any(column.words == "g − reference" for column in table.unread)


def _applied(table: Table) -> tuple[str, ...]:
    """gravcal's own tables list the corrections that their g holds, beside its difference from the reference."""
    names = [name_and_unit(column.heading)[0].lower().replace("-", "_") for column in table.unread]
    corrections = tuple(name.removesuffix(" correction") for name in names if name.endswith(" correction"))
    return corrections if _is_our_own(table) else ()


def _coverage_factors(table: Table, of_settings: float | None, doubts: Doubts) -> Floats:
    """From the heading, a column or the settings, which must agree; failing those, from the lines above the table."""
    heading = table.heading("u")
    name = name_and_unit(heading)[0]
    # In a budget that lists u, k and U, the k is that of U.
    is_standard = bool(re.fullmatch(r"u(_\w+|ij)?|σ|(?i:sigma|standard).*", name))
    sources = {
        f"the heading '{heading}'": coverage_factor(heading),
        "column 'k'": table.numbers("k") if "k" in table and not is_standard else None,
        "`coverage_factor`": of_settings,
    }
    stated = {source: np.full(len(table), factor) for source, factor in sources.items() if factor is not None}
    if stated:
        first, *others = stated.values()
        if (wrong := (first < 1) | (first > 5)).any():
            line = table.lines[int(np.argmax(wrong))]
            raise InputError(table.name, "the coverage factor is not from 1 to 5", "Correct it.", line)
        if any((first != other).any() for other in others):
            raise InputError(table.name, f"{' and '.join(stated)} give different coverage factors", "Keep one.")
        return first
    above = {coverage_factor(part) for line in table.comments for part in re.findall(r"(?i)\bk ?= ?[\d.]+", line)}
    is_capital = bool(re.fullmatch(r"U(_\w+|ij)?", name))
    if name.lower().startswith("expanded") or (is_capital and 2.0 in above):
        doubts.note(f"In {table.short_name}, '{heading}' was taken for an expanded uncertainty with k = 2.")
        return np.full(len(table), 2.0)
    other_k = above - {1.0, None} or set(columns.texts(table, "k")) - {"", "1"}
    if other_k or (is_capital and not above):
        doubts.note(
            f"In {table.short_name}, '{heading}' was taken for a standard uncertainty (k = 1), but "
            f"{'the table also names another k' if other_k else 'a capital U often means k = 2'}. "
            "Head it 'U (k=2)' or 'u (k=1)', or set `coverage_factor`."
        )
    return np.ones(len(table))


def _times(table: Table, needed: bool) -> tuple[list, list, list[bool]]:
    """The starts, the ends, and whether a start lacks its time of day."""
    none: list = [None] * len(table)
    # An end that is only a time of day falls on the start's date, or on the next.
    borrows_date = "end" not in table and any(map(is_clock, columns.texts(table, "end_time")))
    table = table.with_epochs("end", "start" if borrows_date else "end", "end_time")
    table = table.with_epochs("start", "start", "start_time")
    try:
        starts, ends = (list(columns.epochs(table, name)) if name in table else none for name in ("start", "end"))
    except InputError:
        if needed:
            raise
        return none, none, [False] * len(table)
    if borrows_date and "end" in table:
        ends = [end + DAY if end < start else end for start, end in zip(starts, ends, strict=True)]
    return starts, ends, [not has_clock(cell) for cell in columns.texts(table, "start")]


def _days(table: Table) -> list[str]:
    """A paper may give only the day of the month as the date."""
    starts = columns.texts(table, "start")
    return starts if all(re.fullmatch(r"\d\d?", cell) for cell in starts) else columns.texts(table, "day")
