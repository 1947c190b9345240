"""What every satellite format is read into, and the Dataset made from it."""

import re
import zlib
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.errors import InputError
from gravcal.store import axis_labels, variable

Kind = Literal["orbit", "covariance", "attitude", "accelerometer", "temperature", "mass"]

MAIN_VARIABLE: dict[Kind, str] = {
    "orbit": "position",
    "covariance": "covariance",
    "attitude": "quaternion",
    "accelerometer": "acceleration",
    "temperature": "temperature",
    "mass": "mass",
}
SIMULATED_NOTE = "its header says that it is simulated"
CALIBRATED_MARK = b"CALIBRATED BY gravcal"
CALIBRATED_NOTE = "its header says that gravcal has calibrated it already, so these are not raw readouts"
KIND_IN_WORDS: dict[Kind, str] = {
    "orbit": "orbit",
    "covariance": "position covariances",
    "attitude": "attitude",
    "accelerometer": "accelerometer readouts",
    "temperature": "temperatures",
    "mass": "masses",
}
COVARIANCE_ELEMENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
QUATERNION_COMPONENTS = ("w", "x", "y", "z")
# Each variable's leading dimension, its length, long name and units.
VARIABLES = {
    "position": ("axis", 3, "position", "m"),
    "velocity": ("axis", 3, "velocity", "m s-1"),
    "covariance": ("element", 6, "covariance of the position", "m2"),
    "quaternion": ("component", 4, "rotation from the satellite frame to the GCRF, scalar first", "1"),
    "acceleration": ("axis", 3, "accelerometer readout", "m s-2"),
    "temperature": ("", 1, "temperature of the accelerometer", "K"),
    "mass": ("", 1, "mass of the spacecraft", "kg"),
}


class WrongKindError(InputError):
    """A readable file that holds nothing of the kind asked for."""


@dataclass(frozen=True)
class Identity:
    """What the first bytes of a file show it to be."""

    description: str
    kinds: tuple[Kind, ...] = ()
    """What it may hold."""
    satellite: str = ""
    """Given only where that saves reading the file."""
    cure: str = ""
    """For a file that is known but not read: what to give instead."""


class OrbitType(IntEnum):
    UNKNOWN = 0
    KINEMATIC = 1
    DYNAMIC = 2

    @classmethod
    def named(cls, name: str) -> "OrbitType":
        return cls[name.upper() or "UNKNOWN"]


_STATED = {
    "orbit_type": ("where the files differ in it: 0 unknown, 1 kinematic, 2 dynamic",),
    "accuracy": ("accuracy of the position that the file states, or 0", "m"),
}


@dataclass(frozen=True)
class Series:
    """The records of one satellite in one file."""

    name: str
    source_format: str
    time: Times
    values: dict[str, Floats]
    """VARIABLES, each of shape (length, records)."""
    valid: Bools
    frame: str
    satellite: str = ""
    quality_flag: np.ndarray | None = None
    release: str = ""
    orbit_type: str = ""
    preference: int = 0
    """Where products overlap, the highest is used."""
    notes: tuple[str, ...] = ()
    lines: Ints | None = field(default=None, repr=False)
    """The line of each record, for messages."""
    file_starts: tuple[np.datetime64, ...] = ()
    """The epochs at which the records go on from another file, or from another segment of one."""
    measured: bool = True
    """False for modelled or calibrated values, which serve only where no measurement is given at all."""
    manoeuvre: Bools | None = None
    """Whether the file says that a manoeuvre took place at each record, or since the one before it."""
    stated: dict[str, np.ndarray] = field(default_factory=dict)
    """For each record, any of `_STATED`."""

    def __len__(self) -> int:
        return len(self.time)

    def take(self, records: slice | Ints | Bools) -> "Series":
        return replace(
            self,
            time=self.time[records],
            values={name: values[:, records] for name, values in self.values.items()},
            valid=self.valid[records],
            quality_flag=None if self.quality_flag is None else self.quality_flag[records],
            manoeuvre=None if self.manoeuvre is None else self.manoeuvre[records],
            lines=None if self.lines is None else self.lines[records],
            stated={name: values[records] for name, values in self.stated.items()},
        )

    def in_time_order(self) -> "Series":
        return self.take(np.argsort(self.time, kind="stable"))

    def noting(self, *notes: str) -> "Series":
        return replace(self, notes=(*self.notes, *notes))

    def error(self, record: int, problem: str, cure: str) -> InputError:
        if self.lines is None:
            return InputError(self.name, f"record {record + 1}: {problem}", cure)
        return InputError(self.name, problem, cure, int(self.lines[record]))

    @property
    def standing(self) -> tuple[bool, int, str, str]:
        """Where series overlap, the highest is used. Nothing in it changes from day to day."""
        return self.orbit_type == "kinematic", self.preference, self.source_format, self.release

    def digest(self) -> int:
        """A checksum of the records, coarse enough to be the same for the binary and the ASCII form of a file."""
        checksum = zlib.crc32(self.time.tobytes())
        for row in next(iter(self.values.values())):
            checksum = zlib.crc32(np.where(self.valid, row, 0).astype(np.float32).tobytes(), checksum)
        return checksum

    @cached_property
    def interval_ns(self) -> int:
        """The typical spacing of the epochs; 0 with fewer than two."""
        return typical_ns(np.diff(self.time).astype(np.int64)) if len(self) > 1 else 0


def typical_ns(durations: Ints) -> int:
    """Their median. If they scatter, as time stamps that jitter do, it is the roundest value that they allow."""
    median, lower, upper = lower_median(durations), *np.quantile(durations, [0.25, 0.75], method="lower")
    # Five standard errors. Gaps lengthen some durations, and are no jitter: that goes both ways.
    doubt = 10 * min(median - lower, upper - median) / np.sqrt(len(durations))
    return next((own for k in range(-9, 0) if (own := round(median, k)) and abs(own - median) <= doubt), median)


def lower_median(values: Ints) -> int:
    """A median that is one of the values."""
    return int(np.quantile(values, 0.5, method="lower"))


def origin_notes(header: bytes) -> tuple[str, ...]:
    return (SIMULATED_NOTE,) if re.search(rb"(/\*|PRODUCER AGENCY *:) *simulated", header, re.IGNORECASE) else ()


def count_notes(stated: int | None, found: int, what: str = "records") -> tuple[str, ...]:
    return () if stated in (None, found) else (f"the header states {stated} {what}, but the file holds {found}",)


def flag_notes(time: Times, flagged: Bools, what: str) -> tuple[str, ...]:
    if not (count := int(flagged.sum())):
        return ()
    first, last = time[flagged][[0, -1]].astype("datetime64[s]")
    return (f"it flags {what}: {f'{count:,} epochs from {first} to' if count > 1 else 'the epoch'} {last} GPS",)


def empty_series(kind: Kind) -> Series:
    name = MAIN_VARIABLE[kind]
    frame = {"attitude": "GCRF", "accelerometer": "satellite"}.get(kind, "")
    values = {name: np.empty((VARIABLES[name][1], 0))}
    return Series("", "", np.empty(0, "datetime64[ns]"), values, np.empty(0, bool), frame)


def to_dataset(series: Series, kind: Kind) -> xr.Dataset:
    labels = {
        "axis": axis_labels(),
        "element": {"element_name": variable("element", list(COVARIANCE_ELEMENTS), "element of the matrix")},
        "component": {"component_name": variable("component", list(QUATERNION_COMPONENTS), "part of the quaternion")},
    }
    variables, coordinates = {}, {"time": variable("time", series.time, "GPS time")}
    for name, values in series.values.items():
        dimension, _, long_name, units = VARIABLES[name]
        if dimension:
            variables[name] = variable((dimension, "time"), values, long_name, units)
            coordinates |= labels[dimension]
        else:
            variables[name] = variable("time", values[0], long_name, units)
    variables["valid"] = variable("time", series.valid, "whether the record is usable")
    if series.quality_flag is not None:
        variables["quality_flag"] = variable("time", series.quality_flag, "quality flag as in the file")
    if kind == "orbit" and series.manoeuvre is not None and series.manoeuvre.any():
        variables["manoeuvre"] = variable("time", series.manoeuvre, "whether one took place since the record before")
    if kind == "orbit":
        variables |= {name: variable("time", values, *_STATED[name]) for name, values in series.stated.items()}
    if kind == "orbit" and series.file_starts:
        new_file = np.isin(series.time, np.array(series.file_starts))
        variables["new_file"] = variable("time", new_file, "whether the record before it is from another file")
    attrs = {
        "title": f"{KIND_IN_WORDS[kind].capitalize()} as read",
        "frame": series.frame,
        "time_scale": "GPS",
        "satellite": series.satellite,
        "source_format": series.source_format,
        "release": series.release,
        "notes": "\n".join(series.notes),
    }
    if kind == "orbit":
        attrs["orbit_type"] = series.orbit_type
    return xr.Dataset(variables, coordinates, attrs)
