"""Finding input files and getting at their bytes or text, whatever the compression or encoding."""

import bz2
import codecs
import glob
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

import ncompress
from isal import igzip, isal_zlib

from gravcal.errors import InputError

MAX_BYTES = 2 << 30
# Real data shrink 3 to 30 times. Small files are exempt: a run of equal values may shrink far more.
MAX_EXPANSION = 200
EXPANSION_EXEMPT_BYTES = 64 << 20
MAX_LAYERS = 5
DOWNLOAD_AGAIN = "Download or copy the file again."
# For a fault that a new copy would have too.
MEND_OR_SKIP = "Correct it in the file, or leave the file out: `ingest: {on_corrupt: skip}` does that for all such."

_GZIP, _COMPRESS, _XZ = b"\x1f\x8b", b"\x1f\x9d", b"\xfd7zXZ\x00"
_BZIP2 = re.compile(rb"BZh[1-9]1AY&SY")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_CHUNK_BYTES = 16 << 20
_WINDOWS_1252 = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
_AS_WINDOWS_1252 = "gravcal-windows-1252"
_ISAL_ERROR = cast(type[Exception], isal_zlib.error)


def expand(patterns: Iterable[Path]) -> list[Path]:
    """The files that paths, folders and globs stand for, each once. Folders are searched at every depth.

    A path that exists is taken literally, and so is the part of a glob that exists. Hidden files are left out
    unless they are named.
    """
    found: dict[str, Path] = {}
    for pattern in map(Path, patterns):
        files = [file for match in _matches(pattern) for file in _files_under(match)]
        if not files:
            if os.path.isdir(pattern):
                raise InputError(pattern, "this folder holds no files", "Put the data there, or correct the path.")
            problem = "no file matches this pattern" if re.search(r"[*?]", str(pattern)) else "there is no such file"
            raise InputError(pattern, problem, "Correct the path. In a config, it starts at the config's folder.")
        for file in sorted(files):
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _matches(pattern: Path) -> list[Path]:
    if os.path.exists(pattern):
        return [pattern]
    root = next((parent for parent in pattern.parents if os.path.isdir(parent)), Path())
    if "\0" in str(pattern):
        return []
    return [root / match for match in glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)]


def _files_under(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    visited = set()
    for folder, subfolders, names in os.walk(path, onerror=_refuse_folder, followlinks=True):
        visited.add(os.path.realpath(folder))
        subfolders[:] = sorted(
            name for name in subfolders if not is_clutter(name) and os.path.realpath(Path(folder, name)) not in visited
        )
        yield from (Path(folder, name) for name in names if not is_clutter(name))


def _refuse_folder(error: OSError) -> None:
    raise InputError(error.filename, f"cannot be searched ({error.strerror})", "Check your right to read it.")


def is_clutter(name: str) -> bool:
    """Whether a file in a folder or archive is hidden, or one that macOS or an open spreadsheet adds."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


@contextmanager
def open_file(path: str | Path) -> Iterator[tuple[IO[bytes], int]]:
    """An open file and its size in bytes."""
    if not os.path.isfile(path):
        if os.path.exists(path):
            raise InputError(path, "is a folder or a device, not a file", "Give the path of a file.")
        raise InputError(path, "there is no such file", "Correct the path.")
    try:
        stream = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(path, f"cannot be opened ({error.strerror})", "Check your right to read it.") from error
    with stream:
        size = os.fstat(stream.fileno()).st_size
        if size > MAX_BYTES:
            raise InputError(path, f"is larger than the limit of {MAX_BYTES >> 30} GiB", "Split it into smaller files.")
        yield stream, size


@contextmanager
def damage_reported(name: str | Path) -> Iterator[None]:
    """Turn what the decompressors raise into an InputError."""
    try:
        yield
    except EOFError as error:
        raise InputError(name, "is truncated: its compressed data end early", DOWNLOAD_AGAIN) from error
    except (
        OSError,
        ValueError,
        OverflowError,
        RuntimeError,  # zipfile: a password, or an unknown method
        zlib.error,
        _ISAL_ERROR,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(name, f"is damaged or truncated and cannot be unpacked ({error})", DOWNLOAD_AGAIN) from error


def unpacked_limit(packed_bytes: int, ceiling: int = MAX_BYTES) -> int:
    return min(ceiling, max(EXPANSION_EXEMPT_BYTES, MAX_EXPANSION * packed_bytes))


class TooLargeError(InputError):
    """A file that holds more bytes than its reader allows."""


def too_large(name: str | Path, limit: int) -> InputError:
    return TooLargeError(
        name,
        f"unpacks to more than {limit >> 20} MiB, the limit for a file of its size",
        "If it holds real data, unpack it yourself and give the unpacked files.",
    )


def is_zip(head: bytes) -> bool:
    return head.startswith(_ZIP)


def is_compressed(head: bytes) -> bool:
    return head.startswith((_GZIP, _COMPRESS, _XZ)) or bool(_BZIP2.match(head))


class _BoundedBuffer(io.BytesIO):
    def __init__(self, name: str, limit: int) -> None:
        super().__init__()
        self.name, self.limit = name, limit

    def write(self, data: bytes) -> int:  # type: ignore[override]
        if self.tell() + len(data) > self.limit:
            raise too_large(self.name, self.limit)
        return super().write(data)


def decompressing(stream: IO[bytes], head: bytes, name: str, limit: int) -> IO[bytes]:
    """The contents of a compressed stream that starts with `head`."""
    if head.startswith(_GZIP):
        return cast(IO[bytes], igzip.IGzipFile(fileobj=stream, mode="rb"))
    if head.startswith(_COMPRESS):
        buffer = _BoundedBuffer(name, limit)
        ncompress.decompress(stream, buffer)
        return io.BytesIO(buffer.getvalue())
    return lzma.LZMAFile(stream) if head.startswith(_XZ) else bz2.BZ2File(stream)


def read_bounded(stream: IO[bytes], name: str, limit: int, head: bytes = b"") -> bytes:
    """`head` and the rest of the stream, refused as soon as they pass `limit` bytes."""
    buffer = _BoundedBuffer(name, limit)
    buffer.write(head)
    while chunk := stream.read(_CHUNK_BYTES):
        buffer.write(chunk)
    return buffer.getvalue()


def read_bytes(path: str | Path, most: int | None = None) -> bytes:
    """The contents of one file, through gzip, compress (.Z), bzip2, xz or a zip that holds one file."""
    name = str(path)
    with open_file(path) as (stream, size), damage_reported(name):
        limit = unpacked_limit(size, most or MAX_BYTES)
        if size > limit:
            raise too_large(name, limit)
        data = stream.read()
        for _ in range(MAX_LAYERS + 1):
            if is_zip(data):
                data = _only_member(data, name, limit)
            elif is_compressed(data):
                data = read_bounded(decompressing(io.BytesIO(data), data, name, limit), name, limit)
            else:
                return data
    raise nested_too_deep(name)


def nested_too_deep(name: str) -> InputError:
    return InputError(name, f"is packed more than {MAX_LAYERS} times over", "Unpack it and give the unpacked files.")


def _only_member(data: bytes, name: str, limit: int) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [info for info in archive.infolist() if not info.is_dir() and not is_clutter(info.filename)]
        if any(info.filename in ("xl/workbook.xml", "content.xml") for info in members):
            raise InputError(name, "is an office document", "Give text, or a table as CSV or an unpacked .xlsx.")
        if len(members) != 1:
            raise InputError(name, f"is a zip archive of {len(members)} files", "Unpack it and give the one you mean.")
        with archive.open(members[0]) as member:
            return read_bounded(member, name, limit)


def wide_encoding(head: bytes) -> str | None:
    """The codec of text in UTF-16 or UTF-32, with or without a byte-order mark."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return codec
    return None


def _one_byte(error: Any) -> tuple[str, int]:
    return _WINDOWS_1252[error.object[error.start]], error.start + 1


codecs.register_error(_AS_WINDOWS_1252, _one_byte)


def decode_text(data: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Latin-1 (Windows-1252), with every line end turned into a line feed."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(name, "is an .xls workbook, or one with a password", "Save it as plain .xlsx, or as CSV.")
    if codec := wide_encoding(data):
        try:
            text = data.decode(codec)
        except UnicodeDecodeError as error:
            raise InputError(name, f"is damaged or truncated {codec.upper()} text", DOWNLOAD_AGAIN) from error
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # Byte by byte, since a UTF-8 file may have had a line added in another editor.
            text = data.decode("utf-8", _AS_WINDOWS_1252)
    if "\0" in text:
        raise InputError(
            name, "holds binary data where text is expected", "Check that it is the right file, and whole."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def read_text(path: str | Path) -> str:
    return decode_text(read_bytes(path), str(path))
