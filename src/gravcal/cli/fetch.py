"""`gravcal fetch`: download a mission's files, and write a config for them."""

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import rich.progress

from gravcal.arrays import runs
from gravcal.cli.days import day_of
from gravcal.cli.summary import wrapped
from gravcal.errors import GravcalError
from gravcal.fetching.config_file import config_for, write_config
from gravcal.fetching.downloads import Downloader, Outcome, State, is_current, present_paths
from gravcal.fetching.request import DATA_FOLDER, Request, Wanted, days_in_flight, mission_named, roots_with
from gravcal.pipeline.records.lock import locked
from gravcal.report.pages.wording import counted

MIRROR_VARIABLE = "GRAVCAL_MIRROR"


@dataclass(frozen=True)
class FetchOptions:
    with_aod1b: bool
    mirrors: list[str]
    dry_run: bool
    downloader: Downloader


def fetch_mission(satellite: str, start: str, end: str, folder: Path, options: FetchOptions) -> None:
    name, asked = mission_named(satellite), (day_of(start, "START"), day_of(end, "END"))
    request = Request(name, *days_in_flight(name, *asked), folder, options.with_aod1b)
    roots = roots_with(os.environ.get(MIRROR_VARIABLE, "").split(), MIRROR_VARIABLE)
    roots = roots_with(options.mirrors, "--mirror", roots)
    wanted = request.wanted(roots)
    if folder.exists() and not folder.is_dir():
        raise GravcalError(f"DIR: {folder} is a file. Give a folder.")
    if (request.start, request.end) != asked:
        print(f"# {name} can have data only from {request.start} to {request.end} of these days.")
    if options.dry_run:
        months = {file.day for file in wanted if file.product.monthly}
        print("\n".join(_addresses(wanted + request.fields_beside(months, roots))))
        return
    print(f"Fetching {counted(len(wanted), 'file')} of {name} into {folder / DATA_FOLDER}")
    with locked(folder / DATA_FOLDER):
        outcomes = list(_with_progress(options.downloader, wanted))
        months = {
            each.wanted.day for each in outcomes if each.wanted.product.monthly and each.state is not State.MISSING
        }
        if beside := request.fields_beside(months, roots):
            print(f"Some days have no monthly field. Trying {counted(len(beside), 'month')} beside the period")
            outcomes += _with_progress(options.downloader, beside)
    outcomes.sort(key=lambda outcome: outcome.wanted.day)
    print("\n".join(_summary(request, outcomes)))
    config = config_for(request, outcomes)
    path = write_config(request, config.text)
    for caution in config.cautions:
        print(wrapped(caution))
    if path.name != "config.yaml":
        print(f"{folder / 'config.yaml'} exists, and was left as it is.")
    print(f"The config for these files is {path}. Next: gravcal run {shlex.quote(str(path))}")
    if failed := sum(outcome.state is State.FAILED for outcome in outcomes):
        raise GravcalError(
            f"{counted(failed, 'file')} failed. Run the same command again: it goes on where it stopped."
        )


def _addresses(wanted: Sequence[Wanted]) -> Iterator[str]:
    """One to a line, and all else as comments, so that another program can take the list."""
    absent = [file for file in wanted if not any(is_current(path, file) for path in present_paths(file))]
    yield from (file.sources[0].url for file in absent)
    for product in dict.fromkeys(file.product for file in absent if len(file.sources) > 1):
        others = counted(len(product.addresses) - 1, "other form")
        yield f"# {product.title}: if a file is not there, fetch tries {others} of its address."
    yield f"# {counted(len(absent), 'file')} would be fetched, and {len(wanted) - len(absent)} are there already."


def _with_progress(downloader: Downloader, wanted: Sequence[Wanted]) -> Iterator[Outcome]:
    """Bars on a terminal; a line for each file in a log."""
    columns = rich.progress.TextColumn("{task.description}"), rich.progress.BarColumn()
    more = rich.progress.TextColumn("{task.fields[amount]}"), rich.progress.TimeRemainingColumn()
    with rich.progress.Progress(*columns, *more, transient=True, disable=not rich.get_console().is_terminal) as bars:
        overall, tasks = bars.add_task("files", total=len(wanted), amount=""), dict[Wanted, rich.progress.TaskID]()

        def on_bytes(file: Wanted, held: int, total: int | None) -> None:
            if file not in tasks:
                tasks[file] = bars.add_task(_label(file), amount="")
            bars.update(tasks[file], completed=held, total=total, amount=f"{held / 1e6:.1f} MB")

        for count, outcome in enumerate(replace(downloader, on_bytes=on_bytes).outcomes(wanted), 1):
            if outcome.wanted in tasks:
                bars.remove_task(tasks.pop(outcome.wanted))
            bars.update(overall, completed=count, amount=f"{count} of {len(wanted)}")
            if bars.disable and outcome.state is not State.PRESENT:
                print(f"  {count}/{len(wanted)} {_label(outcome.wanted)}: {outcome.state.value}")
            yield outcome


def _label(file: Wanted) -> str:
    return f"{file.product.title} {_spans([file.day], file.product.monthly)}"


def _spans(days: Sequence[date], monthly: bool) -> str:
    """Every one of them, which a user may have to find elsewhere."""
    listed = np.array(days, "datetime64[M]" if monthly else "datetime64[D]")
    every = np.arange(listed[0], listed[-1] + 1)
    ends = every[runs(np.isin(every, listed)) - np.arange(2)]
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in ends)


def _summary(request: Request, outcomes: Sequence[Outcome]) -> Iterator[str]:
    for product in request.products:
        own = [outcome for outcome in outcomes if outcome.wanted.product is product]
        if counts := Counter(outcome.state for outcome in own):
            yield f"{product.title}: {', '.join(f'{counts[state]} {state.value}' for state in State if counts[state])}"
        lacking = [outcome for outcome in own if outcome.state in (State.MISSING, State.FAILED)]
        for reason in dict.fromkeys(outcome.reason for outcome in lacking):
            files = [outcome.wanted for outcome in lacking if outcome.reason == reason]
            days = _spans([file.day for file in files], product.monthly)
            yield f"  failed: {days} ({reason})" if reason else f"  missing: {days}"
            if reason or len(files) == len(own):
                yield f"    as at {files[0].sources[0].url}"
