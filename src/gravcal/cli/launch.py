"""Start Snakemake on a plan, follow it, and turn its failure into the jobs' own messages."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import psutil

from gravcal.atomic import remove_partial_files
from gravcal.cli.progress import Progress
from gravcal.errors import GravcalError
from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.plans.recipes import PlannedJob
from gravcal.pipeline.records.layout import PRIVATE, failure_file
from gravcal.pipeline.running.job_client import ADDRESS_KEY
from gravcal.pipeline.running.snakefile_entry import PLANNED_KEY, snakefile

_PROFILES = {"slurm": ("slurm", "slurm"), "generic": ("cluster_generic", "cluster")}
"""Each shipped profile's executor plugin, and the extra that installs it."""
_POLL_S, _PATIENCE_S = 0.25, 5.0
_LAST_LINES = 12
_NEARLY_FULL_BYTES = 100_000
_KILLED_BY_SLURM = re.compile(r"Error in rule (?P<rule>\w+):\n.*SLURM status is: '(?P<state>TIMEOUT|OUT_OF_MEMORY)'")


class JobError(GravcalError):
    """Jobs have failed, and said why."""


def _profile_folder(profile: str, more: list[str]) -> str:
    if any(Path(profile).glob("*.yaml")) or Path(profile).is_file():
        return str(Path(profile).absolute())
    if profile not in _PROFILES:
        return profile
    plugin, extra = _PROFILES[profile]
    if find_spec(f"snakemake_executor_plugin_{plugin}") is None:
        raise GravcalError(f"The {profile} profile needs its plugin. In gravcal's folder: pip install '.[{extra}]'")
    if profile == "slurm" and not shutil.which("sbatch"):
        raise GravcalError("The slurm profile needs sbatch, which is not on the PATH. Run gravcal on a login node.")
    if profile == "generic" and not os.environ.get("GRAVCAL_SUBMIT") and "-submit-cmd" not in " ".join(more):
        raise GravcalError("The generic profile needs the command that submits a job, as in GRAVCAL_SUBMIT='qsub -V'.")
    return str(workflow_folder() / "config" / "profiles" / profile)


def snakemake_command(cores: int | None, profile: str | None, more: list[str]) -> list[str]:
    """To be run in the results folder, so that no path of the user's appears in a rule."""
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", snakefile()]
    command += ["--config", f"{PLANNED_KEY}=.", "--rerun-triggers", "mtime", "--scheduler", "greedy"]
    # Writes are atomic and we hold a lock of our own, so a killed run leaves nothing for Snakemake to guard.
    command += ["--nolock", "--ignore-incomplete"]
    # The results hold their own recipes, so its records of them would never be read.
    command += ["--drop-metadata"]
    if profile:
        command += ["--profile", _profile_folder(profile, more)]
    if cores or not profile:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        command += ["--cores", str(cores or available or 1)]
    return command + more


def _check_path_for_cluster(results: Path) -> None:
    # Snakemake's executors put this path into job scripts, where a shell or the scheduler would act on these signs.
    if signs := sorted(set('$`"\\%\n') & set(str(results.resolve()))):
        raise GravcalError(
            f"{results}: a cluster's job scripts cannot take {' or '.join(map(repr, signs))} in this path. "
            "Set `results` to another folder."
        )


def _cache_folder(results: Path) -> dict[str, str]:
    """Snakemake fails if it cannot write to the user's cache, as in a container without a home."""
    with suppress(OSError):
        own = Path(os.environ.get("XDG_CACHE_HOME", "").strip() or os.path.expanduser("~/.cache"), "snakemake")
        own.mkdir(parents=True, exist_ok=True)
        if os.access(own, os.W_OK):
            return {}
    return {"XDG_CACHE_HOME": str(results.absolute() / PRIVATE / "cache")}


def _failure(results: Path, jobs: Collection[PlannedJob], log: Path | None) -> GravcalError:
    files = [results / failure_file(job.outputs[0]) for job in jobs]
    messages = dict.fromkeys(file.read_text("utf-8") for file in files if file.is_file())
    lines = log.read_text("utf-8", "replace").splitlines() if log else []
    # A full disk may have kept a job from leaving its message anywhere but here.
    messages = messages or dict.fromkeys(line[9:] for line in lines if line.startswith("gravcal: "))
    if any(messages):
        return JobError("\n".join(messages))
    if shutil.disk_usage(results).free < _NEARLY_FULL_BYTES:
        return GravcalError(f"{results}: the disk is full. Make free space, then run again.")
    if log is None:
        return GravcalError("Snakemake failed; its messages are above.")
    if killed := _KILLED_BY_SLURM.search("\n".join(lines)):
        resource = "runtime=MINUTES" if killed["state"] == "TIMEOUT" else "mem_mb=MEGABYTES"
        return GravcalError(
            f"Slurm ended a {killed['rule']} job ({killed['state']}). "
            f"Run again with more: add `-- --set-resources {killed['rule']}:{resource}`."
        )
    heading = f"The run stopped. Check free space and memory, then run again. The end of {log}:"
    return GravcalError("\n".join([heading, *lines[-_LAST_LINES:]]))


@contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """Requests to stop, gathered in a list, so that a second Ctrl-C cannot cut the tidying short."""
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _has_ended(process: subprocess.Popen[bytes], within_s: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(within_s)
    return process.returncode is not None


def _stop(process: subprocess.Popen[bytes], number: int) -> None:
    """Interrupt Snakemake, which cancels jobs on a cluster, and the local jobs, which it would wait for."""
    # Ctrl-C has reached them all already, and a second one would stop Snakemake from cancelling.
    wait_s = _PATIENCE_S if number == signal.SIGINT else 0.0
    while not _has_ended(process, wait_s):
        snakemake, wait_s = psutil.Process(process.pid), _PATIENCE_S
        for member in (snakemake, *snakemake.children(recursive=True)):
            with suppress(psutil.Error):
                member.send_signal(signal.SIGINT)


def launch(
    command: list[str], results: Path, jobs: Collection[PlannedJob], lock: int, verbose: bool, server: str | None = None
) -> None:
    """With `verbose`, Snakemake speaks for itself. Otherwise its output goes to a log, and we show progress.

    `server` is the address of a job server.
    """
    if "--profile" in command:
        _check_path_for_cluster(results)
    log = None if verbose else results / "logs" / "snakemake.log"
    with ExitStack() as stack:
        output, progress = None, None
        if log:
            log.parent.mkdir(exist_ok=True)
            output, progress = stack.enter_context(log.open("wb")), stack.enter_context(Progress(results, jobs))
        caught = stack.enter_context(_caught_signals())
        env = os.environ | _cache_folder(results) | ({ADDRESS_KEY: server} if server else {})
        process = subprocess.Popen(command, cwd=results, env=env, stdout=output, stderr=output, pass_fds=[lock])
        while not (caught or _has_ended(process, _POLL_S)):
            if progress:
                progress.update()
        if caught:
            _stop(process, caught[0])
            remove_partial_files(results)
            raise GravcalError("Stopped. Finished results are kept; run again to go on.")
    if process.returncode:
        raise _failure(results, jobs, log)
