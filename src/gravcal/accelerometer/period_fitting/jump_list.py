"""The list of jumps that a trend stores, and the search for them in the residuals of windows that have no equations."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY
from gravcal.estimation.least_squares import solve
from gravcal.sampling.series import ACCELERATION
from gravcal.store import flag_variable, variable

_WINDOWS_A_SIDE, _FEWEST_A_SIDE = 20, 3
_LIMIT_SIGMAS = 5.0
# Places whose misfit is within this of the best one's cannot be ruled out.
_CHI_SQUARE_RANGE = 9.0


@dataclass(frozen=True)
class Jump:
    axis: int
    time: np.datetime64
    earliest: np.datetime64
    latest: np.datetime64
    size: float
    sigma: float


def jump_variables(jumps: list[Jump], applied: bool) -> dict[str, xr.Variable]:
    def column(name: str, dtype: str, long_name: str, units: str | None = None) -> xr.Variable:
        return variable("jump", np.array([getattr(jump, name) for jump in jumps], dtype), long_name, units)

    return {
        "jump_axis": column("axis", "int8", "index of the axis of a jump", "1"),
        "jump_time": column("time", "datetime64[ns]", "GPS time of a jump of the bias"),
        "jump_earliest": column("earliest", "datetime64[ns]", "earliest GPS time of the jump"),
        "jump_latest": column("latest", "datetime64[ns]", "latest GPS time of the jump"),
        "jump_size": column("size", "float64", "size of the jump", ACCELERATION),
        "jump_sigma": column("sigma", "float64", "standard deviation of the jump's size", ACCELERATION),
        "jump_applied": flag_variable(
            "jump", [applied] * len(jumps), "whether the bias follows it", {0: "no", 1: "yes"}
        ),
    }


def _step(days: Floats, values: Floats, sigma: Floats, rows: slice, suspect: int) -> tuple[float, float, float, float]:
    """Fit a line and a step; return the step, its sigma, the misfit and the scatter.

    The suspect window may hold the jump, and is left out.
    """
    used = np.r_[rows.start : suspect, suspect + 1 : rows.stop]
    design = np.column_stack([np.ones(len(used)), days[used] - days[suspect], used > suspect])
    fit = solve(design / sigma[used, None], values[used] / sigma[used])
    scatter = max(fit.variance_factor, 1.0)
    return fit.parameters[2], np.sqrt(scatter * fit.cofactor[2, 2]), fit.chi_square, scatter


def find_jumps(axis: int, start: Times, end: Times, residuals: Floats, sigma: Floats) -> list[Jump]:
    """Search the residuals of one segment's windows. The test is local, so a drift that the model misses is no jump."""
    count = len(residuals)
    if count <= 2 * _FEWEST_A_SIDE:
        return []
    days = (start - start[0]) / DAY
    candidates = range(_FEWEST_A_SIDE, count - _FEWEST_A_SIDE)

    def around(suspect: int) -> slice:
        return slice(max(suspect - _WINDOWS_A_SIDE, 0), min(suspect + _WINDOWS_A_SIDE + 1, count))

    steps = np.array([_step(days, residuals, sigma, around(suspect), suspect) for suspect in candidates])
    significance = np.abs(steps[:, 0]) / steps[:, 1]
    best = int(np.argmax(significance))
    if significance[best] < _LIMIT_SIGMAS:
        return []

    suspect = candidates[best]
    rows = around(suspect)
    size, size_sigma, misfit, scatter = steps[best]
    possible = [suspect] + [
        other
        for other in range(rows.start + 1, rows.stop - 1)
        if _step(days, residuals, sigma, rows, other)[2] <= misfit + _CHI_SQUARE_RANGE * scatter
    ]
    earliest, latest = end[min(possible) - 1], start[max(possible) + 1]
    jump = Jump(axis, earliest + (latest - earliest) // 2, earliest, latest, size, size_sigma)
    before, after = (
        find_jumps(axis, start[part], end[part], residuals[part], sigma[part])
        for part in (slice(min(possible)), slice(max(possible) + 1, None))
    )
    return [*before, jump, *after]
