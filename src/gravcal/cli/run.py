"""`gravcal run`: plan, explain, hand over to Snakemake, and sum up."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from gravcal.atomic import remove_partial_files
from gravcal.cli.launch import JobError, launch, snakemake_command
from gravcal.cli.serving import JobServer
from gravcal.cli.summary import days_without_data, summarise
from gravcal.configuration.config import load_config
from gravcal.errors import GravcalError
from gravcal.pipeline.declarations.stages import REPORT_PARTS
from gravcal.pipeline.inputs.last_day import past_the_period
from gravcal.pipeline.plans.orders import issue_orders
from gravcal.pipeline.plans.planning import Plan, make_plan, stages_named
from gravcal.pipeline.plans.recipes import STAGES, PlannedJob
from gravcal.pipeline.plans.staleness import stale_jobs
from gravcal.pipeline.records.lock import locked

_SHORT_REASON = 36


@dataclass(frozen=True)
class RunOptions:
    until: str | None = None
    force: list[str] = field(default_factory=list)
    cores: int | None = None
    profile: str | None = None
    dry_run: bool = False
    snakemake: list[str] = field(default_factory=list)


def explanation(plan: Plan, stale: dict[PlannedJob, str]) -> list[str]:
    """One line for the jobs of a stage that run for the same reason."""
    groups: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for job, reason in sorted(stale.items(), key=lambda item: STAGES.index(item[0].stage)):
        path, is_part = Path(job.outputs[0]), job.stage == REPORT_PARTS.name
        owner = " ".join(path.parts[:2]) if len(path.parts) > 3 and not is_part else job.owner
        groups[job.stage, owner, reason] += [path.stem] if job.days or is_part else []
    lines, last = [], ""
    for (stage, owner, reason), months in groups.items():
        is_listed = len(months) <= 3 or stage == REPORT_PARTS.name
        when = ", ".join(months) if is_listed else f"{len(months)} months, {months[0]} to {months[-1]}"
        subject = " ".join(filter(None, [owner, when]))
        said, last = "the same" if reason == last and len(reason) > _SHORT_REASON else reason, reason
        lines.append(f"  {stage:<11} {subject}{': ' if subject else ''}{said}")
    current = len(plan.jobs) - len(stale)
    return lines + ([f"{current} of {len(plan.jobs)} results are up to date."] if current else [])


def run_config(path: Path, options: RunOptions, server: JobServer | None = None) -> None:
    config = load_config(path)
    forced = {stage for name in options.force for stage in stages_named(name)}
    command = snakemake_command(options.cores, options.profile, options.snakemake)
    dry_run = options.dry_run or bool({"-n", "--dry-run", "--dryrun"} & set(options.snakemake))
    plan = make_plan(config, print)
    for name in options.force:
        plan.until(name)
    plan = plan.until(options.until) if options.until else plan
    for line in (*past_the_period(config, plan.inventories), *days_without_data(plan)):
        print(line)

    def announce(stale: dict[PlannedJob, str]) -> dict[PlannedJob, str]:
        heading = f"{len(stale)} job{'s' * (len(stale) != 1)} {'would run' if dry_run else 'to run'}:"
        print("\n".join([heading, *explanation(plan, stale)]) if stale else "Nothing to be done: all is up to date.")
        return stale

    if dry_run and not options.snakemake:
        announce(stale_jobs(plan, forced))
        return
    command += ["--dry-run"] * options.dry_run
    address = server.address if server else None
    with locked(plan.results) as lock:
        stale = announce(stale_jobs(plan, forced))
        if server:
            server.prepare(sorted({job.stage for job in stale}, key=STAGES.index))
        remove_partial_files(plan.results)
        tried = set(stale)
        while True:
            issue_orders(plan, stale, dry_run)
            try:
                if stale or options.snakemake:
                    launch(command, plan.results, stale, lock, bool(options.snakemake), address)
                break
            except JobError:
                # A job may have found damage in a result that counted as current.
                if (stale := stale_jobs(plan, forced)).keys() <= tried:
                    raise
                tried |= announce(stale).keys()
    if not options.snakemake and (left := stale_jobs(replace(plan, jobs=list(stale)))):
        raise GravcalError(
            f"{plan.results / next(iter(left)).outputs[0]}: is still out of date after the run. Run again."
        )
    if not dry_run:
        print("\n".join(summarise(plan)))
