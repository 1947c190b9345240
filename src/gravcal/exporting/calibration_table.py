"""The calibration as a table that `published` reads: a scale, and a line for the bias, for each axis and day.

The table's form has no room for temperature or for the other axes' readouts. So each line is fitted to what the run
applied, calibrated - scale × readout, and holds the slow part of both. The table gives the rms of the rest.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.arrays import Times
from gravcal.earth.timescales import DAY, SECOND
from gravcal.exporting.accelerations import usable
from gravcal.exporting.heading import Statement, comments
from gravcal.orbit.events import Kind, events_in
from gravcal.store import AXES

# Over less than two revolutions a slope would follow the orbit's own waves, and run away beyond its data.
_SHORTEST_SLOPE_DAYS = 0.125
# While the bias relaxes, rows are so short that a line misses its curve by this rms, in m/s².
_RELAXING_MISFIT, _SHORTEST_RELAXING_ROW_S = 3e-10, 300
_MEANINGS = [
    ("convention", "calibrated = c0 + c1 * (days since epoch) + scale * readout"),
    ("frame", "satellite"),
    ("rows", "a new one starts at each midnight, break, restart or jump, and often while the bias relaxes"),
    ("last", "the end of a row's data; the row says nothing of a pause after that"),
    ("faults", "flagged readouts, such as frozen ones, are not fitted, and no row makes them good"),
    ("sigmas", "those of c0 and scale largely cancel; calibrated_sigma is what they leave"),
    ("misfit_rms", "the row's difference from the run's calibrated accelerations; it is not in calibrated_sigma"),
]


class Row(NamedTuple):
    axis: str
    start: np.datetime64
    last: np.datetime64
    epoch: np.datetime64
    scale: float
    scale_sigma: float
    c0: float
    c0_sigma: float
    c1: float
    c0_scale_correlation: float
    calibrated_sigma: float
    misfit_rms: float


_UNITS = dict.fromkeys(("c0", "c0_sigma", "calibrated_sigma", "misfit_rms"), " (m/s2)") | {"c1": " (m/s2/day)"}


def _relaxing_edges(trend: xr.Dataset, day: np.datetime64) -> Iterator[Times]:
    """For each relaxation that bears on the day, the edges of rows that are short enough to follow it."""
    if trend.attrs.get("bias_model") != "auto" or "event_kind" not in trend:
        return
    for event in events_in(trend, Kind.RELAXATION):
        seconds = [0]
        while event.start < day + DAY:
            curvature = np.abs(event.size).max() * np.exp(-seconds[-1] / event.seconds) / event.seconds**2
            # A line misses a parabola by its curvature × length² / √720.
            if curvature * 86400**2 < np.sqrt(720) * _RELAXING_MISFIT:
                break
            length_s = np.sqrt(np.sqrt(720) * _RELAXING_MISFIT / curvature)
            seconds.append(seconds[-1] + max(int(length_s), _SHORTEST_RELAXING_ROW_S))
        edges = event.start + np.array(seconds) * SECOND
        if len(edges) > 1 and edges[-1] > day:
            yield edges


def day_rows(trend: xr.Dataset, calibrated: xr.Dataset, readouts: xr.Dataset, day: np.datetime64) -> Iterator[Row]:
    good, calibration = usable(calibrated), Calibration.from_trend(trend)
    raw = readouts["acceleration"].values[:, np.searchsorted(readouts["time"].values, good.time)]
    steps = trend["breaks"].values
    if "jump_applied" in trend:
        # A jump is listed on the axes where it is clear, but applied on all.
        steps = np.r_[steps, trend["jump_time"].values[trend["jump_applied"].values == 1]]
    relaxing = list(_relaxing_edges(trend, day))
    steps = np.concatenate([steps, *(own[:-1] for own in relaxing)])
    edges = np.unique(np.r_[day, steps[(steps > day) & (steps < day + DAY)], day + DAY])
    for start, end in itertools.pairwise(edges):
        inside = (good.time >= start) & (good.time < end)
        if not inside.any():
            continue
        time = good.time[inside]
        epoch = time[0] + (time[-1] - time[0]) // 2 // SECOND * SECOND
        days = (time - epoch) / DAY
        relaxes = any(own[0] <= start < own[-1] for own in relaxing) and np.ptp(days) >= (end - start) / DAY / 4
        design = np.column_stack([np.ones(len(days)), days * (relaxes or np.ptp(days) >= _SHORTEST_SLOPE_DAYS)])
        values, covariance = (each[..., 0] for each in calibration.at(np.array([epoch])))
        for axis in np.flatnonzero(good.measured):
            scale, (bias_sigma, scale_sigma) = values[axis, 1], np.sqrt(np.diag(covariance[axis])[:2])
            bias = good.values[axis, inside] - scale * raw[axis, inside]
            c0, c1 = np.linalg.lstsq(design, bias)[0]
            correlation = covariance[axis, 0, 1] / (bias_sigma * scale_sigma) if bias_sigma * scale_sigma else 0.0
            sigma, misfit = np.mean(good.sigma[axis, inside]), np.std(bias - c0 - c1 * days)
            numbers = (scale, scale_sigma, c0, bias_sigma, c1, correlation, sigma, misfit)
            yield Row(AXES[axis], start, time[-1], epoch, *map(float, numbers))


def of_one_scale(rows: list[Row]) -> list[list[Row]]:
    """The rows in runs that each have one scale for each axis, as `published` demands."""
    tables: list[list[Row]] = []
    scales: dict[str, float] = {}
    for _, group in itertools.groupby(rows, lambda row: row.start):
        together = list(group)
        if not tables or any(scales.get(row.axis, row.scale) != row.scale for row in together):
            tables.append([])
            scales = {}
        scales |= {row.axis: row.scale for row in together}
        tables[-1] += together
    return tables


def part_statement(rows: list[Row], number: int, count: int) -> Statement:
    first, last = (time.astype("datetime64[s]") for time in (rows[0].start, rows[-1].last))
    return "part", f"{number} of {count}; its scales hold only from {first} to {last}"


def table_text(rows: list[Row], heading: list[Statement]) -> str:
    def cell(value: object) -> str:
        return str(value).removesuffix(".000000000")

    lines = [",".join(name + _UNITS.get(name, "") for name in Row._fields), *(",".join(map(cell, row)) for row in rows)]
    return comments([*heading, *_MEANINGS]) + "\n".join(lines) + "\n"
