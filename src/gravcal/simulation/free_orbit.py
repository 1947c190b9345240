"""A few revolutions under the static field alone, at any sampling."""

import numpy as np

from gravcal.arrays import Floats
from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_RADIUS_M
from gravcal.earth.timescales import duration
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field, static_acceleration
from gravcal.simulation.integrator import REACH, converge, first_guess

_START = np.datetime64("2003-11-25", "ns")
_LENGTH_S, _LONGEST_STEP_S, _INCLINATION = 17_000.0, 5.0, np.radians(89.0)
_POLE = np.array([0.0, 0.0, 1.0])


def free_orbit(altitude_km: float, step_s: float) -> tuple[Floats, Floats]:
    """Positions and their true accelerations in the GCRF."""
    per_step = int(np.ceil(step_s / _LONGEST_STEP_S))
    fine_s, radius = step_s / per_step, EARTH_RADIUS_M + 1e3 * altitude_km
    time = _START + duration(np.arange(0, _LENGTH_S, fine_s))
    angle = np.sqrt(EARTH_GM_M3_S2 / radius**3) * fine_s * np.arange(2)
    plane = np.array([[1, 0, 0], [0, np.cos(_INCLINATION), np.sin(_INCLINATION)]])
    start = radius * np.column_stack([np.cos(angle), np.sin(angle)]) @ plane
    field = load_field(GravityModelSettings())

    def gravitation(position: Floats) -> Floats:
        return static_acceleration(field, time, position)

    guess = first_guess(start, len(time), fine_s, _POLE)
    position = converge(guess, len(start), fine_s, _POLE, gravitation, np.zeros(guess.shape), 1e-3)
    kept = slice(2 * REACH, -2 * REACH, per_step)
    return position[kept], gravitation(position)[kept]
