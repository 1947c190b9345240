"""What the Snakefile knows of a plan. It is kept light, since every job on a cluster loads it again."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gravcal.atomic import write_text
from gravcal.pipeline.layout import PRIVATE, order_file

PLANNED_KEY = "planned_results"
"""The one config key that `gravcal run` gives to Snakemake, having made the plan itself."""
_SCHEDULE = f"{PRIVATE}/schedule.json"


@dataclass(frozen=True)
class Schedule:
    results: Path
    jobs: dict[str, dict[str, Any]]

    @property
    def prefix(self) -> str:
        """The results folder as Snakemake's paths start with it."""
        relative = os.path.relpath(self.results)
        if relative == ".":
            return ""
        return f"{self.results if relative.startswith('..') else relative}/"

    def targets(self) -> list[str]:
        return [self.prefix + output for output in self.jobs]

    def inputs(self, output: str) -> tuple[list[str], bool]:
        """A job's order and the results that it reads, and whether it is stale."""
        job = self.jobs[output]
        return [self.prefix + path for path in (order_file(output), *job["needs"])], job["stale"]


def save_schedule(results: Path, jobs: Mapping[str, Any]) -> None:
    write_text(results / _SCHEDULE, json.dumps(jobs))


def schedule_for(values: Mapping[str, Any], config_file: str | Path | None, plan_anew: bool, dry_run: bool) -> Schedule:
    """`values` is Snakemake's config. Only the main process plans: jobs on a cluster read what it stored."""
    if PLANNED_KEY in values:
        results = Path(values[PLANNED_KEY])
    else:
        from gravcal.config import config_from
        from gravcal.pipeline.orders import issue_orders
        from gravcal.pipeline.planning import make_plan
        from gravcal.pipeline.staleness import stale_jobs

        config = config_from(values, Path(config_file).parent if config_file else ".", str(config_file or "config"))
        results = config.results
        if plan_anew:
            plan = make_plan(config)
            issue_orders(plan, stale_jobs(plan), dry_run)
    return Schedule(results, json.loads((results / _SCHEDULE).read_bytes()))
