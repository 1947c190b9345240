"""Improve the effects' guesses, their amplitudes and the windows' weights until they fit."""

from dataclasses import replace

import numpy as np

from gravcal.accelerometer.events.limits import UNSETTLED
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.search import Searched
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.wild_windows import screen
from gravcal.arrays import Floats
from gravcal.estimation.least_squares import SingularError

_MOST_PASSES = 30
# Faults are looked for once the bias is no longer rough enough to swallow them all.
_UNSCREENED_PASSES = 2
# Passes end once nothing moves by more than this share of its own uncertainty.
_SETTLED = 0.25
# A weak prior, in degrees of freedom, keeps what the data cannot detect from being taken as absent.
_PRIOR_DOF = 0.3


def _next_amplitudes(estimate: Estimate, last: dict[str, tuple[Floats, Floats]]) -> tuple[dict[str, Floats], float]:
    """REML by the secant method on the logarithms of the variances; and its largest move over its uncertainty."""
    amplitude, moves = dict(estimate.system.amplitude), [0.0]
    for effect in estimate.system.each(Searched):
        for name, (observed, expected) in effect.squares(estimate).items():
            declared, variance = effect.AMPLITUDES[name], amplitude[name] ** 2
            expected = np.maximum(expected, 0) + 2 * _PRIOR_DOF * variance / (variance + declared.usual**2)
            here, excess = np.log(variance), np.log((observed + _PRIOR_DOF) / expected)
            slope = np.full(len(here), 0.6)
            if name in last:
                np.divide(last[name][1] - excess, here - last[name][0], out=slope, where=here != last[name][0])
            last[name] = here, excess
            step = np.clip(excess / np.clip(slope, 0.4, 1.0), -4, 2)
            amplitude[name] = np.maximum(amplitude[name] * np.exp(step / 2), declared.least)
            moves.append(np.max(np.abs(2 * np.log(amplitude[name]) - here) * np.sqrt(expected) / 4))
    return amplitude, max(moves)


def _settled(system: System, unscreened_passes: int) -> Estimate:
    last: dict[str, tuple[Floats, Floats]] = {}
    estimate = Estimate.of(system)
    for passes in range(_MOST_PASSES):
        amplitude, move = _next_amplitudes(estimate, last)
        system, other_faults = replace(system, amplitude=amplitude), False
        for effect in system.each(Searched):
            effect, own_move = effect.improved(estimate)
            system, move = system.with_effect(effect), max(move, own_move)
            if effect.COMES_LATE and own_move:
                # This estimate has a fault of that effect's, which would mislead all the others.
                system, other_faults = estimate.system.with_effect(effect), True
                last.clear()
                break
        if passes >= unscreened_passes and not other_faults:
            system, other_faults = screen(estimate, system)
        if passes > unscreened_passes and move < _SETTLED and not other_faults:
            break
        spent = estimate.smoothed.filtered
        # Its memory is free for the next.
        del estimate
        if passes == unscreened_passes - 1:
            for effect in system.each(Searched):
                system = system.with_effect(effect.tried(system))
        estimate = Estimate.of(system, spent)
    if not move < UNSETTLED:
        raise SingularError("the search does not converge")
    return estimate


def search(system: System) -> Estimate:
    """The estimate under the best guesses."""
    late = [effect for effect in system.each(Searched) if effect.COMES_LATE]
    estimate = _settled(replace(system, effects=[own for own in system.effects if own not in late]), _UNSCREENED_PASSES)
    if late:
        system = replace(estimate.system, effects=[*estimate.system.effects, *late])
        del estimate
        estimate = _settled(system, 0)
    for effect in estimate.system.each(Searched):
        estimate = effect.concluded(estimate)
    return estimate
