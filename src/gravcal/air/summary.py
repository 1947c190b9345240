"""A density in a few numbers, and how it agrees with others.

Each month stores sums that add up over the period, so that the terminal need read no values.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gravcal.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr

OURS, MSIS = "gravcal", "MSIS"


class Agreement(NamedTuple):
    values: int
    """How many both have."""
    ratio: float
    """Of the two means."""
    scatter: float
    """The standard deviation of the logarithm of the ratio, where both are above 0."""
    correlation: float

    @classmethod
    def of(cls, sums: Floats) -> Agreement:
        count, first, second, first_square, second_square, product, positive, logarithm, log_square = sums
        with np.errstate(all="ignore"):
            spread = (count * first_square - first**2) * (count * second_square - second**2)
            scatter = np.sqrt(np.maximum(log_square / positive - (logarithm / positive) ** 2, 0))
            return cls(int(count), first / second, scatter, (count * product - first * second) / np.sqrt(spread))


def _sums(first: Floats, second: Floats) -> list[float]:
    a, b = np.array([first, second])[:, np.isfinite(first + second)]
    positive = (a > 0) & (b > 0)
    logarithm = np.log(a[positive] / b[positive])
    return [float(np.sum(own)) for own in (len(a), a, b, a * a, b * b, a * b, positive, logarithm, logarithm**2)]


def summary_of(density: xr.Dataset) -> dict[str, Any]:
    ours, msis = (
        [density[f"{name}{end}"].values for end in ("", "_orbit_mean")] for name in ("density", "density_msis")
    )
    references = [
        (str(name), [density[f"density_reference{end}"].values[k] for end in ("", "_orbit_mean")])
        for k, name in enumerate(density["reference_name"].values if "reference_name" in density else ())
    ]
    pairs = [((OURS, ours), other) for other in (*references, (MSIS, msis))]
    pairs += [((MSIS, msis), other) for other in references]
    known = np.flatnonzero(np.isfinite(ours[1]))
    ends = known[[np.argmin(ours[1][known]), np.argmax(ours[1][known])]] if len(known) else known
    return {
        "counts": [int(np.isfinite(own).sum()) for own in (msis[0], *ours)],
        "relative_sigma": float(np.sum(density["density_orbit_mean_sigma"].values[known] / ours[1][known])),
        "extremes": [[float(ours[1][k]), str(density["time"].values[k].astype("datetime64[m]"))] for k in ends],
        "pairs": [[a, b] for (a, _), (b, _) in pairs],
        "sums": [list(map(_sums, first, second)) for (_, first), (_, second) in pairs],
    }


@dataclass(frozen=True)
class Summary:
    """Of the whole period."""

    sentences: list[str]
    """The first says where the density comes from."""
    agreements: list[tuple[str, Agreement, Agreement]]
    """What is set over what; then of the epochs, and of the orbit means."""

    @classmethod
    def of(cls, attributes: Iterable[Mapping[str, Any]]) -> Summary | None:
        """From the attributes of a satellite's results. None if it has no density, or not one value of it."""
        months = [own for own in attributes if "density_summary" in own]
        stored = [json.loads(own["density_summary"]) for own in months]
        located, kept, means = np.sum([[0, 0, 0], *(own["counts"] for own in stored)], axis=0)
        if not kept:
            return None
        source = "the orbit alone" if months[0]["measured_by"] == "orbit" else "the calibrated readouts"
        sentences = [f"Density from {source}, at {100 * kept / located:.0f} % of the orbit's epochs."]
        if extremes := sorted(end for own in stored for end in own["extremes"]):
            sigma = 100 * sum(own["relative_sigma"] for own in stored) / means
            sentences.append(
                f"Orbit means run from {extremes[0][0]:.2e} to {extremes[-1][0]:.2e} kg/m³, which they reach at "
                f"{extremes[-1][1]}. Their sigma is {sigma:.1f} % on average."
            )
        sums = np.sum([own["sums"] for own in stored], axis=0)
        names = map(" / ".join, stored[0]["pairs"])
        rows = [(name, Agreement.of(own[0]), Agreement.of(own[1])) for name, own in zip(names, sums, strict=True)]
        return cls([*sentences, *filter(None, [months[0].get("level")])], rows)
