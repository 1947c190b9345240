"""Density: the air's, by the direct method of Doornbos et al. (2010).

It is the measured acceleration less the modelled radiation forces, over the drag that unit density would give. That
drag is of still air with MSIS's composition, so winds and an error of the panels or mass pass into the density.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from gravcal.accelerometer.sampling.margins import DENSITY_MARGIN_S
from gravcal.accelerometer.sampling.series import Grid, series, status_variable
from gravcal.air.measured_drag import DensityFlag, Drag, from_readouts, from_windows
from gravcal.air.track import Track, along_track
from gravcal.arrays import Floats
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import GravcalError
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.store import between, variable

# Drag is too weak where the radiation model's sigma is over this share of it.
_MOST_RADIATION_ERROR = 0.2
# No storm or minimum takes a revolution's mean so far from MSIS. A manoeuvre, or a mass in the wrong unit, does.
PLAUSIBLE_RATIO = (0.05, 20.0)
_LEAST_TRACKED, _LEAST_MEASURED = 0.98, 0.5
_DENSITY = "kg m-3"
_VALUES = {
    "density": ("mass density of the air", _DENSITY),
    "density_sigma": ("its standard deviation, without winds and the drag coefficient", _DENSITY),
    "density_calibration_sigma": ("the calibration's part of `density_sigma`", _DENSITY),
    "density_ratio": ("density over that of MSIS", "1"),
    "density_orbit_mean": ("mean density over the revolution centred on the epoch", _DENSITY),
    "density_orbit_mean_sigma": ("its standard deviation, without winds and the drag coefficient", _DENSITY),
}
_FLAGS = {"density_flag": "why the density is left out", "density_orbit_mean_flag": "why its orbit mean is left out"}


def _solved(track: Track, drag: Drag, msis: Floats) -> dict[str, Any]:
    """The variables of `_VALUES` and `_FLAGS`."""
    located, size = np.isfinite(track.drag[:, 0]), np.maximum(np.abs(drag.modelled), 1e-30)
    measured = np.where(located, drag.measured * np.sign(drag.modelled), np.nan)

    def over_drag(values: Floats) -> Floats:
        """As sums over a revolution, in which an epoch of weak drag counts for little."""
        return track.revolution_mean(values + 0 * measured) / track.revolution_mean(size + 0 * measured)

    mean_ratio = over_drag(measured)
    implausible = ~((PLAUSIBLE_RATIO[0] < mean_ratio) & (mean_ratio < PLAUSIBLE_RATIO[1]))
    # By the drag to be expected: judged by its own value, an epoch would be kept for erring upwards.
    weak = drag.radiation_sigma > _MOST_RADIATION_ERROR * size * np.maximum(mean_ratio, PLAUSIBLE_RATIO[0])
    flag = np.select(
        [~located, drag.flag != 0, weak, implausible],
        [DensityFlag.NO_ORBIT_OR_ATTITUDE, drag.flag, DensityFlag.WEAK_DRAG, DensityFlag.IMPLAUSIBLE],
    )
    ratio = np.where(flag == 0, measured / size, np.nan)
    sigma = np.sqrt((drag.calibration_sigma**2 + drag.radiation_sigma**2) / size**2 + (drag.shape_error * ratio) ** 2)

    radiation_error = over_drag(drag.radiation_sigma)
    mean_flag = np.select(
        [
            ~located | (track.revolution_share(np.isfinite(msis)) < _LEAST_TRACKED),
            track.revolution_share(np.isfinite(measured)) < _LEAST_MEASURED,
            radiation_error > _MOST_RADIATION_ERROR * np.maximum(mean_ratio, PLAUSIBLE_RATIO[0]),
            implausible,
        ],
        [DensityFlag.NO_ORBIT_OR_ATTITUDE, DensityFlag.NOT_MEASURED, DensityFlag.WEAK_DRAG, DensityFlag.IMPLAUSIBLE],
    )
    # What is left out lies mostly on the night side, so it is filled in rather than skipped.
    mean = np.where(mean_flag == 0, track.revolution_mean(msis * np.where(flag == 0, ratio, mean_ratio)), np.nan)
    mean_sigma = np.hypot(over_drag(drag.calibration_sigma), radiation_error) * track.revolution_mean(msis)
    return {
        "density": msis * ratio,
        "density_sigma": msis * sigma,
        "density_calibration_sigma": msis * drag.calibration_sigma / size + 0 * ratio,
        "density_ratio": ratio,
        "density_orbit_mean": mean,
        "density_orbit_mean_sigma": mean_sigma + 0 * mean,
        "density_flag": flag,
        "density_orbit_mean_flag": mean_flag,
    }


def _warnings(flag: np.ndarray) -> list[str]:
    advice = {
        DensityFlag.WEAK_DRAG: "drag is too weak against the error of the modelled radiation forces",
        DensityFlag.IMPLAUSIBLE: "a revolution's mean is over 20 times above or below MSIS. Look for a manoeuvre, and "
        "check the mass (kg), the areas (m²) and the readouts' sign",
    }
    limits = {DensityFlag.WEAK_DRAG: 0.5 * len(flag), DensityFlag.IMPLAUSIBLE: 0}
    return [
        f"Density is left out where {text}." for kind, text in advice.items() if np.sum(flag == kind) > limits[kind]
    ]


def density(
    ingested: xr.Dataset,
    surface: xr.Dataset,
    measured: xr.Dataset,
    settings: SurfaceSettings = SurfaceSettings(),
    span: tuple[np.datetime64, np.datetime64] | None = None,
) -> xr.Dataset:
    """`measured` is the calibrated readouts or, for density from the orbit alone, the windows of the modelled forces.

    `settings` are those that `surface` was made with. With `span`, only its epochs are given.
    """
    if "drag" not in surface:
        raise GravcalError("Density needs the modelled drag. Set surface.drag to true.")
    from_orbit, grid, margin = "window" in measured.dims, Grid.of(ingested), duration(DENSITY_MARGIN_S)
    place = series(ingested["time"].values, along_track(ingested, settings), "Density of the air", "ITRF")
    result = between(place, *span) if span else place
    time = result["time"].values
    found = {name: np.full(len(time), np.nan) for name in _VALUES}
    found |= {name: np.full(len(time), DensityFlag.NO_ORBIT_OR_ATTITUDE) for name in _FLAGS}
    # A day and its margins at a time, so that no value depends on where months end.
    for midnight in np.unique(time[np.isfinite(result["altitude"].values)].astype("datetime64[D]")):
        around = midnight - margin, midnight + DAY + margin
        epochs = grid.epochs(*around)
        orbit, forces, air = (between(each, *around).reindex(time=epochs) for each in (ingested, surface, place))
        track = Track.of(orbit, forces)
        drag = from_windows(track, measured) if from_orbit else from_readouts(track, between(measured, *around))
        rows = slice(*np.searchsorted(time, np.array([midnight, midnight + DAY], "datetime64[ns]")))
        for name, values in _solved(track, drag, air["density_msis"].values).items():
            found[name][rows] = values[np.searchsorted(epochs, time[rows])]
    variables = {name: variable("time", found[name], *labels) for name, labels in _VALUES.items()}
    variables |= {name: status_variable(found[name], text, DensityFlag) for name, text in _FLAGS.items()}
    return result.assign(variables).assign_attrs(
        **grid.attrs(),
        method=measured.attrs["method"],
        measured_by="orbit" if from_orbit else "accelerometer",
        warnings=json.dumps(_warnings(found["density_flag"])),
    )
