"""Two stored calibrations of a satellite, A and B, side by side. Every difference is B less A."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.archive.recipe_differences import Recipe, changes
from gravcal.archive.stored_run import METHODS, MONTHS, StoredRun
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration
from gravcal.errors import GravcalError, InputError
from gravcal.sampling.statuses import Support
from gravcal.store import AXES, load_result, open_result

_MOST_BINS, _SHORTEST_BIN_S = 700, 120.0
_NANO, _PERCENT = 1e9, 100.0
_DENSITIES = {"density": "density", "density_orbit_mean": "density, orbit means"}
_COMPARED = ("windows", "trend", "calibrated", "density")


@dataclass
class Side:
    folder: Path
    run: StoredRun

    @classmethod
    def at(cls, place: Path) -> "Side":
        """`place` is the folder of a method, its trend.nc, or a folder above with only one calibration in it."""
        folder = place.parent if place.name == "trend.nc" else place
        if not folder.is_dir():
            raise InputError(place, "is no folder", "Give one such as results/SATELLITE/MODEL/joint.")
        found = sorted(path.parent for depth in range(4) for path in folder.glob("*/" * depth + "trend.nc"))
        if not found:
            raise InputError(place, "holds no calibration", "Give a folder with a trend.nc, or run gravcal first.")
        if len(found) > 1:
            raise InputError(place, "holds several calibrations", f"Give one of: {', '.join(map(str, found))}.")
        own = found[0].resolve()
        return cls(found[0], StoredRun([own, *own.parents[:2]] if own.name in METHODS else [own]))

    @cached_property
    def _all_files(self) -> dict[str, list[Path]]:
        return {stage: paths for stage, paths in self.run.stages().items() if stage in _COMPARED}

    @cached_property
    def files(self) -> dict[str, list[Path]]:
        return {stage: own for stage, paths in self._all_files.items() if (own := self.run.together(paths))}

    @property
    def left_out(self) -> list[str]:
        stale = (
            path for stage, paths in self._all_files.items() for path in paths if path not in self.files.get(stage, ())
        )
        return [f"{path.parent.name}/{path.name}" for path in stale if path.match(MONTHS)]

    @cached_property
    def trend(self) -> xr.Dataset:
        return load_result(self.folder / "trend.nc")

    @cached_property
    def recipe(self) -> Recipe:
        recipe = Recipe.of(self.run, self.files)
        first, last = self.trend["start"].values[[0, -1]].astype("datetime64[D]")
        recipe.facts["period"] = f"{first} to {last}"
        return recipe

    @property
    def span(self) -> Times:
        return self.trend["time"].values[[0, -1]]


class Parameter(NamedTuple):
    name: str
    unit: str
    values: Floats
    sigmas: Floats
    """These two are of A and of B."""


@dataclass
class Series:
    """Sums over the epochs at which both have a value that is fit for use."""

    name: str
    unit: str
    sums: Floats
    """(5, bin): of 1, the difference, its square, and the sigmas of A and B."""
    largest: float = 0.0

    def add(self, bins: np.ndarray, difference: Floats, sigma_a: Floats, sigma_b: Floats) -> None:
        known = np.isfinite(difference)
        own = difference[known]
        for row, weights in enumerate((None, own, own**2, sigma_a[known], sigma_b[known])):
            self.sums[row] += np.bincount(bins[known], weights, self.sums.shape[1])
        self.largest = max(self.largest, float(np.abs(own).max(initial=0)))


def _fit_for_use(month: xr.Dataset, name: str, rows: np.ndarray) -> tuple[Floats, Floats]:
    values, sigma = (month[own].values[..., rows] for own in (name, f"{name}_sigma"))
    return (
        np.where(month["flag"].values[rows] < Support.UNSUPPORTED, values, np.nan) if "flag" in month else values
    ), sigma


@dataclass
class Differences:
    a: Side
    b: Side

    def __post_init__(self) -> None:
        missions = [side.recipe.settings.get("mission") for side in (self.a, self.b)]
        if all(missions) and missions[0] != missions[1]:
            raise GravcalError(
                f"{self.a.folder} is of {missions[0]}, and {self.b.folder} of {missions[1]}. Give two "
                "calibrations of one satellite. To compare densities, use density.references."
            )

    @property
    def of_one_series(self) -> bool:
        """Whether both calibrate the readouts, or both the modelled forces."""
        return ("readouts" in self.a.recipe.code) == ("readouts" in self.b.recipe.code)

    @cached_property
    def changes(self) -> list[str]:
        return list(changes(self.a.recipe, self.b.recipe))

    @cached_property
    def common(self) -> Times:
        """The span that both calibrate. It ends before it starts if there is none."""
        return np.array([max(self.a.span[0], self.b.span[0]), min(self.a.span[1], self.b.span[1])])

    @property
    def overlap(self) -> bool:
        return bool(self.common[0] < self.common[1])

    @cached_property
    def edges(self) -> Times:
        """Of the bins of time. The outer ones also take the epochs beyond them."""
        count = np.clip((self.common[1] - self.common[0]) // duration(_SHORTEST_BIN_S), 1, _MOST_BINS)
        return self.common[0] + (self.common[1] - self.common[0]) // count * np.arange(count + 1)

    @property
    def middles(self) -> Times:
        return self.edges[:-1] + np.diff(self.edges) // 2

    @cached_property
    def _warmer_k(self) -> float:
        """By how much the temperature at which A's bias holds lies above B's."""
        ours, theirs = (float(side.trend.get("reference_temperature", np.nan)) for side in (self.a, self.b))
        return float(np.nan_to_num(ours - theirs))

    @cached_property
    def courses(self) -> Floats:
        """(value or sigma, side, bias or scale, axis, bin), with the bias at A's temperature."""
        found = []
        for side, warmer_k in ((self.a, 0.0), (self.b, self._warmer_k)):
            values, covariance = Calibration.from_trend(side.trend).at(self.middles)
            factors = _NANO * np.array([[1, 0, warmer_k], [0, 1 / _NANO, 0]])
            variance = np.einsum("qi,aijn,qj->qan", factors, covariance, factors)
            found.append([np.einsum("qi,ain->qan", factors, values), np.sqrt(np.maximum(variance, 0))])
        return np.swapaxes(found, 0, 1)

    def parameters(self) -> Iterator[Parameter]:
        """Means over the period, or over the part that both have."""
        if not self.of_one_series:
            return
        is_part = self.overlap and self.a.recipe.facts["period"] != self.b.recipe.facts["period"]
        for row, name, stored, unit, factor in (
            (1, "scale", "scale", "", 1.0),
            (0, "bias", "mean_bias", "nm/s²", _NANO),
        ):
            both = factor * np.array(
                [[own.trend[stored + end].values for own in (self.a, self.b)] for end in ("", "_sigma")]
            )
            if name == "bias" and self._warmer_k:
                both[0, 1] += factor * self._warmer_k * self.b.trend["temperature_coefficient"].values
            if is_part:
                both = xr.DataArray(self.courses[:, :, row]).mean("dim_3").values
            for k in np.flatnonzero(np.isfinite(both[0]).any(axis=0)):
                yield Parameter(f"{name} {AXES[k]}", unit, *both[:, :, k])

    def _months(self, stage: str, *names: str) -> Iterator[tuple[np.ndarray, str, list[tuple[Floats, Floats]]]]:
        """For each month and name: the bins of the common epochs, and each side's values and sigmas at them."""
        of_b = {path.name: path for path in self.b.files.get(stage, ())}
        for path in (path for path in self.a.files.get(stage, ()) if path.name in of_b):
            with open_result(path) as a, open_result(of_b[path.name]) as b:
                time, *rows = np.intersect1d(a["time"].values, b["time"].values, True, return_indices=True)
                bins = np.searchsorted(self.edges[1:-1], time, side="right")
                for name in names:
                    yield bins, name, [_fit_for_use(month, name, own) for month, own in zip((a, b), rows, strict=True)]

    @cached_property
    def series(self) -> list[Series]:
        def empty(name: str, unit: str) -> Series:
            return Series(name, unit, np.zeros((5, len(self.middles))))

        axes = [empty(f"calibrated {axis}", "nm/s²") for axis in AXES]
        densities = {name: empty(label, "%") for name, label in _DENSITIES.items()}
        for bins, _, ((a, sigma_a), (b, sigma_b)) in self._months("calibrated", "acceleration"):
            for k, series in enumerate(axes):
                series.add(bins, _NANO * (b[k] - a[k]), _NANO * sigma_a[k], _NANO * sigma_b[k])
        for bins, name, ((a, sigma_a), (b, sigma_b)) in self._months("density", *_DENSITIES):
            densities[name].add(
                bins, *(_PERCENT * own / np.where(a > 0, a, np.nan) for own in (b - a, sigma_a, sigma_b))
            )
        return [series for series in (*axes, *densities.values()) if series.sums[0].any()]

    def remarks(self) -> Iterator[str]:
        """Why something is not compared."""
        for letter, side in ("A", self.a), ("B", self.b):
            if side.left_out:
                yield f"Left out of {letter}, as an earlier run has left them: {', '.join(side.left_out)}."
        if not self.of_one_series:
            yield "One calibrates readouts and the other modelled forces, so bias and scale are not compared."
        elif not self.overlap:
            yield "A and B have no time in common, so each mean is over its own period. A bias drifts."
        for stage, what in ("calibrated", "calibrated accelerations"), ("density", "density"):
            has = [stage in side.files for side in (self.a, self.b)]
            if has[0] != has[1]:
                yield f"Only {'AB'[has[1]]} has {what}."
            elif all(has) and self.overlap and not any(series.name.startswith(stage) for series in self.series):
                yield f"At no epoch have both {what} that are fit for use."
