"""The position errors that a reduced-dynamic orbit's accelerations betray: by what they lack, and by what cannot be.

They are read at scales from a revolution down to minutes. The factors from accelerations to metres are those of
Hill's equations, or were measured on the made orbits of `benchmarks/reduced_dynamic.py`.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gravcal.arrays import Floats, runs
from gravcal.forces.surface.model_errors import MODELLED_FORCES
from gravcal.orbit.dynamics import orbital_period_s
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.roughness import aliased_gravity, robust_rms, white_noise_m

_DRAG = MODELLED_FORCES.index("drag")
# In a longer gap the bridged positions are so far off that the gravity there spoils the means.
_LONGEST_GAP_S = 120.0
# From one revolution to the next, quiet air changes its course by at least the first share of the drag, and usually by
# the second. At each finer scale it changes by at least the third share of the coarser one's change.
_LEAST_CHANGE, _USUAL_CHANGE, _FINE_OVER_COARSE = 0.015, 0.04, 0.4
# For each scale: how many fit into a revolution, and the change that a gravity field's error leaves, in m/s².
_PARTS, _FIELD_ERROR = (1, 4, 12), np.array([1e-9, 2e-8, 4e-8])
# The error of an orbit that lacks a scale, in s²: over the usual change, over the change between revolutions, and over
# the drag. The last is for the pattern round a revolution, which is then that of the maker's atmosphere.
_ERROR_IF_LACKING = np.array([2e8, 5e6, 6e4])
# Changes are judged by this share of the time, the calmest, as a maker's parameters step now and then.
_CALMEST = 0.35
# Room for chance, when the variance that rounding and sparse positions leave is taken out.
_OVER_NOISE = 5.0
# What is real across track and radially beside the models: winds and a wrong attitude as a share of the drag, and in
# m/s² the errors of radiation and of the field, or all the radiation where it is not modelled.
_SIDEWAYS, _MODEL_ERROR, _RADIATION = 0.1, 2e-8, 5e-8


def storminess(ap: Floats) -> float:
    """How much more than on a quiet day the air departs from its model: twice as much at an ap of 160."""
    known = ap[np.isfinite(ap)]
    return float(max(known.mean() / 10, 1) ** 0.25) if len(known) else 1.0


def _means(values: Floats, count: int) -> Floats:
    """Over about so many epochs; NaN near a gap. The weights are smooth enough to remove the positions' rounding."""
    means, missing = np.nan_to_num(values), np.isnan(values)
    for _ in range(3):
        means = ndimage.uniform_filter1d(means, count // 2, axis=0)
    missing = ndimage.maximum_filter1d(missing, 3 * (count // 2) + 1, axis=0, mode="constant", cval=True)
    return np.where(missing, np.nan, means)


def _changes(values: Floats, lag: int) -> Floats:
    return values[lag:] - values[: max(len(values) - lag, 0)]


class Signs(NamedTuple):
    """Each is a position error in metres."""

    missing_variation: float
    impossible_forces: float
    unseen: float
    """What would be missing, if nothing were there that the arc is too short or too rough to show."""


class _Forces:
    """What the orbit shows beyond the modelled radiation, along track, across it and radially."""

    def __init__(self, arc: Arc) -> None:
        self.period_s = orbital_period_s(arc.position, arc.velocity)
        self.revolution = round(self.period_s / arc.step_s)
        self.shown = np.vecmat(arc.misclosure, arc.frame)
        for first, stop in runs(~arc.observed).tolist():
            if (stop - first) * arc.step_s > _LONGEST_GAP_S:
                self.shown[first:stop] = np.nan
        noise, turn = white_noise_m(np.diff(self.shown[:, 0])), 2 * np.pi / self.revolution
        aliased = np.sqrt(aliased_gravity(arc, self.period_s) / arc.step_s)
        # What one epoch's noise along track, its radial noise and its aliased gravity each add to the drag.
        self._shocks = np.array([[1, -2, 1], [turn, 0, -turn], [0, 1, 0]]).T * [noise, noise, aliased]
        self.drag = np.full(self.shown.shape, np.nan)
        if arc.surface.size:
            forces = np.nan_to_num(arc.surface) @ (arc.rotation.transpose(0, 2, 1) @ arc.frame)
            self.drag = forces[:, _DRAG]
            self.shown -= forces.sum(axis=1) - self.drag
        self.is_modelled = bool(np.nansum(np.abs(self.drag)))
        along = _means(self.shown[:, 0], self.revolution // 4)
        self.size = abs(float(np.nanmean(along))) if np.isfinite(along).any() else 0.0

    def variation(self, count: int) -> tuple[float, float, float]:
        """Over so many epochs, less all that returns with each revolution: of the drag, by the sampling, across track.

        A maker may have had an atmosphere like ours or none, so it is the lesser of the drag's and its ratio's.
        """
        series = [along := _means(self.shown[:, 0], count)]
        if self.is_modelled and np.isfinite(along).any():
            model = np.abs(_means(self.drag[:, 0] + 0 * self.shown[:, 0], count))
            series.append(along * np.nanmean(model) / np.maximum(model, 1e-30))
        series.append(_means(self.shown[:, 1], count))
        *seen, across = (robust_rms(_changes(_changes(own, self.revolution), count), _CALMEST) for own in series)
        shocks = np.pad(self._shocks, ((3 * count,) * 2, (0, 0)))
        return min(seen), float(np.sqrt(2 * np.nansum(_changes(_means(shocks, count), count) ** 2))), across

    def impossible_m(self) -> float:
        sideways = self.shown[:, 1:].copy()
        if self.is_modelled:
            sideways -= self.drag[:, 1:] * self.size / max(np.abs(self.drag[:, 0]).mean(), 1e-30)
        real = np.hypot(_SIDEWAYS * self.size, _MODEL_ERROR if self.is_modelled else _RADIATION)
        rate, eighth = 2 * np.pi / self.period_s, self.revolution // 8
        # A steady force shifts the orbit, by Hill's equations. A swing four times a revolution moves it far less.
        steady, swinging = _means(sideways, self.revolution), _changes(_means(sideways, eighth), eighth) / np.sqrt(2)
        steady = steady[np.isfinite(steady[:, 0])]
        sizes = np.r_[np.linalg.norm(steady, axis=0) / np.sqrt(max(len(steady), 1)), list(map(robust_rms, swinging.T))]
        return float(np.nanmax(np.sqrt(np.maximum(sizes**2 - real**2, 0)) / (np.array([1, 3, 16, 16]) * rate**2)))


def signs_in(arc: Arc, is_short: bool) -> Signs:
    """Manoeuvres must have been cut out. A short arc does not show whether its finer changes are the air's."""
    forces = _Forces(arc)
    air = forces.size * storminess(arc.ap)
    seen, of_noise, across = np.array([forces.variation(forces.revolution // parts) for parts in _PARTS]).T
    # A field errs about as much across track as along it, so a calm track bounds its error.
    of_field = np.fmin(_FIELD_ERROR, 2 * across)
    above = np.sqrt(np.maximum(seen**2 - _OVER_NOISE * of_noise**2 - of_field**2, 0))
    expected = np.r_[_LEAST_CHANGE * air, _FINE_OVER_COARSE * above[:-1]]
    lacking = np.where(above < expected, 1 - (above / np.maximum(expected, 1e-30)) ** 2, above == 0)
    usual = _USUAL_CHANGE * air
    errors = _ERROR_IF_LACKING * [usual, np.fmax(above[0], usual * is_short), forces.size]
    # What the sampling drowns is not known to be missing.
    is_drowned = (_OVER_NOISE * of_noise**2 > np.maximum(expected, _FIELD_ERROR) ** 2) & (lacking > 0)
    is_unseen, lacking = np.isnan(seen) | is_drowned | (is_short & (np.array(_PARTS) > 1)), lacking * ~is_drowned
    # A storm gives a maker's atmosphere fine changes of its own, so the finest scale is never more than half seen.
    unseen = np.maximum(is_unseen, [0, 0, 0.5])
    return Signs(float(np.nanmax(errors * lacking)), forces.impossible_m(), float(np.nanmax(errors * unseen)))
