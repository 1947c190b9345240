"""The modelled surface forces by name, and how wrong each may be. The figures are judged standard deviations."""

from collections.abc import Mapping

import numpy as np

from gravcal.arrays import Floats

NEEDED_FORCES = ("drag", "solar", "albedo", "infrared")
"""Without one of these the model is no reference."""
MODELLED_FORCES = (*NEEDED_FORCES, "thermal")
# Each force's scale: lasting; changing with the weather; changing as the Sun moves round the panels.
SHARES = {
    "drag": (0.3, 0.2, 0.2),
    "solar": (0.08, 0.0, 0.02),
    "albedo": (0.15, 0.05, 0.03),
    "infrared": (0.1, 0.02, 0.02),
    "thermal": (0.3, 0.0, 0.05),
}
# Thruster leaks, antennas and the like, in nm/s².
UNMODELLED = 0.5
# The error in the shape of the variation, which no scale of a single force mends.
SHAPE = 0.05


def radiation_sigma(parts: Mapping[str, Floats]) -> Floats:
    """Of the sum of the radiation forces along one direction. It takes and gives m/s²."""
    variance = sum(np.sum(np.square(SHARES[name])) * part**2 for name, part in parts.items())
    return np.asarray(np.sqrt(variance + (1e-9 * UNMODELLED) ** 2))
