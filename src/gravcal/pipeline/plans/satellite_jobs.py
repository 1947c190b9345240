"""The jobs of one satellite, from the declared stages: one for each month, or one over the whole period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.configuration.config import Config
from gravcal.earth.orientation import table_digest
from gravcal.earth.timescales import DAY
from gravcal.errors import ConfigError
from gravcal.pipeline.declarations.case import Case, Span, period_of
from gravcal.pipeline.declarations.declaration import SatelliteStage
from gravcal.pipeline.declarations.stages import SATELLITE_STAGES
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.daily_tables import orientation_warnings, weather_digest
from gravcal.pipeline.inputs.inventory import Holdings
from gravcal.pipeline.inputs.rivalry import change_warnings, source_changes
from gravcal.pipeline.plans.reach import Reach, within_horizon
from gravcal.pipeline.plans.recipes import PlannedJob, arguments_of, file_hashes, fingerprint_of, signature, summary_job

_WHOLE_PERIOD = ""
_OWN = ""
"""In the place of a role: the stage's own margins, which hold for its input files."""


@dataclass(eq=False)
class _Run:
    """A stage for one satellite and gravity model."""

    stage: SatelliteStage
    case: Case
    signature: dict[str, Any]
    arguments: dict[str, Any]
    files: dict[str, Holdings]
    reach: Reach
    sources: dict[str, tuple["_Run", Reach]]
    """By their roles."""
    jobs: dict[str, PlannedJob] = field(default_factory=dict)
    """By their months."""

    @cached_property
    def changes(self) -> dict[str, list[tuple[np.datetime64, str]]]:
        """Where, within the period, each kind of file goes over to another product."""
        return {kind: list(source_changes(held.contests_in(*self.case.period))) for kind, held in self.files.items()}

    def warnings(self, span: Span) -> list[str]:
        predicted = orientation_warnings(self.files["orbit"], *span) if "orbit" in self.files else []
        return predicted + [
            warning
            for kind, changes in self.changes.items()
            for warning in change_warnings(kind, [text for time, text in changes if span[0] <= time < span[1]])
        ]

    @cached_property
    def ahead_s(self) -> float:
        """How much later the input data may be that a value depends on."""
        of_sources = (reach.after + source.ahead_s for source, reach in self.sources.values())
        return max([self.reach.after * bool(self.files), *of_sources])

    @cached_property
    def is_local(self) -> bool:
        """Whether a month's values follow from the input files in and near that month alone."""
        sources = (source for source, _ in self.sources.values())
        are_local = all(own.is_local and own.case.name == self.case.name for own in sources)
        return self.stage.is_monthly and are_local and not self.stage.follows

    def outputs(self, month: str) -> list[str]:
        names = {"satellite": self.case.name, "model": self.case.model, "method": self.case.config.calibration.method}
        return [pattern.format(month=month, **names) for pattern in self.stage.writes]


class SatellitePlan:
    def __init__(self, config: Config, name: str, inventory: dict[str, Holdings], catalogue: Catalogue) -> None:
        self._config, self._name, self._catalogue, self._period = config, name, catalogue, period_of(config)
        months = np.unique(np.arange(*self._period, DAY).astype("datetime64[M]"))
        self._months = {str(month): self._clipped(*np.array([month, month + 1], "datetime64[ns]")) for month in months}
        for kind, holdings in inventory.items():
            self._require_data(kind, holdings)
        self._cases = [Case(config, name, model, inventory, catalogue) for model in config.gravity.used]
        self._runs: dict[str, dict[str, _Run]] = {}

    def jobs_of(self, stage: SatelliteStage, plans: Mapping[str, "SatellitePlan"]) -> list[PlannedJob]:
        """Every satellite's plan must have been asked for the stages before it."""
        wanted = filter(stage.when, self._cases if stage.for_each_model else self._cases[:1])
        self._runs[stage.name] = {case.model: self._plan(stage, case, plans) for case in wanted}
        return [job for run in self._runs[stage.name].values() for job in run.jobs.values()]

    def _require_data(self, kind: str, holdings: Holdings) -> None:
        if in_period := holdings.sound(*self._period):
            if kind == "orbit" and not holdings.is_usable(*self._period):
                why = "".join(f" In {in_period[0].path.name}, {note}." for note in in_period[0].survey["notes"][-1:])
                raise ConfigError(
                    f"satellites.{self._name}.orbit: the files have no valid position in the period.{why} "
                    "Give an observed orbit."
                )
            return
        for holding in holdings.overlapping(*self._period):
            raise holding.fault or AssertionError
        sound = [holding for holding in holdings.series if not holding.fault]
        days = np.array([(holding.start, holding.end) for holding in sound], "datetime64[D]")
        found = f"They cover {days.min()} to {days.max()}." if sound else "They hold no records."
        raise ConfigError(
            f"satellites.{self._name}.{kind}: the files have no data in the period. {found} "
            "Change `period`, or give other files."
        )

    def _clipped(self, start: np.datetime64, end: np.datetime64) -> Span:
        return max(start, self._period[0]), min(end, self._period[1])

    def _widened(self, span: Span, reach: Reach) -> Span:
        return self._clipped(*reach.about(span))

    def _sources(
        self, stage: SatelliteStage, case: Case, plans: Mapping[str, "SatellitePlan"]
    ) -> Iterator[tuple[str, tuple[_Run, Reach]]]:
        for read in (read for read in stage.reads if read.when(case)):
            runs, role = self._runs.get(read.stage), read.role or read.stage
            if not runs:
                raise LookupError(f"{stage.name} reads {read.stage}: declare that before it, or give the read a `when`")
            reach = Reach.of(stage.margin_s if read.margin_s is None else read.margin_s, case)
            if read.satellites:
                others = {role: plans[name]._runs[read.stage] for role, name in read.satellites(case).items()}
                yield from ((role, (own[case.model], reach)) for role, own in others.items())
            elif "{model}" in role:
                yield from ((role.format(model=model), (run, reach)) for model, run in runs.items())
            else:
                yield role, (runs.get(case.model) or next(iter(runs.values())), reach)

    def _plan(self, stage: SatelliteStage, case: Case, plans: Mapping[str, "SatellitePlan"]) -> _Run:
        settings, sources = stage.set_by(case), dict(self._sources(stage, case, plans))
        files, ahead_s = dict(stage.files(case)), {role: source.ahead_s for role, (source, _) in sources.items()}
        reaches = {_OWN: Reach.of(stage.margin_s, case)} | {role: reach for role, (_, reach) in sources.items()}
        reaches = within_horizon(reaches, ahead_s, case.horizon_days)
        reach, sources = reaches.pop(_OWN), {role: (source, reaches[role]) for role, (source, _) in sources.items()}
        own = signature(stage.name, settings, self._catalogue)
        margins = {
            role: [each.before, each.past_month] for role, each in (dict.fromkeys(files, reach) | reaches).items()
        }
        own["margins_s"] = {role: margin for role, margin in margins.items() if any(margin)}
        run = _Run(stage, case, own, arguments_of(settings), files, reach, sources)
        if stage.is_monthly:
            months = (month for month, span in self._months.items() if self._has_data(run, span))
            run.jobs = {month: self._monthly_job(run, month) for month in months}
        else:
            run.jobs = {_WHOLE_PERIOD: self._whole_job(run)}
        if sources and not run.jobs:
            raise ConfigError(
                f"satellites.{self._name}: orbit and readouts have no month in common. Give files of the same days."
            )
        return run

    def _has_data(self, run: _Run, span: Span, is_start: bool = False) -> bool:
        """`span` is a month or, with `is_start`, as much of one as the month before it reads."""
        if run.sources:
            own = (source for source, _ in run.sources.values() if source.case.name == self._name)
            if is_start:
                return all(self._has_data(source, span, is_start) for source in own)
            return all(str(span[0].astype("datetime64[M]")) in source.jobs for source in own if source.stage.is_monthly)
        span, (main, *others) = (span[0], self._widened(span, run.reach)[1]) if is_start else span, run.files.values()
        is_damaged = any(held.fault for holdings in (main, *others) for held in holdings.overlapping(*span))
        # A job is there to stop at a damaged file, even if the month has no other.
        return bool(main.sound(*span)) or (is_damaged and self._config.ingest.on_corrupt == "stop")

    def _months_read(self, run: _Run, source: _Run, month: str, span: Span) -> Iterator[PlannedJob]:
        for other, (first, last) in self._months.items():
            if other in source.jobs and first < span[1] and last > span[0]:
                # Whether a later month is there at all may rest on data beyond the horizon.
                is_sure = other <= month or run.case.horizon_days is None
                if is_sure or self._has_data(source, (first, min(last, span[1])), is_start=True):
                    yield source.jobs[other]

    def _whole_job(self, run: _Run) -> PlannedJob:
        needs = {role: list(source.jobs.values()) for role, (source, _) in run.sources.items()}
        return self._following_job(run, _WHOLE_PERIOD, self._period, needs, run.arguments)

    def _monthly_job(self, run: _Run, month: str) -> PlannedJob:
        span, needs, spans = self._months[month], {}, {}
        for role, (source, reach) in run.sources.items():
            needs[role] = list(source.jobs.values())
            if source.stage.is_monthly:
                start, end = self._widened(span, reach)
                needs[role] = list(self._months_read(run, source, month, (start, end)))
                spans[role] = [str(start), str(end)]
        reads, days = self._widened(span, run.reach), (span[1] - span[0]) / DAY
        arguments = run.arguments | {"span": list(map(str, span)), "reads": list(map(str, reads)), "spans": spans}
        if not run.is_local:
            return self._following_job(run, month, reads, needs, arguments, days)
        arguments["files"] = _files_argument(run, reads)
        recipe = self._local_recipe(run, span)
        if warnings := run.warnings(span):
            recipe["warnings"] = arguments["warnings"] = warnings
        return PlannedJob(run.stage.name, self._name, run.outputs(month), recipe, needs, arguments, days)

    def _following_job(
        self,
        run: _Run,
        month: str,
        reads: Span,
        needs: dict[str, list[PlannedJob]],
        arguments: dict[str, Any],
        days: float = 0.0,
    ) -> PlannedJob:
        """A job that depends on many months, and so on the fingerprints of the results that it reads."""
        arguments = arguments | {"files": _files_argument(run, reads)}
        outputs = run.outputs(month)
        job = summary_job(run.stage.name, self._name, outputs, run.signature, needs, arguments=arguments, days=days)
        # A later month may still grow. Of that, only the part which is read may count.
        for role, (source, reach) in run.sources.items() if month else ():
            later = [own.outputs[0] for other, own in source.jobs.items() if other > month and own in needs[role]]
            if later and source.is_local:
                job.recipe["results"] = {name: own for name, own in job.recipe["results"].items() if name not in later}
                read = self._months[month][1], self._widened(self._months[month], reach)[1]
                job.recipe.setdefault("later", {})[source.stage.name] = fingerprint_of(self._local_recipe(source, read))
        if run.files:
            job.recipe["inputs"] = file_hashes(sorted(_paths(run, reads)), self._catalogue)
        return job

    def _local_recipe(self, run: _Run, span: Span) -> dict[str, Any]:
        """All that the values over `span` depend on, down to the input files, so that far months disturb nothing."""
        stages, paths, spans, preferred = {}, [], [], set()
        with_drag: list[np.datetime64] = []
        waiting = [(run, span)]
        for step, needed in waiting:
            stages[step.stage.name] = step.signature
            spans.append(self._widened(needed, step.reach))
            paths += _paths(step, spans[-1])
            with_drag += needed * (step.stage.name == "surface" and self._config.surface.drag)
            days = (day for held in step.files.values() for day in held.contests_in(*spans[-1]))
            preferred |= {self._catalogue.hash(winner.path) for day in days for _, winner in day.ties}
            further = ((source, self._widened(needed, reach)) for source, reach in step.sources.values())
            waiting += [item for item in further if item not in waiting]
        reads = min(start for start, _ in spans), max(end for _, end in spans)
        recipe = {"stages": stages, "span": list(map(str, span)), "reads": list(map(str, reads))}
        tables = {"earth_orientation": table_digest(*reads)} if "ingest" in stages else {}
        if with_drag:
            weather = self._config.surface.space_weather
            tables["space_weather"] = weather_digest(weather, self._catalogue, min(with_drag), max(with_drag))
        # Between equals the path decides, and no other part of a recipe depends on paths.
        choice = {"preferred": sorted(preferred)} if preferred else {}
        return recipe | tables | choice | {"inputs": file_hashes(sorted(paths), self._catalogue)}


def _paths(run: _Run, span: Span) -> list[Path]:
    return [holding.path for holdings in run.files.values() for holding in holdings.overlapping(*span)]


def _files_argument(run: _Run, span: Span) -> dict[str, Any]:
    argument: dict[str, Any] = {}
    for kind, holdings in run.files.items():
        held = holdings.overlapping(*span)
        own: dict[str, Any] = {"satellite": holdings.satellite, "paths": sorted({str(each.path) for each in held})}
        for each in (each for each in held if each.part is not None):
            own.setdefault("parts", {}).setdefault(str(each.path), []).append(each.part)
        argument[kind] = own
    return argument


def satellite_jobs(
    config: Config, inventories: Mapping[str, dict[str, Holdings]], catalogue: Catalogue
) -> list[PlannedJob]:
    """Stage by stage, as one satellite may read another's results."""
    plans = {name: SatellitePlan(config, name, inventory, catalogue) for name, inventory in inventories.items()}
    return [job for stage in SATELLITE_STAGES for plan in plans.values() for job in plan.jobs_of(stage, plans)]
