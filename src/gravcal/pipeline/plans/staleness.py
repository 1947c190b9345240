"""Compare each job's recipe with the one stored in its result, and say in plain words what differs."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from gravcal.pipeline.plans.planning import Plan
from gravcal.pipeline.plans.recipes import STAGES, PlannedJob
from gravcal.pipeline.records.attributes import attributes_of
from gravcal.pipeline.records.report_shelf import is_shelved

_MOST_NAMES = 2
DAMAGED = "the stored result is damaged"


def _stored(results: Path, output: str) -> tuple[str, str]:
    """The fingerprint and the recipe's JSON."""
    if output.endswith(".json"):
        stored = json.loads((results / output).read_bytes())
        return stored["fingerprint"], json.dumps(stored["recipe"])
    stored = attributes_of(results, output)
    return stored["fingerprint"], stored["recipe"]


def _listed(names: Collection[str]) -> str:
    shown = sorted(names)[:_MOST_NAMES]
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" if len(names) > len(shown) else "")


def _differences(job: PlannedJob, old: dict[str, Any]) -> Iterator[str]:
    new = job.recipe
    for stage in sorted(new["stages"], key=STAGES.index):
        now, before = new["stages"][stage], old["stages"].get(stage)
        if before is None:
            yield f"it now reads {stage}"
            continue
        for key in sorted(now["settings"].keys() | before["settings"].keys()):
            was, becomes = before["settings"].get(key), now["settings"].get(key)
            if was != becomes and str(becomes).startswith("sha256:"):
                yield f"the file of {key} changed"
            elif was != becomes:
                yield f"{key} changed from {json.dumps(was)[:40]} to {json.dumps(becomes)[:40]}"
        if now["code"] != before["code"]:
            yield f"the code of {stage} changed"
        elif now.get("margins_s") != before.get("margins_s") and now["settings"] == before["settings"]:
            yield f"the margins of {stage} changed"
    if (new.get("span"), new.get("reads")) != (old.get("span"), old.get("reads")):
        yield "the period changed in or beside this month"
        return
    for key, table in ("earth_orientation", "Earth orientation"), ("space_weather", "space weather"):
        if new.get(key) != old.get(key):
            yield f"the {table} table changed"
    now, before = new.get("inputs", {}), old.get("inputs", {})
    for verb, names in (
        ("changed", [name for name in now if before.get(name, now[name]) != now[name]]),
        ("was added", now.keys() - before.keys()),
        ("was removed", before.keys() - now.keys()),
    ):
        if names:
            yield f"input {verb}: {_listed(names)}"
    now, before = (recipe.get("results", {}) | recipe.get("later", {}) for recipe in (new, old))
    stage_of = {source.outputs[0]: source.stage for source in job.sources}
    if changed := {stage_of.get(name, name) for name in now if before.get(name) != now[name]}:
        yield f"it follows {max(changed, key=STAGES.index)}"


def _reason(results: Path, job: PlannedJob) -> str | None:
    if not all((results / output).is_file() for output in job.outputs):
        return "not computed yet"
    for name in (name for name in job.outputs if name.endswith((".nc", ".json"))):
        try:
            fingerprint, recipe = _stored(results, name)
            if fingerprint != job.fingerprint:
                return "; ".join(list(_differences(job, json.loads(recipe)))[:3]) or "what it reads has changed"
        except (OSError, AttributeError, KeyError, ValueError):
            return f"{DAMAGED} ({name})"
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
