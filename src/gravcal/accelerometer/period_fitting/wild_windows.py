"""Find jumps, wild windows and bad days, each by what all the other data say."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum, maximum_filter1d

from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import Guess
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats
from gravcal.estimation.chain import Smoothed, pieces

# In sigmas. Chance gives a wild window about once in ten years, and a hidden jump once in three hundred.
_WILD, _TAME, _HIDDEN, _STILL_HIDDEN = 4.5, 3.5, 5.0, 3.0
# A wild window is weighted so that it lies this many of its own sigmas off.
_TAMED = 2.0
# One fault raises the statistics of this many links on either side.
_NEAR = 3
# χ² with 3 degrees of freedom, between a step in the readouts and the jump that the references show.
_CONTRADICTED = 30.0
_CHI_SQUARE_RANGE = 9.0
_BAD_DAY_NOISE, _BAD_BUT_FOR_ONE = 2.0, 1.5
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745


def _excess_noise(timeline: Timeline) -> Floats:
    """(2, link): the variance of the position noise over the usual one, of the link's day and of its own window.

    It is 1 unless they are bad. A day is not bad for one window, as the one beside a bad day shares in its noise.
    """
    observed, ratios = timeline.observed, np.ones((2, len(timeline)))
    day = np.unique(timeline.start[observed].astype("datetime64[D]"), return_inverse=True)[1]
    square = np.sum(timeline.of_windows("position_rms")[observed] ** 2, axis=1)
    count, sums, largest = np.bincount(day), np.bincount(day, square), maximum(square, day, np.arange(day.max() + 1))
    but_one = (sums - largest * (count > 1)) / np.maximum(count - 1, 1)
    usual = np.median(but_one)
    of_days = np.where(but_one > _BAD_BUT_FOR_ONE**2 * usual, sums / count, usual)
    ratios[:, observed] = np.array([of_days[day], square]) / usual
    return np.where(ratios > _BAD_DAY_NOISE**2, ratios, 1.0)


def on_bad_day(timeline: Timeline) -> Bools:
    return np.asarray(_excess_noise(timeline)[0] > 1)


def bad_day_weights(timeline: Timeline) -> Floats:
    """A day or a window that is far noisier than most has larger offsets too, which its noise model lacks."""
    return np.asarray(1 / _excess_noise(timeline).max(axis=0))


def _fault(
    smoothed: Smoothed, piece: slice, along: Floats, weight: Floats, ways: Floats, lowered_rows: Floats
) -> tuple[Floats, Floats]:
    """For each way in which the rows may be off: by how many sigmas, and by how many of the rows' own noise.

    That is against the other equations alone, whatever weight these had. `along` is the rows along the ways; the rows
    themselves are needed only of the links whose weight is below 1.
    """
    own = np.sum(ways**2, axis=1)
    score, information = smoothed.values(piece, along), own - smoothed.variance(piece, along)
    for k, rows in zip(np.flatnonzero(weight < 1).tolist(), lowered_rows, strict=True):
        link = slice(piece.start + k, piece.start + k + 1)
        (residual,), (fitted,) = smoothed.values(link, rows[None]), smoothed.covariance(link, rows[None])
        seen = np.linalg.solve(np.eye(len(fitted)) + (1 - weight[k]) * fitted, ways[k])
        score[k], information[k] = residual @ seen, np.sum(seen * (ways[k] - weight[k] * fitted @ ways[k]), axis=0)
    # The only window that speaks of something cannot be tested.
    information = np.where(information > 1e-6 * own, information, np.inf)
    return np.abs(score) / np.sqrt(information), np.abs(score) / information * np.sqrt(own)


def _wildness(system: System, smoothed: Smoothed) -> tuple[Floats, Floats]:
    """(links, 2), for the orbit and the model: the worst fault in sigmas, and the weight that would tame it."""
    faults: list[list[tuple[Floats, Floats]]] = [[], []]
    for piece in pieces(len(system.timeline)):
        weight, ways = system.weights(piece), system.timeline.equations(piece)[:, :, columns.FAULTS]
        lowered = weight < 1
        orbit = system.orbit_rows(piece)[0][lowered[:, 0]] if lowered[:, 0].any() else np.empty(0)
        faults[0].append(_fault(smoothed, piece, system.orbit_along_faults[piece], weight[:, 0], ways, orbit))
        if system.with_model:
            model = system.model_rows(piece)
            ways = np.eye(model.shape[1]) * np.sign(np.abs(model).max(axis=2, keepdims=True))
            faults[1].append(_fault(smoothed, piece, model, weight[:, 1], ways, model[lowered[:, 1]]))
    worst, taming = np.zeros((2, len(system.timeline), 2))
    for k, found in enumerate(filter(None, faults)):
        sigmas, own = (np.concatenate(values) for values in zip(*found, strict=True))
        # Where all windows scatter, the estimated scatter will take that up.
        sigmas /= np.maximum(np.median(sigmas[system.timeline.observed], axis=0) / _MEDIAN_OF_ABSOLUTE_NORMAL, 1)
        worst[:, k] = sigmas.max(axis=1)
        taming[:, k] = _TAMED**2 / np.maximum(np.where(sigmas > _TAME, own, 0).max(axis=1), _TAMED) ** 2
    return worst, taming


def _jump_evidence(system: System, smoothed: Smoothed) -> tuple[Floats, Floats]:
    """The score of a jump in each link and its information, from the references alone."""
    at, (mean, sigma) = system.unknowns, system.jump_prior()
    covariance = np.concatenate([smoothed.covariance(piece, at.jump) for piece in pieces(len(mean))])
    precision = np.linalg.inv(covariance)
    information = (precision - np.eye(3)) / (sigma[:, :, None] * sigma[:, None, :])
    strengths, ways = np.linalg.eigh(information)
    information = (ways * np.maximum(strengths, 1e-7)[:, None]) @ ways.transpose(0, 2, 1)
    return np.matvec(precision, smoothed.mean[:, at.jump]) / sigma + np.matvec(information, mean), information


def _shown_jumps(system: System, score: Floats, information: Floats) -> Bools:
    """The clear steps that the references bear out. The clearer the step, the less they need to say."""
    size, sigma = system.shown_jump()
    rest = score - np.matvec(information, size)
    spread = np.eye(3) + sigma[:, :, None] * information * sigma[:, None, :]
    absorbed = np.vecdot(sigma * rest, np.linalg.solve(spread, (sigma * rest)[..., None])[..., 0])
    log_odds = np.vecdot(score + rest, size) + absorbed - np.linalg.slogdet(spread)[1]
    misfit = np.vecdot(rest, np.linalg.solve(information, rest[..., None])[..., 0]) - absorbed
    needed = np.maximum(12 - system.timeline.of_steps("step_score") / 2, 0)
    # Far above the limit, the few per cent by which a step's size may be off must not count against it.
    return system.timeline.clear_steps & (log_odds > needed) & (misfit < np.maximum(_CONTRADICTED, log_odds / 10))


def _readout_changes(system: System) -> Floats:
    """From the window before each link to the one after it, as the change of the bias that would cause it."""
    timeline, links = system.timeline, np.arange(len(system.timeline))
    seen, readout = np.flatnonzero(timeline.observed), NANO * timeline.of_windows("mean_readout")
    before = seen[np.maximum(np.searchsorted(seen, links) - 1, 0)]
    after = seen[np.minimum(np.searchsorted(seen, links, side="right"), len(seen) - 1)]
    comparable = (before < links) & (after > links) & (timeline.segment[before] == timeline.segment[after])
    return -system.guess.scale * (readout[after] - readout[before]) * (comparable & system.is_instrument)[:, None]


def screen(system: System, smoothed: Smoothed) -> Guess:
    """The guess with revised jumps and weights.

    Only the fault that stands out most in its neighbourhood is added. Lesser ones show once that is gone.
    """
    guess, span = system.guess, system.guess.jump_span.copy()
    score, information = _jump_evidence(system, smoothed)
    shows = _shown_jumps(system, score, information)
    settled = ~maximum_filter1d(shows != guess.jump_shows, 2 * _NEAR + 1)

    # An orbit that jumps leaves the readouts as they were, but a bias that jumps must move them.
    strength, change = np.einsum("kii->ki", information), _readout_changes(system)
    moved = np.sign(score) * change > np.abs(score / strength) / 2
    hidden = np.where(moved & ~shows[:, None], np.abs(score) / np.sqrt(strength), 0).max(axis=1)
    wild, taming = _wildness(system, smoothed)
    wild[guess.jump_hides] = 0
    new_hidden, new_wild = hidden * ~guess.jump_hides, wild * (guess.weight == 1)
    stands_out = maximum_filter1d(np.maximum(new_hidden, new_wild.max(axis=1)), 2 * _NEAR + 1)

    found = settled & (new_hidden > _HIDDEN) & (new_hidden == stands_out)
    for link in np.flatnonzero(found).tolist():
        near = np.arange(max(link - _NEAR, 0), min(link + _NEAR + 1, len(found)))
        span[link] = near[hidden[near] ** 2 >= hidden[link] ** 2 - _CHI_SQUARE_RANGE][[0, -1]]
    hides = found | (guess.jump_hides & (hidden > _STILL_HIDDEN))
    is_wild = (settled & (new_wild.max(axis=1) == stands_out))[:, None] & (new_wild > _WILD)
    is_wild |= (guess.weight < 1) & (wild > _TAME)
    hidden_jump, weight = 2 * np.abs(change) * hides[:, None], np.where(is_wild, taming, 1.0)
    return replace(guess, jump_shows=shows, hidden_jump=hidden_jump, jump_span=span, weight=weight)
