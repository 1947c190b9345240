"""Inspection: what the readouts show of the instrument before any fit."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.edges import Edges
from gravcal.accelerometer.events.limits import CLEAR
from gravcal.accelerometer.instrument.lag import lag_of_day
from gravcal.accelerometer.instrument.relaxation import SHORTEST_PAUSE_S, relaxation_of
from gravcal.accelerometer.instrument.spans import Sound, bursts, gaps, stuck
from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.ephemeris import body_position
from gravcal.earth.timescales import DAY, duration
from gravcal.forces.surface.solar import sunlit_fraction
from gravcal.orbit.dynamics import NOMINAL_PERIOD_S, orbital_period_s
from gravcal.orbit.events import (
    STEPS,
    UNUSABLE,
    Event,
    Kind,
    cut_to,
    event_variables,
    inside,
    merged,
    of_kind,
    starting_in,
)
from gravcal.sampling.margins import READOUT_MARGIN_S, RELAXATION_S
from gravcal.sampling.series import SATELLITE_FRAME, Grid, vectors
from gravcal.store import axis_labels, between

_POLE = np.array([0.0, 0.0, 1.0])
_MARGIN, _SHADOW_SLACK = duration(READOUT_MARGIN_S), duration(180.0)


class _Inspector:
    """A day's findings depend on no data beyond fixed margins, and so not on where months end."""

    def __init__(self, readouts: xr.Dataset, ingested: xr.Dataset, surface: xr.Dataset | None) -> None:
        self._readouts, self._ingested, self._surface = readouts, ingested, surface
        self._days: dict[np.datetime64, list[Event]] = {}

    def _on_grid(self, dataset: xr.Dataset, name: str, time: Times) -> Floats:
        own, values = between(dataset, time[0], time[-1] + duration(0.5)), np.full((len(time), 3), np.nan)
        values[np.searchsorted(time, own["time"].values - duration(1e-3))] = vectors(own, name)
        return values

    def _template(self, time: Times) -> Floats:
        if self._surface is not None:
            return self._on_grid(self._surface, "acceleration", time).T
        position = self._on_grid(self._ingested, "position", time)
        return np.tile(sunlit_fraction(position, body_position("sun", time), _POLE), (3, 1))

    def _twilight(self, start: np.datetime64, end: np.datetime64) -> Callable[[Times, Times], Bools]:
        """Whether a span is within minutes of the shadow's edge, which leaves room for a lag; or has no orbit."""
        epochs = Grid.of(self._ingested).epochs(start, end)
        position, epochs = self._on_grid(self._ingested, "position", epochs)[::3], epochs[::3]
        changes = np.cumsum(np.diff(sunlit_fraction(position, body_position("sun", epochs), _POLE), prepend=0) != 0)
        changes += np.cumsum(np.isnan(position[:, 0]))

        def is_twilight(first: Times, last: Times) -> Bools:
            rows = np.searchsorted(epochs, np.array([first - _SHADOW_SLACK, last + _SHADOW_SLACK]))
            return np.asarray(np.ptp(changes.take(rows, mode="clip"), axis=0) > 0)

        return is_twilight

    def _period_s(self, midnight: np.datetime64) -> float:
        orbit = between(self._ingested, midnight, midnight + DAY)
        position, velocity = vectors(orbit, "position"), vectors(orbit, "velocity")
        return orbital_period_s(position, velocity) if np.isfinite(position + velocity).any() else NOMINAL_PERIOD_S

    def _own(self, midnight: np.datetime64) -> list[Event]:
        """All but relaxations, which need the days that follow."""
        if midnight in self._days:
            return self._days[midnight]
        start, end = midnight - _MARGIN, midnight + DAY + _MARGIN
        sound = Sound.of(between(self._readouts, start, end))
        spans: list[Event] = []
        for find in (stuck, bursts):
            spans += find(sound)
            sound = sound.without(inside(sound.time, [span for span in spans if span.kind in UNUSABLE]))
        pauses = list(gaps(sound, start, end))
        events = cut_to([*spans, *pauses], midnight, midnight + DAY)
        if len(sound.time) > 1:
            edges = Edges(sound, pauses, self._period_s(midnight), self._twilight(start, end))
            events += starting_in(edges.found(spans), midnight, midnight + DAY)
            time = Grid.of(self._ingested).epochs(midnight, midnight + DAY)
            events += lag_of_day(edges.rest, time, self._template(time), midnight)
        # Where a pause ends, the instrument may have been switched on.
        long = (pause for pause in pauses if pause.end - pause.start >= duration(SHORTEST_PAUSE_S))
        self._days[midnight] = events + [Event(Kind.RELAXATION, pause.end, pause.end) for pause in long]
        return self._days[midnight]

    def _after_pause(self, start: np.datetime64) -> Iterator[Event]:
        end, midnight = start + duration(RELAXATION_S), start.astype("datetime64[D]").astype("datetime64[ns]")
        sound = Sound.of(between(self._readouts, start, end))
        events = [event for day in np.arange(midnight, end, DAY) for event in self._own(day)]
        pauses = merged(event for event in events if event.kind == Kind.GAP and event.start > start)
        end = min((first for first, stop in pauses if stop - first >= duration(SHORTEST_PAUSE_S)), default=end)
        sound = sound.without(inside(sound.time, [e for e in events if e.kind in UNUSABLE]) | (sound.time >= end))
        for step in (step for step in of_kind(events, *STEPS) if step.score > CLEAR or step.seconds):
            sound.values[:, np.searchsorted(sound.time, step.start) :] -= step.size[:, None]
        if len(sound.time) > 1:
            yield from relaxation_of(sound, self._period_s(midnight))

    def day(self, midnight: np.datetime64) -> list[Event]:
        events = self._own(midnight)
        returns = starting_in((event for event in events if event.kind == Kind.RELAXATION), midnight, midnight + DAY)
        found = [event for each in returns for event in self._after_pause(each.start)]
        return [event for event in events if event.kind != Kind.RELAXATION] + found


def inspection(
    readouts: xr.Dataset,
    ingested: xr.Dataset,
    surface: xr.Dataset | None = None,
    span: tuple[np.datetime64, np.datetime64] | None = None,
) -> xr.Dataset:
    """The events that start on the days of `span`, by default on every day of `ingested`.

    The orbit gives only the length of a revolution and the shadow's times. With the modelled forces as `surface`,
    a lag shows even on an orbit without a shadow.
    """
    first, last = ingested["time"].values[[0, -1]].astype("datetime64[D]")
    start, end = np.array(span or (first, last + DAY), "datetime64[ns]")
    inspector = _Inspector(readouts, ingested, surface)
    events = [event for day in start + DAY * np.arange((end - start) // DAY) for event in inspector.day(day)]
    attrs = {"title": "What the readouts show of the instrument", "frame": SATELLITE_FRAME, "time_scale": "GPS"}
    return xr.Dataset(event_variables(events), axis_labels(), attrs)
