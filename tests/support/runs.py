"""Set up whole runs, kill them at a chosen moment, and compare their results."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import xarray as xr
from support.commands import REPOSITORY, write_config

from gravcal.simulation.comparison import write_example

RUN = [sys.executable, "-m", "gravcal", "run"]
AWKWARD_NAME = "l'été {2003} (à voir)"
COMPARISON = "comparisons/côté (2).nc"


def fresh_demo(demo, folder):
    """The demo's data and config, without its results. Returns the config's path."""
    shutil.copytree(demo, folder, ignore=shutil.ignore_patterns("results"), dirs_exist_ok=True)
    return folder / "config.yaml"


def small_config(folder):
    """The quickest whole run: one comparison and the report."""
    entry, _ = write_example(folder)
    return write_config(folder, {"comparisons": {"côté (2)": entry}})


def snakemake(*arguments, cwd=REPOSITORY, env=None, check=True):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert (done.returncode == 0) or not check, done.stdout
    return done


def checkout_in(folder):
    """The top of a checkout, so that Snakemake's records of a test stay out of the real one."""
    folder.mkdir()
    for name in ("Snakefile", "rules", "config"):
        (folder / name).symlink_to(REPOSITORY / name)
    return folder


def environment_without(*names):
    return {name: value for name, value in os.environ.items() if name not in names}


def stored(results):
    return sorted(path.relative_to(results) for path in results.glob("[!.]*/**/*.nc"))


def assert_same_numbers(results, reference, complete=True):
    """Every stored value is the reference's to the last bit."""
    if complete:
        assert stored(results) == stored(reference) != []
    for name in stored(results):
        with xr.open_dataset(results / name) as ours, xr.open_dataset(reference / name) as theirs:
            assert ours.equals(theirs), name


def members(run):
    """The living processes of a run's group."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, ProcessLookupError):
            if os.getpgid(process.pid) == run.pid and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@contextmanager
def started(*arguments):
    """A run in a process group of its own, all of which gets SIGKILL at the end."""
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*RUN, *arguments], start_new_session=True, **pipes) as run:
        try:
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            while members(run):
                time.sleep(0.02)


def wait_for(run, happened, pause_s=0.02):
    while not happened():
        assert run.poll() is None, f"the run ended first. {run.stderr.read()}"
        time.sleep(pause_s)


def frozen_while_writing(run, folder, pattern):
    """Halt the run if a file is being written, and say whether it still is."""
    if not any(folder.glob(pattern)):
        return False
    os.killpg(run.pid, signal.SIGSTOP)
    time.sleep(0.05)
    if not (caught := any(folder.glob(pattern))):
        os.killpg(run.pid, signal.SIGCONT)
    return caught
