"""NetCDF conventions and provenance."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint

from gravcal import __version__
from gravcal.atomic import atomic_path
from gravcal.checksum import State, seal, state_of
from gravcal.errors import DamagedResultError, InputError
from gravcal.version import commit, this_version

# Each format only adds to the one before. A reader of 1 would miss the course of the bias, and one of 2 the
# instrument's faults.
FORMAT_VERSION = 4
AXES = ("x", "y", "z")
PACKING_STEP = 2.0**-44
"""Of packed accelerations, in m/s². Rounding to it loses at most 2.9e-14, and 32 bits reach 1.2e-4."""
_PACKED_FILL, _PACKED_AT_A_TIME = np.int32(-(2**31) + 1), 2**15
_CHUNK_EPOCHS = 2**13
_TIME_ORIGIN = np.datetime64("2000-01-01T12:00:00", "ns")
_TIME_ERROR_NS = 500
_TIME_ATTRS = {
    "units": "seconds since 2000-01-01 12:00:00",
    "calendar": "standard",
    "units_metadata": "leap_seconds: none",
}


def variable(dims: str | tuple[str, ...], values: Any, long_name: str, units: str | None = None) -> xr.Variable:
    """A variable with the attributes that CF asks for. Times and text take no units."""
    return xr.Variable(dims, values, {"long_name": long_name} | ({"units": units} if units else {}))


def flag_variable(dims: str | tuple[str, ...], values: Any, long_name: str, meanings: Mapping[int, str]) -> xr.Variable:
    attrs = {
        "long_name": long_name,
        "flag_values": np.array(list(meanings), np.int8),
        "flag_meanings": " ".join(meanings.values()),
    }
    return xr.Variable(dims, np.asarray(values, np.int8), attrs)


def axis_labels() -> dict[str, xr.Variable]:
    return {"axis_name": variable("axis", list(AXES), "axis of the frame")}


def write_result(
    dataset: xr.Dataset, path: str | Path, provenance: Mapping[str, Any] | None = None, packed: Collection[str] = ()
) -> None:
    """Store a Dataset as CF-1.11. Its attributes should give `title`, `frame` and `time_scale`.

    Each entry of `provenance` becomes a global attribute, as JSON unless it is text. The `packed` variables are
    rounded to `PACKING_STEP`, and take half the space. CF's readers give them back as float64.
    """
    with atomic_path(Path(path)) as partial:
        _as_stored(dataset, provenance, packed).to_netcdf(partial, engine="netcdf4")
        seal(partial)


def write_in_pieces(pieces: Iterator[xr.Dataset], path: Path, attributes: Mapping[str, Any]) -> None:
    """As `write_result`, for a series in time that is too long to hold. There must be a first piece."""
    first = _as_stored(next(pieces), attributes)
    for values in (values for values in first.variables.values() if "time" in values.dims):
        values.encoding |= {"zlib": True, "complevel": 1, "chunksizes": (*values.shape[:-1], _CHUNK_EPOCHS)}
    with atomic_path(path) as partial:
        first.to_netcdf(partial, engine="netcdf4", unlimited_dims=["time"])
        with netCDF4.Dataset(partial, "a") as file:
            series = [own for own in file.variables.values() if "time" in own.dimensions]
            for own in series:
                # By default each would hold up to 64 MB.
                own.set_var_chunk_cache(size=2**20)
            for piece in pieces:
                start = len(file.dimensions["time"])
                for own in series:
                    own[..., start : start + piece.sizes["time"]] = _encoded(own.name, piece.variables[own.name]).values
        seal(partial)


def _as_stored(dataset: xr.Dataset, provenance: Mapping[str, Any] | None, packed: Collection[str] = ()) -> xr.Dataset:
    return xr.Dataset(
        {
            name: _packed(dataset.variables[name]) if name in packed else _encoded(name, dataset.variables[name])
            for name in dataset.data_vars
        },
        {name: _encoded(name, dataset.variables[name]) for name in dataset.coords},
        {
            **dataset.attrs,
            "Conventions": "CF-1.11",
            "format_version": FORMAT_VERSION,
            "software_version": f"gravcal {__version__}",
            "software_commit": commit(),
            "history": f"written by {this_version()}",
            **{
                key: value if isinstance(value, str) else json.dumps(value, sort_keys=True, default=str)
                for key, value in (provenance or {}).items()
            },
        },
    )


def _packed(source: xr.Variable) -> xr.Variable:
    """Values too large to pack are rounded all the same, so that none depends on the others in its file."""
    values = source.values.reshape(-1)
    packed = np.empty(len(values), np.int32)
    # In pieces that stay in the processor's cache.
    for first in range(0, len(values), _PACKED_AT_A_TIME):
        steps = np.rint(values[first : first + _PACKED_AT_A_TIME] * (1 / PACKING_STEP))
        if np.any(np.abs(steps) >= -_PACKED_FILL):
            return xr.Variable(source.dims, np.rint(source.values / PACKING_STEP) * PACKING_STEP, source.attrs)
        steps[np.isnan(steps)] = _PACKED_FILL
        packed[first : first + _PACKED_AT_A_TIME] = steps
    attrs = source.attrs | {"scale_factor": PACKING_STEP, "_FillValue": _PACKED_FILL}
    return xr.Variable(source.dims, packed.reshape(source.shape), attrs)


def _encoded(name: Any, source: xr.Variable) -> xr.Variable:
    result = source.copy(deep=False)
    result.encoding = {"zlib": True, "complevel": 1} if source.encoding.get("zlib") else {}
    if source.dtype.kind == "M":
        seconds = (source.data - _TIME_ORIGIN) / np.timedelta64(1, "s")
        attrs = {"long_name": str(name), **source.attrs, **_TIME_ATTRS}
        if source.dims == (name,):
            attrs["standard_name"] = "time"
        result = xr.Variable(source.dims, seconds, attrs)
    if source.dims == (name,):
        result.encoding["_FillValue"] = None
    return result


def not_whole(path: str | Path) -> InputError:
    return DamagedResultError(path, "is missing or is not a whole NetCDF file", "Run gravcal again to make it.")


def require_sound(path: str | Path) -> None:
    """To be called before any value is read."""
    try:
        if state_of(path) == State.DAMAGED:
            raise DamagedResultError(path)
    except OSError as error:
        raise not_whole(path) from error


def require_known_format(path: str | Path, version: Any) -> None:
    if version is None:
        raise InputError(path, "was not written by gravcal", "Give a file from the results folder.")
    if int(version) > FORMAT_VERSION:
        raise InputError(path, f"has format version {version}, newer than this gravcal", "Upgrade gravcal.")


def open_result(path: str | Path, chunks: Any = None) -> xr.Dataset:
    """Open a stored result lazily, once it has matched its checksum; with `chunks`, as dask arrays."""
    require_sound(path := Path(path).expanduser())
    try:
        # By its name, xarray would first look through every installed package for others.
        dataset = xr.open_dataset(
            path, engine=NetCDF4BackendEntrypoint, chunks=chunks, decode_timedelta=False, cache=False
        )
    except (OSError, ValueError) as error:
        raise not_whole(path) from error
    require_known_format(path, dataset.attrs.get("format_version"))
    _restore_milliseconds(dataset)
    for values in dataset.variables.values():
        # Saved again in another unit, packed values would overflow.
        if "scale_factor" in values.encoding:
            values.encoding = {}
    return dataset


def _restore_milliseconds(dataset: xr.Dataset) -> None:
    """Stored seconds come back up to 0.3 µs off, so epochs on a grid of whole milliseconds would miss that grid."""
    for name, stored in list(dataset.variables.items()):
        if stored.dtype.kind == "M":
            time = stored.values
            rounded = (time + np.timedelta64(500, "us")).astype("datetime64[ms]").astype(time.dtype)
            if 0 < np.abs(rounded - time)[~np.isnat(time)].astype(np.int64).max(initial=0) < _TIME_ERROR_NS:
                dataset[name] = stored.copy(data=rounded)


def stored_attributes(path: Path) -> dict[str, Any]:
    """A result's global attributes, without the cost of its time axis."""
    try:
        with netCDF4.Dataset(path) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except OSError as error:
        raise not_whole(path) from error


def load_result(path: str | Path) -> xr.Dataset:
    """Read a stored result whole, and close its file."""
    with open_result(path) as dataset:
        return dataset.load()


def joined(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """The months of one stage as one Dataset."""
    if len(parts) == 1:
        return parts[0]
    dimension = next(name for name in ("window", "time", "event") if name in parts[0].dims)
    return xr.concat(parts, dimension, data_vars="minimal", coords="minimal", compat="override", join="exact")


def between(dataset: xr.Dataset, start: np.datetime64, end: np.datetime64) -> xr.Dataset:
    """The epochs with start <= time < end."""
    first, stop = np.searchsorted(dataset["time"].values, np.array([start, end], "datetime64[ns]"))
    return dataset.isel(time=slice(first, stop))
