"""What a job needs on any machine: a command that takes any path, and no more threads than it was given."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from support.commands import gravcal
from support.runs import (
    AWKWARD_NAME,
    COMPARISON,
    assert_same_numbers,
    checkout_in,
    environment_without,
    fresh_demo,
    small_config,
    snakemake,
)


def test_both_commands_take_an_awkward_folder_and_each_others_results(tmp_path):
    config, checkout = small_config(tmp_path / f'{AWKWARD_NAME} "$HOME"'), checkout_in(tmp_path / "checkout")
    results = config.parent / "results"
    gravcal("run", config, "--until", "comparisons")
    made = (results / COMPARISON).stat().st_mtime_ns
    snakemake("--configfile", config, "-c2", cwd=checkout)
    assert (results / "report" / "index.html").is_file()
    assert (results / COMPARISON).stat().st_mtime_ns == made
    assert "Nothing to be done" in gravcal("run", config, "-n").stdout


def test_snakemake_without_a_config_asks_for_one(tmp_path):
    done = snakemake("-c2", cwd=checkout_in(tmp_path / "checkout"), check=False)
    assert done.returncode != 0
    assert done.stdout.splitlines()[-1].startswith("gravcal: no config was given")
    assert "Traceback" not in done.stdout


def test_jobs_keep_to_their_threads_and_more_threads_change_no_digit(demo, tmp_path):
    command = [sys.executable, "-m", "gravcal", "run", fresh_demo(demo, tmp_path), "--until", "static", "--cores", "2"]
    env = environment_without("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
    most, given = {}, {}
    with subprocess.Popen([*command, "--", "--set-threads", "static=2"], env=env) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                for job in psutil.Process(run.pid).children(recursive=True):
                    words = job.cmdline()
                    if len(words) == 6 and words[4].endswith(".py"):
                        stage = Path(words[4]).stem
                        most[stage] = max(most.get(stage, 0), job.num_threads())
                        given[stage] = job.environ().get("NUMBA_NUM_THREADS") or given.get(stage)
            time.sleep(0.02)
    assert run.returncode == 0
    assert given == {"ingest": "1", "static": "2"}
    assert most["ingest"] == 1
    # The main thread only waits for the two that work.
    assert most["static"] <= 3
    assert len(list(tmp_path.glob("results/*/*/static/*.nc"))) == 2
    assert_same_numbers(tmp_path / "results", demo / "results", complete=False)
