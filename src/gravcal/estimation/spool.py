"""An array that lives in memory while it is small, and in a temporary file once it is not."""

import math
import tempfile
import weakref
from typing import Any

import numpy as np

from gravcal.errors import GravcalError

_MOST_IN_MEMORY_BYTES = 90 * 2**20


class Spool:
    """It is read and written in slices of its first index. Do not change what is read."""

    def __init__(self, *shape: int, dtype: Any = float, share: float = 1.0) -> None:
        """One of many that live at the same time gets only a `share` of the memory."""
        self.shape, self._dtype = shape, np.dtype(dtype)
        self._row_bytes = math.prod(shape[1:]) * self._dtype.itemsize
        is_small = shape[0] * self._row_bytes <= share * _MOST_IN_MEMORY_BYTES
        self._array = np.empty(shape, dtype) if is_small else None
        if self._array is None:
            # Not a memory map, whose pages would count as the job's own.
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def __setitem__(self, rows: slice, values: np.ndarray) -> None:
        if self._array is not None:
            self._array[rows] = values
            return
        try:
            self._file.seek(rows.indices(self.shape[0])[0] * self._row_bytes)
            self._file.write(np.ascontiguousarray(values, self._dtype).data)
            self._file.flush()
        except OSError as error:
            raise GravcalError(
                f"{tempfile.gettempdir()}: a long period's temporary file could not be written ({error.strerror}). "
                "Set TMPDIR to a folder with a few GB of free space."
            ) from error

    def __getitem__(self, rows: slice) -> np.ndarray:
        if self._array is not None:
            return self._array[rows]
        first, stop, _ = rows.indices(self.shape[0])
        values = np.empty((stop - first, *self.shape[1:]), self._dtype)
        self._file.seek(first * self._row_bytes)
        self._file.readinto(values.data)
        return values
