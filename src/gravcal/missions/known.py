"""Read the missions' files. A file's name is the word for it under `spacecraft`."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

from gravcal.settings import Settings

Vector = tuple[float, float, float]


class InstrumentPriors(Settings):
    """The sigmas are several times what was published, since readouts may come scaled already."""

    source: str
    scale: Vector
    scale_sigma: Vector
    drift_sigma: Vector
    """In nm/s² a day."""


class Shape(Settings):
    source: str
    is_plain: bool
    """Whether it only stands for the true shape. It is then no reference for y and z."""
    level_uncertainty: float
    """By what share the level of a density may be off, as a standard deviation."""
    level: str
    """What that level rests on, to follow the words "The level"."""
    spacecraft: dict[str, Any]
    """As a config has it."""


class Mission(Settings):
    name: str
    satellites: dict[str, list[str]]
    """Each one's name, and what files and users call it besides."""
    shape: Shape | None = None
    instrument: InstrumentPriors | None = None


@cache
def missions() -> dict[str, Mission]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    files = sorted(Path(__file__).parent.glob("*.yaml"), key=lambda path: path.stem)
    return {path.stem: Mission.model_validate(yaml.load(path.read_bytes(), loader)) for path in files}


def shapes() -> dict[str, Shape]:
    return {word: mission.shape for word, mission in missions().items() if mission.shape}


def word_for(satellite: str) -> str:
    """That of the mission which a satellite such as GRACE-A belongs to; empty for an unknown one."""
    return next((word for word, mission in missions().items() if satellite in mission.satellites), "")


def priors_of(satellite: str) -> InstrumentPriors | None:
    return missions()[word].instrument if (word := word_for(satellite)) else None
