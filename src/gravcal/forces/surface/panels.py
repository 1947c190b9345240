"""A spacecraft's panels as the arrays that the compiled loops take."""

from typing import NamedTuple

import numpy as np

from gravcal.arrays import Floats, unit
from gravcal.forces.surface.settings import SpacecraftSettings


class Panels(NamedTuple):
    area_per_mass: Floats
    """(panels,), m²/kg."""
    normal: Floats
    """(panels, 3), outward unit vectors in the satellite frame."""
    visible: Floats
    """(panels, 2): the specular and the diffuse share."""
    infrared: Floats


def panel_arrays(spacecraft: SpacecraftSettings) -> Panels:
    panels = spacecraft.panels
    return Panels(
        np.array([panel.area_m2 for panel in panels]) / spacecraft.mass_kg,
        unit(np.array([panel.normal for panel in panels])),
        np.array([(panel.visible.specular, panel.visible.diffuse) for panel in panels]),
        np.array([(panel.infrared.specular, panel.infrared.diffuse) for panel in panels]),
    )
