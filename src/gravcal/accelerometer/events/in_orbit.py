"""Where the orbit shows a force that the readouts or the models lack. These are only proposals.

The smoother is run under ever smaller force errors. Each run sees over a longer time than the last, and so sees a
weaker force. What one has found is left free in the next, so that no thrust hides another, whatever their number.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from gravcal.accelerometer.events.limits import (
    AIR_OVER_MODEL,
    LEAST_THRUST,
    MOST_AIR,
    MOST_NOISE_M,
    ORBIT_FORCES,
    SIDEWAYS,
    SUSPECT,
)
from gravcal.arrays import Bools, Floats, Times, runs
from gravcal.orbit.events import Event, Kind, Source
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.joint_equations import Edits, Equations, Solution
from gravcal.orbit.fitting.kalman.passes import Smoothed
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.noise_search import first_noise
from gravcal.orbit.fitting.position_faults import screen
from gravcal.orbit.manoeuvres import united
from gravcal.orbit.quality.orbit_error import with_hidden
from gravcal.orbit.quality.signs import storminess

# Under a force error of this time × f², a lasting force f is just suspect.
_SEEN_S = 20.0
# In m²/s³: the force errors under which the smoother follows a force within seconds, and within an hour.
_FINEST, _COARSE = 1e-6, 1e-13
# Across track and radially, a bad day's orbit drifts as under a weak force. Readouts that deny that are right.
_BESIDE_READOUTS = np.array([ORBIT_FORCES[0], LEAST_THRUST[1], LEAST_THRUST[1]])


def _in_frame(arc: Arc, of_satellite: Floats) -> Floats:
    return np.asarray(np.vecmat(np.matvec(arc.rotation, np.nan_to_num(of_satellite)), arc.frame))


def _beyond_air(arc: Arc, more_drag: float = 0.0) -> Floats:
    """(2, direction): the most that the air can add to the modelled force, and take from it.

    Air does not push, and winds and lift are a small share of its drag.
    """
    drag = np.abs(_in_frame(arc, arc.readout)[arc.usable, 0]) + more_drag
    peak = AIR_OVER_MODEL * np.quantile(drag, 0.95)
    storm = storminess(np.fmax.reduce(arc.ap, keepdims=True))
    most = max(min(peak * storm**2, MOST_AIR), peak)
    return np.maximum([[own, *most * SIDEWAYS * [storm, 1]] for own in (drag.mean(), most)], ORBIT_FORCES)


def _less_models(arc: Arc) -> tuple[Arc, Floats]:
    """Without the modelled forces and what lasts for most of the day beside them; and the limit of the air."""
    modelled, width = _in_frame(arc, arc.readout), round(600 / arc.step_s)
    smooth = np.nan_to_num(np.vecmat(arc.misclosure, arc.frame) - modelled)
    for _ in range(3):
        smooth = ndimage.uniform_filter1d(smooth, width, axis=0)
    lasting = np.clip(0, *np.quantile(smooth[arc.usable], [0.1, 0.9], axis=0))
    # Air does not push, nor brake over four times as hard as the model's all day.
    drag, most = abs(modelled[arc.usable, 0].mean()), 2 * LEAST_THRUST[1]
    lasting = np.clip(lasting, [-3 * drag, -most, -most], [drag, most, most])
    less = replace(arc, misclosure=arc.misclosure - np.matvec(arc.frame, modelled + lasting))
    return less, _beyond_air(arc, max(-lasting[0], 0))


class _Scan:
    def __init__(self, arc: Arc, noise: NoiseModel, has_readouts: bool, outliers: Times) -> None:
        self.arc, self._noise, self._has_readouts = arc, noise, has_readouts
        self._edits = replace(Edits.none(len(arc)), dropped=np.isin(arc.time, outliers))
        # The day's fit may have taken a thrust for jumps of the orbit. A true one shows under any force error.
        for _ in range(2):
            solution = self._solved(np.full(3, _FINEST))
            self._edits = screen(solution.smooth(), solution.observed, self._edits, 1.0)

    def _solved(self, force_density: Floats) -> Solution:
        equations = Equations(self.arc, drift=self._has_readouts, calibrating=self._has_readouts)
        equations.allow_for(self.arc.rotation, 1e-9)
        return equations.solve(replace(self._noise, force_density=force_density), self._edits, keep_states=True)

    def under(self, force_density: Floats) -> Smoothed:
        return self._solved(force_density).smooth()

    def forces(self, force_density: Floats) -> Floats:
        return np.asarray(
            -np.nan_to_num(np.vecmat(self.under(force_density).kick_score, self.arc.frame)) * force_density
        )

    def roughness(self) -> Floats:
        """What a rough instrument leaves unexplained all day long is no event."""
        forces = self.forces(np.full(3, _COARSE))[self.arc.usable]
        return np.clip(
            5 * np.median(np.abs(forces - np.median(forces, axis=0)), axis=0), _BESIDE_READOUTS, LEAST_THRUST[1]
        )

    def free(self, rows: Bools, force_density: float) -> None:
        self.arc = replace(self.arc, unknown_density=self.arc.unknown_density + rows[:, None] * force_density)


def _span(arc: Arc, first: int, stop: int, force: Floats) -> Event:
    return Event(Kind.UNEXPLAINED, arc.time[first], arc.time[stop - 1], source=Source.ORBIT, change_m_s=force)


def _scanned(scan: _Scan, limit: Floats, least_m_s: float) -> list[Event]:
    found, floor, taken = [], _SEEN_S * limit**2, np.zeros(len(scan.arc), bool)
    level = _FINEST
    while level > floor.min() / 10:
        chi_square = scan.under(np.maximum(level, floor)).kick_chi_square
        level /= 10
        if not (suspect := (chi_square > SUSPECT) & ~taken).any():
            continue
        # The next run is the less noisy, and tells how far each reaches.
        forces = scan.forces(np.maximum(level, floor / 10))
        while suspect.any():
            peak = int(np.argmax(np.where(suspect, chi_square, 0)))
            along = forces @ forces[peak]
            spans = runs(((along >= along[peak] / 3) | suspect) & ~taken)
            first, stop = spans[np.searchsorted(spans[:, 0], peak, side="right") - 1]
            own, suspect[first:stop] = _span(scan.arc, first, stop, forces[first:stop].mean(axis=0)), False
            # A real orbit's errors have long tails, and give dozens of smaller ones a day.
            if np.linalg.norm(own.change_m_s) * (stop - first) * scan.arc.step_s > least_m_s:
                found.append(own)
                taken[first:stop] = True
        scan.free(taken, min(1e4 * level, 1e3 * _FINEST))
    return united(found)


def proposed(
    arc: Arc, noise: NoiseModel, wide: Callable[[], Arc], has_readouts: bool, hidden_m: float, least_m_s: float
) -> tuple[list[Event], Floats]:
    """From a day's screened arc and its noise, and the arc with its margins. Also the forces that are natural."""
    limit, found = np.tile(_BESIDE_READOUTS, (2, 1)) if has_readouts else _beyond_air(arc), []
    # A thrust may also have passed for noise of the positions. The scan then goes by their roughness alone.
    plain = first_noise(arc)
    is_noisy = noise.variance().max() > max(4 * (plain.variance().max() + hidden_m**2), MOST_NOISE_M**2)
    if noise.fine or is_noisy or np.any(noise.force_density > _SEEN_S * limit[0] ** 2):
        less, limit = (wide(), limit) if has_readouts else _less_models(wide())
        sound = plain if is_noisy else replace(noise, fine=None)
        scan = _Scan(less, with_hidden(sound, hidden_m, arc.step_s), has_readouts, arc.time[arc.dropped])
        limit = np.tile(scan.roughness(), (2, 1)) if has_readouts else limit
        found = _scanned(scan, limit[0], least_m_s / 2)
    # The day's own fit is the keenest for a short burn.
    kicks = np.where(arc.kick_m_s > least_m_s / 2, arc.kick_chi_square, 0)
    is_peak = (kicks > SUSPECT) & (kicks == ndimage.maximum_filter1d(kicks, 2 * round(600 / arc.step_s) + 1))
    short = (_span(arc, peak, peak + 1, np.zeros(3)) for peak in np.flatnonzero(is_peak).tolist())
    return found + [own for own in short if not any(each.reaches(*own.with_margins) for each in found)], limit
