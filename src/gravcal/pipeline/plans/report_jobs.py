"""The jobs of the report: one for each of its parts, and one that puts the page together."""

from collections.abc import Iterator
from typing import Any

from gravcal.configuration.config import Config
from gravcal.pipeline.declarations.case import Case
from gravcal.pipeline.declarations.stages import ENTRY_STAGES, REPORT, REPORT_PARTS
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.plans.recipes import PlannedJob, arguments_of, signature, summary_job
from gravcal.report.satellites.topics import COVERAGE_TOPIC, NEED_COVERAGE, TOPICS


def _part_job(
    owner: str,
    topic: str,
    place: str,
    contents: dict[str, Any],
    needs: dict[str, list[PlannedJob]],
    catalogue: Catalogue,
) -> PlannedJob:
    own, output = signature(REPORT_PARTS.name, {"report": contents}, catalogue), f"{place}/{topic}"
    arguments = {"settings": contents, "owner": owner, "topic": topic}
    job = summary_job(
        REPORT_PARTS.name, owner, [REPORT_PARTS.writes[0].format(part=output)], own, needs, arguments=arguments
    )
    job.recipe["part"] = [owner, topic]
    return job


def _satellite_parts(
    name: str, contents: dict[str, Any], jobs: list[PlannedJob], catalogue: Catalogue
) -> Iterator[PlannedJob]:
    """The model and the method are in their paths, so that going back to earlier ones draws nothing."""
    contents = contents | {"satellites": {name: contents["satellites"][name]}}
    place = f"{name}/{contents['model']}/{contents['method']}"
    own = [job for job in jobs if job.outputs[0].startswith(f"{name}/")]
    of_main_model = (f"{name}/{contents['model']}/",)
    own = [job for job in own if job.stage not in ("standard", "windows") or job.outputs[0].startswith(of_main_model)]

    def part(topic: str, **more: list[PlannedJob]) -> PlannedJob:
        needs = {"results": [job for job in own if job.stage in TOPICS[topic]], **more}
        return _part_job(name, topic, place, contents, needs, catalogue)

    coverage = part(COVERAGE_TOPIC)
    for topic, (first, *_) in TOPICS.items():
        if topic == COVERAGE_TOPIC:
            yield coverage
        elif any(job.stage == first for job in own):
            yield part(topic, coverage=[coverage]) if topic in NEED_COVERAGE else part(topic)


def report_jobs(config: Config, jobs: list[PlannedJob], catalogue: Catalogue) -> list[PlannedJob]:
    settings = REPORT.set_by(Case(config))
    contents = settings["report"]
    parts = [part for name in config.satellites for part in _satellite_parts(name, contents, jobs, catalogue)]
    no_satellite: dict[str, Any] = {"satellites": {}, "model": "", "method": "", "period": None}
    for stage in ENTRY_STAGES:
        for job in sorted((job for job in jobs if job.stage == stage.name), key=lambda job: job.outputs[0]):
            parts.append(_part_job(stage.name, job.owner, stage.name, no_satellite, {"results": [job]}, catalogue))
    own, needs = signature(REPORT.name, settings, catalogue), {"results": list(jobs), "parts": parts}
    page = summary_job(REPORT.name, "", list(REPORT.writes), own, needs, arguments=arguments_of(settings))
    return [*sorted(parts, key=lambda part: "coverage" in part.needs), page]
