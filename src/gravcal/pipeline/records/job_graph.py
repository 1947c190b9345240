"""Which job waits for which, stored for the Snakefile. It is kept light, as every job on a cluster loads it again."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gravcal.atomic import write_text
from gravcal.errors import GravcalError
from gravcal.pipeline.records.layout import PRIVATE, order_file

_SCHEDULE = f"{PRIVATE}/schedule.json"
_NO_CONFIG = "gravcal: no config was given. Add `--configfile CONFIG`; `gravcal init` writes one to start from."


@dataclass(frozen=True)
class Schedule:
    prefix: str
    """The results folder as Snakemake's paths start with it."""
    jobs: dict[str, dict[str, Any]]
    """Empty without a config: the rules can then be listed and linted, but not run."""

    def _require_config(self) -> None:
        # Snakemake would bury any other exception of an input function under a traceback.
        if not self.jobs:
            sys.exit(_NO_CONFIG)

    def targets(self) -> list[str]:
        self._require_config()
        return [self.prefix + output for output in self.jobs]

    def inputs(self, output: str) -> tuple[str, list[str], bool]:
        """A job's order, the results that it reads, and whether it is stale."""
        self._require_config()
        if output not in self.jobs:
            raise GravcalError(f"{output}: is not a result of this config. Check its period, names, model and method.")
        job = self.jobs[output]
        return self.prefix + order_file(output), [self.prefix + path for path in job["needs"]], job["stale"]


def save_schedule(results: Path, jobs: Mapping[str, Any]) -> None:
    write_text(results / _SCHEDULE, json.dumps(jobs))


def load_schedule(results: Path, prefix: str) -> Schedule:
    return Schedule(prefix, json.loads((results / _SCHEDULE).read_bytes()))
