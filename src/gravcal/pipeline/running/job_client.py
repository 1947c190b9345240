"""A job's command: `python -IS job_client.py SCRIPT ORDER`.

It hands the job to the run's job server and stands in for it towards Snakemake. Without a server it becomes the job.
It must start in a few milliseconds, so it runs without site-packages and can import nothing of gravcal.
"""

import os
import socket
import sys

ADDRESS_KEY = "GRAVCAL_JOB_SERVER"


def served(script: str, order: str) -> int | None:
    """The job's exit status, or None if there is no server to run it. The job stops if this process does."""
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(os.environ[ADDRESS_KEY])
            request = b"\0".join(map(os.fsencode, (os.getcwd(), script, order)))
            socket.send_fds(server, [request], [sys.stdout.fileno(), sys.stderr.fileno()])
            if not server.recv(1):
                return None
        except (KeyError, OSError):
            return None
        if status := server.recv(1):
            return status[0]
    print(f"gravcal: the job of {order} was killed. Check free memory, or run with fewer --cores.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    if (exit_status := served(*sys.argv[1:])) is not None:
        sys.exit(exit_status)
    os.execv(sys.executable, [sys.executable, "-P", "-m", "gravcal.pipeline.running.startup", *sys.argv[1:]])
