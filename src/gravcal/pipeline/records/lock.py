"""One run at a time in a results folder."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gravcal.errors import GravcalError
from gravcal.pipeline.records.layout import PRIVATE


@contextmanager
def locked(results: Path) -> Iterator[int]:
    """Unlike Snakemake's own lock, this one goes when its process is killed. Yields the descriptor that holds it."""
    (results / PRIVATE).mkdir(parents=True, exist_ok=True)
    with (results / PRIVATE / "lock").open("a") as file:
        # Some cluster file systems have no locks.
        with suppress(OSError):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise GravcalError(f"{results}: another run is writing here. Wait for it to end.") from None
        yield file.fileno()
