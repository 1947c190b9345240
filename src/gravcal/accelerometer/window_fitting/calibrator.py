"""Lay out the running window and fit each of its positions by the chosen method."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.orbit.dynamics import orbital_period_s
from gravcal.accelerometer.sampling.filters import savitzky_golay
from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.window_fitting import joint, per_axis
from gravcal.accelerometer.window_fitting.arc import Arc, day_arc, readouts_around
from gravcal.accelerometer.window_fitting.columns import MODELLED_FORCES, SHIFT, offset_sigmas_m
from gravcal.accelerometer.window_fitting.day_noise import fit_day
from gravcal.accelerometer.window_fitting.noise_model import NoiseModel
from gravcal.accelerometer.window_fitting.readout_steps import Step, find_steps
from gravcal.accelerometer.window_fitting.window_fit import WindowFit, WindowStatus
from gravcal.earth.timescales import DAY, duration
from gravcal.estimation.least_squares import SingularError

# Sets the length of the windows that a day without any orbit is listed with.
_NOMINAL_PERIOD_S = 5600.0
_FEWEST_EPOCHS = 150


@dataclass(frozen=True)
class Window:
    start: np.datetime64
    end: np.datetime64
    arc: Arc
    status: WindowStatus
    fit: WindowFit | None = None
    step: Step | None = None
    """The likeliest step of the readouts."""


class Day(NamedTuple):
    arc: Arc
    noise: NoiseModel | None
    steps: list[Step]


def _period_s(arc: Arc) -> float:
    return orbital_period_s(arc.position, arc.velocity) if arc.observed.any() else _NOMINAL_PERIOD_S


def is_modelled(readouts: xr.Dataset) -> bool:
    """Whether modelled forces stand in for the readouts."""
    return any(name in readouts for name in MODELLED_FORCES)


class Calibrator:
    """Windows start at fixed times of each GPS day, and read that day and the next."""

    def __init__(
        self,
        ingested: xr.Dataset,
        standard: xr.Dataset,
        readouts: xr.Dataset,
        settings: CalibrationSettings,
        surface: xr.Dataset | None = None,
    ) -> None:
        self._inputs, self._readouts, self._surface, self._settings = (ingested, standard), readouts, surface, settings
        self._taps = savitzky_golay(int(standard.attrs["filter_order"]), int(standard.attrs["filter_points"]))
        self._days: dict[np.datetime64, Day] = {}

    def day(self, midnight: np.datetime64) -> Day:
        if midnight not in self._days:
            self._days = {key: day for key, day in self._days.items() if key == midnight - DAY}
            self._days[midnight] = self._day(midnight)
        return self._days[midnight]

    def _day(self, midnight: np.datetime64) -> Day:
        arc, noise, steps = day_arc(*self._inputs, self._readouts, midnight, self._surface), None, []
        if self._settings.method == "joint":
            if not is_modelled(self._readouts):
                steps = find_steps(readouts_around(self._readouts, midnight), midnight, _period_s(arc))
            if arc.between(midnight, midnight + DAY).usable.sum() >= _FEWEST_EPOCHS:
                shift_m = offset_sigmas_m(self._settings.orbit_offsets)[:, SHIFT.start]
                with suppress(SingularError, np.linalg.LinAlgError):
                    arc, noise = fit_day(arc, self._settings.ar_order, steps, float(np.hypot(*shift_m)))
        return Day(arc.between(midnight, midnight + DAY), noise, steps)

    def spans(self, midnight: np.datetime64) -> list[tuple[np.datetime64, np.datetime64]]:
        period_s = _period_s(self.day(midnight).arc)
        per_length = self._settings.starts_per_window
        per_day = per_length * max(1, round(86400 / (self._settings.revolutions * period_s)))
        marks = midnight + duration(np.round(np.arange(per_day + per_length) * 86400 / per_day))
        return list(zip(marks[:per_day], marks[per_length:], strict=True))

    def window(self, start: np.datetime64, end: np.datetime64) -> Window:
        midnight = start.astype("datetime64[D]").astype("datetime64[ns]")
        days = [self.day(midnight)] + ([self.day(midnight + DAY)] if end > midnight + DAY else [])
        parts = [day.arc.between(start, end) for day in days]
        inside = (step for day in days for step in day.steps if start <= step.time < end)
        step = max(inside, key=lambda step: step.score, default=None)
        arc = parts[0] if len(parts) == 1 else parts[0].followed_by(parts[1])
        least = max(self._settings.min_coverage * len(arc), _FEWEST_EPOCHS)
        for present, status in (
            (arc.observed, WindowStatus.TOO_FEW_POSITIONS),
            (arc.has_attitude, WindowStatus.TOO_LITTLE_ATTITUDE),
            (arc.has_readout, WindowStatus.TOO_FEW_READOUTS),
            (arc.usable, WindowStatus.TOO_FEW_COMMON_EPOCHS),
        ):
            if present.sum() < least:
                return Window(start, end, arc, status, step=step)
        noise = days[int(np.argmax([part.usable.sum() for part in parts]))].noise
        try:
            return Window(start, end, arc, WindowStatus.ACCEPTED, self._fit(arc, noise, step), step)
        except (SingularError, np.linalg.LinAlgError):
            return Window(start, end, arc, WindowStatus.NOT_SOLVABLE, step=step)

    def _fit(self, arc: Arc, noise: NoiseModel | None, step: Step | None) -> WindowFit:
        if not arc.measured_axes.any():
            raise SingularError("no axis is measured throughout")
        if self._settings.method == "per-axis":
            return per_axis.fit_window(arc, self._taps.derivative, self._settings.ar_order)
        if noise is None:
            raise SingularError("the day gave no noise model")
        return joint.fit_window(arc, noise, self._settings.ar_order, step)
