"""The accelerometer's temperature from AHK1B, and the spacecraft's mass from MAS1B, binary or ASCII.

A record holds one value for each bit that is set in its product flag, bit 0 (the rightmost) first.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gravcal.earth.timescales import J2000
from gravcal.errors import InputError
from gravcal.formats.files.columns import damaged_line, line_feeds
from gravcal.formats.files.source import DOWNLOAD_AGAIN
from gravcal.formats.satellite_series.readers.level1b_header import Header, parse_header
from gravcal.formats.satellite_series.series import Identity, Kind, Series, WrongKindError, count_notes

_LEADING_FIELDS = 6
_ZERO_CELSIUS_K = 273.15
_DIGITS = {"f": 10, "d": 16}
# GRACE-FO's MAS1B gives only the gas in its two tanks. Each satellite was launched with 601.21 kg, of which these
# were gas. GROOPS's GraceL1b2Mass has the same numbers.
_DRY_MASS_KG = {"GRACE-C": 601.21 - 31.259, "GRACE-D": 601.21 - 31.291}
_GAS_BITS = (6, 7)


@dataclass(frozen=True)
class _Product:
    kind: Kind
    flag_type: str
    value_types: str
    """Of each bit's value in a binary record, as `struct` spells them."""
    bits: tuple[int, ...]
    """Those that give the quantity. The first that a file has serves for all of it."""
    parts: tuple[int, ...] = ()
    """Those that are summed where a file has none of `bits`."""


_PRODUCTS = {
    "AHK1B": _Product("temperature", "I", 7 * "d" + 18 * "f" + "BH", (14,)),
    # The mass from the tanks' pressure is measured. That from thruster use is book-keeping, and drifts by kilograms.
    "MAS1B": _Product("mass", "B", 8 * "d", (2, 0), _GAS_BITS),
}


class _Record(NamedTuple):
    place: int
    microseconds: int
    clock: bytes
    values: dict[int, float]


def identify(head: bytes, name: str) -> Identity | None:
    header = parse_header(head, name)
    if header is None or header.product not in _PRODUCTS:
        return None
    return Identity(header.description, (_PRODUCTS[header.product].kind,), header.satellite)


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    header = parse_header(data, name)
    assert header is not None
    product, count = _PRODUCTS[header.product], 0
    found: dict[int, list[tuple[int, int, float]]] = {bit: [] for bit in product.bits}
    summed, dry_kg = [], _DRY_MASS_KG.get(header.satellite)
    for record in (_binary_records if header.binary else _ascii_records)(data, header, product, name):
        count += 1
        # Records on the on-board clock (R) cannot be placed in GPS time.
        if record.clock != b"G":
            continue
        for bit in found.keys() & record.values.keys():
            found[bit].append((record.place, record.microseconds, record.values[bit]))
        if dry_kg and product.parts and record.values.keys() >= set(product.parts):
            summed.append(
                (record.place, record.microseconds, dry_kg + sum(record.values[bit] for bit in product.parts))
            )
    rows = np.array(next(filter(None, found.values()), summed), [("place", "i8"), ("time", "m8[us]"), ("value", "f8")])
    if kind == "mass" and count and not len(rows):
        problem = "is a MAS1B file that gives only the gas in the tanks, and not that of both of GRACE-FO's"
        raise WrongKindError(name, problem, "Set spacecraft.mass_kg, or give the whole mass in gravcal's CSV form.")
    values = rows["value"] + _ZERO_CELSIUS_K * (kind == "temperature")
    series = Series(
        name,
        header.product,
        J2000 + rows["time"],
        {kind: values[None]},
        np.ones(len(rows), bool),
        "",
        header.satellite,
        release=header.release,
        notes=count_notes(header.records, count),
    )
    return [series if header.binary else replace(series, lines=rows["place"].copy())]


def _ascii_records(data: bytes, header: Header, product: _Product, name: str) -> Iterator[_Record]:
    @cache
    def columns(flag: bytes) -> tuple[int, dict[int, int]]:
        if len(flag) != 8 * struct.calcsize(product.flag_type) or flag.strip(b"01"):
            raise ValueError(flag)
        bits = flag[::-1]
        places = {
            bit: _LEADING_FIELDS + bits[:bit].count(b"1")
            for bit in product.bits + product.parts
            if bits[bit] == ord("1")
        }
        return _LEADING_FIELDS + bits.count(b"1"), places

    for line, row in enumerate(io.BytesIO(line_feeds(data)), 1):
        if line <= header.lines or not (fields := row.split()):
            continue
        try:
            count, places = columns(fields[_LEADING_FIELDS - 1])
            seconds, fraction = int(fields[0]), int(fields[1])
            if len(fields) != count or max(abs(seconds), abs(fraction)) >= 2**31:
                raise ValueError(row)
            values = {bit: float(fields[place]) for bit, place in places.items()}
        except (ValueError, IndexError):
            problem = "the record does not hold the numbers that its product flag lists"
            raise damaged_line(name, line, problem, cut=not row.endswith(b"\n")) from None
        yield _Record(line, seconds * 10**6 + fraction, fields[2], values)


def _binary_records(data: bytes, header: Header, product: _Product, name: str) -> Iterator[_Record]:
    start = struct.Struct(f">iiccB{product.flag_type}")

    @cache
    def layout(flag: int) -> tuple[struct.Struct, dict[int, int]]:
        present = [bit for bit in range(len(product.value_types)) if flag >> bit & 1]
        places = {bit: present.index(bit) for bit in product.bits + product.parts if bit in present}
        return struct.Struct(">" + "".join(product.value_types[bit] for bit in present)), places

    offset, number = header.size, 0
    while offset < len(data):
        number += 1
        try:
            seconds, fraction, clock, _, _, flag = start.unpack_from(data, offset)
            if clock not in b"GR" or flag >> len(product.value_types):
                problem = f"record {number} is not laid out as GRACE's {header.product} records are"
                raise InputError(name, problem, "Give its ASCII form. If it came by FTP, use binary mode.")
            fields, places = layout(flag)
            values = fields.unpack_from(data, offset + start.size)
        except struct.error:
            raise InputError(name, f"is truncated: it ends inside record {number}", DOWNLOAD_AGAIN) from None
        offset += start.size + fields.size
        # To the digits that JPL's ASCII form has, which makes the two forms equal.
        wanted = {bit: float(f"{values[at]:.{_DIGITS[product.value_types[bit]]}g}") for bit, at in places.items()}
        yield _Record(number, seconds * 10**6 + fraction, clock, wanted)
