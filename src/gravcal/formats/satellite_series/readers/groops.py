"""GROOPS instrument files in ASCII, as TU Graz publishes them: GPS time, celestial frame, SI units."""

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from gravcal.arrays import Bools, Ints, Times
from gravcal.earth.timescales import DAY, MJD_ZERO
from gravcal.formats.files.columns import (
    blank_separated,
    damaged_line,
    filled_lines,
    line_feeds,
    require_whole_last_row,
)
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.series import KIND_IN_WORDS, MAIN_VARIABLE, Identity, Kind, Series, count_notes

_KINDS: dict[int, Kind] = {-5: "covariance", -6: "orbit", -7: "attitude", -8: "accelerometer"}
_COLUMNS = {"covariance": 6, "orbit": 9, "attitude": 4, "accelerometer": 3}
# GROOPS chooses the form of a file by its ending.
_OTHER_FORMS = {
    "binary": re.compile(rb"B\n\0{7}(instrument)"),
    "XML": re.compile(rb"\s*(?:<\?xml[^>]*>\s*)?<groops\s[^>]*?type=\"(\w{1,40})\""),
    "JSON": re.compile(rb"\s*\{\s*\"fileType\"\s*:\s*\"(\w{1,40})\"\s*,\s*\"fileVersion\""),
}
_TYPE_LINE = re.compile(rb"[\r\n][ \t]*(-?\d{1,9})[ \t]+(\d{1,9})[ \t]*[\r\n]")
# The content names no satellite, and does not tell a measured series from a modelled one.
_STANDARD_NAME = re.compile(
    r"(CHAMP|GOCE|GRACE[-_]?(?:FO[-_]?)?[12A-D]|Swarm[-_]?[123ABC])_([a-z][a-z_.-]*?)[_.]\d{4}-?\d\d[^/\\]*$", re.I
)
_NOT_MEASURED = re.compile("nonconservative|model|correction|calibrated|bias")
# Lines are parsed a block at a time: as Python objects, a month of readouts would take gigabytes.
_BLOCK_BYTES = 4 << 20
_MJD_RANGE = (40_000, 90_000)


def identify(head: bytes, name: str) -> Identity | None:
    for form, sign in _OTHER_FORMS.items():
        if start := sign.match(head):
            return Identity(
                f"a GROOPS {start[1].decode()} file in {form} form, and only the ASCII form is read",
                cure="Convert it with GROOPS's program FileConvert, to a name that ends in .txt.",
            )
    if not (start := re.match(rb"groops +(\w{1,40}) +version", head)):
        return None
    if start[1] != b"instrument":
        return Identity(f"a GROOPS {start[1].decode()} file")
    if not (types := _TYPE_LINE.search(head)):
        raise damaged_line(
            name, 2, "the line with the instrument type and the number of arcs is missing", cut=head.count(b"\n") < 4
        )
    if kind := _KINDS.get(int(types[1])):
        satellite, product = _named(name)
        what = KIND_IN_WORDS[kind] if _is_measured(kind, product) else "modelled or calibrated forces"
        return Identity(f"a GROOPS file of {what}", (kind,), satellite)
    return Identity(f"a GROOPS instrument file of type {int(types[1])}")


def _named(name: str) -> tuple[str, str]:
    """The satellite and the product."""
    match = _STANDARD_NAME.search(name)
    return (canonical_satellite(match[1]), match[2].lower()) if match else ("", "")


def _is_measured(kind: Kind, product: str) -> bool:
    return kind != "accelerometer" or not _NOT_MEASURED.search(product)


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    dtype = np.dtype([("mjd", "S40"), ("values", "f8", _COLUMNS[kind])])
    stated: dict[int, int] = {}
    blocks = []
    for rows, lines in _rows(line_feeds(data), name, stated):
        records = blank_separated(rows, lines, dtype, name)
        blocks.append((_epochs(records["mjd"].tolist(), lines, name), np.ascontiguousarray(records["values"].T), lines))
    time, columns, lines = (np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True))
    blocks.clear()

    satellite, product = _named(name)
    measured = _is_measured(kind, product)
    values, orbit_type = {MAIN_VARIABLE[kind]: columns}, ""
    notes = count_notes(sum(stated.values()), len(time))
    if kind == "orbit":
        values = {"position": columns[:3]}
        if columns[3:6].any(axis=0).all() and len(time):
            values["velocity"] = columns[3:6]
        if product == "reduceddynamicorbit":
            orbit_type = "dynamic"
        elif product == "kinematicorbit" or not columns[3:].any():
            orbit_type = "kinematic"
    elif not measured:
        notes += ("by its name it holds modelled or calibrated forces, like nonConservativeForces, not raw readouts",)
    series = Series(
        name,
        "GROOPS",
        time,
        values,
        np.ones(len(time), bool),
        "satellite" if kind == "accelerometer" else "GCRF",
        satellite,
        orbit_type=orbit_type,
        notes=notes,
        lines=lines,
        measured=measured,
    )
    keep = _beyond_earlier_arcs(time, np.searchsorted(lines, list(stated)))
    return [series if keep.all() else series.take(keep)]


def _rows(data: bytes, name: str, stated: dict[int, int]) -> Iterator[tuple[list[bytes], Ints]]:
    """The records and their lines, in blocks. `stated` gets the count of each arc, by the line where it stands."""
    start, first_line, typed = 0, 1, False
    while start < len(data):
        # The last block is long enough to compare its last row with the one above.
        stop = data.find(b"\n", start + _BLOCK_BYTES, len(data) - 1000) + 1 or len(data)
        block, records = data[start:stop], []
        rows, lines = filled_lines(block, first_line)
        for index, row in enumerate(rows):
            if b"#" in row[:4] or (start == 0 and index == 0):
                continue
            if not typed:
                typed = True
            # A count is a line of its own, with its line end: otherwise this is the start of a cut record.
            elif len(row) < 20 and row.strip().isdigit() and not (index == len(rows) - 1 and block.endswith(row)):
                stated[int(lines[index])] = int(row)
            elif not stated:
                raise damaged_line(name, int(lines[index]), "the arc's count of epochs is missing")
            else:
                records.append(index)
        rows, lines = [rows[index] for index in records], lines[records]
        require_whole_last_row(block, rows, lines, name)
        yield rows, lines
        start, first_line = stop, first_line + block.count(b"\n")


def _epochs(texts: list[bytes], lines: Ints, name: str) -> Times:
    """The day and its fraction are read apart: as one float, an MJD would lose 0.6 µs, or 5 mm along track."""
    days, fractions = [], []
    for text, line in zip(texts, lines.tolist(), strict=True):
        try:
            day, _, fraction = text.partition(b".")
            if len(day) != 5 or not fraction.isdigit():
                whole, rest = divmod(Decimal(text.decode()), 1)
                days.append(int(whole))
                fractions.append(float(rest))
            else:
                days.append(int(day))
                fractions.append(float(b"." + fraction))
            if not _MJD_RANGE[0] < days[-1] < _MJD_RANGE[1]:
                raise ValueError(text)
        except (ValueError, ArithmeticError):
            raise damaged_line(name, line, "the epoch is not a Modified Julian Date between 1980 and 2100") from None
    return MJD_ZERO + np.array(days, np.int64) * DAY + np.rint(np.array(fractions) * 86400e9).astype("timedelta64[ns]")


def _beyond_earlier_arcs(time: Times, arc_starts: Ints) -> Bools:
    """Arcs may overlap; the earlier one keeps the shared span."""
    keep = np.ones(len(time), bool)
    for start, stop in zip(arc_starts, [*arc_starts[1:], len(time)], strict=False):
        if 0 < start < stop and time[stop - 1] > time[start - 1]:
            keep[start:stop] = ~np.logical_and.accumulate(time[start:stop] <= time[start - 1])
    return keep
