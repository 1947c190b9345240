"""What a file is that holds no satellite series, so that a message can say more than "unknown"."""

import re

from gravcal.formats.satellite_series.series import Identity

_SIGNS = {
    rb"(?i)\A\s*<(!doctype html|html)": "a web page, perhaps from a download that needed a login",
    rb"(?im)^\s*end_of_head\b": "a gravity field in the ICGEM format",
    rb"(?m)^GRCO(F2|EF) ": "a gravity field in the GRACE Level-2 format",
    rb"(?m)\A.*\n +0, +0, +1\.0+E\+00,": "a gravity field in a comma-separated format that gravcal does not read",
    rb"(?im)^\s*#?\s*doodson\s+darw": "an ocean tide model",
    rb"(?im)^\s*#?\s*n\s+m\s+anm": "an ocean pole tide model",
    rb"\AGEORB format": "an orbit in GEORB's format, which gravcal does not read",
    rb"\A\s*[{\[]\s*\"": "JSON text",
    rb"\A(?:#.*\n)*(?:[^,;\n\0]*[,;].*\n){3}": "a table without the columns of gravcal's CSV form for satellites",
}
_PREDICTIONS = {
    rb"(?im)^\s*ephemeris_start:.*ephemeris_stop:": "an operator's ephemeris in the MEME format, as of Starlink",
    rb"(?m)^1 [ \dA-Z]{5}[UCS] .{55,}\n2 [ \dA-Z]{5} ": "a set of two-line elements",
    rb"(?i)\A\s*H1 +CPF ": "an ephemeris for laser ranging (CPF)",
}
_GIVE_OBSERVED = "Give an orbit that is fitted to the satellite's own GNSS data, as SP3 or CCSDS OEM."

GRAVIMETER_REPORT = "a report of an absolute gravimeter"


def is_gravimeter_report(head: bytes) -> bool:
    """Its tables have columns of time and temperature, and would pass for a satellite's."""
    return b"g Acquisition Version" in head[:1000]


def identify_other(head: bytes, name: str) -> Identity:
    for sign, what in _PREDICTIONS.items():
        if re.search(sign, head):
            return Identity(f"{what}. That is a prediction, which holds no measured drag", cure=_GIVE_OBSERVED)
    return Identity(describe_other(head, name))


def describe_other(head: bytes, name: str) -> str:
    if b"\0" in head and name.lower().endswith(".gsf"):
        return "raw drops of an absolute gravimeter, by its name"
    if not head.strip():
        return "an empty file"
    known = (description for sign, description in _SIGNS.items() if re.search(sign, head))
    return next(known, f"{'binary data' if 0 in head else 'text'} in no format that gravcal knows")
