"""Manoeuvres as the readouts show them: a push that sets in at once, and is far above the surface forces."""

import numpy as np
from scipy import ndimage

from gravcal.arrays import runs
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.manoeuvres import Manoeuvre, Source, united

LEAST_CHANGE_M_S = 5e-4
"""Attitude thrusters give a hundredth of this, and the sharpest peaks of a storm's drag about half."""
_LEAST_THRUST = 1e-6
# Readouts in a wrong unit pass any fixed limit. A burn also stands out so far from the rest, and is this rare in a day.
_OVER_USUAL, _MOST_PUSHES = 5.0, 12
# A running median passes under all that lasts less than half of this.
_MEDIAN_S = 7200.0


def pushes(arc: Arc) -> list[Manoeuvre]:
    """They may also be faults of the instrument, which only the orbit can tell."""
    readout = np.nan_to_num(arc.readout)
    # The triangle average spreads an edge over two steps.
    edge = np.pad(np.linalg.norm(readout[2:] - readout[:-2], axis=1), 1)
    if edge.max(initial=0) < _LEAST_THRUST:
        return []
    width = 2 * round(_MEDIAN_S / arc.step_s / 2) + 1
    excess = np.column_stack([axis - ndimage.median_filter(axis, width, mode="reflect") for axis in readout.T])
    size, found = np.linalg.norm(excess, axis=1), []
    for first, stop in runs(size > max(_LEAST_THRUST, _OVER_USUAL * float(np.median(size)))).tolist():
        # Strong drag passes that limit too, and is no part of the push.
        strong = first + np.flatnonzero(size[first:stop] > size[first:stop].max() / 2)[[0, -1]]
        rows, around = slice(strong[0], strong[1] + 1), slice(max(strong[0] - 1, 0), strong[1] + 2)
        is_sudden = edge[around].max() > max(size[rows].max() / 3, _LEAST_THRUST)
        if is_sudden and np.linalg.norm(excess[around].sum(axis=0)) * arc.step_s > LEAST_CHANGE_M_S:
            found.append(Manoeuvre(arc.time[strong[0]], arc.time[strong[1]], Source.READOUTS))
    return united(found) if len(found) <= _MOST_PUSHES else []
