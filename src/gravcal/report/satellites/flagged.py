"""The spans of time in which a satellite's readouts are flagged, and why."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.flags import flagged
from gravcal.arrays import Bools, Floats
from gravcal.earth.timescales import SECOND, seconds_since
from gravcal.orbit.events import SLACK, Event, Kind, cut_to
from gravcal.report.pages.contents import Span

CONTRADICTED = "contradicted by the orbit"
_OF_KIND = {
    Kind.FROZEN: "frozen",
    Kind.DEAD_AXIS: "dead axis",
    Kind.CLIPPED: "clipped",
    Kind.BURST: "burst of noise",
    Kind.SETTLING: "not settled",
    Kind.UNEXPLAINED: CONTRADICTED,
    Kind.MISSED_MANOEUVRE: "missed a manoeuvre",
    Kind.OFFSET: "offset",
    Kind.STEP: "in a gradual step",
    Kind.POSSIBLE_STEP: "in a gradual step",
    Kind.UNDECIDED: "thrust or offset",
    Kind.FAILED_FIT: "failed fit",
}
REASONS = tuple(dict.fromkeys(_OF_KIND.values()))


class Flagged(NamedTuple):
    start: np.datetime64
    end: np.datetime64
    reason: str
    axes: Bools
    """Those that show the fault. The flag holds for all."""


def _joined(events: Iterable[Event], reason: str) -> list[Flagged]:
    """The inspection gives a fault once for each day and axis."""
    spans: list[Flagged] = []
    for event in sorted(events, key=lambda event: event.start):
        if spans and event.start <= spans[-1].end + SLACK:
            last = spans[-1]
            spans[-1] = last._replace(end=max(last.end, event.end), axes=last.axes | (event.size != 0))
        else:
            spans.append(Flagged(event.start, event.end, reason, event.size != 0))
    return spans


def faults(events: list[Event], measured: Bools) -> Iterator[Flagged]:
    """An axis that is never `measured` is not dead."""
    for kind, reason in _OF_KIND.items():
        own = (event for event in events if event.kind == kind)
        if kind == Kind.DEAD_AXIS:
            own = (Event(kind, dead.start, dead.end, dead.size * measured) for dead in own if dead.size[measured].any())
        yield from _joined(own, reason)


def flagged_spans(trend: xr.Dataset, period: Span) -> list[Flagged]:
    """Those for which `calibrated` gives a flag above 3, in the order of time."""
    events = [event for event, _ in flagged(trend)]
    if "contradicted" in trend:
        edges = (trend[edge].values[trend["contradicted"].values == 1] for edge in ("start", "end"))
        events += [Event(Kind.UNEXPLAINED, start, end) for start, end in zip(*edges, strict=True)]
    spans = faults(cut_to(events, *period), np.isfinite(trend["scale"].values))
    return sorted(spans, key=lambda span: span.start)


def in_seconds(spans: Iterable[Flagged | Event]) -> Floats:
    """(span, 2) in seconds since J2000."""
    return seconds_since(np.array([(span.start, span.end) for span in spans], "datetime64[ns]").reshape(-1, 2))


def union(spans: Floats, bridge_s: float = SLACK / SECOND) -> Floats:
    """In the order of time, and with no pause of `bridge_s` or less between two."""
    if not len(spans):
        return spans
    start, end = spans[np.argsort(spans[:, 0])].T
    end = np.maximum.accumulate(end)
    apart = start[1:] > end[:-1] + bridge_s
    return np.column_stack([start[np.r_[True, apart]], end[np.r_[apart, True]]])


def without(spans: Floats, holes: Floats) -> Floats:
    """`spans` are in the order of time, and do not overlap."""
    if not len(holes):
        return spans
    outside = np.r_[-np.inf, spans.ravel(), np.inf].reshape(-1, 2)
    return union(np.r_[outside, holes]).ravel()[1:-1].reshape(-1, 2)
