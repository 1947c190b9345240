"""A rough instrument's x bias within the parts of a window, as the orbit sees it.

    calibrated x = ... + f(t)        f = f₀ - gain × (the window's unknowns)

Each rough window has solved for f, whatever its unknowns may be, so the effect has none of its own. f holds all of the
roughness but its walk from one end of a part to the next, which is part of the bias's.
"""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import JUST_BEFORE, Course, Factor
from gravcal.accelerometer.period_fitting.effect import Effect
from gravcal.accelerometer.period_fitting.estimate import Estimate
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.timeline import NANO, Timeline
from gravcal.accelerometer.period_fitting.unknowns import ONE
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Bools, Floats, Ints, Times
from gravcal.orbit.fitting.fine_force import between_knots


def _is_solved(timeline: Timeline) -> Bools:
    """The links whose windows have a fine force."""
    return timeline.of_windows("roughness") > 0


def _fractions(timeline: Timeline, link: Ints, time: Times) -> Floats:
    start, end = timeline.start[link], timeline.end[link]
    return np.asarray(np.clip((time - start) / np.maximum(end - start, JUST_BEFORE), 0, 1))


class FineBias(Effect):
    @classmethod
    def first(cls, system: System) -> Self | None:
        return cls() if system.timeline.roughness.any() else None

    def node_times(self, system: System, piece: slice) -> Times | None:
        timeline, steps = system.timeline, system.timeline.windows.sizes["fine_knot"] - 1
        is_rough = timeline.roughness[piece, None] > 0
        # The ends of the parts are nodes anyway.
        knots = np.flatnonzero(np.arange(steps) % (steps // columns.PARTS))
        times = timeline.start[piece, None] + (timeline.end - timeline.start)[piece, None] * knots // steps
        return np.where(is_rough, times, np.datetime64("NaT", "ns")) if is_rough.any() else None

    def add_bias(self, estimate: Estimate, piece: slice, time: Times, rows: Floats) -> None:
        system, timeline = estimate.system, estimate.system.timeline
        if _is_solved(timeline)[piece].any():
            gain = timeline.without_jitter(timeline.of_windows("fine_gain", piece), piece) * timeline.unknown_units
            knots = -gain @ system.window_rows(piece)
            knots[..., ONE] += timeline.of_windows("fine_force", piece)
            fractions = _fractions(timeline, np.arange(piece.start, piece.stop)[:, None], time)
            inside = (time >= timeline.start[0]) & (time <= timeline.end[-1])
            rows[:, :, 0] += NANO * (inside[..., None] * between_knots(fractions, knots.shape[1])) @ knots

    def completed(self, solution: Solution, course: Course) -> Course:
        timeline, nodes = solution.system.timeline, solution.nodes
        steps = timeline.windows.sizes["fine_knot"] - 1
        fractions = _fractions(timeline, nodes.link, nodes.time)
        # Of a walk over the link; and of its bridges, over a part or over a step from knot to knot.
        whole = ((timeline.roughness / NANO) ** 2 * timeline.days)[nodes.link]
        in_part = columns.PARTS * fractions % 1
        variance = (
            whole * in_part * (1 - in_part) / columns.PARTS + timeline.between_windows("flutter")[nodes.link] ** 2
        )
        inside = (nodes.time >= timeline.start[0]) & (nodes.time <= timeline.end[-1])
        seen = np.flatnonzero(_is_solved(timeline)[nodes.link] & inside)
        at_knots = timeline.of_windows("fine_variance")[nodes.link[seen], np.rint(steps * fractions[seen]).astype(int)]
        variance[seen] = at_knots + whole[seen] / steps / 6
        course.covariance[0, Factor.ONE, Factor.ONE] += variance
        return course

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        return {name: solution.system.timeline.windows.variables[name] for name in ("roughness", "flutter")}

    def warnings(self, system: System, trend: xr.Dataset) -> Iterator[str]:
        if not (roughness := trend["roughness"].values).any():
            return
        days = np.unique(trend["start"].values[roughness > 0].astype("datetime64[D]"))
        walk, flutter = (NANO * np.median(trend[name].values[roughness > 0]) for name in ("roughness", "flutter"))
        cure = "The orbit corrects it" if system.settings.bias == "auto" else "Only `trend.bias: auto` follows that"
        yield (
            f"The x bias is rough on {len(days)} day{'s' * (len(days) > 1)} from {days[0]} on: it walks by "
            f"{walk / np.sqrt(24):.0f} nm/s² in an hour, and flutters by {flutter:.0f}. {cure}, and the sigmas hold "
            "what is left."
        )
