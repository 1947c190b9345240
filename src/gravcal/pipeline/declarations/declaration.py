"""The terms in which `stages.py` declares a stage."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from pydantic import BaseModel

    from gravcal.pipeline.declarations.case import Case
    from gravcal.pipeline.inputs.inventory import Holdings

Margin: TypeAlias = "float | Callable[[Case], float | tuple[float, float]]"
"""How many seconds a job reads beyond its month, within the period: one number for both ends, or before and after."""


def _always(case: Case) -> bool:
    return True


def _nothing(case: Case) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class Read:
    """The results of an earlier stage. A job for a month reads that month, and any other job reads them all."""

    stage: str
    role: str | None = None
    """What the script calls them, if not by the stage's name. With {model}, they are read for each gravity model."""
    when: Callable[[Case], bool] = _always
    margin_s: Margin | None = None
    """By default that of the stage which reads."""
    satellites: Callable[[Case], Mapping[str, str]] | None = None
    """To read those of other satellites instead: their names by their roles. They may lack a month."""
    only_warnings: bool = False
    """Whether the script takes no values from them. The manual's graph then leaves the arrow out."""


@dataclass(frozen=True)
class WithInputFiles:
    """Settings of which some keys name input files. The recipe holds those files' hashes, and so not their paths."""

    settings: BaseModel
    keys: Sequence[str]
    tables: Sequence[str] = ()
    """Keys that name a daily table. The recipe holds only a hash of the rows in use, wherever they come from."""


@dataclass(frozen=True, kw_only=True)
class Stage:
    name: str
    """Also that of its rule and of its script."""
    writes: Sequence[str]
    """Below the results folder. With {month}, there is a job for each month."""
    reads: Sequence[Read] = ()
    set_by: Callable[[Case], Mapping[str, Any]] = _nothing
    """Its settings by their config keys. A change in one reruns the stage.

    The script gets the first by `job.settings(kind)`, and any other by `job.settings(kind, key)`.
    """
    group: str | None = None
    """A further name that `--until` and `--force` take for it."""
    uses_dask: bool = False
    """Whether a job server imports dask's arrays before the stage's first job."""
    warm_up: str | None = None
    """The function of `warming.py` that a job server calls before the stage's first job."""
    start_s: float = 0.15
    seconds_a_day: float = 0.007
    """With `start_s`, the measured cost of a job. Only the ratios matter: they give the time left."""

    @property
    def is_monthly(self) -> bool:
        return "{month}" in self.writes[0]


@dataclass(frozen=True, kw_only=True)
class SatelliteStage(Stage):
    when: Callable[[Case], bool] = _always
    for_each_model: bool = False
    """Otherwise {model} is the main gravity model."""
    files: Callable[[Case], Mapping[str, Holdings]] = _nothing
    """Input files by kind. In a stage that reads no other, the first kind decides which months have a job."""
    margin_s: Margin = 0.0
    follows: bool = False
    """Whether its recipe names the results that it reads, and not their input files, which would be too many."""


@dataclass(frozen=True, kw_only=True)
class EntryStage(Stage):
    """One job for each entry under the config key that bears the stage's name."""

    files: Callable[[Case], Iterable[Path]]
