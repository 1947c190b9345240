"""Find outliers and jumps from the smoother's test statistics (de Jong and Penzer 1998)."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from gravcal.arrays import Bools
from gravcal.orbit.fitting.joint_equations import Edits
from gravcal.orbit.fitting.kalman.passes import Smoothed

# χ² with 3 degrees of freedom: its median, and the limits that a clean epoch passes once in 1e6 and once in 1e8.
_MEDIAN, _OUTLIER_LIMIT, _JUMP_LIMIT = 2.366, 30.7, 40.1
_EDGE_LIMIT, _JUMP_RANGE = 11.3, 10.0
# In epochs: how far one fault raises its neighbours' statistics, and how far a jump's flanks reach.
_NEAR, _JUMP_NEAR, _JUMP_FAR = 3, 12, 400


def screen(smoothed: Smoothed, observed: Bools, edits: Edits, caution: float) -> Edits:
    """Add the faults that stand out most in their neighbourhood. Lesser ones show once those are gone."""
    rows = np.flatnonzero(observed)
    outlier, jump = np.nan_to_num([smoothed.outlier_chi_square[rows], smoothed.jump_chi_square[rows]], posinf=0)
    # While the noise model is still rough, the median sets the scale.
    scale = max(np.median(outlier) / _MEDIAN, 1.0)
    outlier, jump = outlier / scale, jump / scale
    jump[edits.jump_m[rows] > 0] = 0
    either = np.maximum(outlier, jump)

    dropped, jump_m = edits.dropped.copy(), edits.jump_m.copy()
    # At the end of a stretch the two tests are the same, and dropping one epoch is the lesser remedy.
    is_outlier = (outlier > caution * _OUTLIER_LIMIT) & (outlier >= 0.99 * maximum_filter1d(either, 2 * _NEAR + 1))
    dropped[rows[is_outlier]] = True
    is_jump = (jump > caution * _JUMP_LIMIT) & (jump >= maximum_filter1d(either, 2 * _JUMP_NEAR + 1))
    is_jump &= jump >= maximum_filter1d(jump, 2 * _JUMP_FAR + 1) / 2
    # A large jump strains the whole day's fit, and a smooth misfit can pass this test. A true jump also has an edge.
    is_jump &= (jump >= jump.max() / _JUMP_RANGE) & (np.maximum(outlier, np.roll(outlier, 1)) > _EDGE_LIMIT)
    found = rows[is_jump & ~maximum_filter1d(is_outlier, 2 * _NEAR + 1)]
    jump_m[found] = smoothed.jump_size[found]

    # Two jumps close together are a run of bad positions.
    jumps = np.flatnonzero(jump_m)
    for first, second in pairwise(jumps):
        if second - first <= _JUMP_NEAR and jump_m[first]:
            dropped[first:second] = True
            jump_m[[first, second]] = 0
    return Edits(dropped, jump_m)
