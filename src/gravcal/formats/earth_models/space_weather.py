"""Observed solar flux and geomagnetic indices, from the files of CSSI / CelesTrak (text or CSV) and of GFZ."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from operator import itemgetter
from pathlib import Path

import numpy as np

from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.errors import InputError
from gravcal.formats.files.source import DOWNLOAD_AGAIN
from gravcal.formats.tables.table import parse_table
from gravcal.formats.tables.table_text import table_text

MEAN_REACH_DAYS = 40
_MAX_AP = 400
_CSV_NUMBERS = (*(f"AP{slot}" for slot in range(1, 9)), "F10.7_OBS", "F10.7_OBS_CENTER81")
_CSV_KIND = "F10.7_DATA_TYPE"
_CSV_OBSERVED, _CSV_FORECAST = ("OBS", "INT"), ("PRD", "PRM")
_TEXT_FIELD_COUNT = 33
_TEXT_NUMBERS = (*range(14, 22), 30, 31)
_SECTION = r"^[ \t]*{}[ \t]+{}[ \t]*$"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_GFZ_FIELD_COUNT = 28
_GFZ_NUMBERS = {**{f"ap{slot}": 14 + slot for slot in range(1, 9)}, "F10.7obs": 25}
_GFZ_DAY = re.compile(r'^[ \t"]*\d{4}(?:[ \t;,"]+\d\d?){2}[ \t;,"](?=(?:[^\d\n]*\d){25})', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class SpaceWeather:
    """One row for each UTC day from `first_day` on, NaN where the file has no observation."""

    name: str
    first_day: np.datetime64
    ap: Floats
    """(days, 8): the three-hourly index."""
    f107: Floats
    """The 10.7 cm flux at the Earth (not adjusted to 1 au), in solar flux units."""
    f107_mean: Floats
    """Its centred 81-day mean. GFZ's file has none."""
    provisional: Bools
    """Whether that mean lacks observed days. A file's predictions are left out here, but enter its last 40 means."""
    own_last_day: np.datetime64 | None = None
    """If this is a user's file over the built-in table: that file's own last day."""
    superseded: tuple[int, ...] = ()
    """The rows in which that file's provisional mean gave way."""

    @property
    def last_day(self) -> np.datetime64:
        return self.first_day + np.timedelta64(len(self.f107) - 1, "D")

    def over(self, other: "SpaceWeather") -> "SpaceWeather":
        """With the other's days where this has none.

        A mean goes with the table that gives the day's flux, unless it is provisional and the other's is later.
        """
        first, last = min(self.first_day, other.first_day), max(self.last_day, other.last_day)

        def padded(weather: SpaceWeather) -> Floats:
            rows = np.column_stack([weather.ap, weather.f107, weather.f107_mean, weather.provisional])
            ends = (weather.first_day - first).astype(int), (last - weather.last_day).astype(int)
            return np.pad(rows, (ends, (0, 0)), constant_values=np.nan)

        own, others = padded(self), padded(other)
        rows = np.where(np.isnan(own[:, [*range(9), 8, 8]]) & ~np.isnan(others), others, own)
        yields = (
            (own[:, 10] > 0) & np.isfinite(others[:, 9]) & ((others[:, 10] == 0) | (other.last_day > self.last_day))
        )
        rows[yields, 9:] = others[yields, 9:]
        columns = rows[:, :8].copy(), rows[:, 8].copy(), rows[:, 9].copy(), rows[:, 10] > 0
        return SpaceWeather(self.name, first, *columns, self.last_day, tuple(np.flatnonzero(yields).tolist()))


def read_space_weather(path: str | Path) -> SpaceWeather:
    text = table_text(path, [{"DATE": (), _CSV_KIND: ()}])[0]
    if re.search(r"^\s*(DATATYPE\s+CssiSpaceWeather|BEGIN\s+OBSERVED)", text[:20_000], re.MULTILINE | re.IGNORECASE):
        return _from_text(text, str(path))
    if _CSV_KIND not in text[:20_000].upper() and (first_row := _GFZ_DAY.search(text[:20_000])):
        return _from_gfz(text, str(path), first_row.start())
    if "F10.7" not in text[:20_000].upper():
        cure = "Give SW-All.txt, SW-All.csv or Kp_ap_Ap_SN_F107_since_1932.txt."
        raise InputError(path, "is not a CSSI or CelesTrak space-weather file, nor GFZ's with Kp and F10.7", cure)
    return _from_csv(text, str(path))


def _from_text(text: str, name: str) -> SpaceWeather:
    def marker(edge: str, section: str) -> re.Match[str] | None:
        return re.search(_SECTION.format(edge, section), text, re.MULTILINE | re.IGNORECASE)

    begin, end = marker("BEGIN", "OBSERVED"), marker("END", "OBSERVED")
    if not begin or not end:
        raise InputError(name, "is truncated: it lacks BEGIN OBSERVED or END OBSERVED", DOWNLOAD_AGAIN)
    rows = enumerate(map(str.split, text[begin.end() : end.start()].split("\n")), text.count("\n", 0, begin.end()) + 1)
    lines, days, values = _columns(rows, _TEXT_FIELD_COUNT, _TEXT_NUMBERS, name)
    has_forecast = "_PREDICTED" in text[end.end() :].upper()
    if (updated := _day_of_update(text[: begin.start()], name)) is None:
        return _by_day(name, lines, days, values, has_forecast)
    # The day of the update is listed as observed, though its later indices are forecasts.
    past = days < updated
    weather = _by_day(name, lines[past], days[past], values[past], False)
    unobserved = min(updated, weather.last_day + 1) if has_forecast else updated
    return replace(
        weather, provisional=weather.first_day + np.arange(len(weather.f107)) + MEAN_REACH_DAYS >= unobserved
    )


def _day_of_update(header: str, name: str) -> np.datetime64 | None:
    if not (stated := re.search(r"^[ \t]*UPDATED\b(.*)", header, re.MULTILINE | re.IGNORECASE)):
        return None
    with suppress(ValueError):
        year, month, day = re.findall(r"[a-z]+|\d+", stated[1].lower())[:3]
        return np.datetime64(date(int(year), int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day)))
    line = header.count("\n", 0, stated.start()) + 1
    raise InputError(name, "its date of update cannot be read", "Write it as UPDATED 2024 Mar 12.", line)


def _columns(
    rows: Iterable[tuple[int, list[str]]], count: int, places: Iterable[int], name: str
) -> tuple[Ints, Times, Floats]:
    """The lines, days and wanted numbers of rows that start with year, month and day."""
    lines, days, values, wanted = [], [], [], itemgetter(*places)
    for line, fields in rows:
        if not fields or fields[0][:1] in ("", "#"):
            continue
        if len(fields) != count:
            raise InputError(name, f"has {len(fields)} values instead of {count}", DOWNLOAD_AGAIN, line)
        try:
            days.append(date(int(fields[0]), int(fields[1]), int(fields[2])).isoformat())
            values.append(tuple(map(float, wanted(fields))))
        except (ValueError, OverflowError) as error:
            raise InputError(name, f"has an unreadable date or number ({error})", DOWNLOAD_AGAIN, line) from error
        lines.append(line)
    return np.array(lines), np.array(days, "datetime64[D]"), np.array(values)


def _from_gfz(text: str, name: str, start: int) -> SpaceWeather:
    def fields_of(row: str) -> list[str]:
        row = row.replace('"', "").strip(" \t;,")
        # Beside another separator, a comma is the decimal mark.
        return re.split(r"[\s;]+", row.replace(",", ".")) if re.search(r"\d[\s;]", row) else row.split(",")

    for line, row in enumerate(text[:start].split("\n"), 1):
        headings = re.findall(r"[\w.]+", row.lower())
        is_moved = any(headings[at : at + 1] != [word.lower()] for word, at in _GFZ_NUMBERS.items())
        if "ap8" in headings and len(headings) >= _GFZ_FIELD_COUNT and headings[0].startswith("y") and is_moved:
            raise InputError(name, "has other columns than GFZ's file", "Give that file as it is published.", line)
    rows = enumerate(map(fields_of, text[start:].split("\n")), text.count("\n", 0, start) + 1)
    lines, days, values = _columns(rows, _GFZ_FIELD_COUNT, _GFZ_NUMBERS.values(), name)
    return _by_day(name, lines, days, np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan), False)


def _from_csv(text: str, name: str) -> SpaceWeather:
    table = parse_table(text, name, {column: [] for column in ("DATE", *_CSV_NUMBERS, _CSV_KIND)})
    kinds = np.array([kind.upper() for kind in table.text(_CSV_KIND)])
    lines = np.array(table.lines)
    unknown = ~np.isin(kinds, _CSV_OBSERVED + _CSV_FORECAST)
    if unknown.any():
        problem = f"{_CSV_KIND} is '{kinds[unknown][0]}'"
        raise InputError(name, problem, "Write OBS, INT, PRD or PRM.", int(lines[unknown][0]))
    observed = np.isin(kinds, _CSV_OBSERVED)
    values = np.column_stack([table.numbers(column, allow_blank=True) for column in _CSV_NUMBERS])
    days = table.times("DATE").astype("datetime64[D]")
    return _by_day(name, lines[observed], days[observed], values[observed], not observed.all())


def _by_day(name: str, lines: Ints, days: Times, values: Floats, has_forecast: bool) -> SpaceWeather:
    """`values` holds eight ap, the flux and its mean for each of `days`."""
    if not len(days):
        raise InputError(name, "holds no observed days", "Give a file with observations, such as SW-All.csv.")
    impossible = (values[:, :8] > _MAX_AP).any(axis=1) | np.isinf(values).any(axis=1)
    if impossible.any():
        problem = f"has an ap above {_MAX_AP} or an infinite value"
        raise InputError(name, problem, "Correct the line.", int(lines[impossible][0]))
    # Some producers mark a missing value with -1, or a missing flux with 0.
    values = np.where(np.column_stack([values[:, :8] < 0, values[:, 8:] <= 0]), np.nan, values)
    whole = np.isfinite(values[:, :9]).all(axis=1)
    if not whole.any():
        raise InputError(name, "holds no day with all eight ap and F10.7", "Give a file with observations.")
    # The day on which the file was made is not over yet.
    lines, days, values = (column[days <= days[whole].max()] for column in (lines, days, values))
    rows = (days - days.min()).astype(np.int64)
    table = np.full((rows.max() + 1, values.shape[1]), np.nan)
    table[rows] = values
    clash = ((table[rows] != values) & ~(np.isnan(table[rows]) & np.isnan(values))).any(axis=1)
    if clash.any():
        problem = f"{days[clash][0]} is given again further down, with other values"
        raise InputError(name, problem, "Keep one line for each day.", int(lines[clash][0]))
    provisional = has_forecast & (np.arange(len(table)) >= len(table) - MEAN_REACH_DAYS)
    return SpaceWeather(name, days.min(), table[:, :8].copy(), table[:, 8].copy(), table[:, 9].copy(), provisional)
