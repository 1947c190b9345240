"""Start Snakemake on a plan, follow it, and turn its failure into the jobs' own messages."""

import os
import signal
import subprocess
import sys
from collections.abc import Collection
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path

from gravcal.cli.progress import Progress
from gravcal.errors import GravcalError
from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.layout import failure_file
from gravcal.pipeline.plan import PlannedJob
from gravcal.pipeline.schedule import PLANNED_KEY

_PROFILES = {"slurm": ("slurm", "slurm"), "generic": ("cluster_generic", "cluster")}
"""Each shipped profile's executor plugin, and the extra that installs it."""
_POLL_S = 0.25
_LAST_LINES = 12


def _profile_folder(profile: str) -> str:
    if Path(profile).exists():
        return str(Path(profile).absolute())
    if profile not in _PROFILES:
        return profile
    plugin, extra = _PROFILES[profile]
    if find_spec(f"snakemake_executor_plugin_{plugin}") is None:
        raise GravcalError(f"The {profile} profile needs its plugin. In gravcal's folder: pip install '.[{extra}]'")
    return str(workflow_folder() / "config" / "profiles" / profile)


def snakemake_command(cores: int | None, profile: str | None, more: list[str]) -> list[str]:
    """To be run in the results folder, so that no path of the user's appears in a rule."""
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(workflow_folder() / "Snakefile")]
    command += ["--config", f"{PLANNED_KEY}=.", "--rerun-triggers", "mtime", "--scheduler", "greedy"]
    # Writes are atomic and we hold a lock of our own, so a killed run leaves nothing for Snakemake to guard.
    command += ["--nolock", "--ignore-incomplete"]
    if profile:
        command += ["--profile", _profile_folder(profile)]
    if cores or not profile:
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        command += ["--cores", str(cores or available or 1)]
    return command + more


def _failure(results: Path, jobs: Collection[PlannedJob], log: Path | None) -> GravcalError:
    files = [results / failure_file(job.outputs[0]) for job in jobs]
    messages = dict.fromkeys(file.read_text("utf-8") for file in files if file.is_file())
    lines = log.read_text("utf-8", "replace").splitlines() if log else []
    # A full disk may have kept a job from leaving its message anywhere but here.
    messages = messages or dict.fromkeys(line[9:] for line in lines if line.startswith("gravcal: "))
    if any(messages):
        return GravcalError("\n".join(messages))
    if log is None:
        return GravcalError("Snakemake failed; its messages are above.")
    heading = f"The run stopped. Check free space and memory, then run again. The end of {log}:"
    return GravcalError("\n".join([heading, *lines[-_LAST_LINES:]]))


def launch(command: list[str], results: Path, jobs: Collection[PlannedJob], lock: int, verbose: bool) -> None:
    """With `verbose`, Snakemake speaks for itself. Otherwise its output goes to a log, and we show progress."""
    log = None if verbose else results / "logs" / "snakemake.log"
    with ExitStack() as stack:
        output, progress = None, None
        if log:
            log.parent.mkdir(exist_ok=True)
            output, progress = stack.enter_context(log.open("wb")), stack.enter_context(Progress(results, jobs))
        process = subprocess.Popen(command, cwd=results, stdout=output, stderr=output, pass_fds=[lock])
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            while process.poll() is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_S)
                if progress:
                    progress.update()
        except KeyboardInterrupt:
            process.send_signal(signal.SIGINT)
            process.wait()
            raise GravcalError("Stopped. Finished results are kept; run again to go on.") from None
    if process.returncode:
        raise _failure(results, jobs, log)
