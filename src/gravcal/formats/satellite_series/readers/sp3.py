"""SP3 orbits (Hilla, The Extended Standard Product 3 Orbit Format, versions c and d), and the kinematic version k."""

import re

import numpy as np

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import TIME_SCALES
from gravcal.errors import InputError
from gravcal.formats.files.columns import FixedLines, damaged_line, line_feeds
from gravcal.formats.files.source import DOWNLOAD_AGAIN
from gravcal.formats.satellite_series.frames import frame_of
from gravcal.formats.satellite_series.missions import canonical_satellite
from gravcal.formats.satellite_series.plausibility import is_orbital_speed
from gravcal.formats.satellite_series.series import Identity, Kind, Series, count_notes, flag_notes, origin_notes

_BAD_VALUE_M = 999_999e3
_WORST_EXPONENT = 20
_ORBIT_TYPES = {"KIN": "kinematic", "DYN": "dynamic"}
_ESA_VERSION = re.compile(r"T\d{6}_(\d{4})\b[^/]*$")


def identify(head: bytes, name: str) -> Identity | None:
    return Identity("an SP3 orbit", ("orbit", "covariance")) if re.match(rb"#[a-dk][PV][ \d]{4} ", head) else None


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    # Some writers begin the epoch a column early or late. Published files also have minute 60 and hour 24.
    data = re.sub(rb"\n\*(?: ?| {3,4})(?=\d{4} )", b"\n*  ", line_feeds(data))
    end = data.find(b"\nEOF")
    if end < 0:
        _require_whole(data, name)
        end = len(data)
    if data[end + 4 :].strip():
        line = data.count(b"\n", 0, end) + 2
        raise InputError(name, "more follows the EOF line", "Give each SP3 file on its own, not joined.", line)
    first_epoch = data.find(b"\n*", 0, end)
    header = data[: end if first_epoch < 0 else first_epoch].decode("latin-1").split("\n")
    frame, notes = frame_of(header[0][46:51].strip(), name, 1)

    # Most files leave the last columns empty, and are read faster without them.
    wide = data.find(b"M", first_epoch) > 0 or data.count(b"P", first_epoch) > data.count(b"\nP")
    lines = FixedLines.of(data[:end], name, 86 if wide else 46)
    in_body = lines.numbers > len(header)
    lines.require(in_body | ~lines.start_with(b"P", b"V"), "a position comes before the first epoch")
    is_epoch, is_position = lines.start_with(b"*"), lines.start_with(b"P")
    is_other = lines.start_with(b"V", b"EP", b"EV", b"/*") | lines.blank()
    lines.require(~in_body | is_epoch | is_position | is_other, "this is not an SP3 record")
    epochs = _epochs(lines.take(is_epoch), _time_scale(header, name))
    stated = header[0][32:39].strip()
    notes += count_notes(int(stated) if stated.isdecimal() else None, len(epochs), "epochs")
    notes += origin_notes(data[: max(first_epoch, 0)])

    records = lines.take(is_position)
    listed = _listed_satellites(header, name)
    identifiers = records.text(1, 4)
    records.require(np.isin(identifiers, listed), "the satellite is not among those that the header lists")
    time = epochs[np.cumsum(is_epoch)[is_position] - 1]
    position = _vectors(records, 3)
    largest = np.abs(position).max(axis=0)
    valid = (largest > 0) & (largest < _BAD_VALUE_M)
    position[:, ~valid] = np.nan
    manoeuvre, predicted = _flags(records)
    values = {"position": position}
    for variable, prefix, parse in (("velocity", b"V", _velocities), ("covariance", b"EP", _covariances)):
        if (chosen := lines.start_with(prefix) & in_body).any():
            values[variable] = _for_each_position(parse(lines.take(chosen)), lines, chosen, is_position)

    found = []
    for identifier in listed:
        chosen = identifiers == identifier
        own = {variable: array.compress(chosen, axis=1) for variable, array in values.items()}
        own_notes = notes + _drop_unusable_extras(own, valid[chosen])
        own_notes += flag_notes(time, manoeuvre & chosen, "a manoeuvre")
        own_notes += flag_notes(time, predicted & chosen, "predicted positions, which are not used")
        orbit_type = "kinematic" if header[0][1] == "k" else _ORBIT_TYPES.get(header[0][52:55].upper(), "")
        found.append(
            Series(
                name,
                "SP3",
                time[chosen],
                own,
                (valid & ~predicted)[chosen],
                frame,
                canonical_satellite(identifier.decode("latin-1")),
                release=f"v{version[1]}" if (version := _ESA_VERSION.search(name)) else "",
                orbit_type=orbit_type,
                notes=own_notes,
                lines=records.numbers[chosen],
                manoeuvre=manoeuvre[chosen],
                stated={"accuracy": np.full(chosen.sum(), error)} if (error := _accuracy_m(header, identifier)) else {},
            )
        )
    return found


def _require_whole(data: bytes, name: str) -> None:
    """Without an EOF line: as many epochs as the header states, and a last one as long as the one before it."""
    stated, epochs = data[32:39].strip(), data.count(b"\n*")
    blocks = [[len(line.rstrip()) for line in block.strip().split(b"\n")[1:]] for block in data.rsplit(b"\n*", 2)[1:]]
    if not (stated.isdigit() and int(stated) == epochs >= 2 and blocks[0] == blocks[1]):
        problem = f"is truncated: the closing EOF line is missing, and it ends early, in epoch {epochs}"
        raise InputError(name, problem, DOWNLOAD_AGAIN)


def _time_scale(header: list[str], name: str) -> str:
    if header[0][1] in "ab":  # these versions know GPS time only
        return "GPS"
    number, label = next(((n, line[9:12]) for n, line in enumerate(header, 1) if line.startswith("%c")), (None, ""))
    scale = label.strip().upper()
    if scale not in TIME_SCALES:
        problem = "states no time system" if scale in ("", "CCC") else f"the time system '{label}' is not supported"
        cure = f"Columns 10 to 12 of the first %c line must hold one of {', '.join(TIME_SCALES)}."
        raise InputError(name, problem, cure, number)
    return scale


def _listed_satellites(header: list[str], name: str) -> list[bytes]:
    slots = [line[start : start + 3] for line in header if line.startswith("+ ") for start in range(9, 60, 3)]
    listed = [slot.encode("latin-1") for slot in dict.fromkeys(slots) if slot.strip(" 0")]
    if not 0 < len(listed) < 1000:
        raise damaged_line(name, 3, "the header's list of satellites is missing or damaged")
    return listed


def _accuracy_m(header: list[str], identifier: bytes) -> float:
    """The header has an exponent under each satellite's name: 2ⁿ mm, or 0 for unknown. So is one beyond a kilometre."""
    names, exponents = (
        [line[start : start + 3] for line in header if line.startswith(mark) for start in range(9, 60, 3)]
        for mark in ("+ ", "++")
    )
    exponent = dict(zip(names, exponents, strict=False)).get(identifier.decode("latin-1"), "").strip()
    return 2.0 ** int(exponent) / 1e3 if exponent.isdecimal() and 0 < int(exponent) <= _WORST_EXPONENT else 0.0


def _epochs(lines: FixedLines, scale: str) -> Times:
    # Some writers give the seconds fewer or more than eight decimals.
    filled = np.flatnonzero((lines.characters[19:34] != ord(" ")).any(axis=1))
    return lines.epochs(3, lines.floats(19, 20 + int(filled.max(initial=0))), scale)


def _vectors(lines: FixedLines, power_of_ten: int) -> Floats:
    """Fields are sliced, not split: with seven decimals they run together."""
    return np.array([lines.floats(start, start + 14, power_of_ten) for start in (4, 18, 32)])


def _flags(records: FixedLines) -> tuple[Bools, Bools]:
    """A manoeuvre is M in column 79, and a predicted position P in column 80. A P in column 76 is the clock's."""
    is_m, is_p = (records.characters[46:] == ord(letter) for letter in "MP")
    stray = ~np.isin(np.arange(47, 47 + len(is_p)), (76, 80))
    records.require(~is_p[stray].any(axis=0), "a flag P is neither in column 76 (clock) nor in column 80 (orbit)")
    return is_m.any(axis=0), is_p[79 - 46 :].any(axis=0)


def _velocities(lines: FixedLines) -> Floats:
    return _vectors(lines, -1)  # dm/s


def _covariances(lines: FixedLines) -> Floats:
    """From standard deviations in mm and correlations in units of 1e-7. Blank or overflowing deviations are unknown."""

    def field(start: int, stop: int, power_of_ten: int, default: float) -> Floats:
        given = ~lines.blank(start, stop) & (lines.characters[stop - 1] != ord("*"))
        values = np.full(len(lines), default)
        values[given] = lines.take(given).floats(start, stop, power_of_ten)
        return values

    # Version k's EPx lines give tenths of a millimetre, in wider columns.
    wide = lines.start_with(b"EPx").any()
    x, y, z = (field(start, start + (7 if wide else 4), -3, np.nan) for start in ((3, 10, 17) if wide else (4, 9, 14)))
    xy, xz, yz = (field(start, start + 8, -7, 0.0) for start in ((33, 42, 60) if wide else (27, 36, 54)))
    return np.where(x * y * z > 0, [x * x, y * y, z * z, xy * x * y, xz * x * z, yz * y * z], np.nan)


def _for_each_position(values: Floats, lines: FixedLines, chosen: Bools, is_position: Bools) -> Floats:
    """The values of the chosen lines, each placed with the position above it."""
    owners = np.cumsum(is_position)[chosen] - 1
    lines.take(chosen).require(np.diff(owners, prepend=-1) > 0, "the position that belongs above this line is missing")
    placed = np.full((len(values), is_position.sum()), np.nan)
    placed[:, owners] = values
    return placed


def _drop_unusable_extras(values: dict[str, Floats], valid: Bools) -> tuple[str, ...]:
    if "covariance" in values and np.isnan(values["covariance"]).all():
        del values["covariance"]
    if "velocity" in values and not is_orbital_speed(values["position"], values["velocity"])[valid].all():
        del values["velocity"]
        return ("the velocities are incomplete or not in dm/s, and are not used",)
    return ()
