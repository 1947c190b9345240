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
from gravcal.pipeline.plans.planning import Plan
from gravcal.pipeline.plans.recipes import PlannedJob
from gravcal.pipeline.records import report_shelf
from gravcal.pipeline.records.job_graph import save_schedule
from gravcal.pipeline.records.layout import failure_file, order_file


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


def _needs(plan: Plan, stale: Collection[PlannedJob]) -> dict[PlannedJob, list[PlannedJob]]:
    """What each job waits for.

    Snakemake does not look at the jobs below one that runs: it counts on passing the need to run down to them, and
    a current job stops that. So a stale job that only current ones part from a stale ancestor waits for it too.
    """
    stale_ancestor: dict[PlannedJob, list[PlannedJob]] = {}
    needs = {}
    for job in plan.jobs:
        above = [ancestor for source in job.sources for ancestor in stale_ancestor[source]][:1]
        stale_ancestor[job] = [job] if job in stale else above
        is_cut_off = job in stale and not any(source in stale for source in job.sources)
        needs[job] = job.sources + (above if is_cut_off else [])
    return needs


def issue_orders(plan: Plan, stale: Collection[PlannedJob], dry_run: bool = False) -> None:
    schedule = {}
    for job, needs in _needs(plan, stale).items():
        _issue(plan.results, job, job in stale)
        (plan.results / failure_file(job.outputs[0])).unlink(missing_ok=True)
        schedule[job.outputs[0]] = {"needs": [source.outputs[0] for source in needs], "stale": job in stale}
        if not dry_run and job not in stale and report_shelf.is_shelved(plan.results, job.fingerprint):
            report_shelf.show(plan.results, job.fingerprint)
    save_schedule(plan.results, schedule)
