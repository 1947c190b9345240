"""Which jobs must run: those whose result is missing, damaged, or of another recipe."""

import json
from collections.abc import Collection
from pathlib import Path

from gravcal.pipeline.plans.planning import Plan
from gravcal.pipeline.plans.reasons import differences
from gravcal.pipeline.plans.recipes import PlannedJob
from gravcal.pipeline.records.attributes import attributes_of
from gravcal.pipeline.records.report_shelf import is_shelved


def _stored(results: Path, output: str) -> tuple[str, str]:
    """The fingerprint and the recipe's JSON."""
    if output.endswith(".json"):
        stored = json.loads((results / output).read_bytes())
        return stored["fingerprint"], json.dumps(stored["recipe"])
    stored = attributes_of(results, output)
    return stored["fingerprint"], stored["recipe"]


def _reason(results: Path, job: PlannedJob) -> str | None:
    if not all((results / output).is_file() for output in job.outputs):
        return "not computed yet"
    for name in (name for name in job.outputs if name.endswith((".nc", ".json"))):
        try:
            fingerprint, recipe = _stored(results, name)
            if fingerprint != job.fingerprint:
                return "; ".join(list(differences(job, json.loads(recipe)))[:3]) or "what it reads has changed"
        except (OSError, AttributeError, KeyError, ValueError):
            return f"the stored result is damaged ({name})"
    return None


def stale_jobs(plan: Plan, forced: Collection[str] = ()) -> dict[PlannedJob, str]:
    """The jobs that must run, each with its reason. `forced` stages run anyway, and so does what follows them."""
    reasons: dict[PlannedJob, str] = {}
    pushed: set[PlannedJob] = set()
    for job in plan.jobs:
        if job.stage in forced or pushed.intersection(job.sources):
            pushed.add(job)
            reasons[job] = "forced" if job.stage in forced else "it follows a forced stage"
        elif (reason := _reason(plan.results, job)) and not is_shelved(plan.results, job.fingerprint):
            reasons[job] = reason
    # A page that is current or shelved needs none of its parts. Snakemake wants their files all the same.
    page = next((job for job in plan.jobs if "parts" in job.needs and job not in reasons), None)
    if page and all((plan.results / part.outputs[0]).is_file() for part in page.needs["parts"]):
        reasons = {job: reason for job, reason in reasons.items() if job not in page.needs["parts"]}
    return reasons
