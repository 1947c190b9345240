"""What is known of a mission's accelerometer before any data are seen, and whether the data agree."""

from typing import NamedTuple

import numpy as np

from gravcal.arrays import Bools, Floats
from gravcal.missions.known import Vector, missions, priors_of, word_for

_CONTRADICTED = 3.5


class Instrument(NamedTuple):
    name: str
    scale: Vector
    scale_sigma: Vector
    drift_sigma: Vector
    """In nm/s² a day."""


def instrument_of(mission: str) -> Instrument | None:
    """`mission` is a name such as GRACE-A."""
    if not (known := priors_of(mission)):
        return None
    return Instrument(missions()[word_for(mission)].name, known.scale, known.scale_sigma, known.drift_sigma)


def agree(value: Floats, sigma: Floats, prior: Floats, prior_sigma: Floats, has_prior: Bools) -> Bools:
    """Whether the data agree with a prior. Where the estimate `has_prior` in it already, that is first taken out."""
    spread = np.where(
        has_prior, np.maximum(prior_sigma**2 - sigma**2, 1e-4 * prior_sigma**2), prior_sigma**2 + sigma**2
    )
    return np.asarray(np.abs(value - prior) < _CONTRADICTED * np.sqrt(spread))
