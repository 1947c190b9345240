"""The state of the joint method's Kalman filter.

The state is the position error d and its backward-difference rate v in the GCRF, then p values x for the noise along
track, across it and radially. x₁ is the noise ζ itself, and x₂ … xₚ are what its past will add to the next epochs
(Harvey's form of an AR process). Only ζ then meets the AR coefficients, so the smoother needs only ζ's rows of the
filter's covariance. The misclosure drives d, and each observed epoch says d = S ζ.
The filter is linear, so one pass carries a mean for the misclosure and one for every regressor (de Jong 1991).

In matrices, with h the step, Γ the gravity gradient, φ the AR coefficients, and l = 0 where the orbit breaks:

    D = l [I + h² Γ   h I]      Φ = [φ₁  1       ]      T = diag(D, Φ, Φ, Φ), the transition
          [h Γ        I  ]          [⋮      ⋱    ]
                                    [φₚ  0  …  0 ]
    G = l [h I; I; 0; …]                                how a change of velocity enters
    J = [1; φ₂ + … + φₚ; …; φₚ] on each axis            how a jump enters: it shifts ζ and all its past alike
    Z = S⁻¹ at d, and -I at ζ                           an observed epoch says Z state = 0; S⁻¹ is `to_noise`

Covariance and means undergo the same row operations, and so share a matrix: `[P | means]` going forward, and
`[N | r]` (Durbin and Koopman 2012, section 4.4) going back. Its parts are padded with zeros to whole strips:

    [ d v | x along | x across | x radial | means ]
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from gravcal.arrays import Bools, Floats, Ints
from gravcal.compiling.panels import STRIP, aligned_zeros, padded

MOVING = 6
"""The number of states in d and v."""
VAGUE_POSITION, VAGUE_RATE = 1e4, 1.0
"""After a break in the orbit nothing is known of d and v. These variances are vague enough, yet cost few digits."""
NOISE = STRIP
"""Index of the first noise state."""
FRESH = MOVING + 3
"""The rows of d, v and ζ are computed at each step, and worked on in this order. The rest are mostly shifted."""
PITCH = 19 * STRIP
"""The kernels' matrices are stored this wide: room for order 15 and 96 means. An odd number of strips spreads their
rows over the processor's cache."""
# In `Process.rows`: the first of three with each axis's φ, the same for J, one with 1 where x has a successor,
# and three that pick v.
COEFFICIENTS, JUMP, SHIFTED, KICK = 0, 3, 6, 7


def motion_of(gradient: Floats, linked: Bools, step_s: float) -> Floats:
    """The transpose of each epoch's D, padded to a strip."""
    ones = np.zeros((MOVING, STRIP))
    ones[:, :MOVING] = np.kron([[1, 0], [step_s, 1]], np.eye(3))
    # One product is quicker than filling in four blocks.
    by_gradient = np.zeros((3, 3, MOVING, STRIP))
    for i, j in np.ndindex(3, 3):
        by_gradient[i, j, j, [i, 3 + i]] = step_s**2, step_s
    motion = (gradient.reshape(-1, 9) @ by_gradient.reshape(9, -1)).reshape(-1, MOVING, STRIP)
    motion += ones
    motion[~linked] = 0
    return motion


class Process(NamedTuple):
    """The AR coefficients, laid out like the state."""

    order: int
    block: int
    """The distance from one axis's x to the next one's. It leaves room for a zero after xₚ."""
    states: int
    """With the padding."""
    rows: Floats

    @classmethod
    def of(cls, ar: Floats) -> "Process":
        order, block = ar.shape[1], padded(ar.shape[1] + 1)
        process = cls(order, block, NOISE + 3 * block, aligned_zeros(1, KICK + 3, PITCH))
        process.rows[0, KICK:, 3:MOVING] = np.eye(3)
        for axis, own in enumerate(process.places):
            process.rows[0, COEFFICIENTS + axis, own] = ar[axis]
            process.rows[0, JUMP + axis, own] = np.r_[1.0, np.cumsum(ar[axis, :0:-1])[::-1]]
            process.rows[0, SHIFTED, own[:-1]] = 1
        return process

    @property
    def places(self) -> Ints:
        """(axis, k): the index of each x."""
        return NOISE + self.block * np.arange(3)[:, None] + np.arange(self.order)

    def first_state(self, covariances: list[Floats]) -> Floats:
        """[P | 0], from each axis's covariance of its last p values of ζ."""
        state = aligned_zeros(1, self.states, PITCH)
        for axis, own in enumerate(self.places):
            to_state = np.eye(self.order)
            to_state[1:, 1:] = linalg.hankel(self.rows[0, COEFFICIENTS + axis, own[1:]])
            state[0, own[:, None], own] = to_state @ covariances[axis] @ to_state.T
        return state
