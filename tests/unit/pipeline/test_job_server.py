"""A job that the server forks looks to Snakemake like one that its client ran itself."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from gravcal.cli.serving import job_server
from gravcal.pipeline.running import job_client
from gravcal.pipeline.running.job_client import ADDRESS_KEY

WHO = "import os, sys; print(os.getppid(), os.getcwd(), sys.argv[1], sep='|')"
# As xarray does when it is interrupted in a write, this waits for its own lock if it is unwound.
HOLDS_A_LOCK = """
import os, threading, time
lock = threading.Lock()
try:
    lock.acquire()
    print(os.getpid(), flush=True)
    time.sleep(60)
finally:
    lock.acquire(timeout=60)
"""


@pytest.fixture(scope="module")
def server():
    with job_server() as running:
        yield running


def start(folder, code, address):
    """The script bears a stage's name, as every job's does."""
    (folder / "ingest.py").write_text(code)
    command = [sys.executable, "-IS", job_client.__file__, "ingest.py", "l'ordre à faire.json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=os.environ | {ADDRESS_KEY: address}, **pipes)


def test_a_job_is_the_servers_child_in_the_clients_folder(server, tmp_path):
    client = start(tmp_path, WHO, server.address)
    assert client.communicate() == (f"{server.process.pid}|{tmp_path}|l'ordre à faire.json\n", "")
    assert client.returncode == 0


def test_without_a_server_the_client_runs_the_job(tmp_path):
    assert start(tmp_path, WHO, str(tmp_path / "gone")).communicate()[0].startswith(f"{os.getpid()}|")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise SystemExit('gravcal: a file is damaged')", "gravcal: a file is damaged"),
        ("import not_installed", "could not be started (ModuleNotFoundError"),
        ("import os; os.kill(os.getpid(), 9)", "was killed. Check free memory"),
    ],
)
def test_a_job_that_fails_fails_its_client_and_not_the_next(server, tmp_path, code, message):
    client = start(tmp_path, code, server.address)
    assert message in client.communicate()[1]
    assert client.returncode == 1
    assert start(tmp_path, WHO, server.address).communicate()[0].startswith(f"{server.process.pid}|")


@pytest.mark.parametrize("number", [None, signal.SIGINT, signal.SIGTERM], ids=["client killed", "Ctrl-C", "SIGTERM"])
def test_a_stopped_job_ends_even_if_it_holds_a_lock(tmp_path, number):
    with job_server() as server, start(tmp_path, HOLDS_A_LOCK, server.address) as client:
        job, started = int(client.stdout.readline()), time.monotonic()
        os.kill(job, number) if number else client.kill()
    assert time.monotonic() - started < 50, "the job waited to its end"
    assert client.returncode != 0
    assert not psutil.pid_exists(job)
    assert not os.path.exists(os.path.dirname(server.address))


def test_a_temporary_folder_too_deep_for_a_socket_means_no_server(tmp_path, monkeypatch):
    (deep := tmp_path / ("x" * 120)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    with job_server() as server:
        assert server is None
