"""One name for each satellite, whatever a file or a user calls it."""

import re

from gravcal.missions.known import missions

SPELLINGS = {name: others for mission in missions().values() for name, others in mission.satellites.items()}
KNOWN_SATELLITES = tuple(SPELLINGS)


def _key(text: str) -> str:
    return re.sub(r"[\s_-]", "", text.upper())


_BY_KEY = {_key(spelling): name for name, others in SPELLINGS.items() for spelling in (name, *others)}


def canonical_satellite(text: str) -> str:
    """The name, such as GRACE-A, for any known spelling. Other names come back in upper case."""
    return _BY_KEY.get(_key(text), text.strip().upper())
