"""CCSDS ephemeris messages: orbits (OEM), attitudes (AEM), and XML files that combine them (NDM)."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from gravcal.formats.files.columns import damaged_line
from gravcal.formats.files.safe_xml import root_name
from gravcal.formats.satellite_series.frames import in_handled_frame
from gravcal.formats.satellite_series.missions import satellite_key
from gravcal.formats.satellite_series.readers.aem import AEM
from gravcal.formats.satellite_series.readers.ccsds_segments import text_segments, xml_segments
from gravcal.formats.satellite_series.readers.oem import OEM
from gravcal.formats.satellite_series.series import Identity, Kind, Series

_VERSION_LINE = re.compile(rb"(?im)^[ \t]*CCSDS_([A-Z]{3})_VERS\s*=")
_IDENTITIES = {
    "OEM": Identity("a CCSDS OEM orbit", ("orbit",)),
    "AEM": Identity("a CCSDS AEM attitude", ("attitude",)),
    "NDM": Identity("a CCSDS NDM of other messages", ("orbit", "attitude")),
}


def identify(head: bytes, name: str) -> Identity | None:
    if root := root_name(head):
        message = root.upper() if root.upper() in _IDENTITIES or b"CCSDS_" in head[:4096] else ""
    else:
        message = version[1].decode().upper() if (version := _VERSION_LINE.search(head, 0, 4096)) else ""
    return _IDENTITIES.get(message, Identity(f"a CCSDS {message[:20]}, not an OEM or AEM")) if message else None


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    message, root, by_satellite = OEM if kind == "orbit" else AEM, root_name(data), defaultdict(list)
    for segment in (xml_segments if root else text_segments)(data, name, message):
        series = in_handled_frame(message.series_of(segment))
        by_satellite[satellite_key(series.satellite)].append(series)
    if not by_satellite and root != "ndm":
        raise damaged_line(name, data.count(b"\n") + 1, "the message ends before its first metadata", cut=True)
    return [_joined(segments) for segments in by_satellite.values()]


def _joined(segments: list[Series]) -> Series:
    """Each segment counts as another file, since no smooth orbit joins two. Where they overlap, the earlier is used."""
    notes = tuple(dict.fromkeys(note for segment in segments for note in segment.notes))
    parts: list[Series] = []
    for segment in sorted(filter(len, segments), key=lambda segment: segment.time[0]):
        if parts and segment.frame != parts[0].frame:
            problem = f"this segment is in the {segment.frame}, but another is in the {parts[0].frame}"
            raise segment.error(0, problem, "Give all segments in one frame.")
        beyond = segment.take(~np.logical_and.accumulate(segment.time <= parts[-1].time[-1])) if parts else segment
        # Segments that follow each other share an epoch.
        if len(segment) - len(beyond) > 1:
            notes += (f"segments overlap from {segment.time[0].astype('datetime64[s]')} GPS, and the earlier is used",)
        parts += [beyond] * bool(len(beyond))
    parts = parts or segments[:1]
    variables = [variable for variable in parts[0].values if all(variable in part.values for part in parts)]
    return replace(
        parts[0],
        time=np.concatenate([part.time for part in parts]),
        values={variable: np.hstack([part.values[variable] for part in parts]) for variable in variables},
        valid=np.concatenate([part.valid for part in parts]),
        lines=np.concatenate([part.lines for part in parts if part.lines is not None]),
        notes=notes,
        file_starts=tuple(part.time[0] for part in parts[1:]),
    )
