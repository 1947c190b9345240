"""Lay out the running window and fit each of its positions by the chosen method."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.instrument.changes import Changes
from gravcal.accelerometer.instrument.events import UNUSABLE, Event, Kind, cut_to, inside
from gravcal.accelerometer.instrument.steps import CLEAR, Step
from gravcal.accelerometer.manoeuvres.in_readouts import pushes
from gravcal.accelerometer.manoeuvres.search import Search
from gravcal.accelerometer.manoeuvres.suspects import least_change_m_s
from gravcal.accelerometer.readouts import ReadoutStatus
from gravcal.accelerometer.settings import CalibrationSettings, KnownManoeuvre
from gravcal.accelerometer.window_fitting import joint, per_axis
from gravcal.accelerometer.window_fitting.day_noise import MOST_STEPS, fit_day, with_orbit_error
from gravcal.accelerometer.window_fitting.evidence import after
from gravcal.accelerometer.window_fitting.rough_day import fit_instruments_day
from gravcal.accelerometer.window_fitting.window_fit import WindowFit, WindowStatus
from gravcal.arrays import runs
from gravcal.earth.timescales import DAY, duration
from gravcal.estimation.least_squares import SingularError
from gravcal.forces.surface.model_errors import MODELLED_FORCES
from gravcal.orbit.dynamics import NOMINAL_PERIOD_S, orbital_period_s
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc, cut_out, day_arc, readouts_around
from gravcal.orbit.fitting.fine_force import FineForce, knots_a_part
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.manoeuvres import Manoeuvre, Source
from gravcal.orbit.offsets import SHIFT, offset_sigmas_m
from gravcal.orbit.quality.orbit_error import OrbitError, measure
from gravcal.sampling.filters import savitzky_golay
from gravcal.sampling.margins import MANOEUVRE_MARGIN_S
from gravcal.store import between

_STEPS = (Kind.STEP, Kind.POSSIBLE_STEP)


@dataclass(frozen=True)
class Window:
    start: np.datetime64
    end: np.datetime64
    arc: Arc
    status: WindowStatus
    fit: WindowFit | None = None
    step: Step | None = None
    """The likeliest step of the readouts."""
    fine: FineForce | None = None
    """As in its day's noise model."""
    orbit_error: OrbitError = field(default_factory=OrbitError)


class Day(NamedTuple):
    arc: Arc
    noise: NoiseModel | None
    manoeuvres: Sequence[Manoeuvre] = ()
    """Those that reach into the day."""
    glitches: Sequence[Event] = ()
    """Pushes in the readouts that the orbit denies."""
    orbit_error: OrbitError = OrbitError()

    def hides(self, event: Event) -> bool:
        """Whether the inspection took the edge of a push for a step."""
        spans = [own.with_margins for own in self.manoeuvres if own.measured or own.source == Source.READOUTS]
        spans += [(glitch.start, glitch.end) for glitch in self.glitches]
        return event.kind in _STEPS and any(start <= event.start <= end for start, end in spans)


def _is_faint(step: Event) -> bool:
    return step.kind == Kind.STEP and step.score <= CLEAR


def _as_step(event: Event) -> Step:
    return Step(event.start, event.size, event.sigma, event.score, gap_s=event.seconds)


def _period_s(arc: Arc) -> float:
    return orbital_period_s(arc.position, arc.velocity) if arc.observed.any() else NOMINAL_PERIOD_S


def is_modelled(readouts: xr.Dataset) -> bool:
    """Whether modelled forces stand in for the readouts."""
    return any(name in readouts for name in MODELLED_FORCES)


class Calibrator:
    """Windows start at fixed times of each GPS day, and read that day and the next."""

    def __init__(
        self,
        ingested: xr.Dataset,
        standard: xr.Dataset,
        readouts: xr.Dataset,
        settings: CalibrationSettings,
        surface: xr.Dataset | None = None,
        events: Sequence[Event] = (),
        manoeuvres: Sequence[KnownManoeuvre] = (),
        orbit_error_m: float | None = None,
    ) -> None:
        """`events` are the inspection's."""
        self._events = [event for event in events if event.kind not in _STEPS]
        self._all_steps = sorted((event for event in events if event.kind in _STEPS), key=lambda step: step.start)
        self._step_times = np.array([step.start for step in self._all_steps], "datetime64[ns]")
        self._given = [
            Manoeuvre(np.datetime64(own.start, "ns"), np.datetime64(own.end, "ns"), Source.CONFIG) for own in manoeuvres
        ]
        self._inputs, self._readouts, self._surface, self._settings = (ingested, standard), readouts, surface, settings
        self._taps = savitzky_golay(int(standard.attrs["filter_order"]), int(standard.attrs["filter_points"]))
        self._orbit_error_m = orbit_error_m or 0.0
        self._days: dict[np.datetime64, Day] = {}

    def day(self, midnight: np.datetime64) -> Day:
        if midnight not in self._days:
            self._days = {key: day for key, day in self._days.items() if key == midnight - DAY}
            self._days[midnight] = self._day(midnight)
        return self._days[midnight]

    def _sound_readouts(self, midnight: np.datetime64) -> xr.Dataset:
        readouts = readouts_around(self._readouts, midnight)
        spans = cut_to((event for event in self._events if event.kind in UNUSABLE), midnight - DAY, midnight + 2 * DAY)
        if not spans:
            return readouts
        status = np.where(
            inside(readouts["time"].values, spans), ReadoutStatus.FLAGGED, readouts.get("readout_status", 0)
        )
        return readouts.assign(readout_status=("time", status))

    def _steps(self, start: np.datetime64, end: np.datetime64) -> list[Event]:
        """First those for the references to judge, the likeliest before the rest. Last the faint ones in gaps."""
        first, stop = np.searchsorted(self._step_times, np.array([start, end], "datetime64[ns]"))
        return sorted(self._all_steps[first:stop], key=lambda step: (_is_faint(step), -step.score))

    def _less_changes(self, arc: Arc, steps: Sequence[Event], centre: np.datetime64) -> Arc:
        """With the readouts as if the sure steps and the relaxations stood throughout as they do at `centre`."""
        changes = Changes([event for event in self._events if event.kind == Kind.RELAXATION])
        added = changes.relaxing(arc.time) - changes.relaxing(np.array([centre]))
        for step in steps:
            if step.kind == Kind.STEP:
                added += np.outer(after(arc, _as_step(step)) - (step.start <= centre), step.size)
        return replace(arc, readout=arc.readout - added)

    def _known_manoeuvres(self, arc: Arc) -> list[Manoeuvre]:
        """Those of the config and of the orbit files that reach into the arc."""
        reach = duration(MANOEUVRE_MARGIN_S)
        orbit = between(self._inputs[0], arc.time[0] - reach, arc.time[-1] + reach)
        time, flagged = orbit["time"].values, runs(np.atleast_1d(orbit.get("manoeuvre", 0)) == 1)
        known = self._given + [Manoeuvre(time[first], time[stop - 1], Source.ORBIT_FILE) for first, stop in flagged]
        return [own for own in known if own.reaches(arc.time[0], arc.time[-1])]

    def _day(self, midnight: np.datetime64) -> Day:
        readouts, has_readouts = self._sound_readouts(midnight), not is_modelled(self._readouts)
        arc, noise = day_arc(*self._inputs, readouts, midnight, self._surface), None
        pushed = pushes(arc) if has_readouts else []
        shift_m = float(np.hypot(*offset_sigmas_m(self._settings.orbit_offsets)[:, SHIFT.start]))
        # The edges of a burn are no steps of the instrument.
        steps = self._steps(arc.time[0], arc.time[-1])
        steps = [step for step in steps if not any(push.reaches(step.start, step.end) for push in pushed)]

        @cache
        def wide() -> Arc:
            modelled = self._surface if has_readouts else readouts
            found = day_arc(*self._inputs, readouts, midnight, modelled, MANOEUVRE_MARGIN_S)
            return self._less_changes(found, steps, midnight)

        def orbit_error(manoeuvres: Sequence[Manoeuvre]) -> OrbitError:
            found = measure(*self._inputs, midnight, lambda: cut_out(wide(), manoeuvres))
            return replace(found, config=self._orbit_error_m)

        error = orbit_error(known := self._known_manoeuvres(arc) + pushed)
        search = Search(wide, self._settings.ar_order, shift_m, has_readouts, least_change_m_s(error))
        search.add(known)
        if self._settings.method == "joint" and arc.between(midnight, midnight + DAY).usable.sum() >= FEWEST_EPOCHS:
            sized = steps[MOST_STEPS:] + list(filter(_is_faint, steps[:MOST_STEPS]))
            of_readouts = list(map(_as_step, steps))
            fit = partial(
                partial(fit_instruments_day, hidden_m=error.hidden_m) if has_readouts else fit_day,
                ar_order=self._settings.ar_order,
                steps=of_readouts,
                shift_m=shift_m,
            )
            with suppress(SingularError, np.linalg.LinAlgError):
                screened, fitted = search.fitted(self._less_changes(arc, sized, midnight), fit)
                error = orbit_error(search.found) if search.found else error
                noise, error = with_orbit_error(screened, fitted, error, of_readouts, shift_m)
                arc = replace(screened, readout=arc.readout)
        glitches = (Event(Kind.BURST, *own.with_margins, np.ones(3)) for own in search.glitches)
        return Day(
            search.applied(arc).between(midnight, midnight + DAY),
            noise,
            [own for own in search.found if own.reaches(midnight, midnight + DAY)],
            cut_to(glitches, midnight, midnight + DAY),
            error,
        )

    def spans(self, midnight: np.datetime64) -> list[tuple[np.datetime64, np.datetime64]]:
        period_s = _period_s(self.day(midnight).arc)
        per_length = self._settings.starts_per_window
        per_day = per_length * max(1, round(86400 / (self._settings.revolutions * period_s)))
        marks = midnight + duration(np.round(np.arange(per_day + per_length) * 86400 / per_day))
        return list(zip(marks[:per_day], marks[per_length:], strict=True))

    def windows_of(self, midnight: np.datetime64) -> list[Window]:
        """Those that start on a day. If its data are too short for any, one is cut down to them."""
        found, arc = [self.window(*limits) for limits in self.spans(midnight)], self.day(midnight).arc
        usable = arc.time[arc.usable]
        if len(usable) and not any(window.fit for window in found):
            length = found[0].end - found[0].start
            # The stretch, no longer than a window, that holds the most.
            stops = np.searchsorted(usable, usable + length)
            first = int(np.argmax(stops - np.arange(len(usable))))
            start, end = usable[first], usable[stops[first] - 1] + duration(arc.step_s)
            if end - start >= duration(_period_s(arc)) and (own := self.window(start, end)).fit:
                found[int(np.argmin([abs(each.start - start + (each.end - end)) for each in found]))] = own
        return found

    def window(self, start: np.datetime64, end: np.datetime64) -> Window:
        midnight = start.astype("datetime64[D]").astype("datetime64[ns]")
        days = [self.day(midnight)] + ([self.day(midnight + DAY)] if end > midnight + DAY else [])
        parts = [day.arc.between(start, end) for day in days]
        arc = parts[0] if len(parts) == 1 else parts[0].followed_by(parts[1])
        steps, step = [step for step in self._steps(start, end) if not any(day.hides(step) for day in days)], None
        if self._settings.method == "joint":
            step = _as_step(steps.pop(0)) if steps and not _is_faint(steps[0]) else None
            arc = self._less_changes(arc, steps, start + (end - start) // 2)
        day = days[int(np.argmax([part.usable.sum() for part in parts]))]
        noise, fine = day.noise, day.noise.fine if day.noise else None
        window = Window(start, end, arc, WindowStatus.NOT_SOLVABLE, None, step, fine, day.orbit_error)
        least = max(self._settings.min_coverage * len(arc), FEWEST_EPOCHS)
        for present, status in (
            (arc.observed, WindowStatus.TOO_FEW_POSITIONS),
            (arc.has_attitude, WindowStatus.TOO_LITTLE_ATTITUDE),
            (arc.has_readout, WindowStatus.TOO_FEW_READOUTS),
            (arc.usable, WindowStatus.TOO_FEW_COMMON_EPOCHS),
        ):
            if present.sum() < least:
                return replace(window, status=status)
        try:
            return replace(window, status=WindowStatus.ACCEPTED, fit=self._fit(arc, noise, step))
        except (SingularError, np.linalg.LinAlgError):
            return window

    def _fit(self, arc: Arc, noise: NoiseModel | None, step: Step | None) -> WindowFit:
        if not arc.measured_axes.any():
            raise SingularError("no axis is measured throughout")
        if self._settings.method == "per-axis":
            return per_axis.fit_window(arc, self._taps.derivative, self._settings.ar_order)
        if noise is None:
            raise SingularError("the day gave no noise model")
        return joint.fit_window(arc, noise, self._settings.ar_order, step, knots_a_part(self._settings.revolutions))
