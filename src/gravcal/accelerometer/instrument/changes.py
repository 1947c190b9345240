"""The changes of the bias that the readouts alone have sized, in their units: steps and relaxations.

The fits see the readouts without them. Each window has one step that is not among them, which the references size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gravcal.accelerometer.events.allowing import taken_out
from gravcal.accelerometer.instrument.relaxation import remaining
from gravcal.arrays import Floats, Times
from gravcal.orbit.events import STEPS, Event, Kind

# The errors of a relaxation's size add up from one span to the next, and real ones are not quite exponential.
_RELAXATION_CAUTION = 3.0


@dataclass(frozen=True)
class Changes:
    events: Sequence[Event]
    """In the order of time."""

    @cached_property
    def steps(self) -> list[Event]:
        return [taken_out(event) for event in self.events if event.kind in STEPS]

    @cached_property
    def relaxations(self) -> list[Event]:
        return [event for event in self.events if event.kind == Kind.RELAXATION]

    @cached_property
    def step_times(self) -> Times:
        return np.array([step.start for step in self.steps], "datetime64[ns]")

    @cached_property
    def step_variances(self) -> Floats:
        return np.reshape([step.sigma**2 for step in self.steps], (-1, 3))

    @cached_property
    def _sums(self) -> Floats:
        """(2, steps + 1, 3): of the sizes so far, and of their variances."""
        both = np.array([np.reshape([step.size for step in self.steps], (-1, 3)), self.step_variances])
        return np.pad(np.cumsum(both, axis=1), ((0, 0), (1, 0), (0, 0)))

    def relaxing(self, time: Times) -> Floats:
        found = np.zeros((*time.shape, 3))
        for event in self.relaxations:
            found += remaining(event, time)[..., None] * event.size
        return found

    def at(self, time: Times) -> Floats:
        """(..., 3): all that they have added to the readouts."""
        return self._sums[0, np.searchsorted(self.step_times, time, side="right")] + self.relaxing(time)

    def variance_between(self, edges: Times) -> Floats:
        """Of their error from each edge to the next, along the last index of `edges`."""
        variance = np.diff(self._sums[1, np.searchsorted(self.step_times, edges)], axis=-2)
        for event in self.relaxations:
            variance += (_RELAXATION_CAUTION * np.diff(remaining(event, edges))[..., None] * event.sigma) ** 2
        return variance
