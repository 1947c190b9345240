"""Array types and the small array operations that several layers share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Times = NDArray[np.datetime64]


def runs(mask: Bools) -> Ints:
    """The (start, stop) indices of each run of True, shape (runs, 2)."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(sum(vectors[..., k] ** 2 for k in range(vectors.shape[-1])))[..., None]
