"""Lay out the running window and fit each of its positions by the chosen method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.allowing import doubting_steps, less_steps, taken_out
from gravcal.accelerometer.events.day import Account, Proposals
from gravcal.accelerometer.events.judge import Judge
from gravcal.accelerometer.events.limits import PARTNER_S, WORST_FORCE_DENSITY
from gravcal.accelerometer.instrument.changes import Changes
from gravcal.accelerometer.readouts import ReadoutStatus
from gravcal.accelerometer.settings import CalibrationSettings, KnownManoeuvre
from gravcal.accelerometer.window_fitting import joint, per_axis
from gravcal.accelerometer.window_fitting.day_noise import fit_day, with_orbit_error
from gravcal.accelerometer.window_fitting.rough_day import fit_instruments_day
from gravcal.accelerometer.window_fitting.window_fit import WindowFit, WindowStatus
from gravcal.arrays import runs
from gravcal.earth.timescales import DAY, SECOND, duration
from gravcal.estimation.least_squares import SingularError
from gravcal.forces.surface.model_errors import MODELLED_FORCES
from gravcal.orbit.dynamics import NOMINAL_PERIOD_S, orbital_period_s
from gravcal.orbit.events import (
    CUT_OUT,
    MANOEUVRES,
    STEPS,
    UNUSABLE,
    Event,
    Kind,
    Source,
    cut_to,
    during,
    failure,
    inside,
    of_kind,
    starting_in,
)
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc, cut_out, day_arc, readouts_around
from gravcal.orbit.fitting.fine_force import PARTS, FineForce, knots_a_part
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.manoeuvres import united
from gravcal.orbit.offsets import SHIFT, offset_sigmas_m
from gravcal.orbit.quality.orbit_error import OrbitError, measure
from gravcal.sampling.filters import savitzky_golay
from gravcal.sampling.margins import DAY_MARGIN_S, MANOEUVRE_MARGIN_S
from gravcal.store import between


@dataclass(frozen=True)
class Window:
    start: np.datetime64
    end: np.datetime64
    arc: Arc
    status: WindowStatus
    fit: WindowFit | None = None
    step: Event | None = None
    """The step of the readouts that is most in doubt."""
    fine: FineForce | None = None
    """As in its day's noise model."""
    orbit_error: OrbitError = field(default_factory=OrbitError)


class Day(NamedTuple):
    arc: Arc
    noise: NoiseModel | None
    events: Sequence[Event] = ()
    """As they were judged: the day's edges, and the spans that reach into it."""
    orbit_error: OrbitError = OrbitError()

    @property
    def manoeuvres(self) -> list[Event]:
        return of_kind(self.events, *MANOEUVRES)


def _declared(start: np.datetime64, end: np.datetime64, source: Source) -> Event:
    """It counts as missed until the readouts are seen to hold it."""
    return Event(Kind.MISSED_MANOEUVRE, start, end, source=source)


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
        self._proposed = of_kind(events, *STEPS, Kind.PULSE)
        self._unusable, self._relaxing = of_kind(events, *UNUSABLE), Changes(of_kind(events, Kind.RELAXATION))
        self._given = [
            _declared(np.datetime64(own.start, "ns"), np.datetime64(own.end, "ns"), Source.CONFIG) for own in manoeuvres
        ]
        self._inputs, self._readouts, self._surface, self._settings = (ingested, standard), readouts, surface, settings
        self._taps = savitzky_golay(int(standard.attrs["filter_order"]), int(standard.attrs["filter_points"]))
        self._orbit_error_m = orbit_error_m or 0.0
        self._shift_m = float(np.hypot(*offset_sigmas_m(settings.orbit_offsets)[:, SHIFT.start]))
        self._days: dict[np.datetime64, Day] = {}

    def day(self, midnight: np.datetime64) -> Day:
        if midnight not in self._days:
            self._days = {key: day for key, day in self._days.items() if key == midnight - DAY}
            self._days[midnight] = self._day(midnight)
        return self._days[midnight]

    def _sound_readouts(self, midnight: np.datetime64) -> xr.Dataset:
        readouts = readouts_around(self._readouts, midnight)
        spans = cut_to(self._unusable, midnight - DAY, midnight + 2 * DAY)
        if not spans:
            return readouts
        status = np.where(
            inside(readouts["time"].values, spans), ReadoutStatus.FLAGGED, readouts.get("readout_status", 0)
        )
        return readouts.assign(readout_status=("time", status))

    def _settled(self, arc: Arc, centre: np.datetime64) -> Arc:
        """With the readouts as if the relaxations stood throughout as they do at `centre`."""
        if not self._relaxing.events:
            return arc
        added = self._relaxing.relaxing(arc.time) - self._relaxing.relaxing(np.array([centre]))
        return replace(arc, readout=arc.readout - added)

    def _known_manoeuvres(self, arc: Arc) -> list[Event]:
        """Those of the config, and those of the orbit files that lie in the arc."""
        orbit = between(self._inputs[0], arc.time[0], arc.time[-1])
        time, flagged = orbit["time"].values, runs(np.atleast_1d(orbit.get("manoeuvre", 0)) == 1)
        return united(self._given + [_declared(time[a], time[b - 1], Source.ORBIT_FILE) for a, b in flagged])

    def _day(self, midnight: np.datetime64) -> Day:
        readouts, has_readouts = self._sound_readouts(midnight), not is_modelled(self._readouts)
        modelled = self._surface if has_readouts else readouts
        raw = day_arc(*self._inputs, readouts, midnight, modelled, MANOEUVRE_MARGIN_S)
        wide, end, reach = self._settled(raw, midnight), midnight + DAY, duration(PARTNER_S)
        span = midnight - duration(DAY_MARGIN_S), end + duration(DAY_MARGIN_S)
        arc, declared = wide.between(*span), self._known_manoeuvres(wide)
        proposals = Proposals(starting_in(self._proposed, midnight - reach, end + reach), declared)

        def orbit_error(found: Sequence[Event]) -> OrbitError:
            events = [*proposals.declared, *proposals.lasting, *proposals.pulses, *found]
            return replace(measure(*self._inputs, midnight, lambda: cut_out(wide, events)), config=self._orbit_error_m)

        error = orbit_error([])
        judge = Judge(wide, has_readouts, self._settings.ar_order, self._shift_m, error.kinematic, error.sure_hidden_m)
        account = Account(judge, arc, proposals)
        fitted, failed = None, []
        if self._settings.method == "joint" and arc.between(midnight, end).usable.sum() >= FEWEST_EPOCHS:
            try:
                fitted = self._with_noise(account, error, orbit_error)
            except (SingularError, np.linalg.LinAlgError):
                failed = [failure(midnight, end)]
        applied = account.applied
        day = fitted or Day(applied, None, [], error)
        # The windows take steps and relaxations out anew, each about its own centre.
        readout = applied.readout + raw.between(*span).readout - arc.readout
        arc = replace(day.arc, readout=readout, surface=applied.surface if has_readouts else applied.surface[:, :0])
        return day._replace(arc=arc.between(midnight, end), events=[*failed, *account.of_day(midnight)])

    def _with_noise(
        self, account: Account, error: OrbitError, error_without: Callable[[Sequence[Event]], OrbitError]
    ) -> Day:
        fit = fit_day if is_modelled(self._readouts) else partial(fit_instruments_day, hidden_m=error.hidden_m)
        screened, fitted = account.fitted(lambda arc, steps: fit(arc, self._settings.ar_order, steps, self._shift_m))
        if cut := [own for own in of_kind(account.events, *CUT_OUT) if own.source == Source.ORBIT]:
            error = error_without(cut)
        noise, error = with_orbit_error(screened, fitted, error, account.steps, self._shift_m)
        if not noise.force_density.max() < WORST_FORCE_DENSITY:
            raise SingularError("nothing explains the day's orbit")
        return Day(screened, noise, [], error)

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
        steps, step = starting_in((own for day in days for own in of_kind(day.events, *STEPS)), start, end), None
        if self._settings.method == "joint":
            step = max(steps, key=lambda own: taken_out(own).sigma.max(), default=None)
            centre = start + (end - start) // 2
            others, part_s = [own for own in steps if own is not step], (end - start) / SECOND / PARTS
            arc = doubting_steps(less_steps(self._settled(arc, centre), others, centre), others, part_s)
        day = days[int(np.argmax([part.usable.sum() for part in parts]))]
        noise, fine = day.noise, day.noise.fine if day.noise else None
        window = Window(start, end, arc, WindowStatus.NOT_SOLVABLE, None, step, fine, day.orbit_error)
        cut = during(arc.time, (own for each in days for own in of_kind(each.events, *CUT_OUT)))
        least = max(self._settings.min_coverage * np.sum(~cut), FEWEST_EPOCHS)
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

    def _fit(self, arc: Arc, noise: NoiseModel | None, step: Event | None) -> WindowFit:
        if not arc.measured_axes.any():
            raise SingularError("no axis is measured throughout")
        if self._settings.method == "per-axis":
            return per_axis.fit_window(arc, self._taps.derivative, self._settings.ar_order)
        if noise is None:
            raise SingularError("the day gave no noise model")
        return joint.fit_window(arc, noise, self._settings.ar_order, step, knots_a_part(self._settings.revolutions))
