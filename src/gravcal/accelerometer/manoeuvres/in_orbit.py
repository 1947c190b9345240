"""Manoeuvres as the orbit shows them: when the thrust acted, and by how much it changed the velocity.

Each is judged on the hours around it, under the noise of those hours with the manoeuvre cut out. A day's noise would
not do: a burn inflates it, and a storm or a bad stretch of the orbit lasts for only a part of the day.
"""

from dataclasses import dataclass, replace

import numpy as np

from gravcal.accelerometer.window_fitting.day_noise import day_equations
from gravcal.arrays import Bools, Floats, Ints
from gravcal.orbit.fitting.arc import Arc, cut_out
from gravcal.orbit.fitting.joint_equations import Edits
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.noise_search import fit_noise
from gravcal.orbit.manoeuvres import Manoeuvre, during

# In epochs: the edges that are tried on either side of the last guess for each.
_TRIED = np.array([0, 1, 2, 4, 8, 16, 32, 64, 128, 256])
_MOST_ROUNDS = 6
_VAGUE_CHANGE_M_S = 10.0
# A longer burn must explain so much more χ² than a shorter one. The orbit shows a small burn's middle, not its length.
_LONGER = 2.0


def _bridged(readout: Floats, inside: Bools) -> Floats:
    epochs = np.arange(len(inside))
    return np.column_stack([np.interp(epochs, epochs[~inside], axis[~inside]) for axis in readout.T])


@dataclass(frozen=True)
class Surroundings:
    """The hours around a manoeuvre. Their readouts pass straight through it, so the orbit shows all of it."""

    arc: Arc
    inside: Bools
    noise: NoiseModel
    edits: Edits
    shift_m: float
    read_change_m_s: Floats
    """What the readouts showed there, in their own units."""

    @classmethod
    def of(cls, arc: Arc, manoeuvre: Manoeuvre, ar_order: int, shift_m: float) -> "Surroundings":
        inside = during(arc.time, [manoeuvre])
        smooth = replace(arc, readout=_bridged(arc.readout, inside))
        pushed = np.einsum("nji,njk,nk->i", arc.frame, arc.rotation, np.nan_to_num(arc.readout - smooth.readout))
        screened, noise = fit_noise(day_equations(cut_out(smooth, [manoeuvre]), (), shift_m), ar_order)
        return cls(smooth, inside, noise, Edits(screened.dropped, screened.jump_m), shift_m, pushed * arc.step_s)

    def holds(self, manoeuvre: Manoeuvre) -> bool:
        first, last = self.arc.time[self.inside][[0, -1]]
        return bool(first < manoeuvre.start and manoeuvre.end < last)

    def _normals(self, shapes: Floats | Bools, edits: Edits) -> tuple[Floats, Floats]:
        """Of a thrust of each shape, (epoch, shape), along track, across it and radially."""
        inputs = (self.arc.frame[:, :, None, :] * shapes[:, None, :, None]).reshape(len(shapes), 3, -1)
        return day_equations(self.arc, (), self.shift_m).normals(self.noise, edits, inputs)

    def _best_edges(self, edges: Ints) -> tuple[int, int]:
        epochs, count = np.arange(len(self.arc))[:, None], len(edges) - 1
        normal, right = self._normals((edges[:-1] <= epochs) & (epochs < edges[1:]), self.edits)
        first, stop = np.triu_indices(count + 1, 1)
        boxes = (first[:, None] <= np.arange(count)) & (np.arange(count) < stop[:, None])
        normal = np.einsum("bi,ixjy,bj->bxy", boxes * 1.0, normal.reshape(count, 3, count, 3), boxes, optimize=True)
        right, length_s = boxes @ right.reshape(count, 3), (edges[stop] - edges[first]) * self.arc.step_s
        prior = np.eye(3) * (length_s[:, None, None] / _VAGUE_CHANGE_M_S) ** 2
        explained = np.sum(right * np.linalg.solve(normal + prior, right[:, :, None])[:, :, 0], axis=1)
        best = np.argmin(np.where(explained >= explained.max() - _LONGER, length_s - 1e-3 * explained, np.inf))
        return int(edges[first[best]]), int(edges[stop[best]])

    def located(self, manoeuvre: Manoeuvre) -> Manoeuvre:
        """With the start and the end of the steady thrust that fits best."""
        time = self.arc.time
        tried: list[tuple[int, ...]] = []
        ends = tuple(np.searchsorted(time, np.array([manoeuvre.start, manoeuvre.end])).tolist())
        while ends not in tried and len(tried) < _MOST_ROUNDS:
            tried.append(ends)
            ends = self._best_edges(np.unique(np.add.outer(ends, np.r_[-_TRIED, _TRIED]).clip(1, len(time) - 1)))
        half_step = (time[1] - time[0]) // 2
        return replace(manoeuvre, start=time[ends[0]] - half_step, end=time[ends[1]] - half_step)

    def change(self) -> tuple[Floats, Floats]:
        """Of the velocity, and its covariance. The positions in between are left out, so any course of thrust fits."""
        rows, shapes = np.flatnonzero(self.inside), np.zeros((len(self.arc), 2))
        shapes[rows] = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(rows)), 1) / len(rows) / self.arc.step_s
        normal, right = self._normals(shapes, replace(self.edits, dropped=self.edits.dropped | self.inside))
        covariance = np.asarray(np.linalg.inv(normal + np.eye(6) / _VAGUE_CHANGE_M_S**2), float)
        return (covariance @ right)[:3], covariance[:3, :3]
