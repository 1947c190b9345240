"""Where a day's fit hints at a manoeuvre. A hint costs only time, as each is then judged by itself."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from gravcal.accelerometer.manoeuvres.in_readouts import LEAST_CHANGE_M_S
from gravcal.arrays import Bools, Floats, Ints
from gravcal.orbit.fitting.arc import Arc
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.manoeuvres import Manoeuvre, Source, during
from gravcal.orbit.quality.orbit_error import OrbitError

# A smooth orbit shows far smaller ones. Below this lie the pulses that some makers allow their orbits.
_LEAST_IF_SMOOTH_M_S = 2e-4
_SUSPECT_CHI_SQUARE = 20.0
_APART_S, _MOST_OF_A_KIND = 600.0, 3
# A burn of minutes raises the day's force error so far that no single kick stands out. It shows in a mean of this
# width, by this change of the velocity and this many times the usual one.
_WIDTH_S, _LASTING_M_S, _OVER_USUAL = 200.0, 1.5e-3, 6.0


def least_change_m_s(error: OrbitError) -> float:
    return float(np.interp(error.kinematic, [0, 1], [_LEAST_IF_SMOOTH_M_S, LEAST_CHANGE_M_S]))


def _peaks(arc: Arc, evidence: Floats, among: Bools) -> Ints:
    is_highest = evidence == ndimage.maximum_filter1d(evidence, 2 * round(_APART_S / arc.step_s) + 1)
    peaks = np.flatnonzero(is_highest & among)
    return peaks[np.argsort(-evidence[peaks])][:_MOST_OF_A_KIND]


def _unexplained_m_s(arc: Arc) -> Floats:
    """The change of the velocity around each epoch that the readouts, less their bias, do not hold."""
    known = np.isfinite(arc.misclosure[:, 0]) & arc.has_attitude & arc.has_readout
    force = np.where(known[:, None], np.vecmat(arc.misclosure, arc.rotation) - np.nan_to_num(arc.readout), 0)
    smooth, share = (ndimage.gaussian_filter1d(own, _WIDTH_S / arc.step_s, axis=0) for own in (force, known * 1.0))
    excess = smooth - share[:, None] * np.median(smooth[known] / share[known, None], axis=0)
    return np.asarray(np.linalg.norm(excess, axis=1) * np.sqrt(2 * np.pi) * _WIDTH_S)


def suspects_in(
    arc: Arc, noise: NoiseModel, denied: Sequence[Manoeuvre], found: Sequence[Manoeuvre], least_m_s: float
) -> list[Manoeuvre]:
    """The clearest first. `arc` has been screened."""
    is_new, peaks = ~during(arc.time, denied), []
    if noise.force_density.max() * 86400 > _LASTING_M_S**2:
        change = _unexplained_m_s(arc)
        stands_out = change > max(_LASTING_M_S, _OVER_USUAL * float(np.median(change)))
        peaks = _peaks(arc, change, stands_out & is_new & ~during(arc.time, found)).tolist()
    kicks = np.where(arc.kick_m_s > least_m_s, arc.kick_chi_square, 0)
    further = _peaks(arc, kicks, (kicks > _SUSPECT_CHI_SQUARE) & is_new).tolist()
    peaks += [kick for kick in further if all(abs(kick - peak) * arc.step_s > _WIDTH_S for peak in peaks)]
    return [Manoeuvre(time, time, Source.ORBIT) for time in arc.time[peaks]]
