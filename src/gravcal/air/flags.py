"""Why a density is left out, and what a user should know of those that are not."""

from collections.abc import Iterator, Mapping
from enum import IntEnum

import numpy as np

from gravcal.arrays import Bools, Floats, Times, runs
from gravcal.earth.timescales import SECOND, iso_minute

# No storm or minimum takes a revolution's mean so far from MSIS. Steady thrust, or a mass in the wrong unit, does.
PLAUSIBLE_RATIO = (0.05, 20.0)
# A deep minimum halves the air for months, and a storm doubles it for a day.
_USUAL_RATIO = (0.25, 3.0)
# The shares of a revolution that its mean needs to have positions, and to be measured.
LEAST_TRACKED, LEAST_MEASURED = 0.98, 0.5
# In per cent. So few sizes keep most months' warnings the same.
_NOTABLE_ERRORS = np.array([5, 10, 15, 20, 30])
# No burn that the list names is left out for so long.
_SPREAD_S = 3 * 3600
_HALF_A_REVOLUTION_S = 2700


class DensityFlag(IntEnum):
    NOMINAL = 0
    NO_ORBIT_OR_ATTITUDE = 1
    NOT_MEASURED = 2
    BAD_READOUT = 3
    THRUSTER_PULSE = 4
    WEAK_DRAG = 5
    IMPLAUSIBLE = 6
    MANOEUVRE = 7


_WITHOUT_ANY = {
    DensityFlag.NOT_MEASURED: "too little of each revolution is measured. `gravcal check` shows the gaps.",
    DensityFlag.WEAK_DRAG: "drag is too weak against the errors of the orbit and of the radiation models.",
    DensityFlag.IMPLAUSIBLE: "it would be over 20 times above or below MSIS's. Check the mass (kg) and the areas (m²).",
}


def is_plausible(mean_ratio: Floats) -> Bools:
    return (PLAUSIBLE_RATIO[0] < mean_ratio) & (mean_ratio < PLAUSIBLE_RATIO[1])


def density_warnings(time: Times, found: Mapping[str, np.ndarray], from_orbit: bool) -> Iterator[str]:
    flag = found["density_flag"]
    if np.sum(flag == DensityFlag.WEAK_DRAG) > 0.5 * np.sum(flag != DensityFlag.NO_ORBIT_OR_ATTITUDE):
        yield "Density is left out where drag is too weak against the errors of the radiation models and the orbit."
    if np.any(flag == DensityFlag.IMPLAUSIBLE):
        doubt = "the orbit's frame" if from_orbit else "the readouts' sign"
        yield (
            "Density is left out where a revolution's mean is over 20 times above or below MSIS. Check the mass (kg), "
            f"the areas (m²) and {doubt}, and look for steady thrust."
        )
    why = "A force acts there that is not the air's." + from_orbit * (
        " A smooth orbit may spread that over hours, around a manoeuvre or a step inside an orbit file."
    )
    for first, stop in runs(flag == DensityFlag.MANOEUVRE).tolist():
        if (time[stop - 1] - time[first]) / SECOND > _SPREAD_S:
            yield (f"Density is left out from {iso_minute(time[first])} to {iso_minute(time[stop - 1])}. {why}")
    ratio = found["density_ratio"]
    if np.isfinite(ratio).any() and not _USUAL_RATIO[0] < (usual := np.nanmedian(ratio)) < _USUAL_RATIO[1]:
        rounded = float(f"{usual:.1g}")
        yield (
            f"Density is typically {rounded:g} times MSIS's, which real air hardly ever is. The mass or the areas are "
            "probably wrong, and then so are the density and its sigmas."
        )
    errors = 100 * found["density_orbit_mean_sigma"] / found["density_orbit_mean"]
    if np.isfinite(errors).any() and (error := np.nanmedian(errors)) > _NOTABLE_ERRORS[0]:
        rounded = _NOTABLE_ERRORS[np.argmin(np.abs(_NOTABLE_ERRORS - error))]
        yield (
            f"Drag is weak{' against the errors of the orbit' * from_orbit}, so an orbit mean of density is good only "
            f"to about {rounded} % (one sigma), and the error of mass, areas and drag coefficient comes on top."
        )
    if np.isfinite(ratio).any() and np.nanmedian(found["density_resolution"]) > _HALF_A_REVOLUTION_S:
        yield (
            "The pattern round a revolution is MSIS's, and is not measured: the orbit resolves the air no better than "
            "`density_resolution` says."
        )


def why_no_density(flag: np.ndarray) -> str:
    """The commonest reason, if no epoch has a density; else nothing."""
    counts = np.bincount(flag, minlength=len(DensityFlag))
    if counts[DensityFlag.NOMINAL]:
        return ""
    # Gaps explain only the epochs within them.
    counts[DensityFlag.NO_ORBIT_OR_ATTITUDE] = 0
    return _WITHOUT_ANY.get(DensityFlag(int(np.argmax(counts))), "`density_flag` says why.")
