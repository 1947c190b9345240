"""ESA's Earth Explorer orbit files (.EOF), as of the Sentinels: XML with a list of orbit state vectors (OSV)."""

import re

import numpy as np

from gravcal.arrays import Bools, Times
from gravcal.earth.timescales import SECOND
from gravcal.errors import InputError
from gravcal.formats.files.safe_xml import Record, records, root_name
from gravcal.formats.files.source import MEND_OR_SKIP
from gravcal.formats.satellite_series.frames import frame_of
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.readers.state_vectors import StateVectors, epochs, text_of
from gravcal.formats.satellite_series.series import Identity, Kind, Series, count_notes, flag_notes

_ROOTS = ("Earth_Explorer_File", "Earth_Observation_File")
_COMPONENTS = ("X", "Y", "Z", "VX", "VY", "VZ")
_LIST = re.compile(rb"<(?:\w+:)?List_of_OSVs\b(?:\s+count\s*=\s*[\"']\+?(\d{1,9})[\"'])?")
_PREDICTED = re.compile(rb"File_Type>\s*\w*(PREORB|ORBPRE|ORBREF)")
# Precise, then medium, then restituted and all other orbits.
_PREFERENCE = {"POE": 2, "MOE": 1}
# The Copernicus service's words, and CNES's. Zeros stand where the field is not in use.
_NOMINAL = re.compile(r"NOMINAL|3_ADJUST_NOMI|0*")
_MANOEUVRE = re.compile(r"MANO?EUV|_DMAN$")


def identify(head: bytes, name: str) -> Identity | None:
    if root_name(head) not in _ROOTS:
        return None
    if predicted := _PREDICTED.search(head):
        cure = "Give a restituted or a precise orbit (RESORB, POEORB)."
        return Identity(f"a predicted orbit ({predicted[1].decode()}), which is no observation", cure=cure)
    # A file that is cut within its header must count as damaged.
    if _LIST.search(head) or not re.search(rb"Data_Block[^>]*>\s*<[^!>]+>", head):
        return Identity("an Earth Explorer orbit", ("orbit",))
    return Identity("an Earth Explorer file without state vectors")


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    header: dict[str, str] = {}
    header_line, states, qualities = None, StateVectors(name, "m"), []
    stamps: dict[str, list[str]] = {}
    for record in records(data, name, ("Fixed_Header", "Variable_Header", "OSV")):
        if record.tag != "OSV":
            header, header_line = header | record.texts, record.line
            continue
        stamps = stamps or {scale: [] for scale in ("TAI", "UTC") if scale in record.texts} or {"UTC": []}
        for scale, texts in stamps.items():
            texts.append(_stamp(record, scale, name))
        states.add_record(record, _COMPONENTS)
        qualities.append(record.texts.get("Quality", "").upper())
    frame, notes = frame_of(header.get("Ref_Frame", ""), name, header_line)
    time = _time(stamps, states.lines, name)
    stated = _LIST.search(data)
    notes += count_notes(int(stated[1]) if stated and stated[1] else None, len(time))

    manoeuvre, degraded = np.zeros((2, len(time)), bool)
    for quality in sorted(set(qualities)):
        if not _NOMINAL.fullmatch(quality):
            flagged = np.array([other == quality for other in qualities])
            if _MANOEUVRE.search(quality):
                manoeuvre |= flagged
                notes += flag_notes(time, flagged, "a manoeuvre")
            else:
                degraded |= flagged
                notes += flag_notes(time, flagged, f"positions as {quality[:40]}, which are not used")
    product = header.get("File_Type", "").removeprefix("AUX_")[:20]
    return [
        Series(
            name,
            "EOF",
            time,
            states.values(),
            ~degraded,
            frame,
            canonical_satellite(header.get("Mission", "")),
            quality_flag=(manoeuvre + 2 * degraded).astype(np.uint8),
            release=product,
            orbit_type="dynamic",
            preference=max((rank for key, rank in _PREFERENCE.items() if key in product), default=0),
            notes=notes,
            lines=np.array(states.lines, np.int64),
            manoeuvre=_with_next(manoeuvre),
        )
    ]


def _stamp(record: Record, scale: str, name: str) -> str:
    return text_of(record, scale, name).removeprefix(f"{scale}=").strip()


def _time(stamps: dict[str, list[str]], lines: list[int], name: str) -> Times:
    """By TAI, which needs no table of leap seconds. Writers differ by a second in how they give UTC around one."""
    times = [epochs(texts, lines, scale, name) for scale, texts in stamps.items()] or [np.empty(0, "datetime64[ns]")]
    apart = np.abs(times[0] - times[-1]) / SECOND
    if (apart > 1.001).any():
        record = int(np.argmax(apart > 1.001))
        raise InputError(name, f"TAI and UTC name epochs {apart[record]:g} s apart", MEND_OR_SKIP, lines[record])
    return times[0]


def _with_next(flagged: Bools) -> Bools:
    """A manoeuvre may last until the first record that is nominal again."""
    result = flagged.copy()
    result[1:] |= flagged[:-1]
    return result
