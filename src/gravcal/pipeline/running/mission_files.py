"""Read the mission files of a job, stopping at a damaged one or listing it."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from gravcal.earth.timescales import duration
from gravcal.errors import InputError
from gravcal.formats.satellite import Kind, read_series
from gravcal.formats.satellite_series.series import SIMULATED_NOTE
from gravcal.pipeline.running.job import Job

# An epoch just off the grid may lie on the other side of the span's edge.
_SLACK = duration(0.5)
_MOST_NOTES = 3


class MissionFiles:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._skipped: list[InputError] = []
        self._notes: list[str] = []

    def optional(self, kind: Kind) -> xr.Dataset | None:
        return self.read(kind) if kind in self._job.arguments["files"] else None

    def of_day(self, kind: str, day: str) -> str:
        return file_of_day(self._job.arguments["files"][kind]["paths"], day)

    def read(self, kind: Kind) -> xr.Dataset:
        files = self._job.arguments["files"][kind]
        start, end = self._job.span("reads")
        on_error = (
            self._skipped.append
            if self._job.arguments.get("ingest", self._job.arguments["settings"]).get("on_corrupt") == "skip"
            else None
        )
        series = read_series(files["paths"], kind, files["satellite"], start - _SLACK, end, on_error)
        self._notes += series.attrs["notes"].splitlines()
        return series

    def attrs(self, warnings: Sequence[str] = ()) -> dict[str, str]:
        skipped = sorted({f"{Path(error.file).name}: {error.problem}" for error in self._skipped})
        told = [*in_brief(self._notes), *self._job.arguments.get("warnings", ()), *warnings]
        return {"skipped_files": json.dumps(skipped), "warnings": json.dumps(told)}


def in_brief(notes: Sequence[str]) -> list[str]:
    """The readers' notes on single files, as a few sentences."""
    simulated = any(note.endswith(SIMULATED_NOTE) for note in notes)
    brief = ["These data are simulated, as the orbit files' headers say."] * simulated
    # Notes of one sort differ only in their files and numbers, and many of one sort must not hide another.
    by_sort = defaultdict(list)
    for note in dict.fromkeys(notes):
        if not note.endswith(SIMULATED_NOTE):
            by_sort[" ".join(re.findall(r"(?<!\S)[a-z]+(?!\S)", note.partition(": ")[2])[:5])].append(note)
    for alike in by_sort.values():
        brief += [f"{note}." for note in alike[:_MOST_NOTES]]
        if more := len(alike[_MOST_NOTES:]):
            brief.append(f"There are {more} more such notes on input files.")
    return brief


def file_of_day(paths: Sequence[str], day: str) -> str:
    """For a message: the file with that date in its name, or else the first with a count of the rest."""
    dated = [path for path in paths if day.replace("-", "") in Path(path).name.replace("-", "").replace("_", "")]
    first, *others = dated or paths
    return f"{first} (and {len(others)} more)" if others else first
