"""The global attributes of stored results, remembered until their files change.

Checking and opening one takes up to 50 ms. Planning, the report and the summary each ask about hundreds.
"""

import errno
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gravcal.atomic import write_text
from gravcal.checksum import State, state_of
from gravcal.errors import GravcalError
from gravcal.pipeline.records.layout import PRIVATE


def stamp_of(path: Path) -> list[int]:
    """It changes with the file's content, even if its time of modification is set back."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def _note_file(results: Path, output: str) -> Path:
    return results / PRIVATE / "attributes" / f"{output}.json"


def _note(results: Path, output: str, stamp: list[int], attributes: dict[str, Any] | None) -> None:
    if (results / PRIVATE).is_dir():
        with suppress(GravcalError):
            write_text(_note_file(results, output), json.dumps({"stamp": stamp, "attributes": attributes}))


def note_damage(results: Path, output: str) -> None:
    """For the next plan, which would not look at a file again that a failing disk has changed."""
    with suppress(OSError):
        _note(results, output, stamp_of(results / output), None)


def _read(path: Path) -> dict[str, Any] | None:
    if state_of(path) == State.DAMAGED:
        return None
    with netCDF4.Dataset(path) as file:
        return {
            name: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            for name, value in vars(file).items()
        }


def attributes_of(results: Path, output: str) -> dict[str, Any]:
    """Raises OSError if the result is missing, damaged or not NetCDF."""
    stamp, noted = stamp_of(results / output), {}
    # A note only saves time, so it may be missing, damaged or impossible to write.
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (stored := json.loads(_note_file(results, output).read_bytes()))["stamp"] == stamp:
            noted = {"attributes": stored["attributes"]}
    if not noted:
        noted = {"attributes": _read(results / output)}
        _note(results, output, stamp, noted["attributes"])
    if noted["attributes"] is None:
        raise OSError(errno.EIO, "is damaged", str(results / output))
    return dict(noted["attributes"])
