"""Find where one orbit solution ends and the next begins.

Two solutions differ by millimetres to centimetres, and a second difference turns 1 cm into 100,000 nm/s². The two
sides of a smooth (reduced-dynamic) orbit also differ in velocity, so nothing may be carried from one to the other.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Ints, runs
from gravcal.orbit.quality.kind import daily_kinematic_shares
from gravcal.sampling.margins import JOIN_MARGIN_EPOCHS
from gravcal.sampling.series import Grid, OrbitStatus

# In medians of the third difference's length. Noise passes the first once in 3,000 times, and the second never.
_AT_A_JOIN, _ELSEWHERE = 2.8, 5.0
# Twice the step. Attitude thrusters, which are true accelerations, stay far below it.
_LEAST_ELSEWHERE_M = 2e-3
# A storm's drag changes by so much from one epoch of a coarse orbit to the next, m/s².
_STORM_CHANGE = 5e-6
# Positions further apart than this miss the pull of mountains and trenches, which then passes for steps.
_FOLLOWS_THE_FIELD_S = 30.0
# Ingest drops the positions beside a step of over 10 m, as it does an outlier. An outlier leaves no step.
_LEAST_BEHIND_OUTLIERS_M = 5.0
_FEWEST_NEIGHBOURS = 20
# Rounding to millimetres, or a storm, gives less than half of this.
_THRUST_M_S = 2.5e-4


class Join(IntEnum):
    NONE = 0
    SEAMLESS = 1
    STEP = 2
    STEP_INSIDE_A_FILE = 3


@dataclass(frozen=True)
class Joins:
    kind: Ints
    """The Join between each epoch and the one before it."""
    smooth: Bools
    """Whether the epoch's day is reduced-dynamic rather than kinematic."""
    size_m: Floats
    """Of each step, at one of its epochs, and else 0. A step in a gap has none."""

    def spanned(self, points: int) -> Ints:
        """The gravest Join that a filter of this length reaches across, centred on each epoch."""
        half = points // 2
        return np.asarray(np.max([np.pad(self.kind, half)[k : k + len(self.kind)] for k in range(1, points)], axis=0))


def _by_thrust(rough: Bools, misclosure: Floats, step_s: float) -> Bools:
    """The rough stretches that push one way. A step of the position pushes to and fro."""
    found = np.zeros(len(rough), bool)
    for first, stop in runs(rough).tolist():
        changes = misclosure[max(first - 1, 0) : stop] * step_s
        found[first:stop] = np.linalg.norm(changes.sum(axis=0)) > max(
            _THRUST_M_S, np.linalg.norm(changes, axis=1).sum() / 2
        )
    return found


def _step_m(misclosure: Floats, first: int, stop: int, step_s: float) -> float:
    """By how much the position steps just before these epochs. A steady force cancels."""
    around = misclosure[max(first - 1, 0) : stop]
    return float(np.linalg.norm((np.arange(len(around)) - (len(around) - 1) / 2) @ around) * step_s**2)


def find_joins(ingested: xr.Dataset, misclosure: Floats) -> Joins:
    """A change of file and each midnight are tested for a step, and in a smooth orbit every other epoch too.

    The jumps within a kinematic orbit are part of its noise, and are left to the screening.
    """
    observed, step_s = ingested["orbit_status"].values == OrbitStatus.OBSERVED, Grid.of(ingested).step_s
    sound = observed & np.roll(observed, 1) & np.roll(observed, -1)
    third = np.diff(np.where(sound[:, None], misclosure, np.nan), axis=0, prepend=np.nan)
    size_m = np.linalg.norm(third, axis=1) * step_s**2
    around = xr.DataArray(size_m).to_series().rolling(2 * JOIN_MARGIN_EPOCHS + 1, _FEWEST_NEIGHBOURS, center=True)
    usual_m = around.median().to_numpy()
    smooth = daily_kinematic_shares(ingested, misclosure) < 0.5

    days = ingested["time"].values.astype("datetime64[D]")
    new_file = ingested["new_file"].values == 1 if "new_file" in ingested else np.zeros(len(days), bool)
    expected = new_file | (days != np.r_[days[:1], days[:-1]])
    # In a bridged gap no step can be seen, and a smooth orbit must be taken to have one.
    step = expected & ((size_m > _AT_A_JOIN * usual_m) | (smooth & np.isnan(size_m)))
    # A step also shows, half as large, on either side of itself.
    least_m = max(_LEAST_ELSEWHERE_M, _STORM_CHANGE * step_s**2 * max(step_s / _FOLLOWS_THE_FIELD_S, 1) ** 4)
    elsewhere = smooth & (size_m > np.maximum(_ELSEWHERE * usual_m, least_m))
    elsewhere &= ~(step | np.roll(step, 1) | np.roll(step, -1))
    # A file that was interpolated across its own join rings on for an epoch.
    elsewhere |= np.roll(elsewhere, 1) | np.roll(elsewhere, -1)
    elsewhere &= ~_by_thrust(elsewhere, misclosure, step_s)
    dropped = ingested["orbit_status"].values == OrbitStatus.BRIDGED_OUTLIER
    for first, stop in runs(dropped & smooth).tolist():
        if _step_m(misclosure, first, stop + 1, step_s) > _LEAST_BEHIND_OUTLIERS_M:
            (step if step[first : stop + 1].any() else elsewhere)[first : stop + 1] = True
    kind = np.select([step, elsewhere, new_file], [Join.STEP, Join.STEP_INSIDE_A_FILE, Join.SEAMLESS], Join.NONE)
    sizes_m, in_gap = np.zeros(len(kind)), ~observed & ~dropped
    for first, stop in runs(kind >= Join.STEP).tolist():
        if not in_gap[max(first - 2, 0) : stop + 1].any():
            # A kinematic orbit may have an outlier there, which a wider span holds whole.
            wider = range(1 if smooth[first] else 3)
            sizes = [_step_m(misclosure, first - more, stop + more, step_s) for more in wider]
            sizes_m[(first + stop) // 2] = np.nan_to_num(np.fmin.reduce(sizes))
    return Joins(kind, smooth, sizes_m)
