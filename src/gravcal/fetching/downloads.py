"""Get the wanted files, a few at once. A file has its own name only once it is whole and checked."""

import filecmp
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import tenacity

from gravcal.atomic import write_text
from gravcal.errors import InputError
from gravcal.fetching.daily_tables import is_final
from gravcal.fetching.request import Source, Wanted
from gravcal.fetching.transfer import AbsentError, NoAnswerError, PassingError, TransferError, transfer
from gravcal.fetching.verification import NO_RECORDS, fault_of

# Hidden, so that a run passes over it.
_WORK_FOLDER = ".fetch"
_LONGEST_WAIT_S = 120.0
# After this many files in a row without an answer, the thousands that may follow are not waited for.
_MOST_UNANSWERED = 6


class State(Enum):
    DOWNLOADED = "downloaded"
    PRESENT = "there already"
    MISSING = "not in the archive"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    wanted: Wanted
    state: State
    path: Path | None = None
    """Of the sound file, if there is one."""
    reason: str = ""


@dataclass
class Downloader:
    at_once: int = 4
    retries: int = 4
    timeout_s: float = 60.0
    first_wait_s: float = 1.0
    on_bytes: Callable[[Wanted, int, int | None], object] = lambda wanted, held, total: None
    _unanswered: Counter[str] = field(default_factory=Counter, repr=False)

    def outcomes(self, files: Sequence[Wanted]) -> Iterator[Outcome]:
        """As they finish."""
        # Unlike an executor's, these threads do not hold up Ctrl-C until a stalled transfer times out.
        with ThreadPool(self.at_once) as pool:
            yield from pool.imap_unordered(self._obtain, files)

    def _obtain(self, wanted: Wanted) -> Outcome:
        faults = {path: _fault_of_present(path, wanted) for path in present_paths(wanted)}
        sound = [path for path, fault in faults.items() if fault is None]
        if sound and is_current(sound[0], wanted):
            return Outcome(wanted, State.PRESENT, sound[0])
        outcome = self._download_any(wanted)
        if sound and not outcome.path:
            reason = f"{outcome.reason or 'it is not in the archive'}; the older {sound[0]} is used"
            return Outcome(wanted, State.FAILED, sound[0], reason)
        for path, fault in faults.items():
            if path != outcome.path and fault != NO_RECORDS:
                return Outcome(wanted, State.FAILED, reason=f"{path} {fault}, and could not be replaced; delete it")
        return outcome

    def _download_any(self, wanted: Wanted) -> Outcome:
        root, reasons = wanted.product.root, []
        if self._unanswered[root] >= _MOST_UNANSWERED:
            return Outcome(wanted, State.FAILED, reason=f"not tried, as the archive '{root}' does not answer")
        # The address that an earlier fetch was busy with comes first.
        for source in sorted(wanted.sources, key=lambda source: not _partial_path(source.path).exists()):
            try:
                self._retrying(0 if wanted.product.ration_hours else self.retries)(self._download, source, wanted)
            except NoAnswerError as error:
                self._unanswered[root] += 1
                return Outcome(wanted, State.FAILED, reason=str(error))
            except AbsentError:
                pass
            except TransferError as error:
                reasons.append(str(error))
            else:
                self._unanswered[root] = 0
                return Outcome(wanted, State.DOWNLOADED, source.path)
            self._unanswered[root] = 0
            # One bad answer may be a server's way to say that it has no such file. Two are its fault.
            if len(reasons) > 1:
                break
        return Outcome(wanted, State.FAILED, reason=reasons[0]) if reasons else Outcome(wanted, State.MISSING)

    def _retrying(self, retries: int) -> tenacity.Retrying:
        back_off = tenacity.wait_exponential(self.first_wait_s) + tenacity.wait_random(0, self.first_wait_s / 2)

        def wait_s(state: tenacity.RetryCallState) -> float:
            asked_s = getattr(state.outcome and state.outcome.exception(), "wait_s", 0.0)
            return min(max(back_off(state), asked_s), _LONGEST_WAIT_S)

        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=tenacity.stop_after_attempt(retries + 1),
            wait=wait_s,
            reraise=True,
        )

    def _download(self, source: Source, wanted: Wanted) -> None:
        unfinished = _partial_path(source.path)
        transfer(source.url, unfinished, self.timeout_s, partial(self.on_bytes, wanted))
        refused = unfinished.with_name(f"{unfinished.name}.refused")
        if (fault := fault_of(unfinished, wanted)) == NO_RECORDS:
            unfinished.unlink()
            raise AbsentError
        if fault:
            # The same bytes twice are the archive's own. They are kept, as the fault may be our reader's.
            same_again = refused.exists() and filecmp.cmp(refused, unfinished, shallow=False)
            os.replace(unfinished, refused)
            reason = f"what the server sent {fault}; it is kept in {refused.parent}"
            raise TransferError(reason) if same_again else PassingError(reason)
        os.replace(unfinished, source.path)
        refused.unlink(missing_ok=True)
        _note_as_checked(source.path)
        if wanted.product.ration_hours:
            write_text(_stamp_path(source.path, "downloaded"), _stamp(source.path))


def is_current(path: Path, wanted: Wanted) -> bool:
    """A table that grows is fetched anew until its values for the period are final, as often as its server allows."""
    with suppress(OSError):
        is_our_download = _stamp_path(path, "downloaded").read_bytes() == _stamp(path).encode()
        if is_our_download and abs(time.time() - path.stat().st_mtime) < 3600 * wanted.product.ration_hours:
            return True
    try:
        return not wanted.product.grows or is_final(wanted.product.holds[0], wanted.day, path)
    except InputError:
        return False


def present_paths(wanted: Wanted) -> list[Path]:
    return [path for path in dict.fromkeys(source.path for source in wanted.sources) if path.is_file()]


def _partial_path(path: Path) -> Path:
    """It keeps the name, from which some readers take the satellite."""
    return path.parent / _WORK_FOLDER / path.name


def _stamp_path(path: Path, event: str = "checked") -> Path:
    return path.parent / _WORK_FOLDER / f"{path.name}.{event}"


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}\n"


def _note_as_checked(path: Path) -> None:
    write_text(_stamp_path(path), _stamp(path))


def _fault_of_present(path: Path, wanted: Wanted) -> str | None:
    """A file is read once, as another program may have left it cut, and again only if it changes."""
    with suppress(OSError):
        if _stamp_path(path).read_bytes() == _stamp(path).encode():
            return None
    if (fault := fault_of(path, wanted)) is None:
        _note_as_checked(path)
    return fault
