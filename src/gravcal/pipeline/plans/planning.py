"""Turn a config into the list of its jobs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gravcal.configuration.config import Config
from gravcal.errors import GravcalError, suggestion
from gravcal.formats.earth_models.orientation_file import using_orientation
from gravcal.pipeline.declarations.case import Case
from gravcal.pipeline.declarations.declaration import EntryStage
from gravcal.pipeline.declarations.stages import DECLARED, ENTRY_STAGES
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.daily_tables import pole_of_drops
from gravcal.pipeline.inputs.inventory import Holdings, take_inventory
from gravcal.pipeline.inputs.last_day import with_last_day
from gravcal.pipeline.plans.recipes import PlannedJob, arguments_of, file_hashes, signature
from gravcal.pipeline.plans.report_jobs import report_jobs
from gravcal.pipeline.plans.satellite_jobs import satellite_jobs
from gravcal.pipeline.records.layout import PRIVATE


@dataclass(frozen=True)
class Plan:
    results: Path
    jobs: list[PlannedJob]
    """Each after all that it needs."""
    inventories: dict[str, dict[str, Holdings]]
    config: Config
    """Its period ends on a date."""

    def until(self, stage: str) -> "Plan":
        """Only the jobs of this stage, and those that they need."""
        wanted = {job for job in self.jobs if job.stage in stages_named(stage)}
        if not wanted:
            present = ", ".join(dict.fromkeys(job.stage for job in self.jobs))
            raise GravcalError(f"This config has no stage '{stage}'. Its stages are: {present}.")
        for job in reversed(self.jobs):
            if job in wanted:
                wanted.update(job.sources)
        return replace(self, jobs=[job for job in self.jobs if job in wanted])


def stages_named(name: str) -> set[str]:
    groups = {stage: {stage} for stage in DECLARED}
    for stage in DECLARED.values():
        groups.setdefault(stage.group or stage.name, set()).add(stage.name)
    if name.lower() not in groups:
        raise GravcalError(f"There is no stage '{name}'. {suggestion(name, groups)}")
    return groups[name.lower()]


def _entry_job(stage: EntryStage, case: Case, catalogue: Catalogue) -> PlannedJob:
    settings, inputs = stage.set_by(case), file_hashes(stage.files(case), catalogue)
    recipe: dict[str, Any] = {"stages": {stage.name: signature(stage.name, settings, catalogue)}, "inputs": inputs}
    if stage.name == "drops":
        recipe["earth_orientation"] = pole_of_drops(case.config.drops[case.name], catalogue)
    outputs = [pattern.format(name=case.name) for pattern in stage.writes]
    return PlannedJob(stage.name, case.name, outputs, recipe, arguments=arguments_of(settings))


def catalogue_of(config: Config, announce: Callable[[str], None] = lambda text: None) -> Catalogue:
    return Catalogue(config.results / PRIVATE / "catalogue.json", announce)


def make_plan(config: Config, announce: Callable[[str], None] = lambda text: None) -> Plan:
    catalogue = catalogue_of(config, announce)
    try:
        with using_orientation(config.earth_orientation):
            inventories = {name: take_inventory(name, own, catalogue) for name, own in config.satellites.items()}
            config = with_last_day(config, inventories)
            jobs = satellite_jobs(config, inventories, catalogue)
            for stage in ENTRY_STAGES:
                jobs += [_entry_job(stage, Case(config, name), catalogue) for name in getattr(config, stage.name)]
    finally:
        catalogue.save()
    for job in jobs if config.earth_orientation else ():
        job.arguments = job.arguments | {"earth_orientation": str(config.earth_orientation)}
    return Plan(config.results, jobs + report_jobs(config, jobs, catalogue), inventories, config)
