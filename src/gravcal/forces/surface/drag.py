"""Drag and lift on flat panels in free molecular flow.

Sentman (1961), with the speed of the re-emitted molecules from an energy accommodation coefficient, as in Doornbos
(2011). It holds above about 150 km. Panels do not shade each other, and each molecule strikes once.
"""

import math

import numpy as np

from gravcal.arrays import Floats
from gravcal.compiling.compiled import compiled
from gravcal.forces.surface.atmosphere import MOLECULE_MASS_KG, Air
from gravcal.forces.surface.panels import Panels

BOLTZMANN_J_K = 1.380649e-23
# Beyond this many thermal speeds, a Maxwellian's tail is below 1e-15.
_TAIL = 6
# erfc and exp would take most of the time. Lines between these nodes are within 4e-6 of them.
_NODES_PER_UNIT = 256
_RATIOS = np.arange(-_TAIL * _NODES_PER_UNIT, _TAIL * _NODES_PER_UNIT + 2) / _NODES_PER_UNIT
_ARRIVING = np.array([math.erfc(-ratio) / 2 for ratio in _RATIOS])
_GAUSSIAN = np.exp(-(_RATIOS**2))


def drag_acceleration(
    velocity: Floats, air: Air, panels: Panels, accommodation: float, wall_temperature_k: float
) -> Floats:
    """`velocity` is that of the spacecraft through the air. It and the result are in the satellite frame."""
    return _sentman(
        velocity,
        air.density,
        air.temperature_k,
        BOLTZMANN_J_K / MOLECULE_MASS_KG,
        panels.area_per_mass,
        panels.normal,
        accommodation,
        wall_temperature_k,
    )


def plain_drag(velocity: Floats, air: Air, drag_area_per_mass: float) -> Floats:
    """As `drag_acceleration`, for a body that has only an area and a drag coefficient. Their product is given."""
    return -drag_area_per_mass / 2 * (air.density.sum(axis=1) * np.linalg.norm(velocity, axis=1))[:, None] * velocity


@compiled(error_model="numpy", fastmath={"arcp", "contract"})
def _sentman(
    velocity: Floats,
    density: Floats,
    temperature_k: Floats,
    gas_constant: Floats,
    area_per_mass: Floats,
    normal: Floats,
    accommodation: float,
    wall_temperature_k: float,
) -> Floats:
    root_pi = math.sqrt(math.pi)
    acceleration = np.zeros(velocity.shape)
    for i in range(len(velocity)):
        vx, vy, vz = velocity[i, 0], velocity[i, 1], velocity[i, 2]
        speed_squared = vx * vx + vy * vy + vz * vz
        for gas in range(len(gas_constant)):
            thermal = math.sqrt(2 * gas_constant[gas] * temperature_k[i])
            leaving = math.sqrt(
                (1 - accommodation) * speed_squared / 2 + 2 * accommodation * gas_constant[gas] * wall_temperature_k
            )
            for p in range(len(normal)):
                head_on = vx * normal[p, 0] + vy * normal[p, 1] + vz * normal[p, 2]
                place = (min(head_on / thermal, _TAIL) + _TAIL) * _NODES_PER_UNIT
                if not place >= 0:
                    continue
                node = int(place)
                arriving = _ARRIVING[node] + (place - node) * (_ARRIVING[node + 1] - _ARRIVING[node])
                tail = _GAUSSIAN[node] + (place - node) * (_GAUSSIAN[node + 1] - _GAUSSIAN[node])
                mass = density[i, gas] * area_per_mass[p]
                # The mass that strikes the panel each second brings the flow's momentum. Thermal motion and
                # re-emission add a pressure along the normal.
                flux = mass * (head_on * arriving + thermal * tail / (2 * root_pi))
                pressure = mass * arriving * thermal * thermal / 2 + flux * leaving * root_pi / 2
                for axis in range(3):
                    acceleration[i, axis] -= flux * velocity[i, axis] + pressure * normal[p, axis]
    return acceleration
