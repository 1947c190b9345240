"""How far the modelled surface forces are trusted. All figures are standard deviations, in nm/s² or shares.

They are judgements of the models, not measurements: real readouts have tested them only on z, for 2.4 hours.
"""

from collections.abc import Mapping

import numpy as np

from gravcal.accelerometer.period_fitting.unknowns import REFERENCES, Unknowns
from gravcal.accelerometer.window_fitting.columns import MODELLED_FORCES
from gravcal.arrays import Floats

WEATHER_DAYS, SEASON_DAYS = 0.5, 10.0
# Each force's scale: lasting; changing with the weather; changing as the Sun moves round the panels.
_SHARES = {
    "drag": (0.3, 0.2, 0.2),
    "solar": (0.08, 0.0, 0.02),
    "albedo": (0.15, 0.05, 0.03),
    "infrared": (0.1, 0.02, 0.02),
    "thermal": (0.3, 0.0, 0.05),
}
LASTING, _WEATHER, _SEASON = np.array([_SHARES[name] for name in MODELLED_FORCES]).T
# Wind and lift that the model lacks, as shares of the whole drag on y and z. 75 m/s of crosswind gives 3 % on GRACE.
_WIND_LASTING, _WIND_WEATHER = np.array([0.005, 0.002]), np.array([0.01, 0.002])
# Thruster leaks, antennas and the like; and a thermal emission that is not modelled.
UNMODELLED, _UNMODELLED_SEASON, _UNMODELLED_THERMAL = 0.5, 0.2, 4.0
# The error in the shape of the variation, which no scale of a single force mends.
SHAPE = 0.05


def radiation_sigma(parts: Mapping[str, Floats]) -> Floats:
    """Of the sum of the radiation forces along one direction. Unlike all else here, it takes and gives m/s²."""
    variance = sum(np.sum(np.square(_SHARES[name])) * part**2 for name, part in parts.items())
    return np.asarray(np.sqrt(variance + (1e-9 * UNMODELLED) ** 2))


def true_force_rows(forces: Floats, drag: Floats, has_thermal: bool, at: Unknowns, slow: Floats) -> Floats:
    """The true forces in the unknowns. `forces` is (link, y or z, sum, force); the last sum is the variation."""
    rows, total = np.zeros((*forces.shape[:3], at.size)), forces.sum(axis=3)
    unmodelled = np.hypot(UNMODELLED, _UNMODELLED_THERMAL * (not has_thermal))
    rows[..., at.one] = total
    for k in range(REFERENCES):
        own, means, wind = rows[:, k], forces[:, k, :-1], drag[:, None]
        own[..., at.force_scale[k]] = LASTING * forces[:, k]
        own[:, :-1, at.model_mean[k]] = np.hypot(unmodelled, _WIND_LASTING[k] * wind)
        own[:, -1, at.model_slope[k]] = np.sqrt(
            (SHAPE * total[:, k, -1]) ** 2 + (unmodelled / 2) ** 2 + (_WIND_WEATHER[k] * drag) ** 2
        )
        for shares, more, state in (
            (_WEATHER, _WIND_WEATHER[k] * wind, at.model_weather[k]),
            (_SEASON, _UNMODELLED_SEASON + unmodelled - UNMODELLED, at.model_season[k]),
        ):
            size = np.hypot(np.linalg.norm(shares * means, axis=2), more)
            own[:, :-1] += size[:, :, None] * slow[:, None, state]
    return rows
