"""Standard: the non-gravitational acceleration that the orbit shows."""

import json

import numpy as np
import xarray as xr

from gravcal.arrays import runs
from gravcal.earth.rotation import rotate_back
from gravcal.earth.timescales import iso_minute
from gravcal.errors import first_few
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.joins import Join, find_joins
from gravcal.orbit.quality.verdict import large_join_warnings
from gravcal.sampling.filters import SECOND_DIFFERENCE, convolve, savitzky_golay, second_derivative
from gravcal.sampling.series import (
    SATELLITE_FRAME,
    Grid,
    series,
    status_variable,
    vector_variable,
    vectors,
)
from gravcal.store import variable

_MOST_LISTED = 5


def standard(ingested: xr.Dataset, derivative: xr.Dataset, static: xr.Dataset, background: xr.Dataset) -> xr.Dataset:
    """The derivative minus the forces, which are smoothed just as the filter smooths the true acceleration.

    `misclosure` is the same difference before the filter's smoothing, in the GCRF and through bridged gaps.
    The joint method works on it. `acceleration` is NaN across a step between two orbit solutions, and so is
    `misclosure` if the orbit is reduced-dynamic. In a kinematic orbit the joint method solves for the step.
    """
    grid = Grid.of(ingested)
    order, points = derivative.attrs["filter_order"], derivative.attrs["filter_points"]
    gravitation = vectors(static, "acceleration") + vectors(background, "acceleration")
    inertial = vectors(derivative, "acceleration") - convolve(
        gravitation, savitzky_golay(int(order), int(points)).force
    )
    acceleration = rotate_back(rotation_matrices(vectors(ingested, "quaternion")), inertial)
    misclosure = second_derivative(vectors(ingested, "position"), grid.step_s, SECOND_DIFFERENCE)
    misclosure -= convolve(gravitation, SECOND_DIFFERENCE.force)
    joins = find_joins(ingested, misclosure)
    spanned = joins.spanned(int(points))
    acceleration[spanned >= Join.STEP] = np.nan
    misclosure[(joins.spanned(3) >= Join.STEP) & joins.smooth] = np.nan
    variables = {
        "join": status_variable(spanned, "join of two orbit solutions within the filter's reach", Join),
        "join_size": variable("time", joins.size_m.astype(np.float32), "step of the position at a join, or 0", "m"),
        "acceleration": vector_variable(acceleration, "orbit-based non-gravitational acceleration"),
        "misclosure": vector_variable(misclosure, "second difference of the positions minus gravitation, GCRF"),
    }
    return series(
        ingested["time"].values,
        variables,
        "Calibration standard",
        SATELLITE_FRAME,
        filter_order=order,
        filter_points=points,
        **grid.attrs(),
    )


def without_empty_ends(standard: xr.Dataset) -> xr.Dataset:
    used = np.flatnonzero(np.isfinite(standard["misclosure"].values[0]))
    return standard.isel(time=slice(used[0], used[-1] + 1)) if len(used) else standard


def with_step_warning(standard: xr.Dataset) -> xr.Dataset:
    """Small steps between daily files are the rule, but a large one or one inside a file is worth a word."""
    steps = runs(standard["join"].values == Join.STEP_INSIDE_A_FILE)
    times = [iso_minute(standard["time"].values[(first + stop) // 2]) for first, stop in steps]
    warning = (
        f"The orbit steps inside a file at {first_few(times, _MOST_LISTED, ' times')}, "
        "as where two solutions are joined. The standard is NaN there, and the joint method starts the orbit afresh."
    )
    return standard.assign_attrs(warnings=json.dumps([*large_join_warnings(standard), *[warning] * bool(times)]))
