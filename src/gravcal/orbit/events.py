"""One record of whatever happened to a satellite or to its instrument, and the table in which results hold them."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, replace
from enum import IntEnum

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import SECOND, duration
from gravcal.sampling.carried import carried_by, carried_rows, to_microseconds
from gravcal.sampling.series import ACCELERATION, status_variable
from gravcal.store import variable

# Stored times are good to a microsecond.
SLACK = duration(1e-4)
# The edges of a small burn are not known better, and thrusters tail off.
_MARGIN = duration(60.0)


class Kind(IntEnum):
    FROZEN = 1
    CLIPPED = 2
    BURST = 3
    SETTLING = 4
    """After a restart, and in no way that can be followed."""
    DEAD_AXIS = 5
    """Constant all day while others vary. That is a fault only if the axis is measured on other days."""
    GAP = 6
    STEP = 7
    """Of the bias. Before it is judged, an edge that is too sudden for the air, or lies inside a short gap."""
    POSSIBLE_STEP = 8
    """An edge that may be the bias's or a force's. Its size stays in the sigma."""
    PULSE = 9
    """Readouts that leave their course and return to it, before that is judged."""
    RELAXATION = 10
    LAG = 11
    """The day's estimate of how late the time stamps are."""
    MANOEUVRE = 12
    """The readouts hold the change that the orbit shows."""
    MISSED_MANOEUVRE = 13
    THRUST_EDGE = 14
    """Where a measured force sets in or ends, whose other end is over a revolution away."""
    OFFSET = 15
    """A pulse that the orbit denies."""
    UNDECIDED = 16
    """A pulse that the orbit can neither bear out nor deny."""
    UNEXPLAINED = 17
    """The orbit shows a force that neither the readouts nor the air account for, and that need not be thrust."""
    FAILED_FIT = 18


class Source(IntEnum):
    """Where it was first seen."""

    CONFIG = 0
    ORBIT_FILE = 1
    READOUTS = 2
    ORBIT = 3


class Cause(IntEnum):
    UNDECIDED = 0
    FORCE = 1
    INSTRUMENT = 2


UNUSABLE = (Kind.FROZEN, Kind.CLIPPED, Kind.BURST, Kind.SETTLING)
STEPS = (Kind.STEP, Kind.POSSIBLE_STEP)
MANOEUVRES = (Kind.MANOEUVRE, Kind.MISSED_MANOEUVRE)
CUT_OUT = (Kind.MISSED_MANOEUVRE, Kind.UNEXPLAINED)
"""The orbit starts afresh after these."""
_UNDECIDED = (Kind.POSSIBLE_STEP, Kind.PULSE, Kind.UNDECIDED, Kind.UNEXPLAINED, Kind.FAILED_FIT)


@dataclass(frozen=True, eq=False)
class Event:
    kind: Kind
    start: np.datetime64
    end: np.datetime64
    size: Floats = field(default_factory=lambda: np.zeros(3))
    """In the readouts' units. For a span of bad readouts, 1 on the axes that show it."""
    sigma: Floats = field(default_factory=lambda: np.zeros(3))
    score: float = 0.0
    seconds: float = 0.0
    """A relaxation's time constant, a lag, or the length of the gap before a step."""
    seconds_sigma: float = 0.0
    """That of a lag; or how far a gradual edge reaches on either side of its time."""
    source: Source = Source.READOUTS
    change_m_s: Floats = field(default_factory=lambda: np.full(3, np.nan))
    """Of the velocity, as the orbit shows it: along track, across it and radially. For an edge, in each second."""
    sigma_m_s: Floats = field(default_factory=lambda: np.full(3, np.nan))

    @property
    def cause(self) -> Cause:
        if self.kind in (*MANOEUVRES, Kind.THRUST_EDGE):
            return Cause.FORCE
        return Cause.UNDECIDED if self.kind in _UNDECIDED else Cause.INSTRUMENT

    @property
    def measured(self) -> bool:
        return self.kind == Kind.MANOEUVRE

    @property
    def length_s(self) -> float:
        return float((self.end - self.start) / SECOND)

    @property
    def with_edges(self) -> tuple[np.datetime64, np.datetime64]:
        return self.start - duration(self.seconds_sigma), self.end + duration(self.seconds_sigma)

    @property
    def with_margins(self) -> tuple[np.datetime64, np.datetime64]:
        return self.with_edges[0] - _MARGIN, self.with_edges[1] + _MARGIN

    def reaches(self, start: np.datetime64, end: np.datetime64) -> bool:
        first, last = self.with_margins
        return bool(first <= end and start <= last)


def failure(start: np.datetime64, end: np.datetime64) -> Event:
    return Event(Kind.FAILED_FIT, start, end, source=Source.ORBIT)


def in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.start)


def of_kind(events: Iterable[Event], *kinds: Kind) -> list[Event]:
    return [event for event in events if event.kind in kinds]


def event_variables(events: Iterable[Event]) -> dict[str, xr.Variable]:
    events = in_order(events)

    def column(name: str, dtype: str = "float64") -> np.ndarray:
        return np.array([getattr(event, name) for event in events], dtype)

    vectors = "size", "sigma", "change_m_s", "sigma_m_s"
    size, sigma, change, of_change = (column(name).reshape(-1, 3).T for name in vectors)
    dims, directions = ("axis", "event"), "along track, across it and radially; at an edge, in each second"
    return {
        "event_kind": status_variable(column("kind", "int8"), "what happened", Kind, "event"),
        "event_cause": status_variable(column("cause", "int8"), "what it is put down to", Cause, "event"),
        "event_source": status_variable(column("source", "int8"), "where it was first seen", Source, "event"),
        "event_start": variable("event", column("start", "datetime64[ns]"), "GPS time of its first readout"),
        "event_end": variable("event", column("end", "datetime64[ns]"), "first GPS time after it"),
        "event_size": variable(dims, size, "size in the readouts; in a bad span, 1 on its axes", ACCELERATION),
        "event_sigma": variable(dims, sigma, "standard deviation of `event_size`", ACCELERATION),
        "event_score": variable("event", column("score"), "an edge's size over the day's ordinary roughness", "1"),
        "event_seconds": variable("event", column("seconds"), "time constant, lag, or a step's gap", "s"),
        "event_seconds_sigma": variable("event", column("seconds_sigma"), "sigma of a lag, or reach of an edge", "s"),
        "event_change": variable(dims, change, f"change of the velocity {directions}", "m s-1"),
        "event_change_sigma": variable(dims, of_change, "standard deviation of `event_change`", "m s-1"),
    }


def by_window(events: Sequence[Event], starts: Times) -> dict[str, xr.Variable]:
    """The windows carry the manoeuvres apart from the rest, as they did in format 3."""

    def row(event: Event) -> list[object]:
        kind, start, end, *rest = astuple(event)
        if event.kind in MANOEUVRES:
            numbers = *event.change_m_s, *event.sigma_m_s, *event.size, *event.sigma, event.seconds_sigma
            return [str(start), str(end), int(event.source), event.measured, *numbers]
        return [int(kind), str(start), str(end), *(np.asarray(own).tolist() for own in rest)]

    def carried(name: str, are_manoeuvres: bool) -> xr.Variable:
        own = (event for event in in_order(events) if (event.kind in MANOEUVRES) == are_manoeuvres)
        return carried_by(starts, ((event.start, row(event)) for event in own), name)

    return {"events": carried("events", False), "manoeuvres": carried("manoeuvres", True)}


def _event(kind: int, start: np.datetime64, end: np.datetime64, *rest: object) -> Event:
    """Format 3 ends before the source."""
    kinds = (np.array, np.array, float, float, float, Source, np.array, np.array)
    own = (convert(value) for convert, value in zip(kinds, rest, strict=False))  # type: ignore[operator]
    first, last = np.array([start, end], "datetime64[ns]")
    return Event(Kind(kind), first, last, *own)


def _manoeuvre(start: np.datetime64, end: np.datetime64, source: int, measured: bool, *numbers: float) -> Event:
    """Format 3 ends before the size."""
    change, of_change, size, sigma, (reach_s, *_) = np.pad(numbers, (0, 15 - len(numbers))).reshape(5, 3)
    kind = Kind.MANOEUVRE if measured else Kind.MISSED_MANOEUVRE
    return _event(kind, start, end, size, sigma, 0, 0, reach_s, source, change, of_change)


def _columns(dataset: xr.Dataset, prefix: str, names: str) -> list[np.ndarray]:
    stored = (dataset[key].values.T for name in names.split() if (key := f"{prefix}_{name}") in dataset)
    return [to_microseconds(own) if own.dtype.kind == "M" else own for own in stored]


def events_in(dataset: xr.Dataset, *kinds: Kind) -> list[Event]:
    """Those of these kinds, or else all. Results of the formats 1 and 2 have none."""
    wanted, found = set(kinds or Kind), []
    if "events" in dataset:
        found += [_event(*row) for row in carried_rows(dataset["events"]) if row[0] in wanted]
    if "event_kind" in dataset:
        names = "kind start end size sigma score seconds seconds_sigma source change change_sigma"
        rows = np.isin(dataset["event_kind"].values, list(wanted))
        found += map(_event, *(own[rows] for own in _columns(dataset, "event", names)))
    if "manoeuvres" in dataset and wanted & set(MANOEUVRES):
        found += [_manoeuvre(*row) for row in carried_rows(dataset["manoeuvres"])]
    elif "manoeuvre_start" in dataset and "event_source" not in dataset:
        *first, change, sigma = _columns(dataset, "manoeuvre", "start end source measured change sigma")
        found += map(_manoeuvre, *first, *change.T, *sigma.T)
    return in_order(of_kind(found, *wanted))


def starting_in(events: Iterable[Event], start: np.datetime64, end: np.datetime64) -> list[Event]:
    return [event for event in events if start <= event.start < end]


def cut_to(events: Iterable[Event], start: np.datetime64, end: np.datetime64) -> list[Event]:
    overlapping = (event for event in events if event.start < end and event.end > start)
    return [replace(event, start=max(event.start, start), end=min(event.end, end)) for event in overlapping]


def merged(events: Iterable[Event]) -> list[tuple[np.datetime64, np.datetime64]]:
    """The spans that the events cover without a pause, in the order of time."""
    spans: list[tuple[np.datetime64, np.datetime64]] = []
    for event in in_order(events):
        if spans and event.start <= spans[-1][1] + SLACK:
            spans[-1] = spans[-1][0], max(spans[-1][1], event.end)
        else:
            spans.append((event.start, event.end))
    return spans


def rows_of(time: Times, event: Event) -> slice:
    return slice(*np.searchsorted(time, np.array([event.start, event.end]) - SLACK))


def inside(time: Times, events: Sequence[Event]) -> Bools:
    found = np.zeros(len(time), bool)
    for event in events:
        found[rows_of(time, event)] = True
    return found


def during(time: Times, events: Iterable[Event]) -> Bools:
    """With their margins."""
    found = np.zeros(len(time), bool)
    for event in events:
        found[slice(*np.searchsorted(time, np.array(event.with_margins)))] = True
    return found
