"""Writes that leave either the whole file or none."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gravcal.errors import GravcalError


def _remove(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, path)
    # netCDF4 reports a full disk as a RuntimeError.
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise GravcalError(
            f"{path}: could not be written ({reason}). Check the free space and your right to write there, "
            "then run again."
        ) from error
    finally:
        _remove(partial)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    with atomic_path(path) as partial:
        partial.mkdir()
        yield partial
        # Moved aside first, so that a kill cannot leave half of the old folder in place.
        if path.exists():
            _remove(path.rename(path.with_name(f".old{partial.name}")))


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def remove_partial_files(folder: Path) -> None:
    """Clear away what killed writers left. No other run may be writing below `folder`."""
    for path in list(folder.rglob(".*.partial")):
        _remove(path)
