"""A day's account: have what is proposed judged, and fit the day's noise until the orbit proposes no more."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gravcal.accelerometer.events.allowing import allowing_for, less_steps
from gravcal.accelerometer.events.in_orbit import proposed
from gravcal.accelerometer.events.judge import Judge
from gravcal.accelerometer.events.limits import (
    CLEAR,
    LONGEST_PULSE_S,
    MOST_FAKED_M_S,
    PARTNER_S,
    PULSE_M_S,
    PULSE_READOUTS,
)
from gravcal.accelerometer.events.pairing import between_edges, paired
from gravcal.earth.timescales import DAY
from gravcal.orbit.events import CUT_OUT, MANOEUVRES, STEPS, Event, Kind, Source, of_kind, starting_in
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.manoeuvres import united

# Each round takes all that the orbit shows, so more are needed only for what lay hidden.
_MOST_ROUNDS = 5

DayFit = Callable[[Arc, Sequence[Event]], tuple[Arc, NoiseModel]]


class Proposals:
    """Those of the readouts: pulses and single edges. What lies in a declared manoeuvre is part of that."""

    def __init__(self, inspected: Sequence[Event], declared: Sequence[Event]) -> None:
        def is_declared(own: Event) -> bool:
            return any(each.reaches(own.start, own.end) for each in self.declared)

        self.declared, pulses = list(declared), of_kind(inspected, Kind.PULSE)
        # The user may have given only the start.
        pairs = paired(of_kind(inspected, *STEPS), PARTNER_S)[0] if declared else []
        whole = [between_edges(*pair) for pair in pairs if any(map(is_declared, pair))] + [*filter(is_declared, pulses)]
        self.declared = united([*declared, *(replace(own, kind=Kind.MISSED_MANOEUVRE) for own in whole)])
        free = [own for own in inspected if not is_declared(own)]
        pairs, alone = paired(of_kind(free, *STEPS), PARTNER_S)
        # A step in a gap has passed its own test.
        self.alone = [edge for edge in alone if edge.score > CLEAR or edge.seconds]
        self.pulses, self.edges, self.rests = of_kind(free, Kind.PULSE), list(self.alone), {}
        self.lasting = [between_edges(*pair) for pair in pairs]
        for (first, last), pulse in zip(pairs, self.lasting, strict=True):
            if pulse.length_s > LONGEST_PULSE_S:
                self.edges += [replace(edge, score=pulse.score) for edge in (first, last)]
            elif pulse.length_s >= PULSE_READOUTS or pulse.length_s * np.linalg.norm(pulse.size) > PULSE_M_S:
                self.pulses.append(pulse)
                rest, sigma = first.size + last.size, np.hypot(first.sigma, last.sigma)
                if np.linalg.norm(rest / sigma) > CLEAR:
                    self.rests[pulse] = replace(last, kind=Kind.POSSIBLE_STEP, size=rest, sigma=sigma)


class Account:
    def __init__(self, judge: Judge, arc: Arc, proposals: Proposals) -> None:
        """Judges all that reaches into `arc`. What lies in the judge's margins stays open."""
        self._judge, self._arc, span = judge, arc, (arc.time[0], arc.time[-1])
        # Before it is judged, each edge is undecided.
        edges = {replace(edge, kind=Kind.POSSIBLE_STEP): edge for edge in proposals.edges}
        undecided, self.events = [*edges, *proposals.pulses, *proposals.declared], []
        for own in undecided:
            if not own.reaches(*span):
                judged = own
            elif own.source != Source.READOUTS:
                judged = judge.declared(own, undecided)
            else:
                edge = edges.get(own, own)
                judged = judge.of_readouts(own, undecided, edge.kind == Kind.STEP and edge in proposals.alone)
            self.events.append(judged)
            if own in proposals.rests and not judged.measured:
                self.events.append(proposals.rests[own])

    @property
    def steps(self) -> list[Event]:
        return [step for step in of_kind(self.events, *STEPS) if self._arc.time[0] < step.start <= self._arc.time[-1]]

    @property
    def applied(self) -> Arc:
        """With the steps still in the readouts."""
        return allowing_for(self._arc, self.events)

    @property
    def without_steps(self) -> Arc:
        return less_steps(self.applied, self.steps, self._arc.time[0])

    def of_day(self, midnight: np.datetime64) -> list[Event]:
        """The spans that reach into it, and the edges that lie in it."""
        end = midnight + DAY
        spans = [own for own in self.events if own.length_s or own.kind in MANOEUVRES]
        edges = [own for own in self.events if own not in spans]
        return [own for own in spans if own.reaches(midnight, end)] + starting_in(edges, midnight, end)

    def _add(self, found: list[Event]) -> None:
        """No one scale fits a measured burn that the orbit still shows, as when the readouts were clipped."""
        touched = [
            own
            for own in of_kind(self.events, Kind.MANOEUVRE, *CUT_OUT)
            if any(own.reaches(*each.with_margins) for each in found)
        ]
        self.events = [own for own in self.events if own not in touched] + united(found + touched)

    def _wide(self) -> Arc:
        arc = self._judge.arc
        return less_steps(allowing_for(arc, self.events), of_kind(self.events, *STEPS), arc.time[0])

    def fitted(self, fit: DayFit) -> tuple[Arc, NoiseModel]:
        judge, span = self._judge, (self._arc.time[0], self._arc.time[-1])
        for rounds in range(_MOST_ROUNDS + 1):
            screened, noise = fit(self.without_steps, self.steps)
            suspects, natural = proposed(
                screened, noise, self._wide, judge.has_readouts, judge.hidden_m, judge.least_m_s
            )
            own, others = [each for each in suspects if each.reaches(*span)], self.events + suspects
            shown = {suspect: event for suspect in own if (event := judge.of_orbit(suspect, others, natural))}
            # Short pieces of a bad orbit between many suspects may show anything. So small ones are judged again.
            sure = self.events + [each for each in suspects if each in shown or each not in own]
            found = [
                event
                for suspect, event in shown.items()
                if not np.abs(event.change_m_s).max() < MOST_FAKED_M_S or judge.of_orbit(suspect, sure, natural)
            ]
            if not found or rounds == _MOST_ROUNDS:
                break
            self._add(found)
        if noise.fine and (weak := of_kind(self.events, Kind.UNEXPLAINED)):
            # The instrument is rough even without them, so they are part of its bias.
            self.events = [own for own in self.events if own not in weak]
            screened, noise = fit(self.without_steps, self.steps)
        if rounds:
            # They were sized with mere suspects in the way. Those in the margins must still stay out.
            others = self.events + [each for each in suspects if each not in own]
            resized = partial(judge.resized, others=others, force_density=noise.force_density)
            self.events = [resized(each) if each.source == Source.ORBIT else each for each in self.events]
        return screened, noise
