"""The list of manoeuvres, which the windows hand on to the trend and to density."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
import xarray as xr

from gravcal.arrays import Bools, Floats, Times
from gravcal.earth.timescales import duration
from gravcal.sampling.carried import carried_by, carried_rows, to_microseconds
from gravcal.sampling.series import status_variable
from gravcal.store import flag_variable, variable

# The edges of a small burn are not known better, and thrusters tail off.
_MARGIN = duration(60.0)
_MOST_NAMED = 5


class Source(IntEnum):
    """Where it was first seen."""

    CONFIG = 0
    ORBIT_FILE = 1
    READOUTS = 2
    ORBIT = 3


@dataclass(frozen=True)
class Manoeuvre:
    start: np.datetime64
    end: np.datetime64
    source: Source
    measured: bool = False
    """Whether the readouts hold the change that the orbit shows."""
    change_m_s: Floats = field(default_factory=lambda: np.full(3, np.nan))
    """Of the velocity: along track, across it and radially."""
    sigma_m_s: Floats = field(default_factory=lambda: np.full(3, np.nan))

    @property
    def with_margins(self) -> tuple[np.datetime64, np.datetime64]:
        return self.start - _MARGIN, self.end + _MARGIN

    def reaches(self, start: np.datetime64, end: np.datetime64) -> bool:
        return bool(self.with_margins[0] <= end and start <= self.with_margins[1])


def during(time: Times, manoeuvres: Iterable[Manoeuvre]) -> Bools:
    """With their margins."""
    found = np.zeros(len(time), bool)
    for manoeuvre in manoeuvres:
        found[slice(*np.searchsorted(time, np.array(manoeuvre.with_margins)))] = True
    return found


def united(manoeuvres: Iterable[Manoeuvre]) -> list[Manoeuvre]:
    """In the order of time, with those that touch as one. It has the velocity change of the longest."""
    found: list[Manoeuvre] = []
    for own in sorted(manoeuvres, key=lambda own: own.start):
        if found and (last := found[-1]).reaches(*own.with_margins):
            longest = max(last, own, key=lambda each: each.end - each.start)
            source, measured = min(last.source, own.source), last.measured and own.measured
            own = replace(longest, start=last.start, end=max(last.end, own.end), source=source, measured=measured)
            found.pop()
        found.append(own)
    return found


def by_window(manoeuvres: Sequence[Manoeuvre], starts: Times) -> xr.Variable:
    def row(own: Manoeuvre) -> list[object]:
        return [str(own.start), str(own.end), int(own.source), own.measured, *own.change_m_s, *own.sigma_m_s]

    return carried_by(starts, ((own.start, row(own)) for own in manoeuvres), "manoeuvres")


def _of_row(start: str, end: str, source: int, measured: bool, *numbers: float) -> Manoeuvre:
    times = np.array([start, end], "datetime64[ns]")
    return Manoeuvre(times[0], times[1], Source(source), bool(measured), np.array(numbers[:3]), np.array(numbers[3:]))


def manoeuvre_variables(manoeuvres: Sequence[Manoeuvre]) -> dict[str, xr.Variable]:
    def column(name: str, dtype: str = "float64") -> np.ndarray:
        return np.array([getattr(own, name) for own in manoeuvres], dtype)

    change, sigma = (column(name).reshape(-1, 3).T for name in ("change_m_s", "sigma_m_s"))
    dims, directions = ("axis", "manoeuvre"), "along track, across it and radially"
    return {
        "manoeuvre_start": variable("manoeuvre", column("start", "datetime64[ns]"), "GPS time of its start"),
        "manoeuvre_end": variable("manoeuvre", column("end", "datetime64[ns]"), "GPS time of its end"),
        "manoeuvre_source": status_variable(column("source", "int8"), "where it was first seen", Source, "manoeuvre"),
        "manoeuvre_measured": flag_variable(
            "manoeuvre", column("measured", "int8"), "whether the readouts hold it", {0: "no", 1: "yes"}
        ),
        "manoeuvre_change": variable(dims, change, f"change of the velocity {directions}", "m s-1"),
        "manoeuvre_sigma": variable(dims, sigma, "standard deviation of `manoeuvre_change`", "m s-1"),
    }


def manoeuvres_in(dataset: xr.Dataset) -> list[Manoeuvre]:
    """Of windows or of a trend. Results of the formats 1 and 2 have none."""
    if "manoeuvres" in dataset:
        return united(_of_row(*row) for row in carried_rows(dataset["manoeuvres"]))
    if "manoeuvre_start" not in dataset:
        return []
    names = ("start", "end", "source", "measured", "change", "sigma")
    start, end, *rest = (dataset[f"manoeuvre_{name}"].values.T for name in names)
    start, end = to_microseconds(start), to_microseconds(end)
    return [Manoeuvre(a, b, Source(c), bool(d), *sizes) for a, b, c, d, *sizes in zip(start, end, *rest, strict=True)]


def _in_words(own: Manoeuvre) -> str:
    size, sigma = 1e3 * own.change_m_s, 1e3 * own.sigma_m_s
    when = str(own.start.astype("datetime64[s]"))
    if np.isnan(size).any():
        return f"{when} (of a size that the orbit does not show)"
    ways = ("along track", "across track", "radially")
    notable = [k for k in range(3) if abs(size[k]) > max(3 * sigma[k], 0.1 * np.abs(size).max())] or [0]
    return f"{when} ({', '.join(f'{size[k]:+.1f} ± {max(sigma[k], 0.1):.1f} mm/s {ways[k]}' for k in notable)})"


def manoeuvre_warnings(manoeuvres: Sequence[Manoeuvre], has_readouts: bool) -> list[str]:
    consequences = {
        True: "The readouts measured that, which helps the scale. Those minutes give no density.",
        False: "The readouts missed that. " * has_readouts + "Those minutes are flagged, and left out of every fit.",
    }
    warnings = []
    for measured, consequence in consequences.items():
        if own := [each for each in manoeuvres if each.measured == measured]:
            more = f" and {len(own) - _MOST_NAMED} more times, which the report lists" * (len(own) > _MOST_NAMED)
            named = ", ".join(map(_in_words, own[:_MOST_NAMED]))
            warnings.append(f"The satellite makes a manoeuvre at {named}{more}. {consequence}")
    return warnings
