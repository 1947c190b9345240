"""The variables in which the joint method's windows hand their equations to the long-term fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.allowing import taken_out
from gravcal.accelerometer.window_fitting import columns
from gravcal.accelerometer.window_fitting.window_fit import Evidence
from gravcal.earth.timescales import SECOND
from gravcal.orbit.events import Event
from gravcal.orbit.fitting.ends import ENDS
from gravcal.sampling.series import ACCELERATION
from gravcal.store import variable

BULKY = (
    "ar_coefficients",
    "equations",
    "equation_misfit",
    "end_factors",
    "end_equations",
    "end_misfit",
    "end_offsets",
    "slow_parts",
    "reference_regressors",
    "reference_forces",
    "fine_force",
    "fine_gain",
    "fine_variance",
)
"""The long-term fit reads these a piece at a time or not at all, so they may be lazy."""


def _stacked(records: Sequence[Any], name: str, *shape: int) -> np.ndarray:
    return np.stack([getattr(record, name) if record else np.full(shape, np.nan) for record in records], axis=-1)


def with_evidence(
    windows: xr.Dataset,
    evidence: Sequence[Evidence | None],
    steps: Sequence[Event | None],
    with_temperature: bool,
    with_reference: bool,
    knots: int = 20,
) -> xr.Dataset:
    names = columns.column_names(with_temperature)
    count, regressors = len(names), (len(names) - len(columns.OFFSETS)) // 3
    ends = [part.ends if part else None for part in evidence]
    steps = [step and taken_out(step) for step in steps]
    after_s = [
        (step.start - start) / SECOND if step else np.nan
        for step, start in zip(steps, windows["start"].values, strict=True)
    ]
    variables = {
        "equations": variable(
            ("equation", "unknown", "window"),
            _stacked(evidence, "equations", count, count).astype(np.float32),
            "whitened equations in all the unknowns, in SI",
        ),
        "equation_misfit": variable(
            ("equation", "window"), _stacked(evidence, "misfit", count), "what `parameters` leave of them", "1"
        ),
        "end_factors": variable(
            ("end_equation", "end_state", "window"),
            _stacked(ends, "factors", ENDS, ENDS).astype(np.float32),
            "further whitened equations: their factors of the orbit's error at the window's end and start, in SI",
        ),
        "end_equations": variable(
            ("end_equation", "unknown", "window"),
            _stacked(ends, "equations", ENDS, count).astype(np.float32),
            "their factors of the unknowns, in SI",
        ),
        "end_misfit": variable(
            ("end_equation", "window"), _stacked(ends, "misfit", ENDS), "what `parameters` leave of them", "1"
        ),
        "end_offsets": variable(
            ("end_state", "offset", "window"),
            _stacked(ends, "offsets", ENDS, len(columns.OFFSETS)).astype(np.float32),
            "what each of the orbit's offsets adds to its error at the end and the start, in SI",
        ),
        "slow_parts": variable(
            ("part_node", "regressor", "window"),
            _stacked(evidence, "slow_parts", columns.PARTS + 1, regressors),
            "each regressor as straight lines between the ends of the window's parts, in SI",
        ),
        "step_after": variable("window", after_s, "time from the start to the step that is most in doubt", "s"),
        "step_size": variable(
            ("axis", "window"),
            _stacked(steps, "size", 3),
            "the part of that step that is taken for the bias's",
            ACCELERATION,
        ),
        "step_sigma": variable(("axis", "window"), _stacked(steps, "sigma", 3), "its standard deviation", ACCELERATION),
        "step_score": variable("window", _stacked(steps, "score"), "its size over the day's ordinary roughness", "1"),
    }
    fine, along, size = (
        [part.fine if part else None for part in evidence],
        ("fine_knot", "window"),
        columns.PARTS * knots + 1,
    )
    of_rough_windows = {
        "fine_force": variable(along, _stacked(fine, "force", size), "a rough x bias under `parameters`", ACCELERATION),
        "fine_gain": variable(
            ("fine_knot", "unknown", "window"),
            _stacked(fine, "gain", size, count).astype(np.float32),
            "what each unknown takes of `fine_force`, in SI",
        ),
        "fine_variance": variable(along, _stacked(fine, "variance", size), "its variance given the unknowns", "m2 s-4"),
    }
    for name, own in of_rough_windows.items():
        # Mostly they are all NaN.
        variables[name], own.encoding = own, {"zlib": True}
    coords = {"unknown_name": variable("unknown", names, "name of the unknown")}
    if with_reference:
        references = [part.reference if part else None for part in evidence]
        dims, shape = ("reference_axis", "reference_sum"), (len(columns.REFERENCE_AXES), columns.PARTS + 1)
        variables |= {
            "reference_regressors": variable(
                (*dims, "regressor", "window"),
                _stacked(references, "regressors", *shape, regressors),
                "on y and z: each part's mean of the regressors, then their variation along the model's, in SI",
            ),
            "reference_forces": variable(
                (*dims, "force", "axis", "window"),
                _stacked(references, "forces", *shape, len(columns.MODELLED_FORCES), 3),
                "the same sums of each modelled force",
                ACCELERATION,
            ),
            "reference_drag": variable("window", _stacked(references, "drag"), "mean modelled drag", ACCELERATION),
            "reference_ap": variable("window", _stacked(references, "ap"), "highest geomagnetic activity", "1"),
        }
        coords["force_name"] = variable("force", list(columns.MODELLED_FORCES), "name of the modelled force")
    return windows.assign(variables).assign_coords(coords)
