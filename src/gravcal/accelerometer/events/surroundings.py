"""What the orbit shows of one event: when a force acted, and how large it was.

Each is fitted on the hours around it, under the noise of those hours. A day's noise would not do: a burn inflates it,
and a storm or a bad stretch of the orbit lasts for only a part of the day.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gravcal.accelerometer.events.allowing import course
from gravcal.accelerometer.events.limits import MOST_FAKED_M_S
from gravcal.arrays import Bools, Floats, Ints
from gravcal.earth.timescales import SECOND
from gravcal.estimation.least_squares import SingularError
from gravcal.orbit.events import Event, during
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc, cut_out
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.noise_search import fit_noise
from gravcal.orbit.quality.orbit_error import with_hidden

# In epochs: the edges that are tried on either side of the last guess for each.
_TRIED = np.array([0, 1, 2, 4, 8, 16, 32, 64, 128, 256])
_MOST_ROUNDS = 6
_VAGUE_CHANGE_M_S = 10.0
# A longer burn must explain so much more χ² than a shorter one. The orbit shows a small burn's middle, not its length.
_LONGER = 2.0
# At either end of a burn, the thrust may take any course for so long.
_END_S = 240.0


class Surroundings:
    def __init__(
        self, arc: Arc, event: Event, equations_of: Callable[[Arc], Equations], ar_order: int, hidden_m: float
    ) -> None:
        """The arc's readouts lack the event. If they gave its course, that is an unknown; else it is cut out."""
        self.arc, self._equations_of, self.inside = arc, equations_of, during(arc.time, [event])
        self._inputs = arc.rotation * course(arc, event)[:, None, None]
        self._vague = 100 * float(np.abs(event.size).max())
        rest = arc if self._vague else cut_out(arc, [event])
        if rest.usable.sum() < FEWEST_EPOCHS:
            raise SingularError("too little of the orbit lies around the event")
        self._equations = equations_of(rest)
        if self._vague:
            self._own = self._equations.allow_for(self._inputs, self._vague)
        screened, noise = fit_noise(self._equations, ar_order)
        self._noise, self._edits = with_hidden(noise, hidden_m, arc.step_s), Edits(screened.dropped, screened.jump_m)

    def at_least(self, force_density: Floats) -> None:
        """A few hours may by chance show less force error than the day has."""
        self._noise = replace(self._noise, force_density=np.maximum(self._noise.force_density, force_density))

    def faked_m_s(self, event: Event) -> float:
        """Positions that jump nearby often drift between their jumps, which looks like so much change of velocity."""
        apart_s = np.maximum(event.start - self.arc.time, self.arc.time - event.end) / SECOND
        return min(float(np.sum(2 * self._edits.jump_m / np.maximum(apart_s, _END_S / 2))), MOST_FAKED_M_S)

    def holds(self, event: Event) -> bool:
        first, last = self.arc.time[self.inside][[0, -1]]
        return bool(first < event.start and event.end < last)

    def scales(self) -> tuple[Floats, Floats]:
        """Of the readouts, and their sigmas, which are infinite on an axis that has none."""
        fit, found = self._equations.solve(self._noise, self._edits).fit, np.array([np.ones(9), np.full(9, np.inf)])
        columns = self._equations.columns
        found[:, columns] = fit.parameters[: len(columns)], np.sqrt(np.diag(fit.cofactor))[: len(columns)]
        return found[0, 3:6], found[1, 3:6]

    def force(self) -> tuple[Floats, Floats]:
        """In the satellite frame and with the readouts' course, and its covariance."""
        fit = self._equations.solve(self._noise, self._edits).fit
        return fit.parameters[self._own], fit.cofactor[self._own, self._own]

    def _normals(self, shapes: Floats | Bools, edits: Edits) -> tuple[Floats, Floats]:
        """Of a thrust of each shape, (epoch, shape), along track, across it and radially."""
        inputs = (self.arc.frame[:, :, None, :] * shapes[:, None, :, None]).reshape(len(shapes), 3, -1)
        return self._equations_of(self.arc).normals(self._noise, edits, inputs)

    def _best_edges(self, edges: Ints) -> tuple[int, int]:
        epochs, count = np.arange(len(self.arc))[:, None], len(edges) - 1
        normal, right = self._normals((edges[:-1] <= epochs) & (epochs < edges[1:]), self._edits)
        first, stop = np.triu_indices(count + 1, 1)
        boxes = (first[:, None] <= np.arange(count)) & (np.arange(count) < stop[:, None])
        normal = np.einsum("bi,ixjy,bj->bxy", boxes * 1.0, normal.reshape(count, 3, count, 3), boxes, optimize=True)
        right, length_s = boxes @ right.reshape(count, 3), (edges[stop] - edges[first]) * self.arc.step_s
        prior = np.eye(3) * (length_s[:, None, None] / _VAGUE_CHANGE_M_S) ** 2
        explained = np.sum(right * np.linalg.solve(normal + prior, right[:, :, None])[:, :, 0], axis=1)
        best = np.argmin(np.where(explained >= explained.max() - _LONGER, length_s - 1e-3 * explained, np.inf))
        return int(edges[first[best]]), int(edges[stop[best]])

    def located(self, event: Event) -> Event:
        """With the start and the end of the steady thrust that fits best."""
        time = self.arc.time
        tried: list[tuple[int, ...]] = []
        ends = tuple(np.searchsorted(time, np.array([event.start, event.end])).tolist())
        while ends not in tried and len(tried) < _MOST_ROUNDS:
            tried.append(ends)
            edges = np.unique(np.add.outer(ends, np.r_[-_TRIED, _TRIED]).clip(1, len(time) - 1))
            ends = self._best_edges(edges)
        half_step = (time[1] - time[0]) // 2
        return replace(event, start=time[ends[0]] - half_step, end=time[ends[1]] - half_step)

    def change(self, is_steady: bool = False) -> tuple[Floats, Floats]:
        """Of the velocity, and its covariance. The positions at its ends are left out, so any course fits there."""
        rows, count = np.flatnonzero(self.inside), round(_END_S / self.arc.step_s)
        # Where it outlasts the data, it is taken to go on steadily.
        beyond = (self.arc.usable[: rows[0]], rows[:count]), (self.arc.usable[rows[-1] :], rows[-count:])
        is_long = len(rows) >= 3 * count
        ends = [own for usable, own in beyond if usable.sum() > count and not is_steady] if is_long else [rows]
        parts = [(own, degree) for own in ends for degree in (0, 1)] + [(rows, 0)] * is_long
        shapes, dropped = np.zeros((len(self.arc), len(parts))), self._edits.dropped.copy()
        dropped[np.concatenate([rows[:0], *ends])] = True
        for k, (own, degree) in enumerate(parts):
            shapes[own, k] = np.linspace(-1, 1, len(own)) ** degree / len(own) / self.arc.step_s
        normal, right = self._normals(shapes, replace(self._edits, dropped=dropped))
        covariance = np.linalg.inv(normal + np.eye(len(right)) / _VAGUE_CHANGE_M_S**2)
        summed = np.kron([degree == 0 for _, degree in parts], np.eye(3))
        return summed @ covariance @ right, summed @ covariance @ summed.T
