"""The unknowns of a link, and the present guess of all that is not linear in them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints

REFERENCES = len(columns.REFERENCE_AXES)


class Unknowns:
    """Each attribute holds places in u = [w | x | g | 1] of `estimation.chain`. The last index is mostly the axis."""

    def __init__(self, scales: int, with_model: bool = True) -> None:
        references = REFERENCES * with_model
        self.size = 0
        offsets, slow = len(columns.OFFSETS), len(columns.OFFSETS) + 6 + 2 * references

        self.walk, self.bend = self._next(columns.PARTS, 3), self._next(columns.PARTS, 3)
        self.jump, self.mean_scatter, self.scale_scatter = self._next(3, 3)
        self.renewal = self._next(slow)
        self.disturbances = self.size

        self.level, self.slope = self._next(2, 3)
        self.slow = self._next(slow)
        self.states = self.size - self.disturbances

        self.scale, self.cross_scale = self._next(scales, 3), self._next(6)
        self.per_kelvin, (self.delay,) = self._next(3), self._next(1)
        self.lasting_offsets = self._next(offsets)
        self.force_scale = self._next(references, len(columns.MODELLED_FORCES))
        self.model_mean, self.model_slope = self._next(2, references)
        (self.one,) = self._next(1)

        # Places among the slow states, which have variance 1 and forget at a steady rate.
        self.changing_offsets = np.arange(offsets)
        self.periodic = offsets + np.arange(6).reshape(2, 3)
        self.model_weather, self.model_season = offsets + 6 + np.arange(2 * references).reshape(2, references)

    def _next(self, *shape: int) -> Ints:
        first, self.size = self.size, self.size + math.prod(shape)
        return np.arange(first, self.size).reshape(shape)


# What each estimated amplitude starts from, and what it is taken to be where the data cannot tell.
AMPLITUDES = {
    "walk": (100.0, 3.0),  # nm/s² per √day
    "bend": (100.0, 1.0),  # nm/s² per day, per √day
    "mean_scatter": (0.3, 0.3),  # over the window's own sigma
    "scale_scatter": (0.3, 0.3),
    "periodic": (0.3, 0.3),  # nm/s²
    "model_scatter": (1.0, 1.0),  # nm/s²; of the parts' means on y and z, then of the variation on y and z
}


@dataclass(frozen=True)
class Guess:
    """The first index of an array is the link, or else the axis."""

    weight: Floats
    """(links, 2): of the orbit's equations and of the model's."""
    jump_shows: Bools
    """The bias jumps at the readouts' step."""
    hidden_jump: Floats
    """(links, 3): the prior sigma of a jump that lies anywhere about the link, or 0."""
    jump_span: Ints
    """(links, 2): the first and the last link in which that jump may lie."""
    own_bias: Floats
    """(links, parts + 2, 3): the bias in units of the readouts at the start, at each part's end, and its jump."""
    own_periodic: Floats
    """(links, 2, 3): its part that recurs once a revolution."""
    scale: Floats
    delay_s: float
    cross_scale: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    cross_centre: Floats = field(default_factory=lambda: np.zeros(6))
    """Of the prior of the cross scales, in its own sigmas."""
    cross_withheld: Floats = field(default_factory=lambda: np.zeros(6))
    """By how much that has lessened their estimates, in the same unit."""
    own_per_kelvin: Floats = field(default_factory=lambda: np.zeros(3))
    amplitude: dict[str, Floats] = field(
        default_factory=lambda: {
            name: np.full(2 * REFERENCES if name == "model_scatter" else 3, first)
            for name, (first, _) in AMPLITUDES.items()
        }
    )

    @classmethod
    def first(cls, clear_steps: Bools, settings: TrendSettings) -> "Guess":
        """A bias so rough that the windows' means say nothing of the scale, and that jumps at every clear step."""
        count = len(clear_steps)
        return cls(
            np.ones((count, 2)),
            clear_steps,
            np.zeros((count, 3)),
            np.zeros((count, 2), int),
            np.zeros((count, columns.PARTS + 2, 3)),
            np.zeros((count, 2, 3)),
            np.array([1.0 if fixed is None else fixed for fixed in settings.fixed_scale]),
            settings.temperature_delay_s or 0.0,
        )

    @cached_property
    def jump_hides(self) -> Bools:
        return np.asarray(self.hidden_jump.any(axis=1))
