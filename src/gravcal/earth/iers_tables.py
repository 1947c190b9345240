"""Daily tables of the Earth's orientation: the IERS's finals2000A, 20 C04 and 14 C04, and CelesTrak's."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from gravcal.arrays import Floats, Ints
from gravcal.errors import InputError

POLE, UT1, NUTATION = slice(0, 2), slice(2, 3), slice(3, 5)
_NAMES = ("x", "y", "UT1 - UTC", "dX", "dY")
# Well beyond what the Earth has done since 1972: in size, and from one day to the next.
_LARGEST = np.array([1.0, 1.0, 1.0, 0.2, 0.2])
_LARGEST_STEP = np.array([0.06, 0.06, 0.02, 0.1, 0.1])
# The IAU 1980 editions have the same layout, and hold dψ in the place of dX. That is tens of mas.
_USUAL_DX_ARCSEC = 0.005
_MJD_RANGE = (37_000, 90_000)
_FORMS = "Give finals2000A.all, .data or .daily, or the 20 C04 or 14 C04 series for 0 h UTC, or CelesTrak's EOP file."

# The count of decimals parts the numbers that fill their columns, and shows a cut one.
_FINALS = re.compile(
    r"\s*(?:\d\d?\s*){{3}}\s(\d{{5}})\.00(?:\s+([IP]){0}{1}{0}{1}\s+([IP]){2}{3}(?:{4}{4})?"
    r"(?:\s+([IP]){5}{6}{5}{6}(?:\s.*)?)?)?\s*".format(
        *(rf"\s*({group}-?\d*\.\d{{{digits}}})" for digits in (6, 7) for group in ("", "?:")),
        r"\s*-?\d*\.\d{4}",
        *(rf"\s*({group}-?\d*\.\d{{3}})" for group in ("", "?:")),
    )
)
# The places of MJD, x, y, UT1 - UTC, dX and dY, by the number of fields.
_C04 = {21: (4, 5, 6, 7, 8, 9), 16: (3, 4, 5, 6, 8, 9), 13: (3, 4, 5, 6, 10, 11)}
# The same by their headings, in the CSV files of the IERS and of CelesTrak.
_HEADINGS = [("mjd", *pole, "ut1-utc", "dx", "dy") for pole in (("x_pole", "y_pole"), ("x", "y"))]
_CELESTRAK_KEYWORD = re.compile(r"\s*(NUM_\w+_POINTS|BEGIN|END)\s", re.IGNORECASE)
_ROW_START = re.compile(r"\s*\d[\d\s]{4,}")
_OBSERVED = (0.0,) * 5


@dataclass(frozen=True, eq=False)
class OrientationTable:
    name: str
    first_mjd: int
    values: Floats
    """(days, 5): x and y (arcsec), UT1 - UTC (s), dX and dY (arcsec) at 0 h UTC. NaN on a day without a row."""
    lead_days: Floats
    """(days, 5): 0 for an observed value, how far ahead a predicted one lies, and infinity where there is none."""

    @property
    def last_mjd(self) -> int:
        return self.first_mjd + len(self.values) - 1

    def rows(self, mjd: Ints) -> tuple[Floats, Floats]:
        """The values and their leads, also for days outside the table."""
        inside = ((mjd >= self.first_mjd) & (mjd <= self.last_mjd))[:, None]
        index = np.clip(mjd - self.first_mjd, 0, len(self.values) - 1)
        return np.where(inside, self.values[index], np.nan), np.where(inside, self.lead_days[index], np.inf)

    def over(self, other: "OrientationTable") -> "OrientationTable":
        """Each value from the table that has observed it, or else has the newer prediction. This one wins a tie."""
        days = np.arange(min(self.first_mjd, other.first_mjd), max(self.last_mjd, other.last_mjd) + 1)
        values, leads = (np.array(pair) for pair in zip(self.rows(days), other.rows(days), strict=True))
        second = leads[1] < leads[0]
        for column in range(5):
            # An older prediction goes on from the last observed value, as a step would look like a force.
            for last in np.flatnonzero(leads[:, :, column].min(axis=0) == 0)[-1:]:
                offsets = values[int(second[last, column]), last, column] - values[:, last, column]
                values[:, last + 1 :, column] += np.nan_to_num(offsets - np.rint(offsets))[:, None]
        return OrientationTable(self.name, int(days[0]), np.where(second, values[1], values[0]), leads.min(axis=0))


def _row(line: str) -> tuple[float, ...] | None:
    """The MJD, the five values, and 1 for each that is predicted. None for a day that finals2000A leaves blank."""
    fields = line.split()
    if len(fields) in _C04 and len(fields[0]) == 4 and "I" not in line and "P" not in line:
        return *(float(fields[place]) for place in _C04[len(fields)]), *_OBSERVED
    if not (match := _FINALS.fullmatch(line)):
        raise ValueError(line)
    mjd, pole, x, y, spin, ut1, nutation, dx, dy = match.groups()
    if pole is None:
        return None
    # dX and dY are predicted for some weeks only. They are under 1 mas, so the model alone serves after that.
    values = float(x), float(y), float(ut1), float(dx or 0) / 1000, float(dy or 0) / 1000
    return float(mjd), *values, *(float(flag != "I") for flag in (pole, pole, spin, nutation, nutation))


class _Columns(NamedTuple):
    """Of a CSV file."""

    separator: str
    headings: list[str]
    places: list[int]

    @classmethod
    def of(cls, line: str) -> "_Columns | None":
        for separator, wanted in product(";,\t", _HEADINGS):
            if set(wanted) <= set(headings := _cells(line.lower(), separator)):
                return cls(separator, headings, list(map(headings.index, wanted)))
        return None

    def row(self, line: str, name: str, place: int) -> tuple[float, ...] | None:
        if not any(cells := _cells(line, self.separator)):
            return None
        if len(cells) < len(self.headings):
            raise ValueError(line)
        if any(cell for cell, heading in zip(cells, self.headings, strict=False) if heading == "type"):
            raise InputError(name, "is the CSV form of the IERS's finals, which gravcal does not read", _FORMS, place)
        if not cells[self.places[-1]]:
            raise InputError(name, "lacks the nutation offsets dX and dY of IAU 2000", _FORMS, place)
        kind = cells[self.headings.index("data_type")].upper() if "data_type" in self.headings else "O"
        return *(float(cells[own].replace(",", ".")) for own in self.places), *[float(kind != "O")] * 5


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([re.sub(r"[\r\0]", "", line[:4096])], delimiter=separator), [])]


def parse_table(lines: Iterable[str], name: str) -> OrientationTable:
    rows: list[tuple[float, ...]] = []
    places, columns, predicted = [], None, False
    for place, line in enumerate(lines, 1):
        if line.lstrip()[:1] in ("", "#") or (not rows and not columns and not _ROW_START.match(line)):
            columns = columns or (None if rows else _Columns.of(line))
            continue
        if _CELESTRAK_KEYWORD.match(line):
            predicted |= "PREDICTED" in line.upper()
            continue
        try:
            row = columns.row(line, name, place) if columns else _row(line)
            if row and row[0] % 1 == 0.5:
                raise InputError(name, "is an IERS series for 12 h UTC", _FORMS, place)
            if row and not (_MJD_RANGE[0] < row[0] < _MJD_RANGE[1] and row[0].is_integer()):
                raise ValueError(line)
        except ValueError:
            raise InputError(name, "is not a whole row of an IERS table for 0 h UTC", _FORMS, place) from None
        if row:
            rows.append((*row[:6], *[1.0] * 5) if predicted else row)
            places.append(place)
    if not rows:
        raise InputError(name, "is not an IERS table of the Earth's orientation", _FORMS)
    return _by_day(name, np.array(places), np.array(rows))


def _by_day(name: str, lines: Ints, rows: Floats) -> OrientationTable:
    mjd, values, predicted = rows[:, 0].astype(np.int64), rows[:, 1:6], rows[:, 6:] > 0
    again = "Correct the line, or download the file again."
    for index in np.flatnonzero(np.diff(mjd) != 1)[:1] + 1:
        raise InputError(
            name, f"MJD {mjd[index]} follows {mjd[index - 1]}, not the day before", again, int(lines[index])
        )
    if np.median(np.abs(values[:, 3])) > _USUAL_DX_ARCSEC:
        raise InputError(name, "holds the nutation offsets of IAU 1980, not dX and dY of IAU 2000", _FORMS)
    steps = np.diff(values, axis=0, prepend=values[:1])
    # A leap second is no fault, and before 1972 UTC stepped by fractions of one.
    steps[:, 2] = np.where(mjd > 41317, steps[:, 2] - np.rint(steps[:, 2]), 0)
    for index, column in np.argwhere(~(np.abs(values) < _LARGEST) | (np.abs(steps) > _LARGEST_STEP))[:1]:
        problem = f"{_NAMES[column]} is {values[index, column]:g}, too large or too far from the day before"
        raise InputError(name, problem, again, int(lines[index]))
    if predicted[:, :3].all():
        raise InputError(name, "holds only predictions, whose age it does not tell", "Give the whole file.")
    last_observed = np.maximum.accumulate(np.where(predicted, mjd[0] - 1, mjd[:, None]))
    return OrientationTable(name, int(mjd[0]), values, (mjd[:, None] - last_observed).astype(float))
