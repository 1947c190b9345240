"""The thresholds that decide what counts as an event, and as which. Forces are in m/s², and changes in m/s."""

import numpy as np

# What the readouts propose.

CLEAR = 6.0
"""An edge's size over the day's ordinary rough spots. A clean day's largest is 2 to 4. Half of it will do for the end
of what has clearly begun, and a third after a fault, which often leaves another bias."""
LEAST_EDGE = 2e-9
"""A smaller step is lost in the bias's walk."""
PULSE_M_S, PULSE_READOUTS = 1e-5, 5
"""An attitude thruster changes the velocity by less, and is either smooth or over within so many readouts."""
SAG = 0.1
"""By this share a thrust may weaken while it lasts, so that its two edges still belong together."""
LONGEST_PULSE_S = 5400.0
"""Edges that are further apart are judged singly, each on the hours around it."""
PARTNER_S = 18 * 3600.0
"""An edge that nothing undoes within this time stands alone."""

# What the orbit proposes.

SUSPECT = 20.0
"""χ² of a change of the velocity. Chance passes it every few days, which costs only time."""
AIR_OVER_MODEL, MOST_AIR = 1.5, 2e-6
"""Quiet air exceeds the model by less than so many times its peak drag. A storm may raise thin air far more, but not
beyond the second."""
SIDEWAYS = np.array([0.1, 0.03])
"""The shares of that which winds and lift may give across track and radially. A storm's winds give more."""
ORBIT_FORCES = np.array([5e-8, 2e-7, 3e-7])
"""Real orbits and gravity fields fake as much along track, across it and radially."""
MOST_NOISE_M = 0.04
"""The usual noise of a kinematic orbit is less. More may be a thrust in disguise."""

# The judge. All χ² have 3 degrees of freedom.

SHOWN = 45.0
"""The orbit clearly shows a force. Real orbits' errors have long tails, and by themselves reached 25."""
FITS = 25.0
"""An explanation agrees with the orbit."""
BETTER = 16.0
"""One explanation beats the other: chance does so at worst once in 30,000 times."""
SIZE_ERROR = 0.01
"""The share by which an edge may be mis-sized, and by which the axes may mix."""
SCALE_SIGMA = 0.15
"""How far a scale lies from 1, where the orbit does not say."""
LEAST_MANOEUVRE_M_S = (2e-4, 5e-4)
"""In a reduced-dynamic orbit, whose maker allows it smaller pulses; and in a kinematic one. Half is still flagged."""
MOST_FAKED_M_S = 3e-3
"""The worst stretches of a real kinematic orbit faked half as much."""
LEAST_THRUST = (5e-7, 2e-6)
"""A weaker force is flagged, but not called thrust. The first holds only along track and without readouts. The second
is more than a bias jumps by, or a bad orbit drifts by."""

# What the fits allow for.

UNDECIDED_DOUBT = 10.0
"""Times an undecided pulse's size. Pulses recur with one sign, so their errors add up faster than independent ones."""

# The last check.

WORST_FORCE_DENSITY = 1e-8
"""In m²/s³: an error of 7 µm/s² that changes every 100 s. A day that leaves more is not explained."""
ABSURD = 10.0
"""Sigmas between a window's own estimate and the period's. Wild windows are weighted down long before that."""
UNSETTLED = 4.0
"""A search has failed if its last pass still moves a guess by so many of its sigmas."""
