"""The CSV form for any satellite: lines of `# key: value`, then a table with units in its headings."""

import re

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.errors import InputError
from gravcal.formats.files.source import decode_text
from gravcal.formats.satellite_series.readers.generic import stated_series, time_scale, to_si
from gravcal.formats.satellite_series.series import (
    COVARIANCE_ELEMENTS,
    KIND_IN_WORDS,
    MAIN_VARIABLE,
    Identity,
    Kind,
    Series,
)
from gravcal.formats.tables.header import find_header
from gravcal.formats.tables.table import Table, parse_table

_TIME = {"time": ("epoch", "datetime", "timestamp")}
_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "position": {axis: (f"pos_{axis}", f"position_{axis}") for axis in "xyz"},
    "velocity": {f"v{axis}": (f"vel_{axis}", f"velocity_{axis}") for axis in "xyz"},
    "covariance": {f"c{element}": (f"cov_{element}",) for element in COVARIANCE_ELEMENTS},
    "quaternion": {f"q{part}": (f"q{index}",) for index, part in enumerate("wxyz")},
    "acceleration": {f"a{axis}": (f"acc_{axis}", f"acceleration_{axis}") for axis in "xyz"},
    "temperature": {"temperature": ("temp",)},
    "mass": {"mass": ()},
}
_ALL_COLUMNS = {column: others for group in _COLUMNS.values() for column, others in group.items()}
_HOW_TO_STATE = "Add a line '# {key}: ...' above the header, with {value}."
_STATEMENT = re.compile(r"[#\s]*(satellite|frame|time[ _-]?scale|orbit[ _-]?type)\s*[:=,;\t][\s,;\"]*(.*)", re.I)
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def identify(head: bytes, name: str) -> Identity | None:
    if b"\0" in head or not re.search(rb"time|epoch", head, re.I):
        return None
    header = find_header(decode_text(head, name), _TIME | _ALL_COLUMNS)
    if header is None or "time" not in header.matches:
        return None
    kinds = tuple(kind for kind, variable in MAIN_VARIABLE.items() if header.matches.keys() & _COLUMNS[variable].keys())
    return Identity(f"a CSV table of {' and '.join(KIND_IN_WORDS[kind] for kind in kinds)}", kinds) if kinds else None


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    main = MAIN_VARIABLE[kind]
    variables = [main, "velocity", "covariance"] if kind == "orbit" else [main]
    optional = {column: others for variable in variables for column, others in _COLUMNS[variable].items()}
    # An accelerometer may have fewer than three axes.
    required = _TIME if kind == "accelerometer" else _TIME | _COLUMNS[main]
    table = parse_table(
        decode_text(data, name), name, required, optional | dict.fromkeys(("date", "valid", "satellite"), ())
    )
    table = table.with_epochs("time", "date", "time").with_blocks_filled("satellite")
    stated = _statements(table)
    time = table.times("time", time_scale(stated, name, _HOW_TO_STATE))
    values = {
        variable: _vectors(table, variable)
        for variable in variables
        if variable == main or any(column in table for column in _COLUMNS[variable])
    }
    series = stated_series(name, "CSV", kind, stated, _HOW_TO_STATE, time, values, _valid(table), np.array(table.lines))
    # Merging puts the file's name before each note.
    # Such tables often have further numbers, like the latitude. Only a column that may mark bad records bears on ours.
    for warning in table.warnings(["valid"], harmless=".", signs={"valid": "flag|qual|status"}):
        series = series.noting(warning.removeprefix(f"In {table.short_name}, ").rstrip("."))
    return [series]


def _statements(table: Table) -> dict[str, str]:
    found = [(match[1].lower(), match[2].strip(' \t"')) for line in table.comments if (match := _STATEMENT.match(line))]
    if scale := table.unit("time"):
        found.append(("time_scale", scale))
    if "satellite" in table:
        found += [("satellite", satellite) for satellite in dict.fromkeys(table.text("satellite"))]
    stated: dict[str, str] = {}
    for spelling, value in found:
        key = re.sub(r"^(time|orbit)[ _-]?", r"\1_", spelling)
        if stated.setdefault(key, value).lower() != value.lower():
            raise InputError(table.name, f"states {key} as both '{stated[key]}' and '{value}'", "A file can have one.")
    return stated


def _vectors(table: Table, variable: str) -> Floats:
    rows = []
    for column in _COLUMNS[variable]:
        if column in table:
            numbers = table.numbers(column, allow_blank=True)
            rows.append(to_si(numbers, variable, table.unit(column), table.name, f"the heading of column '{column}'"))
        elif variable == "acceleration":
            rows.append(np.full(len(table), np.nan))
        else:
            raise InputError(table.name, f"has no column '{column}'", f"Give all of {', '.join(_COLUMNS[variable])}.")
    return np.array(rows)


def _valid(table: Table) -> Bools:
    if "valid" not in table:
        return np.ones(len(table), bool)
    cells = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in table.text("valid")]
    for cell, line in zip(cells, table.lines, strict=True):
        if cell not in _TRUTH:
            raise InputError(table.name, f"'{cell[:40]}' in column 'valid' is not 1 or 0", "Write 1 or 0.", line)
    return np.array([_TRUTH[cell] for cell in cells], bool)
