"""A planned job, and the recipe of its result.

A recipe names all that a result depends on: the settings and code of its stage and of the stages before it, and
the content of the input files. It holds no path and no file time. Its hash, the fingerprint, is stored in the
result, and a result is current exactly when the two agree.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gravcal.pipeline.code import stage_hash
from gravcal.pipeline.declarations.declaration import WithInputFiles
from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.pipeline.inputs.catalogue import Catalogue

STAGES = tuple(DECLARED)


def fingerprint_of(recipe: Mapping[str, Any]) -> str:
    unnamed = dict(recipe, inputs=sorted(recipe.get("inputs", {}).values()))
    return hashlib.sha256(json.dumps(unnamed, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(eq=False)
class PlannedJob:
    stage: str
    owner: str
    """The satellite, or the name of the drops or the comparison."""
    outputs: list[str]
    """Below the results folder. The first names the job."""
    recipe: dict[str, Any]
    needs: dict[str, list["PlannedJob"]] = field(default_factory=dict)
    arguments: dict[str, Any] = field(default_factory=dict)
    """What the stage's script is told, paths included."""
    days: float = 0.0

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.recipe)

    @property
    def sources(self) -> list["PlannedJob"]:
        return [job for jobs in self.needs.values() for job in jobs]


def signature(stage: str, settings: Mapping[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """A stage's code and its settings under their config keys, with each file replaced by its hash."""

    def flattened(key: str, value: Any) -> Iterable[tuple[str, Any]]:
        if isinstance(value, WithInputFiles):
            kept = ((name, item) for name, item in value.settings if name not in value.tables)
            value = {name: bool(item) if name in value.keys else item for name, item in kept}
        if isinstance(value, BaseModel | Mapping):
            for name, item in dict(value).items():
                yield from flattened(f"{key}.{name}" if key else name, item)
        else:
            yield key, plain(value)

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, Path):
            return f"sha256:{catalogue.hash(value)}"
        if isinstance(value, BaseModel):
            return value.model_dump(mode="json")
        if isinstance(value, float) and value.is_integer():
            return int(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    return {"code": stage_hash(stage), "settings": dict(flattened("", settings))}


def file_hashes(paths: Iterable[Path], catalogue: Catalogue) -> dict[str, str]:
    """By the files' names, numbered where two share one."""
    hashes: dict[str, str] = {}
    for path in dict.fromkeys(paths):
        hashes[f"{path.name} ({len(hashes)})" if path.name in hashes else path.name] = catalogue.hash(path)
    return hashes


def summary_job(
    stage: str, owner: str, outputs: list[str], own: dict[str, Any], needs: dict[str, list[PlannedJob]], **more: Any
) -> PlannedJob:
    """A job that reads whole results of others, and so depends on just their fingerprints."""
    results = {job.outputs[0]: job.fingerprint for jobs in needs.values() for job in jobs}
    return PlannedJob(stage, owner, outputs, {"stages": {stage: own}, "results": results}, needs, **more)


def as_argument(settings: BaseModel) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude_unset=True)


def arguments_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A stage's settings as its script is told them: the first as "settings", the others under their config keys."""

    def plain(value: Any) -> Any:
        if isinstance(value, WithInputFiles):
            return as_argument(value.settings)
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        return as_argument(value) if isinstance(value, BaseModel) else value

    return {key if place else "settings": plain(value) for place, (key, value) in enumerate(settings.items())}
