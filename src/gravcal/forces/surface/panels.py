"""A spacecraft's panels as the arrays that the compiled loops take."""

from itertools import product
from typing import NamedTuple

import numpy as np

from gravcal.arrays import Floats, unit
from gravcal.forces.surface.settings import SpacecraftSettings

# It gives a sphere the usual radiation coefficient, 1.2.
_SPHERES_DIFFUSE = 0.45


class Panels(NamedTuple):
    area_per_mass: Floats
    """(panels,), m²/kg."""
    normal: Floats
    """(panels, 3), outward unit vectors in the satellite frame."""
    visible: Floats
    """(panels, 2): the specular and the diffuse share."""
    infrared: Floats


def _sphere(area_per_mass: float) -> Panels:
    """For radiation alone: an icosahedron, whose outline is within 5 % of the circle's from every side."""
    golden = (1 + np.sqrt(5)) / 2
    corners = np.array(list(product((-1, 1), repeat=3)))
    others = [np.roll([0, 1 / golden, golden] * corners[:4], shift, axis=1) for shift in range(3)]
    normal = unit(np.vstack([corners, *others]))
    shares = np.tile([0, _SPHERES_DIFFUSE], (len(normal), 1))
    return Panels(np.full(len(normal), 4 * area_per_mass / len(normal)), normal, shares, shares)


def panel_arrays(spacecraft: SpacecraftSettings) -> Panels:
    if spacecraft.area_m2:
        return _sphere(spacecraft.area_m2 / spacecraft.mass_kg)
    panels = spacecraft.panels
    return Panels(
        np.array([panel.area_m2 for panel in panels]) / spacecraft.mass_kg,
        unit(np.array([panel.normal for panel in panels])),
        np.array([(panel.visible.specular, panel.visible.diffuse) for panel in panels]),
        np.array([(panel.infrared.specular, panel.infrared.diffuse) for panel in panels]),
    )
