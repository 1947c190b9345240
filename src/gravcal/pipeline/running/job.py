"""What a stage's script sees of its job: settings, inputs that are checked to be the planned ones, and outputs."""

import json
import sys
import time
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

from gravcal.atomic import write_text
from gravcal.errors import DamagedResultError, GravcalError
from gravcal.formats.earth_models.orientation_file import using_orientation
from gravcal.pipeline.records.attributes import attributes_of, note_damage
from gravcal.pipeline.records.layout import failure_file, log_file, results_of
from gravcal.pipeline.running.usage import Usage
from gravcal.store import between, joined, not_whole, open_result, write_result

T = TypeVar("T")
# What holds for a result holds for all that is made from it.
_INHERITED = ("attitude", "gravity_field", "gravity_field_fault")
# Each holds 3 MB, and a long period has hundreds. xarray opens them again as needed.
_MOST_OPEN_FILES = 20
_BEGIN_AT = {"window": "start", "event": "event_start"}


class Job:
    def __init__(self, order_path: Path) -> None:
        self.results = results_of(order_path)
        self.order = json.loads(order_path.read_bytes())
        self.arguments: dict[str, Any] = self.order["arguments"]
        self.outputs = [self.results / output for output in self.order["outputs"]]
        self._inherited: dict[str, Any] = {}

    def settings(self, kind: type[T], key: str = "settings") -> T:
        return TypeAdapter(kind).validate_python(self.arguments[key])

    def span(self, key: str = "span") -> tuple[np.datetime64, np.datetime64]:
        """The job's own part of its month; with "reads", the stage's margins too."""
        start, end = np.array(self.arguments[key], "datetime64[ns]")
        return start, end

    def _require_planned(self, role: str, name: str, attributes: Mapping[str, Any]) -> None:
        if attributes.get("fingerprint") != self.order["needs"][role][name]:
            raise GravcalError(f"{self.results / name}: is not the result that this run planned on. Run again.")

    def checked(self, role: str) -> dict[str, dict[str, Any]]:
        """The attributes of a role's files by their names, for a stage that opens them itself."""
        found = {}
        for name in self.order["needs"][role]:
            try:
                found[name] = attributes_of(self.results, name)
            except OSError as error:
                raise not_whole(self.results / name) from error
            self._require_planned(role, name, found[name])
        return found

    def read_json(self, role: str) -> list[dict[str, Any]]:
        found = {name: json.loads((self.results / name).read_bytes()) for name in self.order["needs"][role]}
        for name, stored in found.items():
            self._require_planned(role, name, stored)
        return list(found.values())

    def opened(self, role: str, output: str | None = None) -> Iterator[xr.Dataset]:
        """The files of a role, lazily and one by one, without the windows and events that begin after its span."""
        span = self.arguments.get("spans", {}).get(role)
        for name in self.order["needs"][role]:
            path = self.results / name
            dataset = open_result(path.parents[1] / output / path.name if output else path)
            self._require_planned(role, name, dataset.attrs)
            self._inherited |= {key: value for key, value in dataset.attrs.items() if key in _INHERITED}
            for dimension, start in _BEGIN_AT.items() if span and "time" not in dataset.dims else ():
                if start in dataset and (late := dataset[start].values >= np.datetime64(span[1])).any():
                    dataset = dataset.isel({dimension: slice(np.argmax(late))})
            yield dataset

    def open(self, role: str) -> list[xr.Dataset]:
        """As `opened`, in a list."""
        return list(self.opened(role))

    def read(self, role: str, *names: str, output: str | None = None) -> xr.Dataset:
        """A stage's results over the job's span and this role's margins, with all variables or only those named.

        `output` is the folder of the stage's second result, to read that instead.
        """
        parts = [dataset[[*names, "axis_name"]] if names else dataset for dataset in self.opened(role, output)]
        if (span := self.arguments.get("spans", {}).get(role)) and "time" in parts[0].dims:
            parts = [between(part, *np.array(span, "datetime64[ns]")) for part in parts]
        return joined([part.load() for part in parts])

    def read_lazily(self, role: str, *lazy: str) -> xr.Dataset:
        """As `read`, but these variables are dask arrays with a chunk for each month."""
        parts = []
        for part in self.opened(role):
            chunked = {name: part.variables[name].chunk() for name in lazy if name in part}
            parts.append(part.drop_vars(chunked).load().assign(chunked))
        return joined(parts)

    def optional(self, role: str, *names: str) -> xr.Dataset | None:
        """As `read`, for results that the stage reads only in some cases."""
        return self.read(role, *names) if role in self.order["needs"] else None

    def trimmed(self, dataset: xr.Dataset) -> xr.Dataset:
        return between(dataset, *self.span())

    def provenance(self) -> dict[str, Any]:
        recipe = self.order["recipe"]
        settings = {key: value for stage in recipe["stages"].values() for key, value in stage["settings"].items()}
        return {
            "settings": settings,
            "input_hashes": recipe.get("inputs", recipe.get("results")),
            "recipe": recipe,
            "fingerprint": self.order["fingerprint"],
        }

    def write(self, *datasets: xr.Dataset, packed: Collection[str] = ()) -> None:
        for dataset, path in zip(datasets, self.outputs, strict=False):
            write_result(dataset, path, self._inherited | self.provenance(), packed)

    def write_json(self, values: Mapping[str, Any]) -> None:
        write_text(
            self.outputs[0], json.dumps({key: self.order[key] for key in ("fingerprint", "recipe")} | dict(values))
        )


def run(stage: Callable[[Job], None]) -> None:
    """Run the job whose order the command line names, and keep its log."""
    job, started = Job(Path(sys.argv[1])), time.monotonic()
    name, failure = job.order["outputs"][0], ""
    try:
        with (
            xr.set_options(file_cache_maxsize=_MOST_OPEN_FILES),
            using_orientation(job.arguments.get("earth_orientation")),
        ):
            stage(job)
        log = f"{name}: {Usage.since(started)}"
    except GravcalError as error:
        log = failure = str(error)
        if isinstance(error, DamagedResultError) and Path(error.file).is_relative_to(job.results):
            note_damage(job.results, Path(error.file).relative_to(job.results).as_posix())
    except Exception as error:
        log = traceback.format_exc()
        failure = f"{name}: failed unexpectedly ({error!r}). Please report it with {job.results / log_file(name)}."
    with suppress(GravcalError):
        write_text(job.results / log_file(name), log + "\n")
        if failure:
            write_text(job.results / failure_file(name), failure)
        else:
            write_text((job.results / log_file(name)).with_suffix(".tsv"), Usage.since(started).as_benchmark())
    if failure:
        sys.exit(f"gravcal: {failure}")
