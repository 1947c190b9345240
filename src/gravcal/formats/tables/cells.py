"""Numbers and dates as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration, to_gps

_BLANKS = {"", "-", "–", "—", "nan", "na", "n/a", "#n/a", "null", "none"}
_SIGNS = str.maketrans("−–‐‑－＋", "-----+")
_SPACES = re.compile(r"[ \u00a0\u2009\u202f'’]")
_PLAIN_NUMBERS = re.compile(r"[0-9eE+.\n-]*")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,]|[ \u00a0\u2009\u202f'’][0-9]{3}(?![0-9]))*)(?:[eEdD]([+-]?[0-9]+))?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
_DECIMAL = re.compile(r"[0-9]*([.,]?)[0-9]*")
_UNIT_ALONE = re.compile(r"[(\[/].*|[µμum]?Gal\S*|[cmnµμk]?m(/s\S*)?|[mnµμ]?s|[hk]?Pa|mbar|UTC|k ?= ?\d")

# Not calendar.month_name, which follows the locale.
_MONTHS = "january february march april may june july august september october november december"
_ISO_TIMES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d(?:\.\d{1,9})?\n)*+", re.ASCII)
_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(?::?[0-5]\d)?)?$", re.ASCII
)
_CLOCK_ALONE = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|GMT|[+-]\d\d:?\d*)?", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0+)?)?$")
RECALCULATE = "Open the file in a spreadsheet, recalculate it (in LibreOffice with Ctrl+Shift+F9), and save it again."
_USE_ISO = "Write it as 2018-10-23 or 2018-10-23T14:05:00."


class CellError(ValueError):
    """A cell that cannot be read. The table adds the file, the line and the column."""

    def __init__(self, row: int, problem: str, cure: str) -> None:
        super().__init__(row, problem, cure)
        self.row, self.problem, self.cure = row, problem, cure


def uncomputed(row: int) -> CellError:
    return CellError(row, "is a formula without a result", RECALCULATE)


@dataclass(frozen=True)
class Marks:
    """What a table's own cells show of its points and commas, which settles cells such as 1,234."""

    decimal: frozenset[str]
    grouping: frozenset[str]

    @classmethod
    def shown_by(cls, cells: Iterable[str], separator: str) -> "Marks":
        decimal, grouping = set(), set()
        for cell in cells:
            number = _NUMBER.fullmatch(cell.translate(_SIGNS))
            digits = _SPACES.sub("", number[2]) if number else ""
            if not number or (_EITHER.fullmatch(digits) and not number[3]):
                continue
            if plain := _DECIMAL.fullmatch(digits):
                decimal.add(plain[1])
            elif grouped := _GROUPED.fullmatch(digits):
                grouping.add(grouped[1])
                decimal.add(grouped[2] or "")
        decimal.discard("")
        if not decimal:
            # Spreadsheets separate with semicolons where the comma is the decimal mark.
            decimal = ({".", ","} if separator == ";" else {"."}) - grouping
        return cls(frozenset(decimal), frozenset(grouping))


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.translate(_SIGNS)))


def is_unit(cell: str) -> bool:
    return bool(_UNIT_ALONE.fullmatch(cell))


def is_clock(cell: str) -> bool:
    """Whether it is a time of day without a date."""
    return bool(_CLOCK_ALONE.fullmatch(cell))


def has_clock(cell: str) -> bool:
    return bool(re.search(r"\d:\d\d", cell))


def with_clock(date: str, clock: str) -> str:
    """One cell from a date's and a time's. A spreadsheet may write a date as its midnight."""
    if has_clock(clock) and not is_clock(clock):
        return clock
    day = _MIDNIGHT.sub("", date)
    return date if is_blank(clock) or has_clock(day) else f"{day} {clock}"


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """The cells' values, if all are finite and written as a program would write them."""
    if not _PLAIN_NUMBERS.fullmatch("\n".join(cells)):
        return None
    try:
        values = np.array(cells, np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def parse_number(cell: str, row: int, marks: Marks) -> float:
    not_a_number = CellError(row, "is not a number", "Give the number alone; its unit belongs in the heading.")
    number = _NUMBER.fullmatch(cell.translate(_SIGNS))
    if cell.startswith("="):
        raise uncomputed(row)
    if not number:
        raise not_a_number
    sign, digits, exponent = number[1], _SPACES.sub("", number[2]), number[3]
    if _EITHER.fullmatch(digits) and not exponent:
        mark = digits[-4]
        if (mark in marks.decimal) == (mark in marks.grouping):
            raise CellError(
                row,
                f"is ambiguous: '{mark}' could be a decimal mark or a thousands separator",
                "Use one decimal mark throughout the file, and no thousands separators.",
            )
        if mark in marks.grouping:
            digits = digits.replace(mark, "")
    elif not _DECIMAL.fullmatch(digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    try:
        value = float(f"{sign}{digits.replace(',', '.')}e{exponent or 0}")
    except ValueError:
        raise not_a_number from None
    if not math.isfinite(value):
        raise CellError(row, "is too large a number", "Correct it.")
    return value


def parse_times(cells: Sequence[str], scale: str | None) -> Times:
    """Dates, with or without a time of day: as written, or as GPS epochs if their time scale is given."""
    if _ISO_TIMES.fullmatch("\n".join([*cells, ""])):
        try:
            time = np.array(cells, "datetime64[ns]")
        except ValueError:
            pass  # the loop below finds the row
        else:
            return to_gps(time, scale) if scale else time
    upper = [" ".join(cell.upper().split()) for cell in cells]
    clocks = [_CLOCK.search(cell) for cell in upper]
    dates = [cell[: clock.start()] if clock else cell for cell, clock in zip(upper, clocks, strict=True)]
    day_first = _day_comes_first(dates)
    minutes, seconds = [], []
    for row, (date, clock) in enumerate(zip(dates, clocks, strict=True)):
        try:
            minute, second = _with_clock(_date(date, row, day_first), clock, row, scale)
        except CellError:
            raise
        except (ValueError, OverflowError):
            raise CellError(row, "is not a date between 1900 and 2099", _USE_ISO) from None
        minutes.append(minute)
        seconds.append(second)
    start = np.array(minutes, "datetime64[ns]")
    return (to_gps(start, scale) if scale else start) + duration(np.array(seconds, np.float64))


def _day_comes_first(dates: Iterable[str]) -> bool | None:
    """The order in dates such as 10/23/2018, if the column shows it."""
    pairs = [(int(m[1]), int(m[2])) for date in set(dates) if (m := re.fullmatch(r"(\d\d?)[/-](\d\d?)[/-]\d{4}", date))]
    day_first, month_first = any(first > 12 for first, _ in pairs), any(second > 12 for _, second in pairs)
    return day_first if day_first != month_first else None


def _date(text: str, row: int, day_first: bool | None) -> datetime:
    parts = re.split(r"[-/., ]+", text)
    first, second, third = (text[:4], text[4:6], text[6:]) if re.fullmatch(r"\d{8}", text) else parts
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha():
        month, day, year = first, second, third
    elif second.isalpha() or "." in text or int(first) == int(second) or day_first:
        day, month, year = first, second, third
    elif day_first is None and len(third) == 4:
        raise CellError(row, "is ambiguous: the day or the month could come first", _USE_ISO)
    else:
        month, day, year = first, second, third
    if not 1900 <= int(year) < 2100:
        raise ValueError(year)
    if month.isalpha():
        (month,) = (str(n) for n, name in enumerate(_MONTHS.upper().split(), 1) if name.startswith(month))
    return datetime(int(year), int(month), int(day))


def _with_clock(date: datetime, clock: re.Match[str] | None, row: int, scale: str | None) -> tuple[datetime, float]:
    """The start of the minute and the seconds, kept apart for the sake of leap seconds."""
    if clock is None:
        return date, 0.0
    hour, second, zone = int(clock[1]), float((clock[3] or "0").replace(",", ".")), clock[5]
    if clock[4]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (clock[4] == "PM")
    minute = date.replace(hour=hour, minute=int(clock[2]))
    if zone and scale not in (None, "UTC"):
        raise CellError(row, f"has a time zone, which means UTC, but the time scale is {scale}", "Correct one of them.")
    if zone and zone[0] in "+-":
        offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
        minute += -offset if zone[0] == "+" else offset
    if second >= 60 + (scale == "UTC" and (minute.hour, minute.minute) == (23, 59)):
        raise ValueError(second)
    return minute, second
