"""The judge: whether what was proposed is a true force, the instrument's, or cannot be decided.

The event is taken out of the readouts, and the orbit says what force acted in its place. That is compared with none,
and with what the readouts showed. Where there are no readouts, the modelled forces stand in for them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gravcal.accelerometer.events import limits
from gravcal.accelerometer.events.allowing import allowing_for, course, less_steps
from gravcal.accelerometer.events.surroundings import Surroundings
from gravcal.accelerometer.window_fitting.day_noise import day_equations
from gravcal.arrays import Bools, Floats
from gravcal.earth.timescales import SECOND, duration
from gravcal.estimation.least_squares import SingularError
from gravcal.orbit.events import STEPS, Cause, Event, Kind, during, of_kind
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc
from gravcal.sampling.margins import MANOEUVRE_MARGIN_S

_FAILURES = SingularError, np.linalg.LinAlgError
_OF_AN_EDGE = {Cause.FORCE: Kind.THRUST_EDGE, Cause.INSTRUMENT: Kind.STEP, Cause.UNDECIDED: Kind.POSSIBLE_STEP}
_OF_A_PULSE = {Cause.FORCE: Kind.MANOEUVRE, Cause.INSTRUMENT: Kind.OFFSET, Cause.UNDECIDED: Kind.UNDECIDED}


class _Weighed(NamedTuple):
    """The χ² of the orbit's force against each explanation."""

    as_force: float
    as_instrument: float

    @classmethod
    def of(cls, shown: Floats, covariance: Floats, read: Floats, sigma: Floats, scales: Floats) -> "_Weighed":
        """`read` and its `sigma` are the readouts'. `scales` holds their scales and those's sigmas."""
        # What is left of other faults can pull a scale to 0, under which any fault would pass for a force.
        scale, variance = scales[0], np.where(np.abs(scales[0]) > 3 * limits.SCALE_SIGMA, scales[1] ** 2, np.inf)
        near_one = (scale - 1) ** 2 < 9 * (variance + limits.SCALE_SIGMA**2)
        gain = near_one / (1 + limits.SCALE_SIGMA**2 / variance)
        scale = scale + gain * (1 - scale)
        variance = np.where(near_one, gain * limits.SCALE_SIGMA**2, variance)
        covariance = covariance + np.diag((scale * sigma) ** 2 + limits.SIZE_ERROR**2 * (scale * read) @ (scale * read))
        rests = ((shown - scale * read, covariance + np.diag(variance * read**2)), (shown, covariance))
        return cls(*(float(rest @ np.linalg.solve(own, rest)) for rest, own in rests))

    def cause(self, for_instrument: float = 0.0) -> Cause:
        lead = self.as_instrument - self.as_force - for_instrument
        if min(self) > limits.FITS or abs(lead) < limits.BETTER:
            return Cause.UNDECIDED
        return Cause.FORCE if lead > 0 else Cause.INSTRUMENT


def _bridged(readout: Floats, inside: Bools) -> Floats:
    epochs = np.arange(len(inside))
    return np.column_stack([np.interp(epochs, epochs[~inside], axis[~inside]) for axis in readout.T])


def _to_orbit(arc: Arc, weights: Floats | Bools) -> Floats:
    """The mean turn from the satellite's axes to along track, across it and radial."""
    weights = (weights + 1e-9) * arc.usable
    return np.asarray(np.einsum("n,nji,njk->ik", weights, np.nan_to_num(arc.frame), arc.rotation) / weights.sum())


def _sized(event: Event, change: Floats, covariance: Floats) -> Event:
    """Where the orbit has a long gap, only the prior is left."""
    sigma = np.sqrt(np.diag(covariance))
    change, sigma = np.where(sigma.max() < 1, [change, sigma], np.nan)
    return replace(event, change_m_s=change, sigma_m_s=sigma)


@dataclass(frozen=True)
class Judge:
    """Each method takes the `others` that are known or proposed, and allows for them."""

    arc: Arc
    """A day's, with margins of `MANOEUVRE_MARGIN_S`."""
    has_readouts: bool
    ar_order: int
    shift_m: float
    kinematic: float
    hidden_m: float

    def _around(self, own: Event, others: Sequence[Event]) -> tuple[Arc, list[Event]]:
        reach = duration(MANOEUVRE_MARGIN_S)
        arc = self.arc.between(own.start - reach, own.end + reach)
        others = [other for other in others if other is not own and other.reaches(arc.time[0], arc.time[-1])]
        steps = of_kind(others, *STEPS)
        return less_steps(allowing_for(arc, others), steps, own.start), steps

    def _surroundings(self, arc: Arc, own: Event, steps: Sequence[Event]) -> Surroundings:
        equations_of = partial(day_equations, steps=steps, shift_m=self.shift_m)
        return Surroundings(arc, own, equations_of, self.ar_order, self.hidden_m)

    def of_readouts(self, own: Event, others: Sequence[Event], stands_alone: bool = False) -> Event:
        """An edge or a pulse. Thrust ends, so a sudden edge that stands alone is first taken for the instrument's."""
        kinds = _OF_A_PULSE if own.length_s else _OF_AN_EDGE
        undecided = replace(own, kind=kinds[Cause.UNDECIDED])
        if 0 < own.length_s * np.linalg.norm(own.size) < 4 * limits.PULSE_M_S:
            return undecided
        try:
            arc, steps = self._around(own, others)
            shape = course(arc, own)
            around = self._surroundings(replace(arc, readout=arc.readout - np.outer(shape, own.size)), own, steps)
            force, covariance = around.force()
            weighed = _Weighed.of(force, covariance, own.size, own.sigma, np.array(around.scales()))
        except _FAILURES:
            return replace(own, kind=Kind.STEP) if stands_alone else undecided
        kind = kinds[weighed.cause(1.5 * limits.BETTER * stands_alone)]
        if own.length_s and min(weighed) > limits.FITS and weighed.as_instrument > limits.SHOWN:
            kind = Kind.MISSED_MANOEUVRE
        turn = _to_orbit(arc, shape) * (own.length_s or 1)
        return _sized(replace(own, kind=kind), turn @ force, turn @ covariance @ turn.T)

    def _of_span(self, own: Event, others: Sequence[Event]) -> Surroundings:
        arc, steps = self._around(own, [other for other in others if not other.reaches(own.start, own.end)])
        return self._surroundings(arc, replace(own, size=np.zeros(3)), steps)

    def declared(self, own: Event, others: Sequence[Event]) -> Event:
        """That it is a force is known. It is judged how far it reaches, and whether the readouts hold it."""
        others = [other for other in others if other is not own]
        if (shown := self.of_orbit(own, others, np.zeros((2, 3)))) and shown.reaches(*own.with_margins):
            own = replace(own, start=min(own.start, shown.start), end=max(own.end, shown.end))
        try:
            arc, steps = self._around(own, others)
            if (inside := during(arc.time, [own])).all() or not inside.any():
                return own
            rest = replace(arc, readout=_bridged(arc.readout, inside)) if self.has_readouts else arc
            around = self._surroundings(rest, own, steps)
            change, covariance = around.change()
            read, turn = np.nan_to_num(arc.readout - rest.readout).sum(axis=0) * arc.step_s, _to_orbit(arc, inside)
            weighed = _Weighed.of(
                turn.T @ change, turn.T @ covariance @ turn, read, 0 * read, np.array(around.scales())
            )
        except _FAILURES:
            return own
        return _sized(replace(own, kind=Kind.MANOEUVRE) if weighed.cause() == Cause.FORCE else own, change, covariance)

    def resized(self, own: Event, others: Sequence[Event], force_density: Floats) -> Event:
        try:
            (around := self._of_span(own, others)).at_least(force_density)
            anew = _sized(own, *around.change())
        except _FAILURES:
            return own
        # If the two sizes disagree, it has several parts and is not steady.
        allowed = 5 * np.hypot(own.sigma_m_s, anew.sigma_m_s) + limits.SAG * np.linalg.norm(own.change_m_s)
        agrees = np.all(np.abs(anew.change_m_s - own.change_m_s) < allowed)
        return anew if agrees else replace(own, change_m_s=np.full(3, np.nan), sigma_m_s=np.full(3, np.nan))

    @property
    def least_m_s(self) -> float:
        return float(np.interp(self.kinematic, [0, 1], limits.LEAST_MANOEUVRE_M_S))

    def _shown(self, natural: Floats, length_s: float, change: Floats, covariance: Floats) -> float:
        """χ², or 0 if it is within what is natural."""
        force = np.where(change > 0, natural[0], natural[1])
        least = np.maximum(force * max(length_s, 1), 4 * np.sqrt(np.diag(covariance))).clip(self.least_m_s / 2)
        return float(change @ np.linalg.solve(covariance, change) * np.any(np.abs(change) > least))

    def of_orbit(self, suspect: Event, others: Sequence[Event], natural: Floats) -> Event | None:
        """`natural` is the force in each direction that air, field or a rough instrument may give."""
        others = [other for other in others if other is not suspect]
        try:
            own = (around := self._of_span(suspect, others)).located(suspect)
            around = around if around.holds(own) and own.length_s > suspect.length_s / 2 else self._of_span(own, others)
            change, covariance = around.change()
            if (shown := self._shown(natural, own.length_s, change, covariance)) < limits.SHOWN:
                # Free ends would let a long radial thrust pass for two small pushes along track.
                radially = natural + np.array([np.inf, np.inf, 0])
                shown = max(shown, self._shown(radially, own.length_s, *around.change(is_steady=True)))
        except _FAILURES:
            # It lasts all day. If it brakes, it may be the air under a wrong mass, which density will tell.
            is_air = (np.abs(suspect.change_m_s) < natural[0]) | (suspect.change_m_s * [1, 0, 0] < 0)
            return None if is_air.all() or self.has_readouts else replace(suspect, change_m_s=np.full(3, np.nan))
        # What readouts lack still counts as the orbit's noise. Without them it would pass for air.
        if shown < (limits.SHOWN if self.has_readouts else limits.FITS):
            return None
        if np.abs(change).max() < self.kinematic * around.faked_m_s(own):
            return None
        # The orbit shows the ends of a long, weak force only roughly.
        beyond_s = max(own.start - suspect.start, suspect.end - own.end) / SECOND
        unseen_s = min(3 * own.length_s * np.sqrt(np.trace(covariance) / (change @ change)), limits.LONGEST_PULSE_S)
        own = replace(_sized(own, change, covariance), seconds_sigma=max(min(beyond_s, own.length_s / 10), unseen_s))
        is_thrust = np.any(np.abs(change) > np.take(limits.LEAST_THRUST, [self.has_readouts, 1, 1]) * own.length_s)
        if is_thrust and shown > limits.SHOWN and np.linalg.norm(change) > self.least_m_s:
            return replace(own, kind=Kind.MISSED_MANOEUVRE)
        # A weak force that does not end is a jump of the bias, which the fit of the period follows.
        usable = around.arc.time[around.arc.usable]
        if self.has_readouts and min(np.sum(usable < own.start), np.sum(usable > own.end)) < FEWEST_EPOCHS:
            return None
        # A turn of the satellite misplaces the drag, and so shows only in the part of a revolution that has the most.
        whole = replace(own, start=min(own.start, suspect.start), end=max(own.end, suspect.end))
        return replace(whole, seconds_sigma=limits.LONGEST_PULSE_S) if self.has_readouts else own
