"""What each kind of event does to the fits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gravcal.accelerometer.events.limits import CLEAR, LEAST_EDGE, SIZE_ERROR, UNDECIDED_DOUBT
from gravcal.arrays import Floats
from gravcal.earth.timescales import duration, seconds_since
from gravcal.orbit.events import CUT_OUT, STEPS, Cause, Event, Kind, during, of_kind
from gravcal.orbit.fitting.arc import Arc, cut_out

# In m²/s³. It frees the orbit from one epoch to the next, and more would cost the filter its digits.
_FREE = 1e-3


def taken_out(event: Event) -> Event:
    """With the part of its size that is the instrument's, and that part's sigma. If undecided, it is half."""
    sigma = np.hypot(event.sigma, SIZE_ERROR * event.size)
    if event.cause == Cause.INSTRUMENT:
        return replace(event, sigma=sigma)
    doubt = UNDECIDED_DOUBT if event.kind == Kind.UNDECIDED else 1
    return replace(event, size=event.size / 2, sigma=np.hypot(sigma, doubt * event.size))


def course(arc: Arc, event: Event) -> Floats:
    """Of a step or a pulse of size 1, averaged like the readouts. Through a gap it is a straight line, as they are."""
    if event.seconds:
        return np.clip(1 + seconds_since(arc.time, event.start) / event.seconds, 0, 1)
    steps = np.clip([seconds_since(arc.time, time) / arc.step_s for time in (event.start, event.end)], -1, 1)
    after = 0.5 + steps - steps * np.abs(steps) / 2
    return np.asarray(after[0] - after[1] * (event.end > event.start))


def less_steps(arc: Arc, steps: Sequence[Event], centre: np.datetime64) -> Arc:
    """With the readouts as if these stood throughout as they do at `centre`."""
    added = (np.outer(course(arc, step) - (step.start <= centre), taken_out(step).size) for step in steps)
    return replace(arc, readout=arc.readout - sum(added)) if steps else arc


def _doubt(arc: Arc, start: np.datetime64, end: np.datetime64, change_m_s: Floats) -> None:
    """Adds to the arc's unknown force as much as gives this change of the velocity."""
    first, stop = np.searchsorted(arc.time, np.array([start, end])) + np.array([-1, 1])
    arc.unknown_density[max(first, 0) : stop] += np.minimum(change_m_s**2 / ((stop - first) * arc.step_s), _FREE)


def doubting_steps(arc: Arc, steps: Sequence[Event], part_s: float) -> Arc:
    """For steps that have no unknown of their own. The bias takes up their errors, but only over a window's part."""
    arc = replace(arc, unknown_density=arc.unknown_density.copy(), surface=arc.surface.copy()) if steps else arc
    for step in map(taken_out, steps):
        around = step.start - duration(part_s), step.start + duration(part_s)
        _doubt(arc, *around, step.sigma * part_s / 2)
        if step.sigma[1:].max() > CLEAR * LEAST_EDGE:
            arc.surface[slice(*np.searchsorted(arc.time, np.array(around)))] = np.nan
    return arc


def allowing_for(arc: Arc, events: Sequence[Event]) -> Arc:
    """Pulses leave the readouts, and their doubt becomes an unknown force. Steps stay, for the caller to take out."""
    if not (events := [event for event in events if event.reaches(arc.time[0], arc.time[-1])]):
        return arc
    arc = replace(arc, readout=arc.readout.copy(), unknown_density=arc.unknown_density.copy())
    pulses = of_kind(events, Kind.PULSE, Kind.OFFSET, Kind.UNDECIDED)
    for event in pulses + of_kind(events, *STEPS):
        own, reach = taken_out(event), event.start - event.with_edges[0]
        for time in {event.start, event.end}:
            _doubt(arc, time - reach, time + reach, event.size * (1 + event.seconds_sigma / 4))
        if event.end > event.start:
            arc.readout[:] -= np.outer(course(arc, event), own.size)
            _doubt(arc, event.start, event.end, own.sigma * event.length_s)
    # The modelled forces are no reference there, and the per-axis method cannot allow for anything.
    in_any = during(arc.time, (own for own in events if own.kind not in STEPS))
    surface = np.where(in_any[:, None, None], np.nan, arc.surface)
    standard = np.where(during(arc.time, pulses)[:, None], np.nan, arc.standard)
    return cut_out(replace(arc, surface=surface, standard=standard), of_kind(events, *CUT_OUT))
