"""What is known of each mission's accelerometer before any data are seen.

The scales along track are those of Van Helleputte et al. (2009), and GRACE's others those of its Technical Note 2.
The sigmas are several times what was published, since readouts may come scaled already. Swarm's instruments differ too
much from each other to give any.
"""

from typing import NamedTuple

import numpy as np

from gravcal.arrays import Bools, Floats

Vector = tuple[float, float, float]
_CONTRADICTED = 3.5


class Instrument(NamedTuple):
    name: str
    scale: Vector
    scale_sigma: Vector
    drift_sigma: Vector
    """In nm/s² a day. It is a judgement, some twenty times the drifts in Technical Note 2."""


_DRIFT = (10.0, 100.0, 20.0)
_GRACE = Instrument("GRACE", (0.955, 0.97, 0.94), (0.1, 0.1, 0.1), _DRIFT)
_GRACE_FO = Instrument("GRACE-FO", (1.0, 1.0, 1.0), (0.1, 0.1, 0.1), _DRIFT)
_BY_MISSION = {
    "GRACE-A": _GRACE,
    "GRACE-B": _GRACE,
    "GRACE-C": _GRACE_FO,
    "GRACE-D": _GRACE_FO,
    "CHAMP": Instrument("CHAMP", (0.85, 0.9, 1.0), (0.15, 0.3, 0.5), (20.0, 100.0, 200.0)),
}


def instrument_of(mission: str) -> Instrument | None:
    """`mission` is a name such as GRACE-A."""
    return _BY_MISSION.get(mission)


def agree(value: Floats, sigma: Floats, prior: Floats, prior_sigma: Floats, has_prior: Bools) -> Bools:
    """Whether the data agree with a prior. Where the estimate `has_prior` in it already, that is first taken out."""
    spread = np.where(
        has_prior, np.maximum(prior_sigma**2 - sigma**2, 1e-4 * prior_sigma**2), prior_sigma**2 + sigma**2
    )
    return np.asarray(np.abs(value - prior) < _CONTRADICTED * np.sqrt(spread))
