"""What spoils a kinematic orbit: correlated position noise, gaps and outliers."""

from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, field_validator

from gravcal.arrays import Bools, Floats, unit
from gravcal.compiling.compiled import compiled
from gravcal.estimation.autoregressive import Autoregression
from gravcal.orbit.dynamics import orbital_frame
from gravcal.settings import Settings


class PositionNoise(Settings):
    """An autoregressive process plus white noise, independent along track, across track and radially."""

    rms_m: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (0.025, 0.02, 0.03)
    """The standard deviation of the sum on each of those axes."""
    ar: tuple[float, ...] = (0.98,)
    """The coefficients in z[k] = ar[0] z[k-1] + ar[1] z[k-2] + ... + e[k], at the orbit's step."""
    white_share: float = Field(0.06, ge=0, le=1)
    """The share of the variance that is white noise on top of that process."""

    @field_validator("ar")
    @classmethod
    def _stationary(cls, ar: tuple[float, ...]) -> tuple[float, ...]:
        if Autoregression(np.array(ar), 1.0).slowest_decay() >= 1 - 1e-9:
            raise ValueError("these coefficients give noise that grows without bound: make them smaller")
        return ar

    @classmethod
    def white(cls, rms_m: tuple[float, float, float] = (0.025, 0.02, 0.03)) -> Self:
        return cls(rms_m=rms_m, ar=(), white_share=1.0)


class NoiseSource:
    """Position noise that is stationary from its first sample. Each draw goes on where the last one ended."""

    def __init__(self, noise: PositionNoise, random: np.random.Generator) -> None:
        self._noise, self._random = noise, random
        self._ar = np.array(noise.ar, dtype=np.float64)
        process = Autoregression(self._ar, 1.0)
        self._innovation_sigma = 1 / np.sqrt(process.autocovariance()[0])
        root = np.linalg.cholesky(process.state_covariance()) * self._innovation_sigma
        self._past = root @ random.standard_normal((process.order, 3))

    def draw(self, count: int) -> Floats:
        """The next (count, 3) errors in metres: along track, across track, radial."""
        normal = self._random.standard_normal((count, 2, 3))
        series = np.concatenate([self._past, self._innovation_sigma * normal[:, 0]])
        _recur(series, self._ar)
        self._past = series[count:]
        share = self._noise.white_share
        return (np.sqrt(1 - share) * series[len(self._ar) :] + np.sqrt(share) * normal[:, 1]) * self._noise.rms_m


@compiled()
def _recur(series: Floats, ar: Floats) -> None:
    for k in range(len(ar), len(series)):
        for back in range(len(ar)):
            for axis in range(3):
                series[k, axis] += ar[back] * series[k - 1 - back, axis]


def with_noise(position: Floats, velocity: Floats, errors: Floats) -> Floats:
    """Inertial positions with `errors` (along track, across track, radial) added."""
    return position + np.einsum("nij,nj->ni", orbital_frame(position, velocity), errors)


def draw_gaps(random: np.random.Generator, count: int, fraction: float, longest: int = 60) -> Bools:
    """True at `fraction` of the epochs, in separate runs of 1 to `longest` epochs, each length as likely."""
    missing = round(fraction * count)
    ends = np.cumsum(random.integers(1, longest + 1, missing))
    lengths = np.diff(np.append(ends[ends < missing], missing), prepend=0)
    kept = count - missing
    if len(lengths) > kept + 1:
        raise ValueError(f"{fraction:.0%} of the epochs do not fit into separate gaps of at most {longest}")
    kept_before = np.sort(random.choice(kept + 1, len(lengths), replace=False))
    gaps = np.zeros(count, dtype=bool)
    gaps[np.repeat(kept_before, lengths) + np.arange(missing)] = True
    return gaps


def draw_outliers(
    random: np.random.Generator, count: int, fraction: float, smallest_m: float = 0.3, largest_m: float = 3.0
) -> Floats:
    """(count, 3) errors that are zero but at `fraction` of the epochs: in any direction, of log-uniform size."""
    rows = random.choice(count, round(fraction * count), replace=False)
    sizes = smallest_m * (largest_m / smallest_m) ** random.random((len(rows), 1))
    errors = np.zeros((count, 3))
    errors[rows] = sizes * unit(random.standard_normal((len(rows), 3)))
    return errors
