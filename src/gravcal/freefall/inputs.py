"""The files that a free-fall reduction reads."""

from pathlib import Path

import numpy as np

from gravcal.errors import InputError
from gravcal.formats.files.source import expand
from gravcal.formats.gravimetry.drop_csv import read_drop_csv
from gravcal.formats.gravimetry.microg_files import (
    find_project_files,
    is_named_as_project,
    is_project,
    refuse_companion,
)
from gravcal.freefall.settings import DropSettings


def main_file(settings: DropSettings) -> Path:
    """The project file or CSV. A folder or glob that holds one project stands for it."""
    files = expand([settings.project])
    if len(files) > 1:
        files = [path for path in files if is_named_as_project(path)]
    if len(files) != 1:
        raise InputError(
            settings.project, f"holds {len(files)} Micro-g projects", "Name one NAME.project.txt or one CSV of drops."
        )
    refuse_companion(files[0])
    return files[0]


def table_span(path: Path, sheet: str | None) -> tuple[np.datetime64, np.datetime64] | None:
    """The first and the last epoch of a table of drops, if it has any."""
    epochs = None if is_project(path) else read_drop_csv(path, sheet).epoch
    return None if epochs is None else (epochs.min(), epochs.max())


def input_files(settings: DropSettings) -> list[Path]:
    path = main_file(settings)
    beside = find_project_files(path).paths() if is_project(path) else []
    return [path, *beside, *expand(filter(None, [settings.wave_groups]))]
