"""What the inspection finds in the readouts, as a table that later results carry on."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field, replace
from enum import IntEnum

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import duration
from gravcal.sampling.carried import carried_by, carried_rows, to_microseconds
from gravcal.sampling.series import ACCELERATION, status_variable
from gravcal.store import variable

# Stored times are good to a microsecond.
SLACK = duration(1e-4)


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
    """Too sudden for any force, or inside a short gap."""
    POSSIBLE_STEP = 8
    """The likeliest in its half hour. The fit of the period decides."""
    PULSE = 9
    """Two steps that cancel, as at a burn. It is left in the readouts."""
    RELAXATION = 10
    LAG = 11
    """The day's estimate of how late the time stamps are."""


UNUSABLE = (Kind.FROZEN, Kind.CLIPPED, Kind.BURST, Kind.SETTLING)


@dataclass(frozen=True)
class Event:
    kind: Kind
    start: np.datetime64
    end: np.datetime64
    size: Floats = field(default_factory=lambda: np.zeros(3))
    """Of a step or a relaxation, in the readouts' units. For a span of bad readouts, 1 on the axes that show it."""
    sigma: Floats = field(default_factory=lambda: np.zeros(3))
    score: float = 0.0
    seconds: float = 0.0
    """A relaxation's time constant, a lag, or the length of the gap before a step."""
    seconds_sigma: float = 0.0


def event_variables(events: Iterable[Event]) -> dict[str, xr.Variable]:
    events = sorted(events, key=lambda event: event.start)

    def column(name: str, dtype: str = "float64") -> np.ndarray:
        return np.array([getattr(event, name) for event in events], dtype)

    size, sigma = (column(name).reshape(-1, 3).T for name in ("size", "sigma"))
    return {
        "event_kind": status_variable(column("kind", "int8"), "what the readouts show", Kind, "event"),
        "event_start": variable("event", column("start", "datetime64[ns]"), "GPS time of its first readout"),
        "event_end": variable("event", column("end", "datetime64[ns]"), "first GPS time after it"),
        "event_size": variable(
            ("axis", "event"), size, "size of a step or a relaxation; in a bad span, 1 on its axes", ACCELERATION
        ),
        "event_sigma": variable(("axis", "event"), sigma, "standard deviation of `event_size`", ACCELERATION),
        "event_score": variable("event", column("score"), "a step's size over the day's ordinary roughness", "1"),
        "event_seconds": variable("event", column("seconds"), "time constant, lag, or a step's gap", "s"),
        "event_seconds_sigma": variable("event", column("seconds_sigma"), "standard deviation of a lag", "s"),
    }


def by_window(events: Sequence[Event], starts: Times) -> xr.Variable:
    def row(event: Event) -> list[object]:
        kind, start, end, size, sigma, *numbers = astuple(event)
        return [int(kind), str(start), str(end), size.tolist(), sigma.tolist(), *map(float, numbers)]

    ordered = sorted(events, key=lambda event: event.start)
    return carried_by(starts, ((event.start, row(event)) for event in ordered), "the inspection's events")


def _of_row(kind: int, start: str, end: str, size: list[float], sigma: list[float], *numbers: float) -> Event:
    times = np.array([start, end], "datetime64[ns]")
    return Event(Kind(kind), times[0], times[1], np.array(size), np.array(sigma), *numbers)


def events_in(dataset: xr.Dataset, *kinds: Kind) -> list[Event]:
    """Those of these kinds, or else all. Results of the formats 1 and 2 have none."""
    if "events" in dataset:
        return [_of_row(*row) for row in carried_rows(dataset["events"]) if row[0] in (kinds or list(Kind))]
    if "event_kind" not in dataset:
        return []
    wanted = np.isin(dataset["event_kind"].values, kinds or list(Kind))
    names = ("kind", "start", "end", "size", "sigma", "score", "seconds", "seconds_sigma")
    kind, start, end, *rest = (dataset[f"event_{name}"].values.T[wanted] for name in names)
    start, end = to_microseconds(start), to_microseconds(end)
    return [Event(Kind(own), *row) for own, *row in zip(kind, start, end, *rest, strict=True)]


def starting_in(events: Iterable[Event], start: np.datetime64, end: np.datetime64) -> list[Event]:
    return [event for event in events if start <= event.start < end]


def cut_to(events: Iterable[Event], start: np.datetime64, end: np.datetime64) -> list[Event]:
    overlapping = (event for event in events if event.start < end and event.end > start)
    return [replace(event, start=max(event.start, start), end=min(event.end, end)) for event in overlapping]


def merged(events: Iterable[Event]) -> list[tuple[np.datetime64, np.datetime64]]:
    """The spans that the events cover without a pause, in the order of time."""
    spans: list[tuple[np.datetime64, np.datetime64]] = []
    for event in sorted(events, key=lambda event: event.start):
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
