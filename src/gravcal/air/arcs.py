"""The air's departure over days, from arcs that overlap by half and fade into one another, so that there is no seam.

An arc is a day long, and one is centred on each noon and each midnight. Each has its own sizes of the air's changes.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.air.departure import Departure, OrbitNoise, fit_departure
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import DAY, duration, seconds_since
from gravcal.estimation.least_squares import SingularError
from gravcal.forces.surface.model_errors import radiation_doubt
from gravcal.orbit.events import CUT_OUT, Event, Kind, events_in
from gravcal.orbit.fitting.arc import FEWEST_EPOCHS, Arc, cut_out, day_arc
from gravcal.orbit.fitting.joint_equations import Edits
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.orbit.fitting.roughness import epoch_noise_m
from gravcal.orbit.quality.orbit_error import measure
from gravcal.orbit.quality.stored import errors_in
from gravcal.orbit.settings import OrbitOffsets
from gravcal.sampling.margins import DENSITY_ARC_S, DENSITY_MARGIN_S
from gravcal.sampling.statuses import EpochStatus
from gravcal.store import between

_HALF_S = DENSITY_ARC_S / 2
_HALF = duration(_HALF_S)
# Sigmas change slowly, and are computed this often.
_KNOT_S = 60.0
# An arc's ends count only where its neighbour has failed.
_LEAST_WEIGHT = 1e-9


def _filled(values: Floats) -> Floats:
    epochs, known = np.arange(len(values)), np.isfinite(values)
    return np.interp(epochs, epochs[known], values[known])


def _sigmas(departure: Departure, drag: Floats, step_s: float) -> list[Floats]:
    """Of the ratio's resolved part and of its orbit mean; and the resolution over the revolution."""
    apart, epochs = max(round(_KNOT_S / step_s), 1), np.arange(len(drag))
    knots, count = epochs[::apart], max(round(departure.period_s / step_s / apart), 1)
    errors, mean = departure.modes[knots] @ departure.error_root, partial(ndimage.uniform_filter1d, size=count, axis=0)
    of_mean = np.linalg.norm(mean(drag[knots, None] * errors), axis=1) / mean(drag[knots])
    # Over a quarter of a revolution, as it swings from knot to knot where little is resolved.
    resolution_s = 1 / ndimage.uniform_filter1d(1 / departure.resolution_s(knots), max(count // 4, 1))
    at_knots = np.linalg.norm(errors, axis=1), of_mean, np.clip(resolution_s, 0, 86400)
    return [np.interp(epochs, knots, values) for values in at_knots]


@dataclass(frozen=True)
class Blend:
    """For each epoch; NaN where no arc was fitted."""

    ratio: Floats
    """Of the density to MSIS's."""
    sigma: Floats
    resolved_sigma: Floats
    mean_sigma: Floats
    """Of the ratio's mean over the revolution."""
    resolution_s: Floats
    is_used: Floats
    """1 where the position entered the fit, and else 0."""
    kinematic: Floats


@dataclass(frozen=True)
class Arcs:
    """`windows` and `screening` are the joint method's, with the modelled forces in the place of readouts."""

    ingested: xr.Dataset
    surface: xr.Dataset
    standard: xr.Dataset
    windows: xr.Dataset
    screening: xr.Dataset
    msis: xr.DataArray
    _fitted: dict[np.datetime64, tuple[Times, Floats] | None] = field(default_factory=dict, init=False)

    @cached_property
    def cut_out(self) -> list[Event]:
        return events_in(self.windows, *CUT_OUT, Kind.FAILED_FIT)

    def _noise_of(self, midnight: np.datetime64, arc: Arc) -> OrbitNoise | None:
        """That of a day, which each window within it has."""
        start, end = (self.windows[name].values for name in ("start", "end"))
        overlap = (np.minimum(end, midnight + DAY) - np.maximum(start, midnight)) / (end - start)
        overlap[self.windows["status"].values != 0] = 0
        if not overlap.max(initial=0) > 0:
            return None
        own = self.windows.isel(window=int(np.argmax(overlap)))
        ar = own["ar_coefficients"].values if own.sizes["lag"] else np.zeros((3, 1))
        noise = NoiseModel(ar.copy(), own["innovation_sigma"].values ** 2, own["force_error_density"].values.copy())
        if stored := errors_in(own):
            return OrbitNoise(noise, stored[0].kinematic, stored[0].hidden_m)
        # The windows of an earlier release lack the hidden error.
        error = measure(self.ingested, self.standard, midnight, lambda: arc)
        return OrbitNoise(error.whole_noise(noise, epoch_noise_m(arc), arc.step_s), error.kinematic, error.hidden_m)

    def _noise(self, arc: Arc) -> OrbitNoise:
        days, counts = np.unique(arc.time[arc.usable].astype("datetime64[D]"), return_counts=True)
        each = (self._noise_of(day.astype("datetime64[ns]"), arc) for day in days)
        if not (known := [(count, noise) for count, noise in zip(counts.tolist(), each, strict=True) if noise]):
            raise SingularError("no window was accepted")
        return OrbitNoise.mixed(known)

    def _fit(self, centre: np.datetime64) -> tuple[Times, Floats] | None:
        """Its epochs, and a row for each field of `Blend`."""
        msis = between(self.msis.to_dataset(name="msis"), centre - _HALF, centre + _HALF)["msis"].dropna("time")
        if msis.size < FEWEST_EPOCHS:
            return None
        arc = day_arc(self.ingested, self.standard, self.surface, centre - _HALF, self.surface, 0.0)
        span = msis["time"].values[0], msis["time"].values[-1] + duration(arc.step_s)
        arc = cut_out(arc.between(*span), self.cut_out)
        used = arc.time[arc.usable]
        # With data on one side of its midnight alone, it is only a part of that day's arc.
        if len(used) < FEWEST_EPOCHS or (centre == centre.astype("datetime64[D]") and not used[0] < centre <= used[-1]):
            return None
        screened = between(self.screening, *span)[["epoch_status", "jump"]].reindex(time=arc.time, fill_value=0)
        edits = Edits(screened["epoch_status"].values == EpochStatus.OUTLIER, screened["jump"].values.astype(float))
        try:
            noise, offsets = self._noise(arc), OrbitOffsets.model_validate_json(self.windows.attrs["orbit_offsets"])
            found = fit_departure(arc, noise, edits, offsets, radiation_doubt(self.surface))
        except (SingularError, np.linalg.LinAlgError):
            return None
        resolved, *others = _sigmas(found, _filled(msis.reindex(time=arc.time).values), arc.step_s)
        sigma = np.sqrt(resolved**2 + found.unresolved_variance)
        return arc.time, np.array(
            [found.ratio, sigma, resolved, *others, arc.usable, np.full(len(arc), noise.kinematic)]
        )

    def blend(self, midnight: np.datetime64, time: Times) -> Blend:
        """At the epochs of a day and its margins. Days must come in order."""
        centres = midnight + _HALF * np.arange(3)
        for passed in [centre for centre in self._fitted if centre < midnight]:
            del self._fitted[passed]
        sums, weights = np.zeros((len(Blend.__dataclass_fields__), len(time))), np.zeros(len(time))
        for centre in centres:
            if centre not in self._fitted:
                self._fitted[centre] = self._fit(centre)
            if fitted := self._fitted[centre]:
                shared, rows, own = np.intersect1d(time, fitted[0], assume_unique=True, return_indices=True)
                apart_s, fading_s = (
                    np.abs(seconds_since(shared, centre)),
                    [DENSITY_MARGIN_S, _HALF_S - DENSITY_MARGIN_S],
                )
                weight = np.interp(apart_s, fading_s, [1, _LEAST_WEIGHT])
                sums[:, rows] += weight * fitted[1][:, own]
                weights[rows] += weight
        return Blend(*sums / np.where(weights > 0, weights, np.nan))
