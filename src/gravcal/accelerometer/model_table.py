"""Gravity models side by side, as in Table B.1 of Bezděk (2010)."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gravcal.errors import GravcalError
from gravcal.sampling.series import ACCELERATION, SATELLITE_FRAME
from gravcal.store import AXES, axis_labels, variable

# A spectral density is hard to picture, so the table gives the rms of an error that has it and decays in a minute.
_FORCE_ERROR_MEMORY_S = 60.0
OF_WINDOWS = ("status", "position_rms", "noise_band", "force_error_density")
_COLUMNS = {
    "position_rms": ("position rms", 100, "cm"),
    "uncertainty": ("uncertainty", 1e9, "nm/s²"),
    "force_error": ("force error", 1e9, "nm/s²"),
}


def model_table(windows: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Means over the windows that were accepted under every model. `windows` is keyed by the models' names."""
    common = np.all([found["status"].values == 0 for found in windows.values()], axis=0)
    if not common.any():
        raise GravcalError("No window was accepted under every gravity model. `gravcal check` shows the coverage.")

    def means(name: str) -> np.ndarray:
        return np.array([found[name].isel(window=common).mean("window").values for found in windows.values()])

    # The orbit's offsets are the same under every model, and would hide the differences. Format 1 had none.
    band = "noise_band" if all("noise_band" in found for found in windows.values()) else "confidence_band"
    dims = ("model", "axis")
    force_error = np.sqrt(means("force_error_density") / (2 * _FORCE_ERROR_MEMORY_S))
    variables = {
        "position_rms": variable(dims, means("position_rms"), "mean rms of the position residuals", "m"),
        "uncertainty": variable(dims, means(band), "mean sigma of a window, less the orbit's offsets", ACCELERATION),
        "force_error": variable(dims, force_error, "rms force error, if it decays in 60 s (joint only)", ACCELERATION),
        "windows": variable((), np.int32(common.sum()), "number of windows in each mean", "1"),
    }
    coords = {"model_name": variable("model", list(windows), "name of the gravity model"), **axis_labels()}
    method = next(iter(windows.values())).attrs["method"]
    attrs = {"title": "Gravity models compared", "frame": SATELLITE_FRAME, "time_scale": "GPS", "method": method}
    return xr.Dataset(variables, coords, attrs)


def model_rows(table: xr.Dataset) -> tuple[list[str], list[list[str | float]]]:
    """Headings, and a row for each model."""
    columns = {
        f"{text} {axis} ({unit})": factor * table[name].values[:, k]
        for name, (text, factor, unit) in _COLUMNS.items()
        for k, axis in enumerate(AXES)
        if np.isfinite(table[name].values).any()
    }
    rows: list[list[str | float]] = [
        [str(name), *map(float, row)] for name, *row in zip(table["model_name"].values, *columns.values(), strict=True)
    ]
    return ["model", *columns], rows
