"""In plain words: what kind of orbit it is, how good, and why; and its large joins."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from gravcal.earth.timescales import iso_minute
from gravcal.orbit.quality.orbit_error import LEAST_M, SIGNS, OrbitError

_BECAUSE = {
    "joins": "by the steps at its joins",
    "missing_variation": "as it does not show variation that real drag has",
    "impossible_forces": "as it shows forces that cannot be real",
    "caution": "as a cautious guess, since it is too short or too rough to tell",
    "file": "as its file states",
    "config": "as orbit_error_m states",
    "noise": "by its noise",
    "least": "as it shows no sign of more",
}
# Ten times the joins of a precise orbit.
_LARGE_JOIN_M, _MOST_NAMED = 0.25, 5
# The signs give the error within about this factor.
_DOUBT = 3.0


def length(metres: float) -> str:
    rounded = float(f"{metres:.2g}")
    return f"{100 * rounded:g} cm" if rounded < 1 else f"{rounded:g} m"


def _reason(error: OrbitError) -> str:
    if error.config:
        return "config"
    if error.noise > error.hidden_m:
        return "noise"
    largest = max(SIGNS, key=lambda name: getattr(error, name))
    return largest if getattr(error, largest) > LEAST_M else "least"


def _of_one_kind(errors: Sequence[OrbitError]) -> str:
    least, usual, most = np.quantile([error.whole_m for error in errors], [0, 0.5, 1], method="higher")
    days = f" ({length(least)} to {length(most)} from day to day)" * bool(most > 2 * least)
    return f"good to {length(usual)}{days} {_BECAUSE[Counter(map(_reason, errors)).most_common(1)[0][0]]}"


def verdict(errors: Sequence[OrbitError]) -> str:
    """Of the windows that have these errors. It follows "The orbit is"."""
    kinds = {
        "kinematic": [error for error in errors if error.kinematic >= 0.5],
        "reduced-dynamic": [error for error in errors if error.kinematic < 0.5],
    }
    return "; and ".join(
        f"{kind}{f' in {len(own)} of {len(errors)} windows' * (len(own) < len(errors))}, {_of_one_kind(own)}"
        for kind, own in kinds.items()
        if own
    )


def stated_error_warnings(errors: Sequence[OrbitError]) -> Iterator[str]:
    if doubted := [error for error in errors if error.config and error.by_signs_m > _DOUBT * error.config]:
        worst = max(doubted, key=lambda error: error.by_signs_m)
        yield (
            f"orbit_error_m is {length(worst.config)}, but in {len(doubted)} of {len(errors)} windows the orbit itself "
            f"shows up to {length(worst.by_signs_m)}. The sigmas follow orbit_error_m, and are then too small. Leave "
            "it out unless you are sure."
        )


def large_join_warnings(standard: xr.Dataset) -> Iterator[str]:
    sizes = np.atleast_1d(standard.get("join_size", 0.0))
    if count := int(np.sum(sizes > _LARGE_JOIN_M)):
        largest = np.argsort(-sizes, kind="stable")[: min(count, _MOST_NAMED)]
        times = standard["time"].values[largest]
        named = ", ".join(f"{length(sizes[k])} at {iso_minute(time)}" for k, time in zip(largest, times, strict=True))
        more = f", and by over {length(_LARGE_JOIN_M)} at {count - len(largest)} more" * (count > len(largest))
        yield f"The orbit has large joins: it steps by {named}{more}."
