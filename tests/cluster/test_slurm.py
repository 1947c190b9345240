"""The Slurm profile on a real Slurm, which `make test-cluster` starts."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support.commands import gravcal, refusal
from support.runs import AWKWARD_NAME, COMPARISON, assert_same_numbers, fresh_demo, small_config
from support.small_mission import UNTIL, make_one_day

pytestmark = [
    pytest.mark.cluster,
    pytest.mark.skipif(not os.environ.get("GRAVCAL_TEST_SLURM"), reason="run by `make test-cluster`"),
]


def queue(folder):
    """State, memory and time limit of each job that was submitted from a folder."""
    listing = subprocess.check_output(["squeue", "--noheader", "--states=all", "--format=%T|%m|%l|%Z"], text=True)
    return [row[:3] for row in (line.split("|") for line in listing.splitlines()) if row[3] == str(folder)]


def await_job(results, run, state):
    while not any(job[0] == state for job in queue(results)):
        assert run.poll() is None
        time.sleep(0.1)


def test_a_day_gives_the_numbers_of_a_local_run(made_once, tmp_path):
    local = made_once("one-day", make_one_day)
    config = fresh_demo(local, tmp_path / AWKWARD_NAME)
    results = config.parent / "results"
    output = gravcal("run", config, *UNTIL, "--profile", "slurm").stdout
    assert_same_numbers(results, local / "results")
    jobs = queue(results)
    assert f"{len(jobs)} jobs to run" in output
    assert {state for state, _, _ in jobs} == {"COMPLETED"}
    assert all(memory != "0" and limit != "UNLIMITED" for _, memory, limit in jobs)
    assert "Nothing to be done" in gravcal("run", config, *UNTIL, "-n").stdout


def test_a_jobs_own_message_reaches_the_user(tmp_path):
    config = small_config(tmp_path)
    (tmp_path / "comparison" / "observations.csv").write_text("gravimeter,station,g,u\nFG5-1,AG,none,2\n")
    assert "observations.csv, line 2" in refusal("run", config, "--profile", "slurm")
    assert [state for state, _, _ in queue(tmp_path / "results")] == ["FAILED"]


def test_a_job_that_runs_out_of_time_names_the_cure(tmp_path):
    command = [sys.executable, "-m", "gravcal", "run", small_config(tmp_path), "--profile", "slurm"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        await_job(tmp_path / "results", run, "RUNNING")
        job = subprocess.check_output(["squeue", "--noheader", "--format=%i"], text=True).strip()
        # Hold the job still, and bring its end forward.
        subprocess.run(["scancel", "--full", "--signal=STOP", job], check=True)
        subprocess.run(["scontrol", "update", f"JobId={job}", "EndTime=now+2"], check=True)
        assert "--set-resources comparisons:runtime=" in run.communicate(timeout=300)[1]


@pytest.mark.parametrize("send, number", [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_stopping_a_run_cancels_its_jobs(tmp_path, send, number):
    command = [sys.executable, "-m", "gravcal", "run", small_config(tmp_path), "--profile", "slurm"]
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], check=True)
    try:
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
            await_job(tmp_path / "results", run, "PENDING")
            time.sleep(1)
            send(run.pid, number)
            assert run.communicate(timeout=60)[1].startswith("gravcal: Stopped.")
    finally:
        subprocess.run(["scontrol", "update", "PartitionName=main", "State=UP"], check=True)
    assert [state for state, _, _ in queue(tmp_path / "results")] == ["CANCELLED"]
    assert not (tmp_path / "results" / COMPARISON).exists()
