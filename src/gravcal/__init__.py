"""Satellite accelerometer calibration, free-fall reduction and gravimeter comparisons."""

import os
import sys
from importlib import import_module
from typing import Any

from gravcal.moved import MovedModules

__version__ = "0.4.0"

# HDF5 reads this when it loads. Its locks fail on NFS and Cray, and results need none: they appear by renaming.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
sys.meta_path.append(MovedModules())

# Resolved on first use, so that a job imports only what its stage needs.
_PUBLIC = {
    "GravcalError": "gravcal.errors",
    "load_config": "gravcal.configuration.config",
    "open_result": "gravcal.store",
    "open_results": "gravcal.archive.opening",
    "read_accelerometer": "gravcal.formats.satellite",
    "read_attitude": "gravcal.formats.satellite",
    "read_gravity_field": "gravcal.forces.gravity_field",
    "read_mass": "gravcal.formats.satellite",
    "read_orbit": "gravcal.formats.satellite",
    "read_temperature": "gravcal.formats.satellite",
    "snakefile": "gravcal.pipeline.running.snakefile_entry",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'gravcal' has no attribute {name!r}")
    return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
