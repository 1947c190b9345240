"""The files inside tar, zip and compressed containers, and a workbook's sheets. Nothing is written to disk."""

import io
import tarfile
import zipfile
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from gravcal.errors import InputError
from gravcal.formats.files import source
from gravcal.formats.files.workbook import Workbook, is_workbook

HEAD_BYTES = 64 << 10
MAX_MEMBERS = 50_000
MAX_ARCHIVE_BYTES = 16 << 30
_SKIP_BYTES = 1 << 20
_MAX_TAR_HEADER_BYTES = 64 << 10


@dataclass(frozen=True)
class Member:
    path: str
    """Its path inside the archive; empty for a file that is at most compressed."""
    name: str
    """What messages call it."""
    head: bytes
    """Its first HEAD_BYTES."""
    read: Callable[[], bytes]
    """All of it. Call this at most once, before moving on to the next member."""
    pieces: Callable[[], Iterable[bytes]]
    """In place of `read`: the same, a few megabytes at a time."""


def members(path: str | Path) -> Generator[Member]:
    """Each file that `path` holds, at any depth of packing, or the file itself."""
    with source.open_file(path) as (stream, size), source.damage_reported(path):
        try:
            yield from _Walk(str(path), size).visit(stream, "", layers=0)
        except tarfile.TarError as error:
            raise InputError(path, f"is a damaged or truncated archive ({error})", source.DOWNLOAD_AGAIN) from error


class _Forward(io.RawIOBase):
    """A stream that gives back the head already read, then at most `length` bytes in all, reporting what it reads."""

    def __init__(
        self, stream: Any, head: bytes = b"", length: int | None = None, count: Callable[[int], None] | None = None
    ) -> None:
        self._stream, self._head, self._length, self._count = stream, head, length, count
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            raise ValueError("a negative length")
        if self._length is not None:
            size = min(size, self._length - self._position)
        data, self._head = self._head[:size], self._head[size:]
        if len(data) < size:
            data += self._stream.read(size - len(data))
        if self._length is not None and len(data) < size:
            raise tarfile.ReadError("it ends inside a member")
        self._position += len(data)
        if self._count:
            self._count(len(data))
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _TarBlocks:
    """What tarfile sees of a stream: it may read headers and skip ahead."""

    def __init__(self, stream: _Forward) -> None:
        self._stream, self.tell, self.last_read = stream, stream.tell, b""

    def read(self, size: int) -> bytes:
        if size > _MAX_TAR_HEADER_BYTES:
            raise tarfile.ReadError("an oversized header")
        self.last_read = self._stream.read(size)
        return self.last_read

    def seek(self, position: int) -> None:
        if position < self.tell():
            raise tarfile.ReadError("a member of negative size")
        while self.tell() < position and self._stream.read(min(_SKIP_BYTES, position - self.tell())):
            pass


class _Walk:
    """One pass through a file, within the limits on members and on unpacked bytes."""

    def __init__(self, file: str, size: int) -> None:
        self._file, self._unpacked, self._members = file, 0, 0
        self._total_limit = source.unpacked_limit(size, MAX_ARCHIVE_BYTES)
        self._member_limit = source.unpacked_limit(size)

    def visit(self, stream: Any, path: str, layers: int) -> Iterator[Member]:
        name = self._name(path)
        if layers > source.MAX_LAYERS:
            raise source.nested_too_deep(name)
        head = stream.read(HEAD_BYTES)

        def read() -> bytes:
            with source.damage_reported(name):
                if layers == 0:
                    stream.seek(0)
                    return stream.read()
                try:
                    return source.read_bounded(stream, name, self._member_limit, head)
                except tarfile.TarError as error:
                    raise InputError(name, f"is truncated ({error})", source.DOWNLOAD_AGAIN) from error

        def pieces() -> Iterator[bytes]:
            yield head
            with source.damage_reported(name):
                try:
                    yield from iter(lambda: stream.read(_SKIP_BYTES), b"")
                except tarfile.TarError as error:
                    raise InputError(name, f"is truncated ({error})", source.DOWNLOAD_AGAIN) from error

        if source.is_compressed(head):
            inner = source.decompressing(cast(IO[bytes], _Forward(stream, head)), head, name, self._member_limit)
            yield from self.visit(_Forward(inner, count=self._count_bytes), path, layers + 1)
        elif source.is_zip(head):
            yield from self._zip(io.BytesIO(read()) if layers else stream, path, layers + 1)
        elif head[257:262] == b"ustar":
            yield from self._tar(_Forward(stream, head), path, layers + 1)
        else:
            yield Member(path, name, head, read, pieces)

    def _zip(self, stream: IO[bytes], path: str, layers: int) -> Iterator[Member]:
        with zipfile.ZipFile(stream) as archive:
            self._count_members(len(archive.infolist()))
            if is_workbook(archive):
                yield from self._sheets(stream, path)
                return
            for info in archive.infolist():
                if not info.filename.endswith("/") and not source.is_clutter(info.filename):
                    with archive.open(info) as member:
                        counted = _Forward(member, count=self._count_bytes)
                        yield from self.visit(counted, _joined(path, info.filename), layers)

    def _sheets(self, stream: IO[bytes], path: str) -> Iterator[Member]:
        book = Workbook(stream, self._name(path))
        for title in book.visible_titles:
            text, inner = "\n".join(book.lines(title)).encode(), _joined(path, title)
            yield Member(inner, self._name(inner), text[:HEAD_BYTES], io.BytesIO(text).read, [text].copy)

    def _name(self, path: str) -> str:
        return f"{self._file} (member {path})" if path else self._file

    def _tar(self, stream: _Forward, path: str, layers: int) -> Iterator[Member]:
        blocks = _TarBlocks(stream)
        for info in tarfile.TarFile(fileobj=cast(IO[bytes], blocks), errors="replace"):
            self._count_members(1)
            if info.isreg() and not info.issparse() and not source.is_clutter(info.name):
                yield from self.visit(_Forward(stream, length=info.size), _joined(path, info.name), layers)
        # tarfile takes a cut or damaged header for the end. Reading on also checks the compressed stream's checksum.
        if blocks.last_read != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("its end marker is missing")
        while rest := stream.read(_SKIP_BYTES):
            if rest.strip(b"\0"):
                raise tarfile.ReadError("data follow its end marker")

    def _count_bytes(self, count: int) -> None:
        self._unpacked += count
        if self._unpacked > self._total_limit:
            raise source.too_large(self._file, self._total_limit)

    def _count_members(self, count: int) -> None:
        self._members += count
        if self._members > MAX_MEMBERS:
            raise InputError(self._file, f"holds more than {MAX_MEMBERS:,} files", "Split it into smaller archives.")


def _joined(outer: str, inner: str) -> str:
    inner = "".join(letter if letter.isprintable() else "?" for letter in inner.removeprefix("./"))
    return f"{outer}/{inner}" if outer else inner
