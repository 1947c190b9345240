"""Quaternions (scalar first; the matrix takes the satellite frame to the GCRF)."""

import numpy as np

from gravcal.arrays import Floats, Ints, Times, unit
from gravcal.earth.timescales import SECOND
from gravcal.orbit.dynamics import orbital_frame
from gravcal.sampling.series import AttitudeStatus

# An epoch this near a sample takes that sample, even at the end of the data.
_SAME_EPOCH_S = 1e-3
_LONGEST_ORDINARY_SPACING_S = 30.0


def rotation_matrices(quaternion: Floats) -> Floats:
    w, x, y, z = quaternion.T
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), -1, 0))


def nadir_attitude(position: Floats, velocity: Floats) -> tuple[Floats, Ints]:
    """x along the flight and level, z towards the Earth's centre; return quaternions and AttitudeStatus."""
    from scipy.spatial.transform import Rotation

    known = np.isfinite(position[:, 0] + velocity[:, 0])
    quaternion = np.full((len(position), 4), np.nan)
    if known.any():
        axes = orbital_frame(position[known], velocity[known]) * [1, -1, -1]
        quaternion[known] = np.roll(Rotation.from_matrix(axes).as_quat(canonical=True), 1, axis=1)
    return quaternion, np.where(known, AttitudeStatus.NOMINAL, AttitudeStatus.MISSING)


def interpolate_attitude(time: Times, quaternion: Floats, epochs: Times, max_gap_s: float) -> tuple[Floats, Ints]:
    """Turn at a steady rate between samples, whatever their signs; return quaternions and AttitudeStatus."""
    if len(time) < 2:
        return np.full((len(epochs), 4), np.nan), np.full(len(epochs), AttitudeStatus.MISSING)
    before = np.clip(np.searchsorted(time, epochs, side="right") - 1, 0, len(time) - 2)
    since, until = (epochs - time[before]) / SECOND, (time[before + 1] - epochs) / SECOND
    spacing = since + until
    first, second = unit(quaternion[before]), unit(quaternion[before + 1])
    cosine = np.sum(first * second, axis=1)
    second[cosine < 0] *= -1
    turns = np.arccos(np.minimum(np.abs(cosine), 1)) / np.pi
    share = np.clip(since / spacing, 0, 1)
    weights = [(part * np.sinc(part * turns))[:, None] for part in (1 - share, share)]
    result = unit(weights[0] * first + weights[1] * second)
    result[result[:, 0] < 0] *= -1

    inside = (since > 0) & (until > 0)
    on_sample = np.minimum(np.abs(since), np.abs(until)) <= _SAME_EPOCH_S
    status = np.select(
        [on_sample | (inside & (spacing <= _LONGEST_ORDINARY_SPACING_S)), inside & (spacing <= max_gap_s)],
        [AttitudeStatus.OBSERVED, AttitudeStatus.BRIDGED_GAP],
        AttitudeStatus.MISSING,
    )
    result[status == AttitudeStatus.MISSING] = np.nan
    return result, status
