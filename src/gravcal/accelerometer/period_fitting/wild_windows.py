"""Find wild windows and bad days, and decide between them and the faults that the effects claim."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum, maximum_filter1d

from gravcal.accelerometer.period_fitting.effect import NEAR
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.hooks.search import Searched
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import Timeline
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats
from gravcal.estimation.chain import Smoothed, pieces

# In sigmas. Chance gives a wild window about once in ten years.
_WILD, _TAME = 4.5, 3.5
# A wild window is weighted so that it lies this many of its own sigmas off.
_TAMED = 2.0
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


def _wildness(estimate: Estimate) -> tuple[Floats, Floats]:
    """(links, 2), for the orbit and the model: the worst fault in sigmas, and the weight that would tame it."""
    system, smoothed = estimate.system, estimate.smoothed
    faults: list[list[tuple[Floats, Floats]]] = [[], []]
    for piece in pieces(len(system.timeline)):
        weight, ways = system.weights(piece), system.timeline.equations(piece)[:, :, columns.FAULTS]
        lowered = weight < 1
        orbit = system.orbit_rows(piece)[0][lowered[:, 0]] if lowered[:, 0].any() else np.empty(0)
        faults[0].append(_fault(smoothed, piece, estimate.orbit_along_faults[piece], weight[:, 0], ways, orbit))
        if (model := system.reference_rows(piece)).size:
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


def screen(estimate: Estimate, system: System) -> tuple[System, bool]:
    """`system` with the faults and weights that the estimate shows, and whether the faults are others than before.

    Only the fault that stands out most in its neighbourhood is added. Lesser ones show once that is gone.
    """
    claims = [claim for effect in system.each(Searched) if (claim := effect.claim(estimate))]
    wild, taming = _wildness(estimate)
    wild[system.spoiled] = 0
    new_wild = wild * (system.weight == 1)
    stands_out = maximum_filter1d(np.max([new_wild.max(axis=1), *(each.sigmas for each in claims)], 0), 2 * NEAR + 1)

    is_wild = (new_wild.max(axis=1) == stands_out)[:, None] & (new_wild > _WILD)
    is_wild |= (system.weight < 1) & (wild > _TAME)
    # A fault of the readouts offends both references. The fit must not bend to one of them while it spurns the other.
    stays = np.where(is_wild.any(axis=1, keepdims=True), system.weight, 1.0)
    screened = replace(system, weight=np.where(is_wild, taming, stays))
    for claim in claims:
        screened = screened.with_effect(claim.granted(claim.sigmas == stands_out))
    is_same = np.array_equal(screened.weight < 1, system.weight < 1) and np.array_equal(
        screened.spoiled, system.spoiled
    )
    return screened, not is_same
