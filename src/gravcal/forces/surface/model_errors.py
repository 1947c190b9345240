"""The modelled surface forces by name, and how wrong each may be. The figures are judged standard deviations."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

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
# The radiation on a plain shape is so many times as doubtful as that on the true one.
_PLAIN_SHAPE_DOUBT = 3.0


def radiation_doubt(surface: xr.Dataset) -> float:
    return _PLAIN_SHAPE_DOUBT if surface.attrs.get("shape") == "plain" else 1.0


def can_be_a_reference(surface: xr.Dataset) -> bool:
    return all(name in surface for name in NEEDED_FORCES) and surface.attrs.get("shape") != "plain"


def radiation_sigma(parts: Mapping[str, Floats]) -> Floats:
    """Of the sum of the radiation forces along one direction. It takes and gives m/s²."""
    variance = sum(np.sum(np.square(SHARES[name])) * part**2 for name, part in parts.items())
    return np.asarray(np.sqrt(variance + (1e-9 * UNMODELLED) ** 2))
