"""pyharm, an independent harmonic synthesis, on Cartesian points."""

import numpy as np
import pyharm


def _model_and_points(c, s, gm, radius, positions):
    orders, degrees = np.triu_indices(len(c))
    model = pyharm.shc.Shc.from_arrays(len(c) - 1, c[degrees, orders], s[degrees, orders], gm, radius)
    x, y, z = positions.T
    coordinates = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), np.linalg.norm(positions, axis=1)
    return pyharm.crd.PointSctr.from_arrays(*coordinates), model, len(c) - 1


def peer_acceleration(c, s, gm, radius, positions):
    """Not for points near the poles, where its local axes are singular."""
    longitude = np.arctan2(positions[:, 1], positions[:, 0])
    up = positions / np.linalg.norm(positions, axis=1, keepdims=True)
    west = np.column_stack([np.sin(longitude), -np.cos(longitude), np.zeros_like(longitude)])
    local = np.array(pyharm.shs.point_grad1(*_model_and_points(c, s, gm, radius, positions)))
    return np.einsum("an,ani->ni", local, np.array([np.cross(west, up), west, up]))
