"""One satellite's stored results, found without its input files and read a span at a time."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gravcal.archive.stored_run import FITS, StoredRun, stage_of
from gravcal.causes import messages_of
from gravcal.store import between, joined, open_result
from gravcal.store import stored_attributes as attributes  # released under this name

DENSITY, CALIBRATED = "density", "calibrated"


@dataclass
class StoredSatellite:
    results: Path
    name: str
    model: str
    method: str
    period: tuple[np.datetime64, np.datetime64]
    _open: dict[Path, xr.Dataset] = field(default_factory=dict, repr=False)
    _current: dict[str, dict[np.datetime64, Path]] = field(default_factory=dict, repr=False)

    @property
    def fitted(self) -> Path:
        return self.results / self.name / self.model / self.method

    @cached_property
    def _run(self) -> StoredRun:
        return StoredRun([self.fitted, *self.fitted.parents[:2]])

    def trend_file(self, month: np.datetime64 | None) -> Path:
        """The fit that calibrates the month. Under a horizon, each has its own."""
        applied = (self.fitted / stage / f"{month}.nc" for stage in (CALIBRATED, "air"))
        sources = [source for path in applied if path.is_file() for source in self._run.sources(path)]
        return next((path for path in sources if stage_of(path) in FITS), self.fitted / "trend.nc")

    def months(self, stage: str) -> dict[np.datetime64, Path]:
        """The files that a stage has for the period."""
        folders = [owner / stage for owner in (self.fitted, self.fitted.parent, self.results / self.name)]
        paths = {month: [folder / f"{month}.nc" for folder in folders] for month in _months_of(*self.period)}
        return {month: path for month, places in paths.items() for path in reversed(places) if path.is_file()}

    def current_months(self, stage: str) -> dict[np.datetime64, Path]:
        """Without those that an earlier run left, whose calibration is another than that of their neighbours."""
        if stage not in self._current:
            months = self.months(stage).items()
            self._current[stage] = {month: path for month, path in months if self._run.follows_its_sources(path)}
        return self._current[stage]

    def read(self, months: dict[np.datetime64, Path], start: np.datetime64, end: np.datetime64) -> xr.Dataset | None:
        """The epochs with start <= time < end, inside the period. None if no month holds that span."""
        start, end = max(start, self.period[0]), min(end, self.period[1])
        paths = [months[month] for month in _months_of(start, end) if month in months]
        if not paths:
            return None
        # Opening a month decodes all its epochs, so the last few stay open.
        for path in [path for path in self._open if path not in paths][:-2]:
            self._open.pop(path).close()
        self._open |= {path: open_result(path) for path in paths if path not in self._open}
        return joined([between(self._open[path], start, end).load() for path in paths])

    @cached_property
    def mission(self) -> str:
        """Such as GRACE-A, as the run knew it; empty for a satellite that gravcal does not know."""
        return self.settings("ingest").get("mission", "")

    def settings(self, stage: str) -> dict[str, Any]:
        """Those that the stage's first month was made with, under their config keys."""
        paths = list(self.months(stage).values())
        return json.loads(attributes(paths[0])["settings"]) if paths else {}

    @cached_property
    def calibrates_model(self) -> bool:
        """Whether modelled forces stood in for the readouts."""
        return any(
            name.startswith(f"{self.name}/surface/")
            for path in list(self.current_months(CALIBRATED).values())[:1]
            for name in json.loads(attributes(path)["input_hashes"])
        )

    def warnings(self, stage: str, month: np.datetime64 | None = None) -> list[str]:
        """What the run said of this stage and its inputs, in one month or in all, and the gravest first."""
        ends = [path for each in (CALIBRATED, stage) for path in list(self.months(each).values())[:1]]
        stages = dict.fromkeys(name for path in ends for name in self._run.signatures(path))
        months = (item for each in stages for item in self.months(each).items())
        messages = messages_of(attributes(path) for its_month, path in months if month in (None, its_month))
        return [text for message in messages for text in message.texts]


def _months_of(start: np.datetime64, end: np.datetime64) -> list[np.datetime64]:
    first, last = np.array([start, end - np.timedelta64(1, "ns")]).astype("datetime64[M]")
    return list(np.arange(first, last + 1))
