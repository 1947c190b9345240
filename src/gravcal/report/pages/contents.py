"""The stored results that a report is made from. Nothing else in the results folder is read."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from gravcal.store import stored_attributes

Span = tuple[np.datetime64, np.datetime64]


@dataclass(frozen=True)
class SatelliteResults:
    """The files of one satellite. A monthly stage that was not run has an empty list, a single result None."""

    name: str
    calibrates_model: bool
    model: str
    period: Span
    ingest: list[Path]
    readouts: list[Path]
    background: list[Path]
    surface: list[Path]
    static: dict[str, list[Path]]
    """By gravity model."""
    standard: list[Path]
    windows: list[Path]
    calibrated: list[Path]
    trend: Path | None
    models: Path | None
    published: Path | None
    density: list[Path] = field(default_factory=list)
    inspection: list[Path] = field(default_factory=list)

    @property
    def source(self) -> list[Path]:
        """The series that was calibrated."""
        return self.surface if self.calibrates_model else self.readouts

    @property
    def nominal_attitude(self) -> bool:
        return any(stored_attributes(path).get("attitude", "").startswith("nominal") for path in self.ingest[:1])

    @property
    def screening(self) -> list[Path]:
        return [path.parents[1] / "screening" / path.name for path in self.windows]


@dataclass(frozen=True)
class Contents:
    results: Path
    outputs: list[str]
    """The first output of every job, below `results`."""
    satellites: dict[str, str]
    """What each satellite calibrates: "accelerometer" or "model"."""
    model: str
    method: str
    period: list[str] | None
    """The first instant, and the first after it."""
    known_attributes: dict[str, dict[str, Any]] | None = None
    """`attributes`, if the caller has read them already."""

    @cached_property
    def attributes(self) -> dict[str, dict[str, Any]]:
        """Each output's global attributes. No time axis is read, for those of an archive fill gigabytes."""
        return self.known_attributes or {output: stored_attributes(self.results / output) for output in self.outputs}

    def files_in(self, folder: str) -> list[Path]:
        return [self.results / output for output in sorted(self.outputs) if output.rpartition("/")[0] == folder]

    def satellite(self, name: str) -> SatelliteResults:
        assert self.period is not None
        start, end = np.array(self.period, "datetime64[ns]")
        fitted = f"{name}/{self.model}/{self.method}"
        single = {path.stem: path for path in self.files_in(fitted)}
        places = [PurePosixPath(output).parts[:-1] for output in self.outputs]
        models = dict.fromkeys([self.model, *(at[1] for at in places if at[0] == name and at[2:] == ("static",))])
        return SatelliteResults(
            name=name,
            calibrates_model=self.satellites[name] == "model",
            model=self.model,
            period=(start, end),
            ingest=self.files_in(f"{name}/ingest"),
            readouts=self.files_in(f"{name}/readouts"),
            background=self.files_in(f"{name}/background"),
            surface=self.files_in(f"{name}/surface"),
            static={model: self.files_in(f"{name}/{model}/static") for model in models},
            standard=self.files_in(f"{name}/{self.model}/standard"),
            windows=self.files_in(f"{fitted}/windows"),
            calibrated=self.files_in(f"{fitted}/calibrated"),
            trend=single.get("trend"),
            models=single.get("models"),
            published=single.get("published"),
            inspection=self.files_in(f"{name}/inspection"),
            density=self.files_in(f"{fitted}/density"),
        )
