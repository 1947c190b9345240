"""How an error of the positions shows at each epoch. A day's arc holds this for all the windows that overlap on it."""

import numpy as np

from gravcal.arrays import Floats
from gravcal.orbit.dynamics import gravity_gradient, orbital_frame
from gravcal.sampling.series import ELEMENT_OF


def frame_and_gradient(position: Floats, velocity: Floats) -> tuple[Floats, Floats]:
    """The orbital frame and the gravity gradient; where there is no position, the identity and zero."""
    frame, gradient, unknown = orbital_frame(position, velocity), gravity_gradient(position), np.isnan(position[:, 0])
    frame[unknown], gradient[unknown] = np.eye(3), 0
    return frame, gradient


def noise_shaping(frame: Floats, elements: Floats) -> Floats:
    """Matrices from a position error to the stationary noise, which the given covariances scale and shape."""
    to_noise = np.ascontiguousarray(frame.transpose(0, 2, 1))
    given = np.flatnonzero(np.isfinite(elements).all(axis=1))
    if len(given):
        variances, directions = np.linalg.eigh(to_noise[given] @ elements[given][:, ELEMENT_OF] @ frame[given])
        proper = variances[:, 0] > 0
        directions, given = directions[proper], given[proper]
        inverse_root = (directions / np.sqrt(variances[proper])[:, None, :]) @ directions.transpose(0, 2, 1)
        to_noise[given] = inverse_root @ to_noise[given]
    return to_noise


def misclosure_of(position_errors: Floats, gradient: Floats, step_s: float) -> Floats:
    inputs = -(gradient @ position_errors)
    inputs[1:-1] += np.diff(position_errors, 2, axis=0) / step_s**2
    return inputs


def offset_errors(frame: Floats) -> Floats:
    """(epoch, GCRF axis, offset), for each of `OFFSETS`. One along track is only another satellite on this orbit."""
    return np.concatenate([frame[:, :, :0:-1], np.broadcast_to(np.eye(3), frame.shape)], axis=2)


def offset_misclosure(frame: Floats, gradient: Floats, step_s: float) -> Floats:
    return misclosure_of(offset_errors(frame), gradient, step_s)
