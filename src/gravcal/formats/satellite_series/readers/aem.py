"""The quaternions of a CCSDS Attitude Ephemeris Message (504.0-B, versions 1 and 2)."""

import re
from contextlib import suppress

from gravcal.errors import InputError
from gravcal.formats.satellite_series.frames import frame_of
from gravcal.formats.satellite_series.readers.ccsds_segments import Message, Segment
from gravcal.formats.satellite_series.series import Series

_METADATA = (
    *("REF_FRAME_A", "REF_FRAME_B", "ATTITUDE_DIR", "ATTITUDE_TYPE", "QUATERNION_TYPE", "EULER_ROT_SEQ", "RATE_FRAME"),
    *("ANGVEL_FRAME", "INTERPOLATION_METHOD"),
)
_ON_BOARD = re.compile(
    r"(SC_?BODY|ACC|ACTUATOR|AST|CSS|DSS|ESA|GYRO|IMU|INSTRUMENT|MTA|RW|SA|SENSOR|STAR_?TRACKER|TAM)(?![A-Z])"
)


def _choice(segment: Segment, key: str, *choices: str) -> str:
    """Version 2 has dropped these keys, and always means the first choice. XML names each component."""
    if key not in segment.metadata and not segment.version.startswith("1"):
        return choices[0]
    value, line = segment.stated(key)
    if value.upper() not in choices:
        raise InputError(segment.states.name, f"{key} is '{value[:40]}'", f"Write {' or '.join(choices)}.", line)
    return value.upper()


def _check(segment: Segment) -> None:
    kind, line = segment.stated("ATTITUDE_TYPE")
    if not kind.upper().startswith("QUATERNION"):
        problem = f"the attitude is given as {kind[:40]}, which gravcal does not read"
        raise InputError(segment.states.name, problem, "Convert it to ATTITUDE_TYPE = QUATERNION.", line)


def _celestial(label: str, name: str, line: int) -> tuple[str, tuple[str, ...]]:
    with suppress(InputError):
        if (found := frame_of(label, name, line))[0] != "ITRF":
            return found
    problem = f"the attitude is counted from the frame '{label[:40]}', which gravcal does not handle"
    raise InputError(name, problem, "Convert it to the GCRF or EME2000.", line)


def _series(segment: Segment) -> Series:
    name, frames = segment.states.name, [segment.stated(f"REF_FRAME_{end}") for end in "AB"]
    starts_on_board = bool(_ON_BOARD.match(frames[0][0].upper()))
    (outer, line), (body, body_line) = frames[::-1] if starts_on_board else frames
    frame, notes = _celestial(outer, name, line)
    if not _ON_BOARD.match(body.upper()):
        raise InputError(
            name, f"'{body[:40]}' is no frame of a spacecraft", "Give the attitude of SC_BODY_1.", body_line
        )
    if not body.upper().startswith(("SC", "ACC")):
        notes += (f"the frame {body[:40]} is taken for the satellite's own, in which readouts and panels are given",)
    rows = segment.states.numbers().reshape(-1, 4).T
    if not (segment.version and _choice(segment, "QUATERNION_TYPE", "LAST", "FIRST") == "FIRST"):
        rows = rows[[3, 0, 1, 2]]
    # The quaternion that turns the outer frame into the body's takes the body's coordinates to the outer ones.
    if starts_on_board != (_choice(segment, "ATTITUDE_DIR", "A2B", "B2A") == "B2A"):
        rows = rows * [[1], [-1], [-1], [-1]]
    series = segment.series("AEM", {"quaternion": rows}, frame, _METADATA)
    if segment.is_predicted(series):
        notes += (f"its attitude after its CREATION_DATE, {segment.created[:19]}, is planned or simulated",)
    return series.noting(*notes)


AEM = Message("AEM", "attitudeState", ("Q1", "Q2", "Q3", "QC"), (4, 7, 8), _check, _series)
