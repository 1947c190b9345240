"""Improve the guess until it fits: the roughness of the bias and the scatter by REML, the delay, jumps and weights."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from gravcal.accelerometer.period_fitting.system import DELAY_SIGMA_S, System
from gravcal.accelerometer.period_fitting.unknowns import AMPLITUDES, REFERENCES, Guess
from gravcal.accelerometer.period_fitting.wild_windows import screen
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats
from gravcal.estimation.chain import Smoothed, pieces

_MOST_PASSES = 30
# Faults are looked for once the bias is no longer rough enough to swallow them all.
_UNSCREENED_PASSES = 2
# Passes end once nothing moves by more than this share of its own uncertainty.
_SETTLED = 0.25
# A weak prior, in degrees of freedom, keeps what the data cannot detect from being taken as absent.
_PRIOR_DOF = 0.3
_SIGNIFICANT_SCALE = 2.5
_LEAST_MODEL_SCATTER = 0.1
# A tenth of a revolution apart. Within that, a wrong delay can pass for a wrong scale.
_TRIAL_DELAYS_S = np.arange(columns.DELAYS_S[0], columns.DELAYS_S[-1] + 1, 600.0)
_AXES = np.arange(3)


def _squares(system: System, smoothed: Smoothed) -> dict[str, Floats]:
    """For each amplitude, the sum of its estimated disturbances' squares, and what is expected of that sum."""
    at, count = system.unknowns, len(system.timeline)
    variance = [smoothed.variance(piece, np.arange(at.disturbances)) for piece in pieces(count)]
    both = np.array([smoothed.mean[:, : at.disturbances] ** 2, 1 - np.concatenate(variance)])
    both[:, system.timeline.is_break] = 0
    both[:, :, at.mean_scatter] *= system.measured
    places = {name: getattr(at, name) for name in ("walk", "bend", "mean_scatter", "scale_scatter")}
    # What a model lacks once a revolution is as large as its signal there, and would leave the scale nothing to fit.
    if system.is_instrument:
        places["periodic"] = at.renewal[at.periodic]
    squares = {name: both[:, :, own].reshape(2, -1, 3).sum(axis=1) for name, own in places.items()}
    if system.with_model:
        sums = np.zeros((2, REFERENCES, columns.PARTS + 1))
        for piece in pieces(count):
            rows = system.model_rows(piece) * np.sqrt(system.weights(piece))[:, 1, None, None]
            used = rows.any(axis=2) * (system.weights(piece)[:, 1:] == 1)
            own = used * np.array([smoothed.values(piece, rows) ** 2, 1 - smoothed.variance(piece, rows)])
            sums += own.sum(axis=1).reshape(sums.shape)
        squares["model_scatter"] = np.hstack([sums[:, :, :-1].sum(axis=2), sums[:, :, -1]])
    return squares


def _next_amplitudes(
    system: System, smoothed: Smoothed, last: dict[str, tuple[Floats, Floats]]
) -> tuple[dict[str, Floats], float]:
    """The secant method on the logarithms of the variances; and its largest move over its uncertainty."""
    amplitude, moves = dict(system.guess.amplitude), []
    for name, (observed, expected) in _squares(system, smoothed).items():
        variance, usual = amplitude[name] ** 2, AMPLITUDES[name][1] ** 2
        expected = np.maximum(expected, 0) + 2 * _PRIOR_DOF * variance / (variance + usual)
        here, excess = np.log(variance), np.log((observed + _PRIOR_DOF) / expected)
        slope = np.full(len(here), 0.6)
        if name in last:
            np.divide(last[name][1] - excess, here - last[name][0], out=slope, where=here != last[name][0])
        last[name] = here, excess
        step = np.clip(excess / np.clip(slope, 0.4, 1.0), -4, 2)
        least = _LEAST_MODEL_SCATTER if name == "model_scatter" else 0.0
        amplitude[name] = np.maximum(amplitude[name] * np.exp(step / 2), least)
        moves.append(np.max(np.abs(2 * np.log(amplitude[name]) - here) * np.sqrt(expected) / 4))
    return amplitude, max(moves)


def _next_calibration(system: System, smoothed: Smoothed) -> tuple[dict[str, Any], float]:
    """The solution as fields of the next guess, and their largest move over its uncertainty."""
    guess, at, count = system.guess, system.unknowns, len(system.timeline)
    bias, periodic, scales, variances = np.empty(guess.own_bias.shape), np.empty(guess.own_periodic.shape), [], []
    for piece in pieces(count):
        rows, factors = system.calibration_rows(piece)
        rows[:, :-1] += (factors[:, _AXES, _AXES] * system.reference_readout[:, None])[:, None]
        bias[piece] = np.einsum("knau,ku->kna", rows, smoothed.mean[piece])
        rows = system.periodic_rows(piece)
        system.add_scale_change(rows, piece, 0 * guess.own_periodic[piece], guess.own_periodic[piece])
        periodic[piece] = np.einsum("knau,ku->kna", rows, smoothed.mean[piece])
        scales.append(smoothed.values(piece, factors[:, _AXES, _AXES]))
        variances.append(smoothed.shared_variance(factors[:, _AXES, _AXES]))
    per_kelvin = smoothed.values(piece, factors[:, 3])[0]
    weights = 1 / np.maximum(np.concatenate(variances), 1e-30)
    scale, sigma = np.average(np.concatenate(scales), axis=0, weights=weights), weights.max(axis=0) ** -0.5
    scale = np.where(np.abs(scale) > _SIGNIFICANT_SCALE * sigma, scale, 1.0)
    moves = list(np.abs(scale - guess.scale) / np.maximum(sigma, 1e-6 * np.abs(scale)))
    changes: dict[str, Any] = {"scale": np.where(system.free_scale, scale, guess.scale)}
    changes["cross_scale"] = np.einsum("jiu,u->ij", factors[0, :3], smoothed.mean[piece.start]) * (1 - np.eye(3))
    if system.is_instrument:
        changes |= {"own_bias": bias / scale, "own_periodic": periodic / scale, "own_per_kelvin": per_kelvin / scale}
    if system.estimates_delay:
        (variance,) = smoothed.variance(slice(0, 1), np.eye(at.size)[None, [at.delay]])[0]
        spacing = columns.DELAYS_S[1] - columns.DELAYS_S[0]
        step = np.clip(DELAY_SIGMA_S * smoothed.mean[0, at.delay], -spacing, spacing)
        delay_s = float(np.clip(guess.delay_s + step, *columns.DELAYS_S[[0, -1]]))
        moves.append(abs(delay_s - guess.delay_s) / (DELAY_SIGMA_S * np.sqrt(variance)))
        changes["delay_s"] = delay_s
    return changes, max(moves)


def _best_delay(system: System) -> float:
    """A temperature that swings once a revolution fits at several delays, so steps from zero may miss the best."""

    def misfit(delay_s: float) -> float:
        settings = system.settings.model_copy(update={"temperature_delay_s": delay_s})
        trial = replace(system, settings=settings, guess=replace(system.guess, delay_s=delay_s))
        return trial.filtered(keep=False).chi_square + (delay_s / DELAY_SIGMA_S) ** 2

    return min([system.guess.delay_s, *_TRIAL_DELAYS_S], key=misfit)


def _same_faults(one: Guess, other: Guess) -> bool:
    return all(
        np.array_equal(*both)
        for both in zip(
            *((guess.jump_shows, guess.jump_hides, guess.weight < 1) for guess in (one, other)), strict=True
        )
    )


def _allowing_for_alignment(system: System, smoothed: Smoothed) -> System:
    """Average the solution with that of an instrument without cross scales, which is taken to be as likely at first.

    Otherwise a weak estimate of them costs a well-aligned instrument as much as it gains another. The odds are Savage
    and Dickey's, and the average is the solution under a prior that is moved off centre.
    """
    rows = np.eye(system.unknowns.size)[None, system.unknowns.cross_scale]
    (mean,), (covariance,) = smoothed.values(slice(0, 1), rows), smoothed.covariance(slice(0, 1), rows)
    pull = np.linalg.solve(covariance, mean)
    aligned = expit(-(mean @ pull + np.linalg.slogdet(covariance)[1]) / 2)
    return replace(system, guess=replace(system.guess, cross_centre=-aligned * pull, cross_withheld=aligned * mean))


def search(system: System) -> tuple[System, Smoothed]:
    """The system under its best guess, and its solution."""
    last: dict[str, tuple[Floats, Floats]] = {}
    system = replace(system, guess=replace(system.guess, cross_centre=np.zeros(6)))
    smoothed = Smoothed(system.filtered())
    for passes in range(_MOST_PASSES):
        amplitude, move = _next_amplitudes(system, smoothed, last)
        changes, other_move = _next_calibration(system, smoothed)
        guess = screen(system, smoothed) if passes >= _UNSCREENED_PASSES else system.guess
        if passes > _UNSCREENED_PASSES and max(move, other_move) < _SETTLED and _same_faults(guess, system.guess):
            break
        system = replace(system, guess=replace(guess, amplitude=amplitude, **changes))
        if passes == _UNSCREENED_PASSES - 1 and system.estimates_delay:
            system = replace(system, guess=replace(system.guess, delay_s=_best_delay(system)))
        spent = smoothed.filtered
        # Its memory is free for the next.
        del smoothed
        smoothed = Smoothed(system.filtered(spent=spent))
    system = _allowing_for_alignment(system, smoothed)
    at = system.unknowns
    return system, Smoothed(smoothed.filtered.with_priors_moved(at.cross_scale - at.size, system.guess.cross_centre))
