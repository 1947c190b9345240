"""Epochs, positions and velocities as the texts that Earth Explorer files and CCSDS messages hold."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.errors import InputError
from gravcal.formats.files.columns import damaged_line
from gravcal.formats.files.safe_xml import Record
from gravcal.formats.files.source import MEND_OR_SKIP
from gravcal.formats.satellite_series.readers.generic import to_si
from gravcal.formats.tables.cells import CellError, Marks, parse_number, parse_times, plain_numbers

_EPOCH = re.compile(r"(\d{4})-(?:(\d{3})|(\d\d-\d\d))[T ](\d\d:\d\d:\d\d(?:[.,]\d{1,9})?)(?:(?<=[.,]\d{9})\d+)?\.?Z?")


@dataclass
class StateVectors:
    """The texts of x, y, z and their rates, or of a quaternion, record by record."""

    name: str
    length_unit: str
    lines: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    other_units: dict[int, str] = field(default_factory=dict)
    """By the index of the cell."""

    def add(self, line: int, cells: Sequence[str]) -> None:
        self.lines.append(line)
        self.cells += cells

    def add_record(self, record: Record, tags: Sequence[str]) -> None:
        for index, tag in enumerate(tags):
            attributes = record.attributes.get(tag, {})
            unit = attributes.get("unit") or attributes.get("units")
            if unit and unit != self.length_unit + "/s" * (index > 2):
                self.other_units[len(self.cells) + index] = unit
        self.add(record.line, [text_of(record, tag, self.name) for tag in tags])

    def numbers(self) -> Floats:
        """All cells, as they stand."""
        if (numbers := plain_numbers(self.cells)) is not None:
            return numbers
        marks = Marks.shown_by(self.cells, " ")
        with _located(self.name, self.cells, np.repeat(self.lines, len(self.cells) // len(self.lines)).tolist()):
            return np.array([parse_number(cell, row, marks) for row, cell in enumerate(self.cells)])

    def values(self) -> dict[str, Floats]:
        numbers = self.numbers()
        in_si = to_si(numbers, "position", self.length_unit, self.name, "the position").copy()
        for index, unit in self.other_units.items():
            variable = "velocity" if index % 6 > 2 else "position"
            place = f"the {variable} of the record at line {self.lines[index // 6]}"
            in_si[index] = to_si(numbers[index], variable, unit, self.name, place)
        rows = np.ascontiguousarray(in_si.reshape(-1, 6).T)
        # Who has only positions fills the velocities with zeros.
        return {"position": rows[:3], "velocity": rows[3:]} if rows[3:].any(axis=0).all() else {"position": rows[:3]}


def text_of(record: Record, tag: str, name: str) -> str:
    if not record.texts.get(tag):
        raise damaged_line(name, record.line, f"<{record.tag}> has no <{tag}>")
    return record.texts[tag]


def epochs(texts: Sequence[str], lines: Sequence[int], scale: str, name: str) -> Times:
    """GPS epochs from 2023-08-23T12:31:39.5 or 2023-235T12:31:39.5. A closing Z is no zone here."""
    with _located(name, texts, lines):
        return parse_times([_by_calendar(text, row) for row, text in enumerate(texts)], scale)


def _by_calendar(text: str, row: int) -> str:
    if not (match := _EPOCH.fullmatch(text.upper())):
        raise CellError(row, "is not an epoch such as 2023-08-23T12:31:39.000", MEND_OR_SKIP)
    year, day_of_year, month_and_day, clock = match.groups()
    date = f"{year}-{month_and_day}" if month_and_day else str(np.datetime64(year, "D") + (int(day_of_year) - 1))
    if not date.startswith(year):
        raise CellError(row, "is on a day that its year does not have", MEND_OR_SKIP)
    return f"{date}T{clock}"


@contextmanager
def _located(name: str, cells: Sequence[str], lines: Sequence[int]) -> Iterator[None]:
    try:
        yield
    except CellError as error:
        raise InputError(name, f"'{cells[error.row][:40]}' {error.problem}", MEND_OR_SKIP, lines[error.row]) from None
