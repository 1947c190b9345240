"""The global attributes of stored results, remembered until their files change.

Opening a NetCDF file takes 1 to 18 ms. Planning, the report and the summary each ask about hundreds.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gravcal.atomic import write_text
from gravcal.errors import GravcalError
from gravcal.pipeline.records.layout import PRIVATE


def stamp_of(path: Path) -> list[int]:
    """It changes with the file's content, even if its time of modification is set back."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def attributes_of(results: Path, output: str) -> dict[str, Any]:
    """Raises OSError if the result is missing or is not NetCDF."""
    stamp, note = stamp_of(results / output), results / PRIVATE / "attributes" / f"{output}.json"
    # A note only saves time, so it may be missing, damaged or impossible to write.
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (noted := json.loads(note.read_bytes()))["stamp"] == stamp:
            return dict(noted["attributes"])
    with netCDF4.Dataset(results / output) as file:
        attributes = {
            name: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            for name, value in vars(file).items()
        }
    if (results / PRIVATE).is_dir():
        with suppress(GravcalError):
            write_text(note, json.dumps({"stamp": stamp, "attributes": attributes}))
    return attributes
