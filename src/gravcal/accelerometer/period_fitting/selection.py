"""Choose the windows that enter the trend, so that no epoch counts twice."""

import numpy as np

from gravcal.arrays import Bools, Floats, Times


def best_disjoint(start: Times, end: Times, worth: Floats) -> Bools:
    """Of all sets of windows that do not overlap, the one of greatest total worth. A worth of 0 excludes a window."""
    order = np.argsort(end, kind="stable")
    earlier = np.searchsorted(end[order], start[order], side="right")
    best = np.zeros(len(order) + 1)
    for k, window in enumerate(order):
        best[k + 1] = max(best[k], best[earlier[k]] + worth[window])
    chosen, k = np.zeros(len(order), bool), len(order)
    while k > 0:
        if best[k] > best[k - 1]:
            chosen[order[k - 1]] = True
            k = earlier[k - 1]
        else:
            k -= 1
    return chosen


def select_windows(start: Times, end: Times, confidence_band: Floats, breaks: Times) -> Bools:
    """A window is worth the inverse of its confidence band, as a geometric mean over the axes that it has.

    `confidence_band` is (3, windows), NaN for what was left out. Windows that hold a break are excluded.
    """
    has_axis = np.isfinite(confidence_band)
    mean_log = np.log(np.where(has_axis, confidence_band, 1.0)).sum(axis=0) / np.maximum(has_axis.sum(axis=0), 1)
    holds_break = np.searchsorted(breaks, start, side="right") < np.searchsorted(breaks, end, side="left")
    return best_disjoint(start, end, np.where(has_axis.any(axis=0) & ~holds_break, np.exp(-mean_log), 0.0))
