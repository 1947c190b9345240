"""The steps and relaxations that the readouts alone have sized.

    calibrated = ... - S c(t)

c is `timeline.changes`, in the readouts' units. The windows were fitted without it, so it has no unknowns: its errors
are part of the bias's walk.
"""

from typing import Self

import numpy as np

from gravcal.accelerometer.instrument.relaxation import remaining
from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Course, Factor
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.storage import Stored
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration

# A relaxation is stored as straight lines, which lie within a five-thousandth of its size.
_NODES_IN_TIME_CONSTANTS = -2 * np.log1p(-np.arange(50) / 50)


def _all_times(system: System) -> Times:
    changes = system.timeline.changes
    times = [changes.step_times, changes.step_times - JUST_BEFORE]
    for event in changes.relaxations:
        own = event.start + duration(np.round(event.seconds * _NODES_IN_TIME_CONSTANTS))
        times += [own[own < event.end], np.array([event.start - JUST_BEFORE, event.end])]
    return np.unique(np.concatenate(times))


class SeenChanges(Stored):
    @classmethod
    def first(cls, system: System) -> Self | None:
        return cls() if system.timeline.changes.events else None

    def node_times(self, system: System, piece: slice) -> Times:
        """The first and the last link also take those beyond them."""
        times, timeline = system.once(_all_times), system.timeline
        edges = np.r_[0, np.searchsorted(times, timeline.start[1:]), len(times)][piece.start : piece.stop + 1]
        places = edges[:-1, None] + np.arange(np.diff(edges).max())
        return np.where(places < edges[1:, None], times[places.clip(max=len(times) - 1)], np.datetime64("NaT", "ns"))

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        system = estimate.system
        rows -= NANO * system.timeline.changes.at(time)[..., None] * system[Scales].rows(system, piece)[:, None]

    def completed(self, solution: Solution, course: Course) -> Course:
        system, changes, time = solution.system, solution.system.timeline.changes, solution.nodes.time
        course.reference_readout[:] += changes.at(time).T
        # The bias follows their errors along straight lines, and so misses a step's edge and a relaxation's bend.
        variance, part_s = np.zeros((len(time), 3)), 86400 * system.timeline.days.max() / columns.PARTS
        for step_time, own in zip(changes.step_times, changes.step_variances, strict=True):
            variance[slice(*np.searchsorted(time, [step_time - JUST_BEFORE, step_time + JUST_BEFORE]))] += own / 4
        for event in changes.relaxations:
            bend = min((part_s / event.seconds) ** 2 / 8, 1)
            variance += np.outer(bend * remaining(event, time), event.sigma) ** 2
        course.covariance[:, Factor.ONE, Factor.ONE] += (variance * system[Scales].guess ** 2).T
        return course
