"""One attempt to bring the bytes at an address into a file, going on from those that it holds."""

import re
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests
import urllib3

from gravcal import __version__
from gravcal.fetching.verification import is_web_page
from gravcal.formats.files.source import MAX_BYTES, is_compressed, is_zip

OnBytes = Callable[[int, int | None], object]
"""Told how many bytes the file holds, and how many it will."""
_CHUNK_BYTES = 64 << 10
_ABSENT = (404, 410)
_WORTH_ANOTHER_TRY = (408, 425, 429)
_per_thread = threading.local()


class AbsentError(Exception):
    """The server says that it has no such file."""


class TransferError(Exception):
    """A fault that another try would meet again."""


class PassingError(TransferError):
    """A fault that may be gone at the next try."""

    def __init__(self, reason: str, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class NoAnswerError(PassingError):
    """The server did not even start to answer."""


def transfer(url: str, partial: Path, timeout_s: float, on_bytes: OnBytes) -> None:
    """A transfer that is cut goes on at once, for as long as each piece adds to the file."""
    while True:
        offset = _resumable_bytes(partial)
        with _response(url, offset, timeout_s) as response:
            # The file was whole already, or is longer than the server's. Its check tells which.
            if response.status_code == 416 and offset:
                return
            _raise_for_status(response)
            try:
                return _store(response, partial, offset, on_bytes)
            except urllib3.exceptions.HTTPError as error:
                if _resumable_bytes(partial) <= offset:
                    stalled = isinstance(error, urllib3.exceptions.TimeoutError)
                    raise PassingError(f"the transfer {'stalled' if stalled else 'was cut'}") from error


def _resumable_bytes(partial: Path) -> int:
    """Only a packed file is continued: its checksum shows if the server's file has changed in between."""
    if not partial.is_file():
        return 0
    with partial.open("rb") as file:
        head = file.read(16)
    return partial.stat().st_size if is_compressed(head) or is_zip(head) else 0


def _response(url: str, offset: int, timeout_s: float) -> requests.Response:
    if not hasattr(_per_thread, "session"):
        _per_thread.session = requests.Session()
    headers = {"User-Agent": f"gravcal/{__version__}", "Accept-Encoding": "identity"}
    headers |= {"Range": f"bytes={offset}-"} if offset else {}
    try:
        return _per_thread.session.get(url, headers=headers, stream=True, timeout=timeout_s)
    except requests.exceptions.SSLError as error:
        raise NoAnswerError("no secure connection; REQUESTS_CA_BUNDLE names other certificates") from error
    except requests.Timeout as error:
        raise NoAnswerError(f"no answer within {timeout_s:g} s") from error
    except requests.ConnectionError as error:
        raise NoAnswerError("no connection to the server") from error
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise TransferError(f"the request failed ({type(error).__name__})") from error


def _raise_for_status(response: requests.Response) -> None:
    status = response.status_code
    if status in _ABSENT:
        raise AbsentError
    if status >= 500 or status in _WORTH_ANOTHER_TRY:
        raise PassingError(f"the server answered with status {status}", _asked_wait_s(response))
    if status not in (200, 206):
        raise TransferError(f"the server answered with status {status}")


def _asked_wait_s(response: requests.Response) -> float:
    """Retry-After is seconds or a date. A date is on the server's clock, which ours may not share."""
    if until := _date(response, "Retry-After"):
        return (until - (_date(response, "Date") or datetime.now(UTC))).total_seconds()
    return _number(response, "Retry-After") or 0


def _date(response: requests.Response, header: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(response.headers.get(header, ""))
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _number(response: requests.Response, header: str) -> int | None:
    match = re.match(r"(?:bytes )?([0-9]{1,15})", response.headers.get(header, ""))
    return int(match[1]) if match else None


def _store(response: requests.Response, partial: Path, offset: int, on_bytes: OnBytes) -> None:
    if response.status_code == 200:
        offset = 0
    elif _number(response, "Content-Range") != offset:
        partial.unlink(missing_ok=True)
        raise PassingError("the server sent another part than was asked for")
    length = _number(response, "Content-Length")
    total = None if length is None else offset + length

    # Some servers label a .gz file as encoded. It is stored as it comes, and as soon as it comes.
    def piece() -> bytes:
        return response.raw.read1(_CHUNK_BYTES, decode_content=False)

    chunk = piece()
    # An error page must not take the place of what has arrived so far.
    if not offset and (not chunk or is_web_page(chunk)):
        raise PassingError(f"the server sent {'a web page' if chunk else 'nothing'} in place of the file")
    partial.parent.mkdir(parents=True, exist_ok=True)
    with partial.open("ab" if offset else "wb") as file:
        while chunk:
            file.write(chunk)
            file.flush()
            if file.tell() > MAX_BYTES:
                partial.unlink()
                raise TransferError(f"the file is larger than {MAX_BYTES >> 30} GiB")
            on_bytes(file.tell(), total)
            chunk = piece()
    if total is not None and partial.stat().st_size < total:
        raise urllib3.exceptions.ProtocolError("fewer bytes than announced")
