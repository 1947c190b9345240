"""Which epochs each kind of event makes unfit for use."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.limits import LONGEST_PULSE_S
from gravcal.orbit.events import CUT_OUT, STEPS, UNUSABLE, Event, Kind, events_in
from gravcal.sampling.statuses import Support

# The later one wins.
_FLAGS = {
    Kind.FAILED_FIT: Support.FAILED_FIT,
    Kind.UNEXPLAINED: Support.CONTRADICTED,
    Kind.POSSIBLE_STEP: Support.UNDECIDED,
    Kind.UNDECIDED: Support.UNDECIDED,
    Kind.STEP: Support.OFFSET,
    Kind.OFFSET: Support.OFFSET,
    Kind.MISSED_MANOEUVRE: Support.MISSED_MANOEUVRE,
    Kind.DEAD_AXIS: Support.FROZEN,
    **{kind: Support[kind.name] for kind in UNUSABLE},
}


def flagged(trend: xr.Dataset) -> Iterator[tuple[Event, Support]]:
    """Each event with the span that it flags. Of a step, that is the time which it takes.

    What lies between two undecided steps is not flagged, as the sigma holds them.
    """
    is_calibrated, order = np.isfinite(trend["scale"].values), list(_FLAGS)
    for event in sorted(events_in(trend, *_FLAGS), key=lambda event: order.index(event.kind)):
        # Where an edge's tail is lost in the readouts' roughness, it may still exceed the calibration's sigma.
        with_tails = replace(event, seconds_sigma=2 * event.seconds_sigma)
        start, end = event.with_margins if event.kind in CUT_OUT else with_tails.with_edges
        if event.kind == Kind.UNDECIDED and event.length_s > LONGEST_PULSE_S:
            continue
        # An axis that is never measured is not dead.
        size = event.size * (is_calibrated if event.kind == Kind.DEAD_AXIS else np.abs(event.size) > 3 * event.sigma)
        if (end > start or event.kind not in STEPS) and (size.any() or event.kind != Kind.DEAD_AXIS):
            yield replace(event, start=start, end=end, size=size), _FLAGS[event.kind]
