"""The NetCDF form for any satellite: the variables and attributes that gravcal's own readers return."""

import io
import re
import threading
from typing import Any

import numpy as np

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration, to_gps
from gravcal.errors import InputError
from gravcal.formats.files.source import DOWNLOAD_AGAIN
from gravcal.formats.satellite_series.readers.generic import stated_series, time_scale, to_si
from gravcal.formats.satellite_series.series import MAIN_VARIABLE, VARIABLES, Identity, Kind, Series, WrongKindError

MAX_RECORDS = 50_000_000
_CLASSIC = (b"CDF\x01", b"CDF\x02")
_SIGNATURES = (b"\x89HDF\r\n\x1a\n", *_CLASSIC)
# The NetCDF library is not thread-safe, and files are surveyed side by side.
_LIBRARY_LOCK = threading.Lock()
_HOW_TO_STATE = "Add the global attribute '{key}', with {value}."
_TIME_UNITS = re.compile(r"(\w+?)s? since (\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))? ?(?:Z|\+00:?00)?")
_NANOSECONDS = {
    "day": 86400 * 10**9,
    "hour": 3600 * 10**9,
    "minute": 60 * 10**9,
    "second": 10**9,
    "millisecond": 10**6,
    "microsecond": 10**3,
    "nanosecond": 1,
}


def identify(head: bytes, name: str) -> Identity | None:
    return Identity("a NetCDF file", tuple(MAIN_VARIABLE)) if head.startswith(_SIGNATURES) else None


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    import netCDF4

    try:
        if data.startswith(_CLASSIC):
            from scipy.io import netcdf_file

            # The C library allocates whatever a damaged classic header asks for; this reader stops at the file's end.
            netcdf_file(io.BytesIO(data)).close()
        with _LIBRARY_LOCK, netCDF4.Dataset("in-memory.nc", memory=data) as file:
            return [_series(file, name, kind)]
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, LookupError, OverflowError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(name, f"is a damaged or truncated NetCDF file ({reason})", DOWNLOAD_AGAIN) from error


def _series(file: Any, name: str, kind: Kind) -> Series:
    main = MAIN_VARIABLE[kind]
    stated = {key.lower(): str(file.getncattr(key)).strip() for key in file.ncattrs()}
    # A results folder below a data folder must not feed back into the run.
    if "settings" in stated and stated.get("software_version", "").startswith("gravcal"):
        raise WrongKindError(name, "is a result of gravcal, not an input", "Give the mission's files.")
    for needed in (main, "time"):
        if needed not in file.variables:
            problem = f"is a NetCDF file without the variable '{needed}'"
            raise WrongKindError(name, problem, "Give the right file, or name the variables as docs/formats.md does.")
    if file["time"].ndim != 1 or file["time"].size > MAX_RECORDS:
        raise InputError(name, f"'time' is not one row of at most {MAX_RECORDS:,} epochs", "Split the file.")
    time = to_gps(_epochs(file["time"], name), time_scale(stated, name, _HOW_TO_STATE))
    values = {}
    for variable in (main, "velocity", "covariance") if kind == "orbit" else (main,):
        if variable in file.variables:
            unit = str(getattr(file[variable], "units", ""))
            rows = _rows(file, variable, VARIABLES[variable][1], name)
            values[variable] = to_si(rows, variable, unit, name, f"the variable '{variable}'")
    valid = _rows(file, "valid", 1, name)[0] == 1 if "valid" in file.variables else np.ones(len(time), bool)
    flagged = kind == "orbit" and "manoeuvre" in file.variables
    manoeuvre = _rows(file, "manoeuvre", 1, name)[0] == 1 if flagged else None
    return stated_series(name, "NetCDF", kind, stated, _HOW_TO_STATE, time, values, valid, manoeuvre=manoeuvre)


def _rows(file: Any, variable: str, length: int, name: str) -> Floats:
    """The variable as (length, time), whichever way round it is stored."""
    stored, (dimension,) = file[variable], file["time"].dimensions
    others = [size for other, size in zip(stored.dimensions, stored.shape, strict=True) if other != dimension]
    if stored.dimensions.count(dimension) != 1 or others != ([length] if length > 1 else []):
        shape = f"({dimension}) and one of length {length}" if length > 1 else f"({dimension})"
        raise InputError(
            name, f"the variable '{variable}' has the shape {stored.shape}", f"Give it the dimensions {shape}."
        )
    if variable == "position" and stored.dtype == np.float32:
        raise InputError(name, "the positions are float32, which resolves only 0.5 m", "Store them as float64.")
    values = np.ma.filled(stored[:].astype(np.float64), np.nan)
    return np.ascontiguousarray(values.T if stored.dimensions[0] == dimension else values).reshape(
        length, file["time"].size
    )


def _epochs(stored: Any, name: str) -> Times:
    """Decoded here, since general decoders round to the microsecond."""
    units = _TIME_UNITS.fullmatch(str(getattr(stored, "units", "")).strip())
    calendar = str(getattr(stored, "calendar", "standard")).lower()
    if not units or units[1] not in _NANOSECONDS or calendar not in ("standard", "gregorian", "proleptic_gregorian"):
        cure = "Give it units such as 'seconds since 2000-01-01 12:00:00', in the standard calendar."
        raise InputError(name, "the units or the calendar of 'time' are missing or unknown", cure)
    counts, step_ns = stored[:], _NANOSECONDS[units[1]]
    if counts.dtype == np.float32:
        raise InputError(name, "'time' is float32, which is too coarse for epochs", "Store it as float64 or int64.")
    in_range = np.abs(np.ma.filled(counts.astype(np.float64), np.nan)) < 6e18 / step_ns
    if not (in_range.all() and "1800" < units[2] < "2100"):
        raise InputError(name, "'time' has an epoch that is missing or not between 1980 and 2100", "Check its units.")
    origin = np.datetime64(f"{units[2]}T{units[3] or '00:00'}", "ns")
    counts = np.ma.getdata(counts)
    whole = np.floor(counts) if counts.dtype.kind == "f" else counts
    return (
        origin
        + (whole.astype(np.int64) * step_ns).astype("timedelta64[ns]")
        + duration((counts - whole) * (step_ns / 1e9))
    )
