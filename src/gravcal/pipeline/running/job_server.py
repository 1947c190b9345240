"""Import the stages once, and fork for each job of a local run. Imports would otherwise be a third of all the work.

    python -m gravcal.pipeline.running.job_server SOCKET_FD

It serves the clients of a listening socket, each job in a process of its own. While idle, it prepares the stages that
are named on its standard input. When that closes, or at SIGTERM, it waits for its jobs and ends.
"""

import fcntl
import gc
import os
import runpy
import select
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from gravcal.pipeline.code import script_imports
from gravcal.pipeline.declarations.stages import DECLARED

_LONGEST_REQUEST = 65536
# These end a job without unwinding. An exception that strikes while xarray holds its lock waits for that lock for ever.
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGIO)


def _warm_up(name: str) -> None:
    getattr(import_module("gravcal.pipeline.running.warming"), name)()


def _preparations(stage: str) -> Iterator[Callable[[], object]]:
    yield partial(_warm_up, "storage")
    if stage in DECLARED:
        yield from (partial(import_module, module) for module in script_imports(stage))
        if DECLARED[stage].uses_dask:
            yield partial(import_module, "dask.array")
        if name := DECLARED[stage].warm_up:
            yield partial(_warm_up, name)


def _run_job(client: socket.socket, folder: str, script: str, order: str, streams: list[int]) -> NoReturn:
    status = 1
    try:
        for stop in _STOPS:
            signal.signal(stop, signal.SIG_DFL)
        for number, stream in enumerate(streams, start=1):
            os.dup2(stream, number)
        os.chdir(folder)
        # The client sends nothing more, so SIGIO comes only when it has gone.
        fcntl.fcntl(client, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(client, fcntl.F_SETFL, os.O_ASYNC)
        client.sendall(b"\0")
        sys.argv = [script, order]
        runpy.run_path(script, run_name="__main__")
        status = 0
    except SystemExit as failure:
        print(failure.code, file=sys.stderr)
    except Exception as error:
        print(f"gravcal: {script} could not be started ({error!r}). Please report it.", file=sys.stderr)
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        with suppress(OSError):
            client.sendall(bytes([status]))
        os._exit(status)


def serve(listener: socket.socket) -> None:
    waiting = {"any": _preparations("any")}

    def prepare(stage: str) -> None:
        """One step. If it fails, the job will meet the same fault and report it."""
        step = next(waiting[stage], None)
        if step is None:
            del waiting[stage]
        else:
            with suppress(Exception):
                step()

    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if waiting else None)[0]
        if sys.stdin in ready:
            if not (stages := os.read(sys.stdin.fileno(), _LONGEST_REQUEST).decode().split()):
                break
            waiting = {stage: _preparations(stage) for stage in stages} | waiting
            continue
        if not ready:
            prepare(next(iter(waiting)))
            continue
        with listener.accept()[0] as client, suppress(OSError, ValueError):
            request, streams, *_ = socket.recv_fds(client, _LONGEST_REQUEST, 2)
            folder, script, order = map(os.fsdecode, request.split(b"\0"))
            while Path(script).stem in waiting:
                prepare(Path(script).stem)
            # A job's collections would otherwise touch, and so copy, every page of the server's objects.
            gc.freeze()
            if not os.fork():
                listener.close()
                gc.enable()
                _run_job(client, folder, script, order, streams)
            for stream in streams:
                os.close(stream)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _end(listener: socket.socket) -> NoReturn:
    """Without unwinding, as a job that is stopped."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    listener.close()
    with suppress(ChildProcessError):
        while os.wait():
            pass
    os._exit(0)


if __name__ == "__main__":
    # Ctrl-C is for the jobs.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()
    # Jobs make many small objects and few cycles.
    gc.set_threshold(20000)
    listening = socket.socket(fileno=int(sys.argv[1]))
    signal.signal(signal.SIGTERM, lambda *_: _end(listening))
    serve(listening)
    _end(listening)
