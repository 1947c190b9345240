"""From a file of any satellite format, in any container, to checked series. The content decides the format."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from gravcal.formats.files.containers import Member, members
from gravcal.formats.files.source import decode_text, wide_encoding
from gravcal.formats.satellite_series.frames import in_handled_frame
from gravcal.formats.satellite_series.missions import may_be
from gravcal.formats.satellite_series.other_files import GRAVIMETER_REPORT, identify_other, is_gravimeter_report
from gravcal.formats.satellite_series.plausibility import checked
from gravcal.formats.satellite_series.readers import (
    bernese,
    ccsds,
    champ,
    earth_explorer,
    generic_csv,
    generic_netcdf,
    groops,
    level1b,
    level1b_housekeeping,
    sp3,
    swarm,
)
from gravcal.formats.satellite_series.series import (
    CALIBRATED_MARK,
    CALIBRATED_NOTE,
    KIND_IN_WORDS,
    Identity,
    Kind,
    Series,
    WrongKindError,
)


class Format(Protocol):
    """What the module of each format provides."""

    def identify(self, head: bytes, name: str) -> Identity | None: ...

    def read(self, data: bytes, name: str, kind: Kind) -> list[Series]: ...


_FORMATS: tuple[Format, ...] = (
    sp3,
    earth_explorer,
    ccsds,
    level1b_housekeeping,
    level1b,
    groops,
    swarm,
    generic_netcdf,
    bernese,
    champ,
    generic_csv,
)
_ACCEPTED: dict[Kind, str] = {
    "orbit": "SP3, GROOPS, Bernese KIN, GNV1B, GNI1B, Earth Explorer (.EOF), CCSDS OEM",
    "covariance": "GROOPS covariances, Bernese KIN, SP3 with EP records",
    "attitude": "SCA1B, GROOPS, CHAMP, CCSDS AEM",
    "accelerometer": "ACC1B, ACT1B, ACH1B, GROOPS, CHAMP, Swarm ACCxCAL",
    "temperature": "AHK1B",
    "mass": "GRACE's MAS1B",
}


def series_in(path: str | Path, kind: Kind, satellite: str = "") -> Iterator[tuple[str, Series]]:
    """Each series of that kind in the file, with the path of its member.

    Members whose header names another satellite than `satellite` are not read.
    """
    if kind not in _ACCEPTED:
        raise ValueError(f"kind must be one of {', '.join(_ACCEPTED)}, not {kind!r}")
    found, others, packed, cure = False, [], False, ""
    for member in members(path):
        packed = bool(member.path)
        reader, identity = _identify(member)
        if reader is None or kind not in identity.kinds:
            others.append(identity.description)
            cure = cure or identity.cure
        elif not may_be(identity.satellite, satellite):
            found = True
        else:
            try:
                held = [_of_kind(series, kind) for series in reader.read(_narrow(member), member.name, kind)]
            except WrongKindError as error:
                if not packed:
                    raise
                others.insert(0, error.problem.removeprefix("is "))
                continue
            others.append(identity.description)
            calibrated = kind == "accelerometer" and CALIBRATED_MARK in _plain_head(member)
            for series in held:
                if series is not None:
                    found = True
                    if calibrated:
                        series = replace(series.noting(CALIBRATED_NOTE), measured=False)
                    yield member.path, in_handled_frame(checked(series))
    if not found:
        kinds = sorted(dict.fromkeys(others), key=lambda kind: "no format" in kind)
        what = kinds[0] if kinds and not packed else f"an archive of {len(others)} file{'s' * (len(others) != 1)}"
        if packed:
            what += f" ({'; '.join(kinds[:4])}{'; ...' if len(kinds) > 4 else ''})"
        cure = cure or f"Give one of: {_ACCEPTED[kind]}, or gravcal's CSV or NetCDF form."
        raise WrongKindError(path, f"holds no {KIND_IN_WORDS[kind]}: it is {what}", cure)


def _plain_head(member: Member) -> bytes:
    head = member.head
    if codec := wide_encoding(head):
        head = head.decode(codec, errors="ignore").encode()
    return head.removeprefix(codecs.BOM_UTF8)


def _identify(member: Member) -> tuple[Format | None, Identity]:
    head = _plain_head(member)
    if is_gravimeter_report(head):
        return None, Identity(GRAVIMETER_REPORT)
    for reader in _FORMATS:
        if identity := reader.identify(head, member.name):
            return reader, identity
    return None, identify_other(head, member.name)


def _narrow(member: Member) -> bytes:
    """The member's bytes, with text that an editor saved in UTF-16 or with a byte-order mark made plain."""
    data = member.read()
    return decode_text(data, member.name).encode() if wide_encoding(data) else data.removeprefix(codecs.BOM_UTF8)


def _of_kind(series: Series, kind: Kind) -> Series | None:
    if kind != "covariance":
        return series
    if (covariance := series.values.get("covariance")) is None:
        return None
    if "position" in series.values:
        return replace(
            series, values={"covariance": covariance}, valid=series.valid & ~np.isnan(covariance).all(axis=0)
        )
    return series
