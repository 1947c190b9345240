"""Density: the air's, by the direct method of Doornbos et al. (2010).

It is the measured acceleration less the modelled radiation forces, over the drag that unit density would give. That
drag is of still air with MSIS's composition, so winds and an error of the panels or mass pass into the density.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from gravcal.air.altitude import at_altitude
from gravcal.air.arcs import Arcs
from gravcal.air.flags import (
    LEAST_MEASURED,
    LEAST_TRACKED,
    PLAUSIBLE_RATIO,
    DensityFlag,
    density_warnings,
    is_plausible,
    why_no_density,
)
from gravcal.air.from_orbit import solved_from_orbit
from gravcal.air.measured_drag import SHAPE_ERROR, Drag, from_readouts, from_windows
from gravcal.air.track import Track, along_track
from gravcal.arrays import Floats, runs
from gravcal.earth.heights import usual_height_km
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import GravcalError
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.sampling.margins import DENSITY_MARGIN_S
from gravcal.sampling.series import Grid, series, status_variable, vectors
from gravcal.store import between, variable

# Drag is too weak where the radiation model's sigma is over this share of it.
_MOST_RADIATION_ERROR = 0.2
# An orbit mean needs this share of its revolution to have a density. In a shorter gap, the ratio to MSIS holds.
_LEAST_KEPT, _SHORT_GAP_S = 0.2, 120.0
_DENSITY = "kg m-3"
_VALUES = {
    "density": ("mass density of the air", _DENSITY),
    "density_sigma": ("its standard deviation, without winds and the drag coefficient", _DENSITY),
    "density_calibration_sigma": ("the calibration's part of `density_sigma`", _DENSITY),
    "density_ratio": ("density over that of MSIS", "1"),
    "density_resolution": ("time over which `density` is a mean; finer changes are MSIS's", "s"),
    "density_orbit_mean": ("mean density over the revolution centred on the epoch", _DENSITY),
    "density_orbit_mean_sigma": ("its standard deviation, without winds and the drag coefficient", _DENSITY),
    "density_at_altitude": ("density at the common height, by MSIS's profile", _DENSITY),
    "density_at_altitude_sigma": ("its standard deviation, with the error of that profile", _DENSITY),
    "density_at_altitude_orbit_mean": ("mean density at the common height over the revolution", _DENSITY),
    "density_at_altitude_orbit_mean_sigma": ("its standard deviation, with the error of that profile", _DENSITY),
    "density_msis_orbit_mean": ("mean density of the MSIS model over the revolution", _DENSITY),
    "revolution": ("duration of a revolution", "s"),
}
_COARSE = (
    "This density rests on the windows' means, so it follows the air only over hours. Its sigmas leave out faster "
    "changes and small manoeuvres. The joint method, given its standard and screening, resolves those."
)
_FLAGS = {"density_flag": "why the density is left out", "density_orbit_mean_flag": "why its orbit mean is left out"}


def _solved(track: Track, drag: Drag, msis: Floats) -> dict[str, Any]:
    """The variables of `_VALUES` and `_FLAGS`."""
    located, size = np.isfinite(track.drag[:, 0]), np.maximum(np.abs(drag.modelled), 1e-30)
    measured = np.where(located, drag.measured * np.sign(drag.modelled), np.nan)

    def over_drag(values: Floats, among: Floats = measured) -> Floats:
        """As sums over a revolution, in which an epoch of weak drag counts for little."""
        return track.revolution_mean(values + 0 * among) / track.revolution_mean(size + 0 * among)

    expected = np.maximum(over_drag(measured), PLAUSIBLE_RATIO[0])
    implausible = ~is_plausible(over_drag(measured))
    # By the drag to be expected: judged by its own value, an epoch would be kept for erring upwards.
    weak = drag.radiation_sigma > _MOST_RADIATION_ERROR * size * expected
    flag = np.select(
        [~located, drag.flag != 0, weak, implausible],
        [DensityFlag.NO_ORBIT_OR_ATTITUDE, drag.flag, DensityFlag.WEAK_DRAG, DensityFlag.IMPLAUSIBLE],
    )
    ratio = np.where(flag == 0, measured / size, np.nan)
    variance = drag.calibration_sigma**2 + drag.radiation_sigma**2 + drag.noise**2
    sigma = np.sqrt(variance / size**2 + (drag.shape_error * ratio) ** 2)

    # What is left out lies mostly on the night side, so it is filled in rather than skipped, from what is kept.
    kept_ratio, too_few = over_drag(measured, ratio), track.revolution_share(flag == 0) < _LEAST_KEPT
    mean_flag = np.select(
        [
            ~located | (track.revolution_share(np.isfinite(msis)) < LEAST_TRACKED),
            drag.flag == DensityFlag.MANOEUVRE,
            track.revolution_share(np.isfinite(measured)) < LEAST_MEASURED,
            over_drag(drag.radiation_sigma) > _MOST_RADIATION_ERROR * expected,
            implausible | (~too_few & ~is_plausible(kept_ratio)),
            too_few,
        ],
        [
            DensityFlag.NO_ORBIT_OR_ATTITUDE,
            DensityFlag.MANOEUVRE,
            DensityFlag.NOT_MEASURED,
            DensityFlag.WEAK_DRAG,
            DensityFlag.IMPLAUSIBLE,
            DensityFlag.WEAK_DRAG,
        ],
    )
    long_gap = np.zeros(len(flag), bool)
    for first, stop in runs(flag != 0).tolist():
        long_gap[first:stop] = (stop - first) * track.step_s > _SHORT_GAP_S
    epochs = np.arange(len(flag))
    bridged = np.interp(epochs, epochs[flag == 0], ratio[flag == 0]) if np.any(flag == 0) else np.zeros(len(flag))
    mean = track.revolution_mean(msis * bridged * ~long_gap) + track.revolution_mean(msis * long_gap) * kept_ratio
    mean_flag[(mean_flag == 0) & ~(mean > 0)] = DensityFlag.IMPLAUSIBLE
    mean[mean_flag != 0] = np.nan
    of_kept = np.hypot(over_drag(drag.calibration_sigma, ratio), over_drag(drag.radiation_sigma, ratio))
    count = np.maximum(track.revolution_share(flag == 0) * track.period_s / track.step_s, 1)
    of_kept = np.hypot(of_kept, over_drag(drag.noise + 0 * size, ratio) / np.sqrt(count))
    of_filled = SHAPE_ERROR * kept_ratio * track.revolution_mean(msis * long_gap)
    # The mean has kept them, as it would otherwise err upwards.
    flag, ratio = np.where(ratio <= 0, DensityFlag.WEAK_DRAG, flag), np.where(ratio > 0, ratio, np.nan)
    return {
        "density": msis * ratio,
        "density_sigma": msis * sigma + 0 * ratio,
        "density_calibration_sigma": msis * drag.calibration_sigma / size + 0 * ratio,
        "density_ratio": ratio,
        "density_resolution": drag.resolution_s + 0 * ratio,
        "density_orbit_mean": mean,
        "density_orbit_mean_sigma": np.hypot(of_kept * track.revolution_mean(msis), of_filled) + 0 * mean,
        "density_flag": flag,
        "density_orbit_mean_flag": mean_flag,
    }


def density(
    ingested: xr.Dataset,
    surface: xr.Dataset,
    measured: xr.Dataset,
    settings: SurfaceSettings = SurfaceSettings(),
    span: tuple[np.datetime64, np.datetime64] | None = None,
    standard: xr.Dataset | None = None,
    screening: xr.Dataset | None = None,
    altitude_km: float | None = None,
) -> xr.Dataset:
    """`measured` is the calibrated readouts or, for density from the orbit alone, the windows of the modelled forces.

    With the `standard` and the `screening` of the joint method's windows, the orbit is followed within the
    revolution. Without them only the windows' means are used.
    `settings` are those that `surface` was made with. With `span`, only its epochs are given.
    `altitude_km` is the common height; by default the orbit's mean height, to 10 km.
    """
    if "drag" not in surface:
        raise GravcalError("Density needs the modelled drag. Set surface.drag to true.")
    from_orbit, grid, margin = "window" in measured.dims, Grid.of(ingested), duration(DENSITY_MARGIN_S)
    altitude_km = altitude_km or usual_height_km(vectors(ingested, "position"))
    place = series(ingested["time"].values, along_track(ingested, settings, altitude_km), "Density of the air", "ITRF")
    place, fit = place.drop_dims("axis"), None
    if from_orbit and measured.attrs["method"] == "joint" and standard is not None and screening is not None:
        fit = Arcs(ingested, surface, standard, measured, screening, place["density_msis"])
    result = between(place, *span) if span else place
    time = result["time"].values
    found = {name: np.full(len(time), np.nan) for name in _VALUES}
    found |= {name: np.full(len(time), DensityFlag.NO_ORBIT_OR_ATTITUDE) for name in _FLAGS}
    # A day and its margins at a time, so that no value depends on where months end.
    for midnight in np.unique(time[np.isfinite(result["altitude"].values)].astype("datetime64[D]")):
        around = midnight - margin, midnight + DAY + margin
        epochs = grid.epochs(*around)
        orbit, forces, air = (between(each, *around).reindex(time=epochs) for each in (ingested, surface, place))
        track, msis = Track.of(orbit, forces), air["density_msis"].values
        if fit:
            solved = solved_from_orbit(fit, midnight.astype("datetime64[ns]"), track, msis)
        else:
            drag = from_windows(track, measured) if from_orbit else from_readouts(track, between(measured, *around))
            solved = _solved(track, drag, msis)
        solved |= at_altitude(track, solved, msis, air["density_msis_at_altitude"].values)
        is_whole = track.revolution_share(np.isfinite(msis)) >= LEAST_TRACKED
        solved["density_msis_orbit_mean"] = np.where(is_whole, track.revolution_mean(msis), np.nan)
        solved["revolution"] = np.full(len(epochs), track.period_s)
        rows = slice(*np.searchsorted(time, np.array([midnight, midnight + DAY], "datetime64[ns]")))
        for name, values in solved.items():
            found[name][rows] = values[np.searchsorted(epochs, time[rows])]
    variables = {name: variable("time", found[name], *labels) for name, labels in _VALUES.items()}
    variables |= {name: status_variable(found[name], text, DensityFlag) for name, text in _FLAGS.items()}
    why_none = why_no_density(found["density_flag"])
    return result.assign(variables).assign_attrs(
        {"no_density": why_none} if why_none else {},
        **grid.attrs(),
        **{key: surface.attrs[key] for key in ("level", "level_uncertainty") if key in surface.attrs},
        altitude_km=altitude_km,
        method=measured.attrs["method"],
        measured_by="orbit" if from_orbit else "accelerometer",
        warnings=json.dumps([*density_warnings(time, found, from_orbit), *[_COARSE] * (from_orbit and not fit)]),
    )
