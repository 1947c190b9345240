"""A run that is killed, stopped or out of space leaves only whole files, and the next one finishes."""

import os
import shutil
import signal
import subprocess

import pytest
from support.commands import gravcal, refusal
from support.runs import (
    RUN,
    assert_same_numbers,
    checkout_in,
    fresh_demo,
    frozen_while_writing,
    members,
    small_config,
    snakemake,
    started,
    stored,
    wait_for,
)


@pytest.mark.long
def test_a_run_killed_again_and_again_ends_with_the_same_numbers(demo, tmp_path):
    config, results, reference = fresh_demo(demo, tmp_path), tmp_path / "results", demo / "results"
    with started(config) as run:
        wait_for(run, (results / ".gravcal" / "orders").exists, 0.004)

    with started(config) as run:
        wait_for(run, lambda: frozen_while_writing(run, results / "grace-a", "*/.*.nc.*.partial"), 0.004)
    assert any(results.glob("grace-a/*/.*.partial"))
    assert_same_numbers(results, reference, complete=False)

    with started(config) as run:
        wait_for(run, lambda: any(results.glob("grace-a/*/*/windows/*.nc")))
    assert_same_numbers(results, reference, complete=False)

    with started(config) as run:
        wait_for(run, lambda: frozen_while_writing(run, results / ".gravcal" / "reports", ".*.partial/*"))
    assert not (results / "report" / "index.html").exists()

    assert "1 job to run" in gravcal("run", config).stdout
    assert_same_numbers(results, reference)
    assert sorted(os.listdir(results / "report")) == sorted(os.listdir(reference / "report"))
    assert not any(results.rglob("*.partial"))


def test_ctrl_c_and_sigterm_end_all_jobs_with_one_message(demo, tmp_path):
    config, results = fresh_demo(demo, tmp_path), tmp_path / "results"
    # A terminal sends Ctrl-C to the whole group. `kill` reaches the command alone, and `timeout` the group.
    for send, number in ((os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM)):
        with started(config) as run:
            wait_for(run, lambda: frozen_while_writing(run, results / "grace-a", "**/.*.nc.*.partial"), 0.004)
            finished = stored(results)
            send(run.pid, number)
            os.killpg(run.pid, signal.SIGCONT)
            assert (
                run.communicate(timeout=60)[1] == "gravcal: Stopped. Finished results are kept; run again to go on.\n"
            )
            assert run.returncode != 0
            assert not members(run)
        assert set(finished) <= set(stored(results)) < set(stored(demo / "results"))
        assert not any(results.rglob("*.partial"))
    # Which jobs have finished by now depends on the order that Snakemake chose.
    finished = stored(results)
    gravcal("run", config, "--until", "ingest")
    ingested = [name for name in stored(demo / "results") if name.parent.name in ("ingest", "readouts")]
    assert set(stored(results)) == {*finished, *ingested}
    assert_same_numbers(results, demo / "results", complete=False)


def test_a_second_run_is_refused_while_any_of_the_first_lives(tmp_path):
    config = small_config(tmp_path)
    with started(config) as run:
        wait_for(run, (tmp_path / "results" / ".snakemake").exists)
        os.killpg(run.pid, signal.SIGSTOP)
        plain = snakemake("--configfile", config, "-c1", cwd=checkout_in(tmp_path / "checkout"), check=False)
        assert plain.returncode != 0
        assert "another run is writing here" in plain.stdout
        run.kill()
        run.wait()
        assert "another run is writing here" in refusal("run", config)
    gravcal("run", config, "--until", "comparisons")


def can_mount(folder):
    command = ["unshare", "--mount", "--map-root-user", "mount", "-t", "tmpfs", "tmpfs", folder]
    return shutil.which("unshare") and subprocess.run(command, capture_output=True).returncode == 0


def test_a_full_disk_gives_one_message_and_no_partial_result(demo, tmp_path):
    config, results = fresh_demo(demo, tmp_path), tmp_path / "results"
    results.mkdir()
    # There is room for the plan and the smallest result, but not for the largest.
    room_kb = max(path.stat().st_size for path in demo.glob("results/grace-a/readouts/*.nc")) // 1024 - 50
    if can_mount(results):
        script = f'mount -t tmpfs -o size={room_kb}k tmpfs results; "$@"; failed=$?; cp -a results left; exit $failed'
        wrapper = ["unshare", "--mount", "--map-root-user", "bash", "-c", script]
    else:
        wrapper = ["bash", "-c", f'ulimit -f {room_kb}; exec "$@"']
    command = [*wrapper, "bash", *RUN, config, "--until", "ingest"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    if (tmp_path / "left").exists():
        (tmp_path / "left").replace(results)

    assert done.returncode != 0
    assert done.stderr.startswith("gravcal: ")
    assert all("free space" in line for line in done.stderr.splitlines()), done.stderr
    assert len(stored(results)) < 4
    assert_same_numbers(results, demo / "results", complete=False)
    gravcal("run", config, "--until", "ingest")
    assert len(stored(results)) == 4
    assert_same_numbers(results, demo / "results", complete=False)
