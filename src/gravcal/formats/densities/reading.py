"""Find and read the files of a reference density.

A file may hold years, so it is read in numbered parts, of which a month needs only its own.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import netCDF4
import numpy as np

from gravcal.earth.timescales import J2000, duration
from gravcal.errors import InputError
from gravcal.formats.densities import density_table, tudelft
from gravcal.formats.densities.series import Densities
from gravcal.formats.files.containers import Member, members
from gravcal.formats.files.source import decode_text, expand, open_file, wide_encoding
from gravcal.formats.tables.header import MAX_LINES_ABOVE_HEADER
from gravcal.store import not_whole, require_known_format, require_sound

Part = Callable[[], Densities]
_PART_BYTES, _PART_EPOCHS = 4 << 20, 2**18
_HDF5 = b"\x89HDF"
_HEAD_LINES, _FEWEST_ROWS = MAX_LINES_ABOVE_HEADER + 10, 3
WHAT_TO_GIVE = "Give TU Delft's text, a table with the columns time and density, or a density that gravcal stored."


def reference_files(patterns: Iterable[Path]) -> list[Path]:
    """A folder of gravcal's results stands for the density that it holds."""
    narrowed = []
    for pattern in patterns:
        found = {path.parent for depth in range(4) for path in pattern.glob("*/" * depth + "density/????-??.nc")}
        if len(found) > 1:
            choices = ", ".join(sorted(map(str, found)))
            raise InputError(pattern, "holds more than one density", f"Give one of: {choices}.")
        narrowed.append(found.pop() if found else pattern)
    return expand(narrowed)


def _stored_part(path: Path, rows: slice) -> Densities:
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            seconds, *values = (file[name][rows] for name in ("time", "density", "density_orbit_mean", "altitude"))
    except (OSError, RuntimeError) as error:
        raise not_whole(path) from error
    return Densities(str(path), J2000 + duration(np.round(seconds, 3)), *(own.astype(float) for own in values))


def _stored_parts(path: Path) -> Iterator[Part]:
    require_sound(path)
    try:
        with netCDF4.Dataset(path) as file:
            version = getattr(file, "format_version", None)
            count = len(file["time"]) if version and "density_orbit_mean" in file.variables else None
    except OSError as error:
        raise not_whole(path) from error
    if version is None or count is None:
        raise InputError(path, "is NetCDF, but no density that gravcal wrote", WHAT_TO_GIVE)
    require_known_format(path, version)
    return (partial(_stored_part, path, slice(first, first + _PART_EPOCHS)) for first in range(0, count, _PART_EPOCHS))


def _whole_lines(member: Member) -> Iterator[bytes]:
    if wide_encoding(member.head):
        yield member.read()
        return
    held = b""
    for piece in member.pieces():
        held += piece
        if len(held) > _PART_BYTES and (cut := held.rfind(b"\n") + 1):
            yield held[:cut]
            held = held[cut:]
    if held.strip():
        yield held


def _text_part(read: Callable[[str, str], Densities], name: str, top: str, data: bytes, lines: int) -> Densities:
    """`top` is the file's header with its first row, and so many `lines` come before the part."""
    try:
        found = read(top + decode_text(data, name), name)
    except InputError as error:
        line = error.line and error.line + lines - top.count("\n")
        raise InputError(error.file, error.problem, error.cure, line) from None
    columns = {key: own for key, own in vars(found).items() if isinstance(own, np.ndarray)}
    return replace(found, **{key: own[bool(top) :] for key, own in columns.items()})  # type: ignore[arg-type]


def _text_parts(member: Member) -> Iterator[Part]:
    if member.head.startswith(b"%PDF"):
        return
    pieces = _whole_lines(member)
    first = next(pieces, b"")
    head = "\n".join(decode_text(first, member.name).split("\n", _HEAD_LINES)[:_HEAD_LINES])
    if tudelft.has_rows(head):
        read, top = tudelft.read_rows, ""
    elif density_table.is_table(head) or len(re.findall(r"(?m)^.{0,40}\d:\d\d", head)) >= _FEWEST_ROWS:
        rows = density_table.parsed(head, member.name).lines[:1]
        read, top = density_table.read_rows, "".join(f"{line}\n" for line in head.split("\n")[: sum(rows)])
    else:
        # Such as a licence.
        return
    lines = 0
    for data in chain([first], pieces):
        yield partial(_text_part, read, member.name, top * bool(lines), data, lines)
        lines += data.count(b"\n")


def _parts(path: Path) -> Iterator[Part]:
    with open_file(path) as (stream, _):
        is_netcdf = stream.read(len(_HDF5)) == _HDF5
    return _stored_parts(path) if is_netcdf else (part for member in members(path) for part in _text_parts(member))


def part_spans(path: Path) -> list[tuple[int, str, str]]:
    """The number of each part that has rows, and its first and last epoch. Every row is checked."""
    times = ((number, part().time) for number, part in enumerate(_parts(path)))
    return [(number, str(time.min()), str(time.max())) for number, time in times if len(time)]


def read_densities(path: str | Path, parts: Collection[int] | None = None) -> list[Densities]:
    """All of a file's parts, or these."""
    found = []
    for number, part in enumerate(_parts(Path(path))):
        if parts is None or number in parts:
            found.append(part())
        if parts and number >= max(parts):
            break
    return found
