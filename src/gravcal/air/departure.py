"""How the air departs from MSIS along an orbit, as a fine force that the modelled drag shapes:

    misclosure = modelled forces + drag × departure(t) + the errors of the orbit and of the other models.

The departure is a level and a sum of processes in time, whose sizes come from the likelihood. So under weak drag it
is little more than the level, and MSIS's pattern stays. The figures here are judgements, not measurements.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats, Ints
from gravcal.forces.surface.model_errors import MODELLED_FORCES, SHAPE, UNMODELLED, radiation_sigma
from gravcal.orbit.dynamics import orbital_period_s
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.fine_force import Fading, Smooth, cosines, likeliest_near
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.noise_model import NoiseModel, summed
from gravcal.orbit.fitting.noise_search import FIRST_FORCE_DENSITY, fit_noise
from gravcal.orbit.fitting.roughness import aliased_gravity
from gravcal.orbit.offsets import offset_sigmas_m
from gravcal.orbit.quality.orbit_error import LEAST_M, with_hidden
from gravcal.orbit.quality.signs import storminess
from gravcal.orbit.settings import OrbitOffsets

# A kinematic orbit resolves no more, even under a storm's drag.
_SHORTEST_PERIOD_S = 900.0
# The level is free, so that a wrong mass shows. The processes scale with it, down to the second figure.
_LEVEL_VARIANCE, _LEAST_LEVEL = 1e4, 0.3
# The usual rms of each process. First the fastest and the two slowest, as `_processes` lists them.
_USUAL = np.array([0.06, 0.12, 0.08, 0.04, 0.08, 0.04])
# The logarithms of their variances scatter so much together, and as much again each by itself.
_SCATTER = 1.2
# The orbit sees little of the fastest, and takes some for its own noise. So that has at least this rms, and at least
# this share of the two slowest.
_LEAST_FAST, _FAST_OVER_SLOW = 0.04, 0.4
# A reduced-dynamic orbit is given at least the force errors, across track and radially, of a good kinematic one.
_LEAST_FORCE_DENSITY = np.array([3e-14, 1e-12])
# It may lack the air's changes, so their sizes are at least the usual ones, which are those of this storminess.
_USUAL_STORMINESS = 1.1
# The larger its hidden error, the more nearly that is the very change of the air that it lacks, and not a noise beside
# it. So the error counts the more, by this power of its size: twice if it is 1.5 m.
_MARGIN_POWER = 0.15
# Its pattern round a revolution may be that of its maker's atmosphere, and wrong by this share in each of them alike.
_MAKERS_PATTERN = 0.06
# The noise's fit has room for so many modes. The band, in cycles a revolution, is where the air passes for noise.
_MODES_BESIDE_NOISE, _SHARED_BAND = 54, np.array([2, 3, 4, 6, 8])
# Air that is resolved to this share of a revolution has spoilt the noise of every axis, which is then fitted anew.
_FINELY_RESOLVED = 0.3
_DRAG = MODELLED_FORCES.index("drag")


def _processes(period_s: float) -> list[Fading | Smooth]:
    """Waves and polar cells; a storm's course, surges and large waves; what returns once and twice a revolution."""
    swings = [Fading(43200.0, period_s / cycles) for cycles in (1, 2)]
    return [Fading(600.0), Fading(21600.0), Smooth(3600.0), Smooth(900.0), *swings]


class OrbitNoise(NamedTuple):
    model: NoiseModel
    """With the hidden error."""
    kinematic: float
    hidden_m: float

    @classmethod
    def mixed(cls, parts: Sequence[tuple[int, "OrbitNoise"]]) -> "OrbitNoise":
        """Of an arc that has so many epochs of each."""
        shares, noises = np.array([count for count, _ in parts]), [noise for _, noise in parts]
        shares = shares / shares.sum()
        model = summed([(share, noise.model) for share, noise in zip(shares, noises, strict=True)])
        hidden_m = np.sqrt(shares @ [noise.hidden_m**2 for noise in noises])
        return cls(model, min(noise.kinematic for noise in noises), float(hidden_m))


@dataclass(frozen=True)
class Departure:
    """For each epoch of an arc."""

    ratio: Floats
    """Of the density to MSIS's."""
    modes: Floats
    """(epoch, mode). The first is the level."""
    error_root: Floats
    """`modes @ error_root` times independent errors of variance 1 is the error of `ratio`."""
    unresolved_variance: float
    """That of all which is too fast for the modes."""
    response: Floats
    """(mode, mode): what the estimate shows of each true mode."""
    period_s: float

    def resolution_s(self, rows: Ints) -> Floats:
        """The time that holds one independent value (Purser and Huang 1993). A running mean has its own length."""
        return np.asarray(1 / np.maximum(np.sum((self.modes[rows] @ self.response) * self.modes[rows], axis=1), 1e-9))


class _Air:
    def __init__(self, arc: Arc, offsets: OrbitOffsets, radiation_doubt: float) -> None:
        self._forces, self._doubt = np.nan_to_num(arc.surface), radiation_doubt
        self._inertial = arc.rotation @ self._forces.transpose(0, 2, 1)
        self._arc, self._offsets = replace(arc, misclosure=arc.misclosure - self._inertial.sum(axis=2)), offsets
        self._length_s, self.period_s = len(arc) * arc.step_s, orbital_period_s(arc.position, arc.velocity)
        waves, rates = cosines(len(arc), arc.step_s, max(round(2 * self._length_s / _SHORTEST_PERIOD_S), 2))
        self._modes = np.column_stack([np.full(len(arc), self._length_s**-0.5), waves])
        self._spectra = np.array([process.spectrum(np.r_[0, rates]) for process in _processes(self.period_s)])

    @cached_property
    def _inputs(self) -> Floats:
        return np.asarray(self._inertial[:, :, _DRAG, None] * self._modes[:, None, :])

    def _equations(self, arc: Arc) -> Equations:
        """With unknowns for all that would otherwise pass for air."""
        equations, sunlight = Equations(arc, calibrating=False), self._forces[:, None, MODELLED_FORCES.index("solar")]
        equations.allow_for(arc.offset_inputs * np.hypot(*offset_sigmas_m(self._offsets)), 1.0)
        for k, name in enumerate(MODELLED_FORCES):
            if k != _DRAG:
                equations.allow_for(
                    self._inertial[:, :, k, None], self._doubt * float(radiation_sigma({name: np.array(1.0)}))
                )
        # Wrong reflectivities also turn the sunlight's force, and differ between the front and the rear.
        equations.allow_for(arc.rotation * sunlight, self._doubt * SHAPE)
        equations.allow_for(arc.rotation[:, :, :1] * np.abs(sunlight[:, :, :1]), self._doubt * SHAPE)
        equations.allow_for(arc.rotation, UNMODELLED / 1e9)
        return equations

    def _with_level(self, variances: Floats) -> Floats:
        return np.r_[_LEVEL_VARIANCE * self._length_s, variances @ self._spectra[:, 1:]]

    def solved(self, noise: NoiseModel, edits: Edits, kinematic: float) -> tuple[Departure, Floats, Floats]:
        """With the modes' values, and the variances that they were expected to have."""
        # A field's error does no lasting work on the satellite. Along track, the day's force error was mostly air.
        along = FIRST_FORCE_DENSITY[0] + aliased_gravity(self._arc, self.period_s)
        others = np.maximum(noise.force_density[1:], (1 - kinematic) * _LEAST_FORCE_DENSITY)
        noise = replace(noise, force_density=np.r_[along, others])
        normal, right = self._equations(self._arc).normals(noise, edits, self._inputs)

        def posterior(variances: Floats) -> tuple[Floats, Floats]:
            root = np.sqrt(self._with_level(variances))
            factor = linalg.cholesky(np.eye(len(root)) + root[:, None] * normal * root)
            error_root = root[:, None] * linalg.solve_triangular(factor, np.eye(len(root)))
            return error_root @ (error_root.T @ right), error_root

        level = max(1 + posterior(_USUAL**2)[0][0] * self._modes[0, 0], _LEAST_LEVEL)
        weather = (storminess(self._arc.ap) / _USUAL_STORMINESS) ** (1 - kinematic)
        usual, scatter = (level * weather * _USUAL) ** 2, _SCATTER**2 * (1 + np.eye(len(_USUAL)))
        variances = likeliest_near(normal, right, self._spectra, self._with_level(0 * usual), usual, scatter)
        variances = np.maximum(variances, usual * (1 - kinematic))
        variances[0] = max(variances[0], _FAST_OVER_SLOW**2 * variances[1:3].sum(), (_LEAST_FAST * level) ** 2)
        values, error_root = posterior(variances)
        in_modes = (self._spectra.sum(axis=1) - self._spectra[:, 0] / 2) / self._length_s
        unresolved = variances @ np.maximum(1 - in_modes, 0) + (1 - kinematic) * (_MAKERS_PATTERN * level) ** 2
        response = error_root @ (error_root.T @ normal)
        ratio = 1 + self._modes @ values
        departure = Departure(ratio, self._modes, error_root, float(unresolved), response, self.period_s)
        return departure, values, self._with_level(variances)

    def noise_beside(self, first: Departure, values: Floats, expected: Floats, order: int) -> tuple[NoiseModel, Edits]:
        """Fitted anew, with unknowns for the clearest modes, and with the first estimate of the others taken out."""
        clearest = np.argsort(-np.diag(first.response), kind="stable")[:_MODES_BESIDE_NOISE]
        others = np.where(np.isin(np.arange(len(values)), clearest), 0, values)
        equations = self._equations(replace(self._arc, misclosure=self._arc.misclosure - self._inputs @ others))
        equations.allow_for(self._inputs[:, :, clearest] * np.sqrt(expected[clearest]), 1.0)
        screened, noise = fit_noise(equations, order)
        return noise, Edits(screened.dropped, screened.jump_m)


def _without_air(noise: NoiseModel, step_s: float, period_s: float) -> NoiseModel | None:
    """Positions are no worse along track than in both other directions, unless the air has passed for their noise.

    Then they are given the worse of those two. Otherwise there is nothing to correct.
    """
    turns = np.outer(np.arange(1, noise.ar.shape[1] + 1), _SHARED_BAND * step_s / period_s)
    spectra = noise.innovation_variance[:, None] / np.abs(1 - noise.ar @ np.exp(-2j * np.pi * turns)) ** 2
    if np.mean(spectra[0] / spectra[1:].max(axis=0)) <= 1:
        return None
    axes = [1 + int(np.argmax(spectra[1:].mean(axis=1))), 1, 2]
    return replace(noise, ar=noise.ar[axes], innovation_variance=noise.innovation_variance[axes])


def fit_departure(
    arc: Arc, noise: OrbitNoise, edits: Edits, offsets: OrbitOffsets, radiation_doubt: float = 1.0
) -> Departure:
    """`noise` and `edits` are those of the days' fits for the windows, which knew nothing of the air's changes."""
    air = _Air(arc, offsets, radiation_doubt)
    corrected = _without_air(noise.model, arc.step_s, air.period_s) if noise.kinematic == 1 else None
    margin = max(noise.hidden_m / LEAST_M, 1) ** (2 * _MARGIN_POWER)
    widened = with_hidden(corrected or noise.model, noise.hidden_m, arc.step_s, margin - 1)
    first = air.solved(widened, edits, noise.kinematic)
    if not corrected or len(arc) * arc.step_s / np.trace(first[0].response) > _FINELY_RESOLVED * air.period_s:
        return first[0]
    anew, edits = air.noise_beside(*first, noise.model.ar.shape[1])
    return air.solved(with_hidden(anew, noise.hidden_m, arc.step_s, margin), edits, noise.kinematic)[0]
