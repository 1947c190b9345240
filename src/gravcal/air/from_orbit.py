"""A day's density from the orbit alone: the fit of the air's departure, its sigmas, and where it is left out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.air.departure import Departure, fit_departure
from gravcal.air.flags import LEAST_MEASURED, LEAST_TRACKED, PLAUSIBLE_RATIO, DensityFlag, is_plausible
from gravcal.air.track import Track
from gravcal.arrays import Bools, Floats, runs
from gravcal.earth.timescales import DAY, duration
from gravcal.estimation.least_squares import SingularError
from gravcal.orbit.fitting.arc import cut_out, day_arc
from gravcal.orbit.fitting.joint_equations import Edits
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.joins import Join
from gravcal.orbit.manoeuvres import during, manoeuvres_in
from gravcal.orbit.settings import OrbitOffsets
from gravcal.sampling.margins import DENSITY_MARGIN_S
from gravcal.sampling.statuses import EpochStatus
from gravcal.store import between

# Sigmas change slowly, and are computed this often.
_KNOT_S = 60.0
# Drag is too weak where a revolution's mean has a larger share as its sigma.
_MOST_ERROR = 1 / 3
# Of an eccentric orbit's heights the fit knows nothing: there drag is under this share of its mean.
_LEAST_OF_MEAN_DRAG = 0.1
# A smooth orbit's maker may spread a manoeuvre over so many revolutions on either side. That shows where the ratio to
# MSIS leaves the range of the other revolutions by this share.
_SPREAD_REVOLUTIONS, _STANDS_OUT = 2, 0.15


def _filled(values: Floats) -> Floats:
    epochs, known = np.arange(len(values)), np.isfinite(values)
    return np.interp(epochs, epochs[known], values[known])


def _sigmas(departure: Departure, track: Track, msis: Floats) -> tuple[Floats, Floats, Floats]:
    """Of the ratio's resolved part and of the density's orbit mean; and the resolution over the revolution."""
    apart, epochs = max(round(_KNOT_S / track.step_s), 1), np.arange(len(msis))
    knots, count = epochs[::apart], max(round(track.period_s / track.step_s / apart), 1)
    errors = departure.modes[knots] @ departure.error_root
    of_mean = ndimage.uniform_filter1d(msis[knots, None] * errors, count, axis=0, mode="reflect")
    # Over a quarter of a revolution, as it swings from knot to knot where little is resolved.
    resolution_s = 1 / ndimage.uniform_filter1d(1 / departure.resolution_s(knots), max(count // 4, 1))
    at_knots = np.linalg.norm(errors, axis=1), np.linalg.norm(of_mean, axis=1), np.clip(resolution_s, 0, 86400)
    ratio, mean, resolution = (np.interp(epochs, knots, values) for values in at_knots)
    return ratio, mean, resolution


def _spread(marked: Bools, mean_ratio: Floats, track: Track) -> Bools:
    """The revolutions around the marked epochs in which the ratio stands out."""
    reach = round(_SPREAD_REVOLUTIONS * track.period_s / track.step_s)
    near = ndimage.maximum_filter1d(marked, 2 * reach + 1)
    if near.all():
        return near
    least, most = mean_ratio[~near].min() * (1 - _STANDS_OUT), mean_ratio[~near].max() * (1 + _STANDS_OUT)
    for first, stop in runs(near).tolist():
        near[first:stop] = mean_ratio[first:stop].min() < least or mean_ratio[first:stop].max() > most
    return np.asarray(near)


@dataclass(frozen=True)
class OrbitFit:
    """The results of the joint method with the modelled forces in the place of readouts."""

    standard: xr.Dataset
    windows: xr.Dataset
    screening: xr.Dataset

    def _noise(self, midnight: np.datetime64) -> tuple[NoiseModel, bool]:
        """That of the day, which each window within it has, and whether the orbit is smooth."""
        start, end = (self.windows[name].values for name in ("start", "end"))
        overlap = (np.minimum(end, midnight + DAY) - np.maximum(start, midnight)) / (end - start)
        overlap[self.windows["status"].values != 0] = 0
        if not overlap.max(initial=0) > 0:
            raise SingularError("no window was accepted")
        own = self.windows.isel(window=int(np.argmax(overlap)))
        ar = own["ar_coefficients"].values if own.sizes["lag"] else np.zeros((3, 1))
        noise = NoiseModel(ar.copy(), own["innovation_sigma"].values ** 2, own["force_error_density"].values.copy())
        return noise, bool(own["reduced_dynamic"])

    def solved(
        self, ingested: xr.Dataset, surface: xr.Dataset, midnight: np.datetime64, track: Track, msis: Floats
    ) -> dict[str, Any]:
        """The stage's variables at the track's epochs, which are the day's and its margins'."""
        located = np.isfinite(track.drag[:, 0] + msis)
        placed = np.flatnonzero(np.isfinite(msis))
        rows, manoeuvres = slice(placed[0], placed[-1] + 1), manoeuvres_in(self.windows)
        arc = day_arc(ingested, self.standard, surface, midnight, surface, DENSITY_MARGIN_S)
        span = track.time[rows][0], track.time[rows][-1] + duration(track.step_s)
        arc = cut_out(arc.between(*span), manoeuvres)
        try:
            noise, is_smooth = self._noise(midnight)
            screened = between(self.screening, *span)[["epoch_status", "jump"]].reindex(time=arc.time, fill_value=0)
            edits = Edits(screened["epoch_status"].values == EpochStatus.OUTLIER, screened["jump"].values.astype(float))
            offsets = OrbitOffsets.model_validate_json(self.windows.attrs["orbit_offsets"])
            departure = fit_departure(arc, noise, edits, offsets, is_smooth)
        except (SingularError, np.linalg.LinAlgError):
            flag = np.where(located, DensityFlag.NOT_MEASURED, DensityFlag.NO_ORBIT_OR_ATTITUDE)
            return {"density_flag": flag, "density_orbit_mean_flag": flag}

        def padded(values: Floats | Bools, beyond: float = np.nan) -> Floats:
            return np.pad(values * 1.0, (rows.start, len(msis) - rows.stop), constant_values=beyond)

        ratio, used = padded(departure.ratio), track.revolution_share(padded(arc.usable, 0))
        sigma, mean_sigma, resolution_s = map(padded, _sigmas(departure, track, _filled(msis[rows])))
        mean_msis, mean = track.revolution_mean(msis), track.revolution_mean(msis * ratio)
        mean_ratio, disturbed = mean / mean_msis, during(track.time, manoeuvres)
        spread = np.zeros(len(msis), bool)
        if is_smooth:
            joins = between(self.standard, *span)["join"].reindex(time=track.time, fill_value=0).values
            spread = _spread(disturbed | (joins == Join.STEP_INSIDE_A_FILE), _filled(mean_ratio), track)
        weak = ~(mean_sigma < _MOST_ERROR * np.maximum(mean, PLAUSIBLE_RATIO[0] * mean_msis))
        implausible, size = ~is_plausible(mean_ratio), np.linalg.norm(track.drag, axis=1)
        # At either end of the data, the nearest whole revolution has the perigee.
        usual = ndimage.maximum_filter1d(
            np.nan_to_num(track.revolution_mean(size)), round(track.period_s / track.step_s)
        )
        unseen = (size < _LEAST_OF_MEAN_DRAG * usual) | ((ratio <= 0) & ~implausible)
        reasons = [DensityFlag.NO_ORBIT_OR_ATTITUDE, DensityFlag.MANOEUVRE, DensityFlag.NOT_MEASURED]
        reasons += [DensityFlag.WEAK_DRAG, DensityFlag.IMPLAUSIBLE]
        # At either end of the data, half of the revolution is missing.
        flag = np.select([~located, disturbed | spread, used < LEAST_MEASURED / 2, weak | unseen, implausible], reasons)
        untracked = ~located | (track.revolution_share(np.isfinite(msis)) < LEAST_TRACKED)
        mean_flag = np.select([untracked, disturbed | spread, used < LEAST_MEASURED, weak, implausible], reasons)
        kept, mean_kept = (np.where(own == 0, 1, np.nan) for own in (flag, mean_flag))
        return {
            "density": msis * ratio * kept,
            "density_sigma": msis * np.sqrt(sigma**2 + departure.unresolved_variance) * kept,
            "density_calibration_sigma": msis * sigma * kept,
            "density_ratio": ratio * kept,
            "density_resolution": resolution_s * kept,
            "density_orbit_mean": mean * mean_kept,
            "density_orbit_mean_sigma": mean_sigma * mean_kept,
            "density_flag": flag,
            "density_orbit_mean_flag": mean_flag,
        }
