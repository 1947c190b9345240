"""Progress and time left, read from the results as they appear."""

import time
from collections.abc import Collection
from pathlib import Path
from typing import Self

import rich.progress

from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.pipeline.plans.recipes import PlannedJob

_LINE_EVERY_S = 10.0


def _cost(job: PlannedJob) -> float:
    stage = DECLARED[job.stage]
    return stage.start_s + job.days * stage.seconds_a_day


def _stamp(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None


def _clock(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds >= 120 else f"{seconds:.0f} s"


class Progress:
    """A bar on a terminal; a line now and then in a log."""

    def __init__(self, results: Path, jobs: Collection[PlannedJob]) -> None:
        self._results, self._count, self._total = results, len(jobs), sum(map(_cost, jobs))
        self._waiting = {job: _stamp(results / job.outputs[0]) for job in jobs}
        self._started = self._last_line = time.monotonic()
        columns = rich.progress.BarColumn(), rich.progress.TextColumn("{task.description}")
        self._bar = rich.progress.Progress(*columns, transient=True, disable=not rich.get_console().is_terminal)
        self._task = self._bar.add_task("", total=self._total)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.stop()

    def update(self) -> None:
        self._waiting = {
            job: before
            for job, before in self._waiting.items()
            if _stamp(self._results / job.outputs[0]) in (None, before)
        }
        left, now = sum(map(_cost, self._waiting)), time.monotonic()
        done, elapsed = self._total - left, now - self._started
        text = f"{self._count - len(self._waiting)} of {self._count} jobs done after {_clock(elapsed)}"
        if len(self._waiting) not in (0, self._count):
            text += f", about {_clock(elapsed * left / done)} left"
        self._bar.update(self._task, completed=done, description=text)
        if self._bar.disable and now - self._last_line >= max(_LINE_EVERY_S, elapsed / 10):
            self._last_line = now
            print(text)
