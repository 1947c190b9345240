"""A day of calibrated accelerations as the text of a GROOPS, Level-1B or CSV file. No digit of a value is lost."""

import textwrap

import numpy as np

from gravcal.earth.timescales import DAY, J2000, MJD_ZERO, SECOND
from gravcal.errors import GravcalError
from gravcal.exporting.accelerations import Accelerations
from gravcal.exporting.heading import Statement, comments, in_ascii
from gravcal.formats.satellite_series.writers import level1b_header
from gravcal.store import AXES

_GROOPS_ACCELEROMETER = -8
_LEVEL1B_VALUE_WIDTH = 48


def _described(day: Accelerations, heading: list[Statement]) -> list[Statement]:
    absent = [axis for axis, measured in zip(AXES, day.measured, strict=True) if not measured]
    return [*heading, ("frame", "satellite"), *([("not_measured", " ".join(absent))] if absent else [])]


def groops_text(day: Accelerations, heading: list[Statement]) -> str:
    # As one float, an MJD would lose 0.6 µs.
    days, nanoseconds = np.divmod((day.time - MJD_ZERO).astype(np.int64), DAY.astype(np.int64))
    rows = (
        f" {mjd}.{part * 10**9 // 86400:018d} {x: .16e} {y: .16e} {z: .16e}\n"
        for mjd, part, x, y, z in zip(days.tolist(), nanoseconds.tolist(), *day.values.tolist(), strict=True)
    )
    return (
        "groops instrument version=20200123\n"
        f"{comments(_described(day, heading))}"
        f"{_GROOPS_ACCELEROMETER:11d}{1:11d}\n"
        "# Time [MJD]               x [m/s^2]               y [m/s^2]               z [m/s^2]\n"
        f"{len(day):11d}\n{''.join(rows)}"
    )


def level1b_text(day: Accelerations, heading: list[Statement], letter: str, file_name: str) -> str:
    seconds, fraction = np.divmod(day.time - J2000, SECOND)
    if fraction.any():
        raise GravcalError("Level-1B holds whole seconds, and these epochs lie between them. Give --step as well.")
    statements = [*_described(day, heading), ("columns", "angular accelerations and residuals are not given: 0")]
    entries = [
        ("PRODUCER AGENCY", "gravcal"),
        ("PRODUCER INSTITUTION", "not a product of the mission"),
        ("FILE TYPE ipACC1BF", "8"),
        ("FILE FORMAT 0=BINARY 1=ASCII", "1"),
        ("SATELLITE NAME", f"GRACE {letter}"),
        ("TIME EPOCH (GPS TIME)", "2000-01-01 12:00:00"),
        ("TIME FIRST OBS(SEC PAST EPOCH)", f"{seconds[0]:.6f} ({_clock(day.time[0])})"),
        ("TIME LAST OBS(SEC PAST EPOCH)", f"{seconds[-1]:.6f} ({_clock(day.time[-1])})"),
        ("NUMBER OF DATA RECORDS", str(len(day))),
        ("FILENAME", in_ascii(file_name)[:_LEVEL1B_VALUE_WIDTH]),
        ("PROCESS LEVEL (1A OR 1B)", "1B"),
        *(
            (f"GRAVCAL {key.upper().replace('_', ' ')}", line)
            for key, value in statements
            for line in textwrap.wrap(in_ascii(value), _LEVEL1B_VALUE_WIDTH)
        ),
    ]
    rows = (
        f"{second} {letter} {x:.16e} {y:.16e} {z:.16e} 0 0 0 0 0 0  00000000\n"
        for second, x, y, z in zip(seconds.tolist(), *day.values.tolist(), strict=True)
    )
    return level1b_header(entries) + "".join(rows)


def _clock(epoch: np.datetime64) -> str:
    return f"{epoch.astype('datetime64[s]')}.00".replace("T", " ")


def csv_text(day: Accelerations, heading: list[Statement]) -> str:
    axes = np.flatnonzero(day.measured)
    on_seconds = not ((day.time - J2000) % SECOND).any()
    columns = {
        "time": np.datetime_as_string(day.time, "s" if on_seconds else "ns").tolist(),
        **{f"a{AXES[k]} [m/s2]": map(repr, day.values[k].tolist()) for k in axes},
        **{f"a{AXES[k]}_sigma [m/s2]": map("{:.4e}".format, day.sigma[k].tolist()) for k in axes},
        "flag": map(str, day.flag.tolist()),
    }
    meanings = [
        ("sigmas", "of the calibration alone; they do not average down"),
        ("flags", "0 inside an accepted window; 1 near one; epochs with a higher flag are left out"),
    ]
    rows = map(",".join, [tuple(columns), *zip(*columns.values(), strict=True)])
    return comments([*_described(day, heading), *meanings]) + "\n".join(rows) + "\n"
