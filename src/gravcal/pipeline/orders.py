"""Hand the plan to Snakemake.

Each job has an order: a file that tells its script what to do, and is an input of its rule. A stale job's order is
written anew, and so is newer than its result. A current job's inputs are marked ancient, so file times mean nothing.
"""

import json
import os
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

from gravcal.atomic import write_text
from gravcal.pipeline import report_shelf
from gravcal.pipeline.layout import failure_file, order_file
from gravcal.pipeline.plan import PlannedJob
from gravcal.pipeline.planning import Plan
from gravcal.pipeline.schedule import save_schedule


def _order(job: PlannedJob) -> dict[str, Any]:
    return {
        "outputs": job.outputs,
        "fingerprint": job.fingerprint,
        "recipe": job.recipe,
        "arguments": job.arguments,
        "needs": {role: {source.outputs[0]: source.fingerprint for source in jobs} for role, jobs in job.needs.items()},
    }


def _issue(results: Path, job: PlannedJob, stale: bool) -> None:
    path = results / order_file(job.outputs[0])
    if not stale:
        if not path.is_file() or path.read_text("utf-8") != json.dumps(_order(job)):
            write_text(path, json.dumps(_order(job)))
        return
    # Snakemake ignores a newer input whose checksum it knows, hence the time of issue.
    write_text(path, json.dumps(_order(job) | {"issued": time.time()}))
    issued = path.stat().st_mtime
    for output in filter(Path.is_file, (results / name for name in job.outputs)):
        if output.stat().st_mtime >= issued:
            os.utime(output, (issued - 2, issued - 2))


def issue_orders(plan: Plan, stale: Collection[PlannedJob], dry_run: bool = False) -> None:
    schedule = {}
    for job in plan.jobs:
        _issue(plan.results, job, job in stale)
        (plan.results / failure_file(job.outputs[0])).unlink(missing_ok=True)
        schedule[job.outputs[0]] = {"needs": [source.outputs[0] for source in job.sources], "stale": job in stale}
        if not dry_run and job not in stale and report_shelf.is_shelved(plan.results, job.fingerprint):
            report_shelf.show(plan.results, job.fingerprint)
    save_schedule(plan.results, schedule)
