"""The segments of CCSDS ephemeris messages, of orbit (OEM) and of attitude (AEM), as text (KVN) and as XML."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.timescales import SECOND, TIME_SCALES
from gravcal.errors import InputError
from gravcal.formats.files.columns import damaged_line
from gravcal.formats.files.safe_xml import records
from gravcal.formats.files.source import decode_text
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.readers.state_vectors import StateVectors, epochs, text_of
from gravcal.formats.satellite_series.series import Series

COMMON_METADATA = (
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "TIME_SYSTEM", "START_TIME", "USEABLE_START_TIME"),
    *("USEABLE_STOP_TIME", "STOP_TIME", "INTERPOLATION_DEGREE", "COMMENT"),
)


@dataclass(frozen=True)
class Message:
    """What sets one kind of message apart."""

    name: str
    record_tag: str
    components: Sequence[str]
    """The tags of the numbers that are read. In text they are the first of a row."""
    row_lengths: Collection[int]
    """How many numbers a row of text may have."""
    check: Callable[["Segment"], None]
    """Refuses a segment by its metadata, before its rows are read."""
    series_of: Callable[["Segment"], Series]


@dataclass
class Segment:
    """States that form one continuous ephemeris."""

    line: int
    states: StateVectors
    created: str
    version: str = ""
    """Of a message in text."""
    metadata: dict[str, tuple[str, int]] = field(default_factory=dict)
    """Each value, and its line."""
    epochs: list[str] = field(default_factory=list)
    has_covariances: bool = False

    def stated(self, key: str) -> tuple[str, int]:
        if not self.metadata.get(key, ("",))[0]:
            raise InputError(self.states.name, f"the metadata state no {key}", "Add it.", self.line)
        return self.metadata[key]

    def series(self, form: str, values: dict[str, Floats], frame: str, keys: Collection[str]) -> Series:
        """Without the states outside the useable times. `keys` are the metadata that this kind of message may have."""
        name, lines, (scale, line) = self.states.name, self.states.lines, self.stated("TIME_SYSTEM")
        if (scale := scale.upper()) not in TIME_SCALES:
            problem = f"the time system '{scale[:40]}' is not supported"
            raise InputError(name, problem, "Convert the epochs to GPS, TAI, TT or UTC.", line)

        def epoch(key: str, default: np.datetime64) -> np.datetime64:
            text, line = self.metadata.get(key, ("", 0))
            return epochs([text], [line], scale, name)[0] if text else default

        unknown = (key for key in self.metadata if key not in (*COMMON_METADATA, *keys))
        notes = tuple(f"the key {key[:40]} is not known, and not heeded" for key in unknown)
        time = epochs(self.epochs, lines, scale, name)
        satellite, valid = canonical_satellite(self.metadata.get("OBJECT_NAME", ("",))[0]), np.ones(len(time), bool)
        series = Series(name, form, time, values, valid, frame, satellite, lines=np.array(lines, np.int64))
        if not len(series):
            return replace(series, notes=(*notes, "a segment holds no states"))
        if (epoch("STOP_TIME", time[-1]) - time[-1]) / SECOND > max(series.interval_ns / 1e9, 1):
            notes += (f"the states end at {self.epochs[-1]}, before the STOP_TIME, so it may be truncated",)
        # States beyond the useable span only serve interpolation, and may be fictitious.
        useable = (time >= epoch("USEABLE_START_TIME", time.min())) & (time <= epoch("USEABLE_STOP_TIME", time.max()))
        notes += ("the states outside its useable times are left out",) * (not useable.all())
        return replace(series, notes=notes).take(useable)

    def is_predicted(self, series: Series) -> bool:
        """The formats have no flag for predictions, but what follows a file's making can be nothing else."""
        try:
            return bool(np.any(series.time > epochs([self.created], [0], "UTC", "")[0]))
        except InputError:
            return False


def text_segments(data: bytes, name: str, message: Message) -> Iterator[Segment]:
    rows = decode_text(data, name).rstrip().split("\n")
    block, created, version, segment = "start", "", "", None
    for line, row in enumerate(rows, 1):
        words = row.split()
        if not words or (word := words[0].upper()).startswith("COMMENT"):
            continue
        key, equals, value = (part.strip() for part in row.partition("="))
        key = key.upper()
        if key == f"CCSDS_{message.name}_VERS" and block in ("start", "states"):
            block, version = "header", value
        elif block == "start":
            continue
        elif word == "META_START" and block in ("header", "states"):
            yield from filter(None, [segment])
            block, segment = "META", Segment(line, StateVectors(name, "km"), created, version)
        elif block == "header" and equals:
            created = value if key == "CREATION_DATE" else created
        elif segment is None or block == "header":
            raise damaged_line(name, line, "META_START is missing above this line", cut=line == len(rows))
        elif word == f"{block}_STOP":
            message.check(segment)
            block = "states"
        elif block == "META":
            if not equals:
                raise damaged_line(name, line, "META_STOP is missing above this line", cut=line == len(rows))
            if segment.metadata.setdefault(key, (value, line))[0] != value:
                raise damaged_line(name, line, f"{key[:40]} is stated twice")
        elif block == "COVARIANCE":
            if not equals and ":" in word:
                raise damaged_line(name, line, "COVARIANCE_STOP is missing above this line")
        elif word in ("COVARIANCE_START", "DATA_START"):
            block = word.removesuffix("_START")
            segment.has_covariances |= block == "COVARIANCE"
        elif len(words) - 1 in message.row_lengths:
            segment.epochs.append(words[0])
            segment.states.add(line, words[1 : 1 + len(message.components)])
        else:
            counts = " or ".join(map(str, message.row_lengths))
            problem = f"the record has {len(words)} fields, not an epoch and {counts} numbers parted by blanks"
            raise damaged_line(name, line, problem, cut=line == len(rows))
    if block in ("META", "COVARIANCE", "DATA"):
        raise damaged_line(name, len(rows), f"{block}_STOP is missing", cut=True)
    yield from filter(None, [segment])


def xml_segments(data: bytes, name: str, message: Message) -> Iterator[Segment]:
    """A combined file (NDM) holds other messages too, whose parts have the same names."""
    created, segment = "", None
    tags = "header", "metadata", message.record_tag, "covarianceMatrix"
    for record in records(data, name, tags, inside=message.name.lower()):
        if record.tag == "header":
            created = record.texts.get("CREATION_DATE", "")
        elif record.tag == "metadata":
            yield from filter(None, [segment])
            metadata = {key: (text, record.line) for key, text in record.texts.items()}
            segment = Segment(record.line, StateVectors(name, "km"), created, metadata=metadata)
            message.check(segment)
        elif segment is None:
            raise damaged_line(name, record.line, "<metadata> is missing above this line")
        elif record.tag == message.record_tag:
            segment.epochs.append(text_of(record, "EPOCH", name))
            segment.states.add_record(record, message.components)
        else:
            segment.has_covariances = True
    yield from filter(None, [segment])
