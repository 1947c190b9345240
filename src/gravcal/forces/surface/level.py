"""What a spacecraft's description is worth: how well it gives the level of drag, and whether it is the true shape."""

from collections.abc import Sequence
from typing import NamedTuple

from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.missions.known import missions, shapes, word_for

# A mission's satellites lose less than this share of their mass in flight.
_MASS_RANGE = 0.12


class Level(NamedTuple):
    uncertainty: float
    """The share by which every density may be off alike, as a standard deviation. It is a judgement."""
    basis: str
    is_plain: bool = False

    @property
    def sentence(self) -> str:
        return f"The level {self.basis}. It is good to about {100 * self.uncertainty:.0f} %, which no sigma includes."


_OWN_PANELS = Level(0.15, "rests on your panels and on the model of how air leaves them")
_SPHERE = Level(0.25, "rests on your area and drag coefficient", is_plain=True)
_BORROWED = Level(0.5, "rests on another satellite's panels")


def missions_with(areas_m2: Sequence[float]) -> list[str]:
    """Those that have these panels. A few of the last, such as an antenna's, may be lacking."""
    known = {word: [panel["area_m2"] for panel in shape.spacecraft["panels"]] for word, shape in shapes().items()}
    return [word for word, own in known.items() if own[: max(len(areas_m2), len(own) // 2)] == list(areas_m2)]


def borrowed_panels(mission: str, areas_m2: Sequence[float], mass_kg: float | None = None) -> list[str]:
    """A warning if a mission's panels are on another satellite: a known one, or one of quite another mass."""
    if not (lenders := missions_with(areas_m2)) or word_for(mission) in lenders:
        return []
    if not mission:
        if not mass_kg or any(abs(mass_kg / shapes()[own].spacecraft["mass_kg"] - 1) < _MASS_RANGE for own in lenders):
            return []
        mission = f"a satellite of {mass_kg:g} kg"
    cure = "Give its own panels under `spacecraft`, or its area_m2 and drag_coefficient."
    if (word := word_for(mission)) in shapes():
        cure = f"Write `spacecraft: {word}`, or `spacecraft: {{like: {word}, mass_kg: ...}}`."
    return [
        f"{missions()[lenders[0]].name}'s panels stand in for those of {mission}, so the level of the modelled forces "
        f"and of any density is not to be trusted. {cure}"
    ]


def level_of(spacecraft: SpacecraftSettings, mission: str = "") -> Level:
    """`mission` is the satellite's name, such as GRACE-A, if gravcal knows it."""
    if spacecraft.area_m2:
        return _SPHERE
    areas_m2 = [panel.area_m2 for panel in spacecraft.panels]
    if not (words := missions_with(areas_m2)):
        return _OWN_PANELS
    shape = shapes()[words[0]]
    if borrowed_panels(mission, areas_m2, spacecraft.mass_kg):
        return _BORROWED._replace(is_plain=shape.is_plain)
    return Level(shape.level_uncertainty, shape.level, shape.is_plain)
