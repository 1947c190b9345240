"""The checksum that follows the last byte of a stored result's HDF5 data, where no reader of NetCDF looks.

HDF5's own filter does not serve. It covers neither text nor the index of chunks, a chunk of zeros passes it, and it
acts only once HDF5 has parsed the damaged file.
"""

import os
from enum import Enum
from pathlib import Path
from typing import BinaryIO

from isal.isal_zlib import crc32

_TRAILER = b"\ngravcal crc32 %08x\n"
_TRAILER_BYTES = len(_TRAILER % 0)
_BLOCK_BYTES = 2**18
_HDF5 = b"\x89HDF\r\n\x1a\n"
_END_ADDRESS_AT = {0: 40, 1: 44, 2: 28, 3: 28}
"""Where each version of HDF5's superblock says how long the data are."""


class State(Enum):
    SOUND = "sound"
    DAMAGED = "damaged"
    UNSEALED = "without a checksum"
    """Of an earlier release, or saved again by another program."""


def _trailer_of(file: BinaryIO, length: int) -> bytes:
    file.seek(0)
    crc = 0
    for first in range(0, length, _BLOCK_BYTES):
        crc = crc32(file.read(min(_BLOCK_BYTES, length - first)), crc)
    return _TRAILER % crc


def seal(path: Path) -> None:
    with path.open("r+b") as file:
        file.write(_trailer_of(file, path.stat().st_size))


def state_of(path: str | Path) -> State:
    """Reads the whole file. Raises OSError if that fails."""
    with open(path, "rb", buffering=0) as file:
        size, head = os.fstat(file.fileno()).st_size, file.read(64)
        file.seek(length := max(size - _TRAILER_BYTES, 0))
        if (trailer := file.read())[:-9] == (_TRAILER % 0)[:-9]:
            return State.SOUND if trailer == _trailer_of(file, length) else State.DAMAGED
    # Bytes beyond HDF5's own are what is left of a trailer.
    if head.startswith(_HDF5) and len(head) == 64 and (at := _END_ADDRESS_AT.get(head[8])):
        return State.UNSEALED if int.from_bytes(head[at : at + 8], "little") == size else State.DAMAGED
    return State.UNSEALED
