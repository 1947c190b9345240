"""`gravcal.open_results`: each stage as one lazy Dataset of all its months."""

import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from gravcal.archive.stored_run import METHODS, MONTHS, StoredRun
from gravcal.errors import GravcalError, InputError, suggestion
from gravcal.store import joined, open_result

_LISTS = ("warnings", "skipped_files")


class NoSuchStageError(GravcalError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


def _as_one(months: list[xr.Dataset]) -> xr.Dataset:
    """It keeps the attributes that all months share, and the warnings of each."""
    shared = {
        key: value
        for key, value in months[0].attrs.items()
        if all(key in month.attrs and np.array_equal(month.attrs[key], value) for month in months)
    }
    for key in (key for key in _LISTS if any(key in month.attrs for month in months)):
        texts = (text for month in months for text in json.loads(month.attrs.get(key, "[]")))
        shared[key] = json.dumps(list(dict.fromkeys(texts)))
    whole = joined(months).copy()
    whole.attrs = shared
    whole.set_close(lambda: list(map(xr.Dataset.close, months)))  # type: ignore[arg-type]
    return whole


class Results(Mapping[str, xr.Dataset]):
    """A stage is opened, and held against its checksums, when it is first asked for."""

    def __init__(self, run: StoredRun, others: Mapping[str, list[Path]]) -> None:
        self._run, self._opened = run, dict[str, xr.Dataset]()
        # The monthly fits overlap, so they have no one axis. `trend` joins them.
        self._files = {stage: paths for stage, paths in run.stages().items() if stage != "monthly_trend"} | dict(others)

    def __getitem__(self, stage: str) -> xr.Dataset:
        if stage not in self._files:
            raise NoSuchStageError(f"These results have no stage '{stage}'. They have: {', '.join(self)}.")
        if stage not in self._opened:
            paths = self._files[stage] if "/" in stage else self._run.together(self._files[stage])
            folder = self._files[stage][0].parent
            if not paths:
                raise InputError(folder, "is of an earlier run than the results that it rests on", "Run gravcal again.")
            if left := ", ".join(path.stem for path in self._files[stage] if path not in paths):
                warnings.warn(f"{folder}: left out {left}, from an earlier run with another recipe.", stacklevel=2)
            self._opened[stage] = _as_one([open_result(path, chunks=-1) for path in paths])
        return self._opened[stage]

    def __contains__(self, stage: object) -> bool:
        return stage in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def __repr__(self) -> str:
        return f"<gravcal results: {', '.join(self)}>"


def _chosen(what: str, asked: str | None, folders: Iterable[Path], above: Path) -> Path | None:
    choices = {folder.name: folder for folder in sorted(folders) if folder.name[0] != "."}
    if asked is None:
        if len(choices) > 1:
            raise GravcalError(f"{above}: holds more than one {what}. Choose with {what}=: {', '.join(choices)}.")
        return next(iter(choices.values()), None)
    for name, folder in choices.items():
        if name.lower() == asked.strip().lower():
            return folder
    hint = suggestion(asked, choices) if choices else ""
    listed = f"It has: {', '.join(choices) or 'none'}. {hint * hint.startswith('Did')}"
    raise GravcalError(f"{above}: has no {what} '{asked}'. {listed}".strip())


def _holding(folder: Path, *patterns: str) -> list[Path]:
    return [own for own in folder.iterdir() if own.is_dir() and any(any(own.glob(each)) for each in patterns)]


def find_run(results: Path, satellite: str | None, model: str | None, method: str | None) -> StoredRun:
    """Each name may be left out if there is only one choice."""
    in_method = [f"*/{MONTHS}", "trend.nc"]
    in_model = [f"*/{MONTHS}", *(f"{name}/{pattern}" for name in METHODS for pattern in in_method)]
    in_satellite = [f"*/{MONTHS}", *(f"*/{pattern}" for pattern in in_model)]
    folders, above = list[Path](), results
    levels = ("satellite", satellite, in_satellite), ("model", model, in_model), ("method", method, in_method)
    for what, asked, patterns in levels:
        if not (folder := _chosen(what, asked, _holding(above, *patterns), above)):
            break
        folders, above = [folder, *folders], folder
    return StoredRun(folders)


def open_results(
    results: str | Path = "results", satellite: str | None = None, model: str | None = None, method: str | None = None
) -> Results:
    """A results folder's stages by their names, each as one Dataset of dask arrays with a chunk for each month.

    A satellite, gravity model or method must be named only where there are several. Free falls and comparisons are
    "drops/NAME" and "comparisons/NAME". Months that an earlier run has left are left out, with a warning.
    """
    folder, cure = Path(results).expanduser(), "Give the folder that a config names as `results`."
    if not folder.is_dir():
        raise InputError(folder, "is no folder", cure)
    entries = {
        f"{job}/{path.stem}": [path] for job in ("drops", "comparisons") for path in sorted(folder.glob(f"{job}/*.nc"))
    }
    # A satellite's own folder would pass for results whose satellites are its gravity models.
    if any(folder.glob(f"*/{MONTHS}")) or not (found := Results(find_run(folder, satellite, model, method), entries)):
        raise InputError(folder, "is not the top of gravcal's results", cure)
    return found
