"""An effect with every kind of hook, and what the effects share."""

import numpy as np

from gravcal.accelerometer.period_fitting.hooks.search import Claim as Claim
from gravcal.accelerometer.period_fitting.hooks.search import Searched
from gravcal.accelerometer.period_fitting.hooks.storage import Stored

EACH_AXIS = np.arange(3)
VAGUE = 1e6
"""The sigma of an acceleration of which nothing is known."""
NEAR = 3
"""One fault raises the statistics of this many links on either side."""


class Effect(Searched, Stored):
    pass
