"""Reduced-dynamic orbits, made from a simulated flight as their makers do.

The maker fits noisy positions with forces of its own and some parameters, arc by arc. What it publishes differs from
the truth by z, with z'' = Γ z + (its forces - the true ones) + its parameters' forces. That is linear, so one pass of
this equation gives the fit. Nothing here shares a model of the errors with the analysis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from gravcal.arrays import Floats
from gravcal.earth.rotation import rotate
from gravcal.earth.timescales import seconds_since
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.forces.surface.total import accelerations_along_orbit
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import argument_of_latitude, gravity_gradient, orbital_frame, orbital_period_s
from gravcal.simulation.flight import FlightDay

KINDS = ("half day", "revolution", "ten minutes")
_FITTED_EVERY = 3
# What the maker takes for the sigma of a position, whose errors are correlated, and for parameters that it leaves free.
_POSITION_M, _FREE = 0.05, 1e-4
# Another atmosphere also answers the Sun's and the Earth's activity otherwise: by this share, over this period.
_RESPONSE, _RESPONSE_S = 0.05, 70000.0


@dataclass(frozen=True)
class Maker:
    kind: str
    pattern: Floats | None
    """Its atmosphere over MSIS: the logarithm's level, and its cosines and sines of a revolution. Some have none."""
    radiation: float
    """Its radiation forces over the nominal ones."""
    arc_s: float
    overlap_s: float
    """By which each arc is longer, at either end, than what is published of it."""
    has_swings: bool
    """Whether once-a-revolution terms go with each drag parameter, and not only with each half day."""
    constraint: float
    """The prior of the ten-minute accelerations, as a share of the drag."""
    step_s: int
    rounding_m: float

    @classmethod
    def drawn(cls, kind: str, random: np.random.Generator) -> Self:
        pattern = random.standard_normal(9) * np.r_[0.2, np.repeat([0.12, 0.08, 0.04, 0.03], 2)]
        return cls(
            kind,
            pattern if random.random() > 0.2 else None,
            random.normal(1, 0.15),
            float(random.choice([86400, 86400, 43200])),
            float(random.choice([0, 10800])),
            bool(random.random() < 0.5),
            10 ** random.uniform(-1.3, 0),
            int(random.choice([10, 30])),
            float(random.choice([1e-4, 1e-3, 1e-3, 1e-2])),
        )


def _pieces(seconds: Floats, length_s: float) -> Floats:
    """(epoch, piece): 1 within each piece. They are counted from the flight's start, as from a midnight."""
    piece = (seconds // length_s).astype(int)
    return np.asarray(piece[:, None] == np.unique(piece), float)


def _responses(forces: Floats, gradient: Floats, step_s: float) -> Floats:
    """(epoch, axis, column): z under each column of the forces, and last under the six initial errors."""
    z = np.zeros((len(forces), 3, forces.shape[2] + 6))
    z[:2, :, -6:-3], z[1, :, -3:] = np.eye(3), 1e-3 * step_s * np.eye(3)
    z[2:, :, :-6] = step_s**2 * forces[1:-1]
    carried = 2 * np.eye(3) + step_s**2 * gradient
    for k in range(1, len(z) - 1):
        z[k + 1] += carried[k] @ z[k] - z[k - 1]
    return z


class Workshop:
    """A flight's true forces, and the nominal models that each maker starts from."""

    def __init__(self, days: Sequence[FlightDay]) -> None:
        self.time, self.position, velocity, quaternion = (
            np.concatenate([getattr(day, name) for day in days])
            for name in ("time", "position", "velocity", "quaternion")
        )
        self._seconds, rotation = seconds_since(self.time, self.time[0]), rotation_matrices(quaternion)
        self.velocity, self.rotation = velocity, rotation
        self._step_s = step = round(self._seconds[1])
        triangle = np.bartlett(2 * step + 1) / step
        true = np.concatenate([day.acceleration for day in days])
        self._true = rotate(rotation, np.column_stack([np.convolve(x, triangle, "same")[::step] for x in true.T]))
        state = self.time, self.position, velocity, rotation
        forces = accelerations_along_orbit(*state, SpacecraftSettings(), SurfaceSettings())
        self._drag, self._radiation = (
            rotate(rotation, forces.pop("drag")),
            rotate(rotation, np.sum(list(forces.values()), axis=0)),
        )
        self._frame, self._gradient = orbital_frame(self.position, velocity), gravity_gradient(self.position)
        angles = np.outer(argument_of_latitude(self.position, velocity), np.arange(1, 5))
        self._waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(-1, 8)
        self._period_s = orbital_period_s(self.position, velocity)

    def _forces(self, maker: Maker, rows: slice) -> tuple[Floats, Floats]:
        """The error of the maker's own forces, then each parameter's force; and the parameters' priors."""
        seconds, frame, waves = self._seconds[rows], self._frame[rows], self._waves[rows]
        size = np.linalg.norm(self._drag[rows], axis=1).mean()
        drag = -size * frame[:, :, 0]
        if maker.pattern is not None:
            level = maker.pattern[0] + _RESPONSE * np.sin(2 * np.pi * seconds / _RESPONSE_S + 10 * maker.pattern[0])
            drag = self._drag[rows] * np.exp(level + waves @ maker.pattern[1:])[:, None]
        error = drag + maker.radiation * self._radiation[rows] - self._true[rows]
        length_s = self._period_s if maker.kind == "revolution" else 43200
        parts = [(drag[:, :, None] / size * _pieces(seconds, length_s)[:, None], _FREE)]
        if maker.kind == "ten minutes":
            each = _pieces(seconds, 600)[:, None]
            parts += [(frame[:, :, [axis]] * each, maker.constraint * size + 5e-9) for axis in range(3)]
        each = _pieces(seconds, length_s if maker.has_swings else 43200)[:, None]
        parts += [(frame[:, :, [axis]] * each * waves[:, None, [k]], size) for axis in (0, 1) for k in (0, 1)]
        priors = np.concatenate([np.full(own.shape[2], prior) for own, prior in parts])
        return np.concatenate([error[:, :, None], *(own for own, _ in parts)], axis=2), priors

    def _fitted(self, maker: Maker, rows: slice, noise: Floats) -> Floats:
        forces, priors = self._forces(maker, rows)
        forces[:, :, 1:] *= priors
        z = _responses(forces, self._gradient[rows], self._step_s)
        design = z[::_FITTED_EVERY].reshape(-1, z.shape[2]) / _POSITION_M
        design[:, 0] = noise[::_FITTED_EVERY].ravel() / _POSITION_M - design[:, 0]
        constraints = np.eye(len(priors), z.shape[2], 1)
        triangle = linalg.qr(np.roll(np.vstack([design, constraints]), -1, axis=1), mode="r")[0][: z.shape[2] - 1]
        return np.asarray(z @ np.r_[1, linalg.solve_triangular(triangle[:, :-1], triangle[:, -1])])

    def errors(self, maker: Maker, noisy: Floats) -> Floats:
        """Of the maker's orbit at the flight's epochs, before it is thinned and rounded."""
        errors, noise = np.zeros(noisy.shape), noisy - self.position
        for start in np.arange(0, self._seconds[-1], maker.arc_s):
            edges = start + np.array([-maker.overlap_s, 0, maker.arc_s, maker.arc_s + maker.overlap_s])
            first, own_first, own_stop, stop = np.searchsorted(self._seconds, edges)
            fitted = self._fitted(maker, slice(first, stop), noise[first:stop])
            errors[own_first:own_stop] = fitted[own_first - first : own_stop - first]
        return errors
