"""Read the mission files of a job, stopping at a damaged one or listing it."""

import json
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from gravcal.earth.timescales import duration
from gravcal.errors import InputError
from gravcal.formats.satellite import Kind, read_series
from gravcal.pipeline.job import Job

# An epoch just off the grid may lie on the other side of the span's edge.
_SLACK = duration(0.5)


class MissionFiles:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._skipped: list[InputError] = []

    def optional(self, kind: Kind) -> xr.Dataset | None:
        return self.read(kind) if kind in self._job.arguments["files"] else None

    def of_day(self, kind: str, day: str) -> str:
        return file_of_day(self._job.arguments["files"][kind]["paths"], day)

    def read(self, kind: Kind) -> xr.Dataset:
        files = self._job.arguments["files"][kind]
        start, end = self._job.span("reads")
        on_error = self._skipped.append if self._job.arguments["settings"].get("on_corrupt") == "skip" else None
        return read_series(list(map(Path, files["paths"])), kind, files["satellite"], start - _SLACK, end, on_error)

    def attrs(self) -> dict[str, str]:
        return {"skipped_files": json.dumps(sorted({f"{Path(e.file).name}: {e.problem}" for e in self._skipped}))}


def file_of_day(paths: Sequence[str], day: str) -> str:
    """For a message: the file with that date in its name, or else the first with a count of the rest."""
    dated = [path for path in paths if day.replace("-", "") in Path(path).name.replace("-", "").replace("_", "")]
    first, *others = dated or paths
    return f"{first} (and {len(others)} more)" if others else first
