"""Tell the pauses in which the instrument was off from those in which only its files are missing."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.changes import Changes
from gravcal.accelerometer.instrument.relaxation import SHORTEST_PAUSE_S
from gravcal.arrays import Times
from gravcal.earth.timescales import duration
from gravcal.orbit.events import STEPS, Kind, events_in, merged

# A new bias moves the readouts by so many times their usual change over as long, and by at least so many m/s².
_UNUSUAL, _LEAST_CHANGE = 6.0, 5e-9


def find_restarts(windows: xr.Dataset, breaks: Times) -> Times:
    """The middle of each pause after which the bias relaxes or is another, unless the user has put a break there."""
    accepted = windows["status"].values == 0
    start, end, centre = (windows[name].values[accepted] for name in ("start", "end", "window"))
    changes = Changes(events_in(windows, *STEPS, Kind.RELAXATION))
    level = np.nan_to_num(windows["mean_readout"].values[:, accepted].T - changes.at(centre))
    restarts = []
    for first, stop in merged(events_in(windows, Kind.GAP, Kind.SETTLING)):
        before, after = np.searchsorted(end, first, side="right") - 1, np.searchsorted(start, stop)
        if stop - first < duration(SHORTEST_PAUSE_S) or before < 0 or after == len(start):
            continue
        if np.any((breaks >= end[before]) & (breaks <= start[after])):
            continue
        # On either side alone, since a long pause would otherwise be its own yardstick.
        sides = [side for side in (level[: before + 1], level[after:]) if len(side) > 1]
        apart = round(float((centre[after] - centre[before]) / np.median(np.diff(centre))))
        lags = [min(apart, len(side) // 2) for side in sides]
        usual = [np.abs(side[lag:] - side[:-lag]) for side, lag in zip(sides, lags, strict=True)]
        limit = _UNUSUAL * np.median(np.concatenate(usual), axis=0) + _LEAST_CHANGE if usual else np.inf
        relaxes = any(first <= event.start <= stop + duration(1.0) for event in changes.relaxations)
        if relaxes or np.any(np.abs(level[after] - level[before]) > limit):
            restarts.append((first + (stop - first) // 2).astype("datetime64[s]"))
    return np.array(restarts, "datetime64[ns]")
