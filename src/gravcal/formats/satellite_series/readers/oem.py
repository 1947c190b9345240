"""CCSDS Orbit Ephemeris Messages (502.0-B, versions 1 to 3), as text (KVN) and as XML."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from gravcal.earth.timescales import SECOND, TIME_SCALES
from gravcal.errors import InputError
from gravcal.formats.files.columns import damaged_line
from gravcal.formats.files.safe_xml import records, root_name
from gravcal.formats.files.source import decode_text
from gravcal.formats.satellite_series.frames import frame_of, in_handled_frame
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.readers.state_vectors import StateVectors, epochs, text_of
from gravcal.formats.satellite_series.series import Identity, Kind, Series, WrongKindError

_VERSION_LINE = re.compile(rb"(?im)^[ \t]*CCSDS_([A-Z]{3})_VERS\s*=")
_COMPONENTS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_METADATA = (
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM", "START_TIME"),
    *("USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME", "INTERPOLATION", "INTERPOLATION_DEGREE", "COMMENT"),
)


@dataclass
class _Segment:
    """States that form one continuous orbit."""

    line: int
    states: StateVectors
    created: str
    metadata: dict[str, tuple[str, int]] = field(default_factory=dict)
    """Each value, and its line."""
    epochs: list[str] = field(default_factory=list)
    has_covariances: bool = False

    def stated(self, key: str) -> tuple[str, int]:
        if not self.metadata.get(key, ("",))[0]:
            raise InputError(self.states.name, f"the metadata state no {key}", "Add it.", self.line)
        return self.metadata[key]

    def epoch(self, key: str, scale: str, default: np.datetime64) -> np.datetime64:
        text, line = self.metadata.get(key, ("", 0))
        return epochs([text], [line], scale, self.states.name)[0] if text else default


def identify(head: bytes, name: str) -> Identity | None:
    root = root_name(head)
    if root == "oem" or (root == "ndm" and re.search(rb"<(\w+:)?oem\b", head)):
        return Identity("a CCSDS OEM orbit", ("orbit",))
    if root or not (version := _VERSION_LINE.search(head, 0, 4096)):
        return None
    message = version[1].decode().upper()
    return Identity("a CCSDS OEM orbit", ("orbit",)) if message == "OEM" else Identity(f"a CCSDS {message}, not an OEM")


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    by_satellite = defaultdict(list)
    for segment in list(_xml_segments(data, name) if root_name(data) else _text_segments(data, name)):
        series = _series(segment, name)
        by_satellite[series.satellite].append(series)
    if not by_satellite:
        raise damaged_line(name, data.count(b"\n") + 1, "the message ends before its first metadata", cut=True)
    return [_joined(segments) for segments in by_satellite.values()]


def _text_segments(data: bytes, name: str) -> Iterator[_Segment]:
    rows = decode_text(data, name).rstrip().split("\n")
    block, created, segment = "start", "", None
    for line, row in enumerate(rows, 1):
        words = row.split()
        if not words or (word := words[0].upper()).startswith("COMMENT"):
            continue
        key, equals, value = (part.strip() for part in row.partition("="))
        key = key.upper()
        if key == "CCSDS_OEM_VERS" and block in ("start", "data"):
            block = "header"
        elif block == "start":
            continue
        elif word == "META_START" and block in ("header", "data"):
            block, segment = "META", _Segment(line, StateVectors(name, "km"), created)
            yield segment
        elif block == "header" and equals:
            created = value if key == "CREATION_DATE" else created
        elif segment is None or block == "header":
            raise damaged_line(name, line, "META_START is missing above this line", cut=line == len(rows))
        elif word == f"{block}_STOP":
            block = "data"
        elif block == "META":
            if not equals:
                raise damaged_line(name, line, "META_STOP is missing above this line", cut=line == len(rows))
            if segment.metadata.setdefault(key, (value, line))[0] != value:
                raise damaged_line(name, line, f"{key[:40]} is stated twice")
        elif block == "COVARIANCE":
            if not equals and ":" in word:
                raise damaged_line(name, line, "COVARIANCE_STOP is missing above this line")
        elif word == "COVARIANCE_START":
            block, segment.has_covariances = "COVARIANCE", True
        elif len(words) in (7, 10):
            segment.epochs.append(words[0])
            segment.states.add(line, words[1:7])
        else:
            problem = f"the record has {len(words)} fields, not an epoch and 6 or 9 numbers parted by blanks"
            raise damaged_line(name, line, problem, cut=line == len(rows))
    if block in ("META", "COVARIANCE"):
        raise damaged_line(name, len(rows), f"{block}_STOP is missing", cut=True)


def _xml_segments(data: bytes, name: str) -> Iterator[_Segment]:
    created, segment = "", None
    for record in records(data, name, ("header", "metadata", "stateVector", "covarianceMatrix")):
        if record.tag == "header":
            created = record.texts.get("CREATION_DATE", "")
        elif record.tag == "metadata":
            metadata = {key: (text, record.line) for key, text in record.texts.items()}
            segment = _Segment(record.line, StateVectors(name, "km"), created, metadata)
            yield segment
        elif segment is None:
            raise damaged_line(name, record.line, "<metadata> is missing above this line")
        elif record.tag == "stateVector":
            segment.epochs.append(text_of(record, "EPOCH", name))
            segment.states.add_record(record, _COMPONENTS)
        else:
            segment.has_covariances = True


def _series(segment: _Segment, name: str) -> Series:
    centre, line = segment.stated("CENTER_NAME")
    if centre.upper() != "EARTH":
        problem = f"the orbit's centre is {centre[:40]}, which gravcal does not handle"
        raise WrongKindError(name, problem, "Give an orbit about the Earth, with CENTER_NAME = EARTH.", line)
    label, line = segment.stated("REF_FRAME")
    frame, notes = frame_of(label, name, line)
    scale, line = segment.stated("TIME_SYSTEM")
    if (scale := scale.upper()) not in TIME_SCALES:
        problem = f"the time system '{scale[:40]}' is not supported"
        raise InputError(name, problem, "Convert the epochs to GPS, TAI, TT or UTC.", line)
    notes += tuple(
        f"the key {key[:40]} is not known, and not heeded" for key in segment.metadata if key not in _METADATA
    )
    notes += ("its covariances are not used",) * segment.has_covariances

    lines = segment.states.lines
    time = epochs(segment.epochs, lines, scale, name)
    satellite = canonical_satellite(segment.metadata.get("OBJECT_NAME", ("",))[0])
    valid = np.ones(len(time), bool)
    series = Series(
        name, "OEM", time, segment.states.values(), valid, frame, satellite, lines=np.array(lines, np.int64)
    )
    if not len(series):
        return in_handled_frame(replace(series, notes=(*notes, "a segment holds no states")))
    if (segment.epoch("STOP_TIME", scale, time[-1]) - time[-1]) / SECOND > max(series.interval_ns / 1e9, 1):
        notes += (f"the states end at {segment.epochs[-1]}, before the STOP_TIME, so it may be truncated",)
    notes += _prediction_notes(segment, time.max())
    # States beyond the useable span only serve interpolation, and may be fictitious.
    first = segment.epoch("USEABLE_START_TIME", scale, time.min())
    last = segment.epoch("USEABLE_STOP_TIME", scale, time.max())
    useable = (time >= first) & (time <= last)
    notes += ("the states outside its useable times are left out",) * (not useable.all())
    return in_handled_frame(replace(series, notes=notes).take(useable))


def _prediction_notes(segment: _Segment, last: np.datetime64) -> tuple[str, ...]:
    """The format has no flag for predictions, but what follows a file's making can be nothing else."""
    try:
        created = epochs([segment.created], [0], "UTC", "")[0]
    except InputError:
        return ()
    return (
        f"its states after its CREATION_DATE, {segment.created[:19]}, are predictions or simulated: a density or a "
        "calibration from them reflects their maker's force model, and measures nothing",
    ) * bool(last > created)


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
