"""What the Snakefile calls. It is kept light, since every job on a cluster loads it again."""

import hashlib
import os
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from gravcal.atomic import remove_partial_files
from gravcal.errors import GravcalError
from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.pipeline.records.job_graph import Schedule, load_schedule
from gravcal.pipeline.records.job_graph import save_schedule as save_schedule  # released under this module's name
from gravcal.pipeline.records.lock import locked

PLANNED_KEY = "planned_results"
"""The one config key that `gravcal run` gives to Snakemake, having made the plan itself."""

# A module's Snakefile is read once for each `use rule`. It plans the first time, and keeps its lock until the end.
_planned: dict[Path, object] = {}
_locks = ExitStack()


def snakefile() -> str:
    """The path of gravcal's Snakefile, for the `module` statement of another Snakemake workflow."""
    return str(workflow_folder() / "Snakefile")


def check_reads(stage: str, reads: Collection[str]) -> None:
    """A rule shows what feeds it. Plans are made without Snakemake, from the declarations, so the two must agree."""
    declared = list(dict.fromkeys(read.stage for read in DECLARED[stage].reads))
    if set(reads) != set(declared):
        raise ValueError(f"rule {stage} names {list(reads)}, but its declaration reads {declared}. Mend one.")


def _prefix(results: Path, is_module: bool) -> str:
    relative = os.path.relpath(results)
    if relative == ".":
        return ""
    path = str(results) if relative.startswith("..") else relative
    if not set("{}") & set(path):
        return f"{path}/"
    # Snakemake would take the braces for wildcards, so it is given a link. Another workflow could not name that.
    if is_module:
        raise GravcalError(f"{results}: a module's results cannot have braces in their path. Choose another.")
    link = Path(".snakemake", "gravcal", hashlib.sha256(os.fsencode(results)).hexdigest()[:12])
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(results)
    return f"{link}/"


def _plan(config: Any, dry_run: bool) -> None:
    from gravcal.pipeline.plans.orders import issue_orders
    from gravcal.pipeline.plans.planning import make_plan
    from gravcal.pipeline.plans.staleness import stale_jobs

    if config.results in _planned:
        if _planned[config.results] != config:
            raise GravcalError(f"{config.results}: two modules would write here. Give each its own `results`.")
        return
    plan = make_plan(config)
    _locks.enter_context(locked(config.results))
    remove_partial_files(config.results)
    issue_orders(plan, stale_jobs(plan), dry_run)
    _planned[config.results] = config


def schedule_for(
    values: Mapping[str, Any], config_file: str | Path | None, *, is_module: bool, is_main_process: bool, dry_run: bool
) -> Schedule:
    """`values` is Snakemake's config. Only the main process plans: jobs on a cluster read what it stored.

    A module's relative paths start at the working directory, since `config_file` is then the other workflow's.
    """
    if not (values or config_file or is_module):
        return Schedule("results/", {})
    if PLANNED_KEY in values:
        results = Path(values[PLANNED_KEY])
    else:
        from gravcal.configuration.config import config_from

        if config_file and not is_module:
            config = config_from(values, Path(config_file).parent, str(config_file))
        else:
            config = config_from(values, ".", "the module's config" if is_module else "config")
        results = config.results
        if is_main_process:
            _plan(config, dry_run)
    return load_schedule(results, _prefix(results, is_module))
