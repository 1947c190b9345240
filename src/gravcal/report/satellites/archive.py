"""Read the months of a stage: a short span whole, or all of them a piece at a time."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import xarray as xr
from xarray.backends import NetCDF4BackendEntrypoint

from gravcal.store import between, joined, open_result, require_sound

T = TypeVar("T")
_PIECE_EPOCHS = 2**18


def open_undecoded(path: Path) -> xr.Dataset:
    """Reads no values yet, not even the time axis, which stays in seconds since J2000."""
    require_sound(path)
    undecoded = dict.fromkeys(
        ("decode_times", "decode_timedelta", "decode_coords", "create_default_indexes", "cache"), False
    )
    return xr.open_dataset(path, engine=NetCDF4BackendEntrypoint, **undecoded)  # type: ignore[arg-type]


def in_pieces(paths: Sequence[Path], names: Sequence[str], summarise: Callable[..., T]) -> Iterator[T]:
    """`summarise(seconds since J2000, *values of names)` for each piece of the months, in the order of time."""
    for path in paths:
        with open_undecoded(path) as month:
            variables = [month.variables[name] for name in ("time", *names)]
            for first in range(0, month.sizes["time"], _PIECE_EPOCHS):
                piece = {"time": slice(first, first + _PIECE_EPOCHS)}
                yield summarise(*(stored.isel(piece).values for stored in variables))


def read_span(paths: Sequence[Path], start: np.datetime64, end: np.datetime64) -> xr.Dataset | None:
    """The epochs with start <= time < end, or None if none of their months is there."""
    first, last = (str(time.astype("datetime64[M]")) for time in (start, end))
    parts = []
    for path in paths:
        if first <= path.stem <= last:
            with open_result(path) as month:
                parts.append(between(month, start, end).load().copy(deep=True))
    return joined([part for part in parts if part.sizes["time"]] or parts[:1]) if parts else None


def read_windows(paths: Sequence[Path], names: Sequence[str]) -> xr.Dataset:
    parts = []
    for path in paths:
        with open_result(path) as month:
            parts.append(month[list(names)].load())
    return joined(parts)
