"""The user's own IERS table of the Earth's orientation."""

from contextlib import AbstractContextManager
from pathlib import Path

from gravcal.earth.iers_tables import OrientationTable, parse_table
from gravcal.earth.orientation import using_table
from gravcal.formats.files.source import read_text


def read_orientation(path: str | Path) -> OrientationTable:
    return parse_table(read_text(path).split("\n"), str(path))


def using_orientation(path: str | Path | None) -> AbstractContextManager[None]:
    """Within the block, the file's values lie over the built-in ones."""
    return using_table(read_orientation(path) if path else None)
