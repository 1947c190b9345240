"""The period as a chain of links: one for each selected window, each stretch between them, and each break.

From here on accelerations are in nm/s² and times in days, which keeps all numbers near 1.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from gravcal.accelerometer.events.limits import CLEAR, LONGEST_PULSE_S
from gravcal.accelerometer.events.period import events_of_period
from gravcal.accelerometer.instrument.changes import Changes
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.earth.timescales import DAY, duration, seconds_since
from gravcal.estimation.chain import pieces
from gravcal.estimation.spool import Spool
from gravcal.orbit.events import STEPS, Kind, events_in, of_kind

NANO = 1e9
LEVELS, TURNING = columns.column(columns.LEVEL, np.arange(3)), slice(columns.SHIFT.start)
"""Among a window's unknowns: the three means, and the offsets that turn with the orbit."""
_SAME_TIME = duration(30.0)
_JITTER_RAD, _STEADY_WINDOWS = 1e-3, 101
_LINKS_READ_AT_A_TIME = 256


@dataclass(frozen=True)
class Timeline:
    start: Times
    end: Times
    window: Ints
    """The index among all windows, or -1."""
    segment: Ints
    """The number of breaks before the link. A break's own link has no length, and ends the segment before it."""
    windows: xr.Dataset
    """All of them."""
    step_window: Ints
    """The window whose step in the readouts is the link's likeliest, or -1."""
    breaks: Times
    restarts: Times
    """Those of the breaks at which the instrument was found to have been off."""
    _by_link: dict[tuple[str, str], Spool] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, windows: xr.Dataset, selected: Bools, breaks: Times, restarts: Times | None = None) -> "Timeline":
        chosen = np.flatnonzero(selected)
        chosen = chosen[np.argsort(windows["start"].values[chosen])]
        first, last = windows["start"].values[chosen], windows["end"].values[chosen]
        inner = breaks[(breaks > first[0]) & (breaks < last[-1])]
        edges, longest = np.unique(np.r_[first, last, inner]), (last - first).max()
        counts = -(-np.diff(edges) // longest)
        cuts = [a + (b - a) // count * np.arange(count) for a, b, count in zip(edges, edges[1:], counts, strict=False)]
        edges = np.sort(np.concatenate([*cuts, edges[-1:], inner]))
        start, end = edges[:-1], edges[1:]
        place = np.minimum(np.searchsorted(first, start), len(first) - 1)
        window = np.where((first[place] == start) & (end > start), chosen[place], -1)
        segment = np.searchsorted(breaks, start, side="right") - (end == start)

        score, step_window = np.nan_to_num(windows["step_score"].values), np.full(len(start), -1)
        ranked = np.argsort(score)[np.count_nonzero(score == 0) :]
        time = _step_times(windows)[ranked]
        inside = (time >= start[0]) & (time < end[-1])
        # A declared break has taken that step's place.
        inside &= np.searchsorted(breaks, time - _SAME_TIME) == np.searchsorted(breaks, time + _SAME_TIME)
        # The best comes last, and so stays. A window's equations know of no step but its own.
        step_window[np.searchsorted(start, time[inside], side="right") - 1] = ranked[inside]
        step_window = np.where(window >= 0, np.where(np.isin(window, ranked[inside]), window, -1), step_window)
        return cls(
            start, end, window, segment, windows, step_window, breaks, breaks[:0] if restarts is None else restarts
        )

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def days(self) -> Floats:
        return (self.end - self.start) / DAY

    @cached_property
    def observed(self) -> Bools:
        return self.window >= 0

    @cached_property
    def is_break(self) -> Bools:
        return self.end == self.start

    @cached_property
    def step_time(self) -> Times:
        """The middle of a link that has no step."""
        middle = self.start + (self.end - self.start) // 2
        return np.where(self.step_window >= 0, _step_times(self.windows)[self.step_window], middle)

    @cached_property
    def regressors(self) -> dict[str, Any]:
        """The places of those that the windows have, by their names."""
        return columns.regressor_places(self.windows["unknown_name"].values.tolist())

    @cached_property
    def factor_units(self) -> Floats:
        """From our units to SI, for the factors of each of the regressors' series."""
        units = np.full((self.windows.sizes["unknown"] - len(columns.OFFSETS)) // 3, 1 / NANO)
        for regressor in columns.REGRESSORS:
            if regressor.is_acceleration and regressor.name in self.regressors:
                units[self.regressors[regressor.name]] = 1
        return units

    @cached_property
    def unknown_units(self) -> Floats:
        """The same for all the unknowns of a window."""
        return np.r_[np.ones(len(columns.OFFSETS)), self.factor_units.repeat(3)]

    @cached_property
    def roughness(self) -> Floats:
        """By how much the x bias of a rough instrument walks in a day."""
        return NANO * self.between_windows("roughness") if "roughness" in self.windows else np.zeros(len(self))

    def between_windows(self, name: str) -> Floats:
        """A variable of all windows, also of those that were not selected, at the middle of each link."""
        middles, centres = self.start + (self.end - self.start) // 2, self.windows["window"].values
        return np.interp(seconds_since(middles), seconds_since(centres), self.windows[name].values)

    @cached_property
    def measured(self) -> Bools:
        """(links, 3)."""
        return np.isfinite(self.of_windows("mean_readout", fill=np.nan) + self.of_windows("scale", fill=np.nan))

    @cached_property
    def measured_axes(self) -> Bools:
        return np.asarray(self.measured.any(axis=0))

    @cached_property
    def changes(self) -> Changes:
        """But for the steps that are their links' likeliest, or whose place a break has taken."""
        taken = np.sort(self.step_time[self.step_window >= 0])

        def is_free(time: np.datetime64) -> bool:
            near = ((taken, duration(0.5)), (self.breaks, _SAME_TIME))
            return not any(np.ptp(np.searchsorted(times, [time - slack, time + slack])) for times, slack in near)

        events = events_in(self.windows, *STEPS, Kind.RELAXATION)
        return Changes([event for event in events if event.kind not in STEPS or is_free(event.start)])

    @cached_property
    def change_variance(self) -> Floats:
        """(links, part, 3): of the error of `changes` over each part of a link."""
        edges = self.start[:, None] + (self.end - self.start)[:, None] * np.arange(columns.PARTS + 1) // columns.PARTS
        return NANO**2 * self.changes.variance_between(edges)

    @cached_property
    def mean_readout(self) -> Floats:
        """(links, 3), without `changes`."""
        centres = self.start + (self.end - self.start) // 2
        return NANO * (self.of_windows("mean_readout") - self.changes.at(centres)) * self.measured

    @cached_property
    def reference_readout(self) -> Floats:
        """r₀, the mean readout."""
        return self.mean_readout.sum(axis=0) / np.maximum(self.measured.sum(axis=0), 1)

    @cached_property
    def is_instrument(self) -> bool:
        """Modelled forces in its place have no bias of their own, and no jumps."""
        return self.windows.attrs["calibrates"] == "accelerometer"

    @cached_property
    def clear_steps(self) -> Bools:
        """Windows of earlier formats hold their likeliest step, however faint. Later ones hold only judged steps."""
        return self.of_steps("step_score") > (0 if "orbit_error" in self.windows else CLEAR)

    @cached_property
    def thrusting(self) -> Bools:
        """The links with a long thrust, or what may be one. Their windows knew only its edges."""
        found = np.zeros(len(self), bool)
        for event in of_kind(events_of_period(self.windows), Kind.MANOEUVRE, Kind.UNDECIDED):
            found |= (self.start < event.end) & (self.end > event.start) & (event.length_s > LONGEST_PULSE_S)
        return found

    @cached_property
    def offsets_as_biases(self) -> Floats:
        """(link, axis, offset): the biases that a radial and a cross-track offset are taken to be equal to.

        The attitude's jitter tells the two apart by a hair. That would move the mean of z by tens of nm/s² on the
        strength of 0.01 nm/s² along track, which no force model is good for. So jitter is smoothed away.
        So is the scatter in the biases' size, which is only that of each window's fit.
        """
        stored = (self.of_windows("equations", piece)[self.observed[piece]] for piece in pieces(len(self)))
        own = np.concatenate([np.linalg.pinv(each[:, :, LEVELS]) @ each[:, :, TURNING] for each in stored])
        result = np.zeros((len(self), *own.shape[1:]))
        size = np.maximum(np.linalg.norm(own, axis=1, keepdims=True), 1e-30)
        way = own / size
        steady, size = (
            ndimage.median_filter(each, min(_STEADY_WINDOWS, 2 * len(way) - 1), mode="mirror", axes=0)
            for each in (way, size)
        )
        result[self.observed] = size * np.where(np.abs(way - steady) < _JITTER_RAD, steady, way)
        return result

    def without_jitter(self, factors: Floats, piece: slice) -> Floats:
        """These factors of the windows' unknowns, with `offsets_as_biases` put in."""
        factors[:, :, TURNING] = factors[:, :, LEVELS] @ self.offsets_as_biases[piece]
        return factors

    def equations(self, piece: slice) -> Floats:
        return self.without_jitter(self.of_windows("equations", piece), piece)

    def of_centres(self) -> Times:
        """Of the windows."""
        return self.windows["window"].values[self.window[self.observed]]

    def of_windows(self, name: str, piece: slice = slice(None), fill: float = 0.0) -> Floats:
        """A variable with the link as its first index, and `fill` where the link has no window or no value."""
        if (key := (name, str(fill))) not in self._by_link:
            # A few months at a time, as a long period's equations may be lazy and too large to hold.
            stored = self.windows.variables[name]
            self._by_link[key] = spool = Spool(len(self), *stored.shape[:-1], dtype=stored.dtype, share=1 / 6)
            for first in range(0, len(self), _LINKS_READ_AT_A_TIME):
                index = self.window[first : first + _LINKS_READ_AT_A_TIME]
                low = index[index >= 0].min(initial=stored.shape[-1] - 1)
                values = stored[..., low : max(index.max(), low) + 1].values
                spool[first : first + len(index)] = _picked(values, np.maximum(index - low, -1), fill)
        return self._by_link[key][piece].astype(float)

    def on_windows(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """Links' values, with the window as the last index."""
        result = np.full((*values.shape[1:], self.windows.sizes["window"]), fill)
        result[..., self.window[self.observed]] = values[self.observed].T
        return result

    def on_axes(self, values: Floats) -> Floats:
        """Accelerations in SI, and NaN on an axis that is not measured."""
        return np.where(self.measured_axes, values / NANO, np.nan)

    def of_steps(self, name: str) -> Floats:
        return _picked(self.windows[name].values, self.step_window, 0.0)


def _picked(values: np.ndarray, index: Ints, fill: float) -> Floats:
    picked = np.moveaxis(values[..., index], -1, 0).astype(float, order="C")
    picked[index < 0] = fill
    picked[np.isnan(picked)] = fill
    return picked


def _step_times(windows: xr.Dataset) -> Times:
    return windows["start"].values + duration(np.round(np.nan_to_num(windows["step_after"].values), 6))
