"""The attraction of the Sun, the Moon and the planets, as point masses."""

import numpy as np

from gravcal.arrays import Floats

# DE440 (Park et al. 2021). A planet's value includes its moons.
GM_M3_S2 = {
    "sun": 1.32712440041279e20,
    "moon": 4.902800118e12,
    "mercury": 2.2031868551e13,
    "venus": 3.24858592e14,
    "mars": 4.2828375816e13,
    "jupiter": 1.267127641e17,
    "saturn": 3.79405848418e16,
}
PLANETS = ("mercury", "venus", "mars", "jupiter", "saturn")


def third_body_acceleration(gm_m3_s2: float, body: Floats, position: Floats) -> Floats:
    """The body's pull on the satellite less its pull on the Earth. Both positions are geocentric."""
    return gm_m3_s2 * (_inverse_square(body - position) - _inverse_square(body))


def _inverse_square(vectors: Floats) -> Floats:
    squared = np.einsum("ij,ij->i", vectors, vectors)
    return vectors / (squared * np.sqrt(squared))[:, None]
