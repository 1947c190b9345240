"""Keep a job server running beside a local run."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from gravcal.pipeline.running.environment import JOB_ENVIRONMENT, THREAD_KEYS

_MOST_WAITING = 1024


@dataclass(frozen=True)
class JobServer:
    address: str
    process: "subprocess.Popen[bytes]"

    def prepare(self, stages: Sequence[str]) -> None:
        """In this order, and before any that were named earlier."""
        assert self.process.stdin is not None
        # Should it have gone, the jobs will start alone.
        with suppress(OSError):
            self.process.stdin.write("".join(f"{stage}\n" for stage in stages).encode())


def _started(address: str) -> "subprocess.Popen[bytes]":
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(_MOST_WAITING)
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "gravcal.pipeline.running.job_server", str(listener.fileno())],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | JOB_ENVIRONMENT | dict.fromkeys(THREAD_KEYS, "1"),
            pass_fds=[listener.fileno()],
        )


@contextmanager
def job_server(wanted: bool = True) -> Iterator[JobServer | None]:
    """Leaving waits for the server and its jobs to end.

    None where there can be no socket, under a default profile, and on systems other than Linux, whose libraries may
    not survive a fork.
    """
    if not wanted or sys.platform != "linux" or os.environ.get("SNAKEMAKE_PROFILE"):
        yield None
        return
    with ExitStack() as stack:
        try:
            # Only its owner can reach a socket in this folder.
            address = os.path.join(stack.enter_context(tempfile.TemporaryDirectory("-gravcal")), "jobs")
            server = JobServer(address, stack.enter_context(_started(address)))
            # It may be in the middle of preparing a stage.
            stack.callback(server.process.terminate)
        except OSError:
            server = None
        yield server
