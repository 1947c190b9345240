"""One name for each satellite, whatever a file or a user calls it."""

import re
from collections.abc import Iterable

from gravcal.missions.known import missions

SPELLINGS = {name: others for mission in missions().values() for name, others in mission.satellites.items()}
KNOWN_SATELLITES = tuple(SPELLINGS)


def satellite_key(text: str) -> str:
    """Case, blanks and hyphens never matter."""
    return re.sub(r"[\s_\u2010-\u2015-]", "", text.upper())


_BY_KEY = {satellite_key(spelling): name for name, others in SPELLINGS.items() for spelling in (name, *others)}


def canonical_satellite(text: str) -> str:
    """The name, such as GRACE-A, for any known spelling. Other names come back in upper case."""
    return _BY_KEY.get(satellite_key(text), text.strip().upper())


def may_be(name: str, wanted: str | None) -> bool:
    """Whether records under this name serve the satellite that is wanted. Either may be unnamed."""
    return not name or not wanted or satellite_key(name) == satellite_key(wanted)


def distinct(names: Iterable[str]) -> list[str]:
    """The first spelling of each satellite, in the order of the alphabet."""
    first: dict[str, str] = {}
    for name in filter(None, names):
        first.setdefault(satellite_key(name), name)
    return sorted(first.values())
