"""The stored density: that of the stage `air`, with the references put on its epochs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravcal.air.summary import summary_of
from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import J2000, duration, seconds_since
from gravcal.errors import InputError
from gravcal.formats.densities.series import Densities
from gravcal.store import variable

# A straight line bridges one missing value. Between values further apart than the second, the air round a revolution
# cannot be told.
_BRIDGED_SPACINGS, _LONGEST_BRIDGE_S = 2.5, 660.0
_LEAST_OF_A_REVOLUTION = 0.9
# Over this many metres of height the air thins by a tenth.
_SAME_HEIGHT_M = 5000.0
# No two densities of the same air differ by more.
_WORST_RATIO = 5.0


@dataclass(frozen=True)
class _Reference:
    """In the order of time."""

    gives_means: bool
    seconds: Floats
    density: Floats
    orbit_mean: Floats
    altitude_m: Floats
    spacing_s: Floats
    """That which is usual around each epoch."""

    @classmethod
    def of(cls, parts: Sequence[Densities]) -> "_Reference":
        each = [np.zeros((6, 0))]
        for number, part in enumerate(parts):
            seconds = seconds_since(part.time)
            steps_s = np.diff(np.unique(seconds))
            others = (np.nan if own is None else own for own in (part.orbit_mean, part.altitude_m))
            spacing_s = np.median(steps_s) if len(steps_s) else 0.0
            each.append(np.array(np.broadcast_arrays(seconds, part.density, *others, spacing_s, number)))
        rows = np.hstack(each)
        rows = rows[:, np.lexsort((np.isnan(rows[1]), rows[0]))]
        again = np.diff(rows[0], prepend=-np.inf) == 0
        differs = again[1:] & np.any(np.abs(np.diff(rows[1:3])) > 0.01 * np.abs(rows[1:3, 1:]), axis=0)
        for k in np.flatnonzero(differs)[:1]:
            first, second = (parts[int(number)].name for number in rows[-1, k : k + 2])
            where = "twice" if first == second else f"otherwise than {first}"
            problem = f"gives the density of {(J2000 + duration(rows[0, k])).astype('datetime64[s]')} GPS {where}"
            raise InputError(second, problem, "Give each satellite, model or version a reference of its own.")
        return cls(all(part.orbit_mean is not None for part in parts), *rows[:-1, ~again])

    def _bridged(self, longest_s: float) -> np.ndarray:
        usual_s = np.maximum(self.spacing_s[1:], self.spacing_s[:-1])
        return np.diff(self.seconds) <= np.minimum(_BRIDGED_SPACINGS * usual_s, longest_s)

    def at(self, values: Floats, seconds: Floats, longest_s: float = _LONGEST_BRIDGE_S) -> Floats:
        if len(self.seconds) < 2:
            return np.full(len(seconds), np.nan)
        before = np.clip(np.searchsorted(self.seconds, seconds, "right") - 1, 0, len(self.seconds) - 1)
        is_known = np.r_[self._bridged(longest_s), False][before] | (self.seconds[before] == seconds)
        return np.where(is_known, np.interp(seconds, self.seconds, values, np.nan, np.nan), np.nan)

    def means_at(self, seconds: Floats, period_s: Floats) -> Floats:
        """Its own orbit means, or else those over our revolution."""
        if self.gives_means or len(self.seconds) < 2:
            return self.at(self.orbit_mean, seconds, np.inf)
        middles = (self.density[1:] + self.density[:-1]) / 2
        weights_s = np.diff(self.seconds) * (self._bridged(_LONGEST_BRIDGE_S) & np.isfinite(middles))
        ends = seconds + period_s / 2 * np.array([[-1], [1]])
        total, covered_s = (
            np.diff(np.interp(ends, self.seconds, np.r_[0, np.cumsum(own)]), axis=0)[0]
            for own in (np.nan_to_num(middles) * weights_s, weights_s)
        )
        return total / np.where(covered_s > _LEAST_OF_A_REVOLUTION * period_s, covered_s, np.nan)


def _warnings(name: str, reference: _Reference, air: xr.Dataset, values: Floats, means: Floats) -> Iterator[str]:
    time: Times = air["time"].values
    if len(reference.seconds) and not reference.gives_means and np.median(reference.spacing_s) > _LONGEST_BRIDGE_S:
        yield (
            f"The reference '{name}' is too coarse to follow the air round a revolution. If it holds orbit means, head "
            "its column orbit_mean_density."
        )
    if len(reference.seconds) and np.isnan([reference.density, reference.orbit_mean]).all():
        yield f"The reference '{name}' has rows in {time[0].astype('datetime64[M]')}, but each is empty or flagged."
    apart_m = np.abs(reference.at(reference.altitude_m, seconds_since(time)) - air["altitude"].values)
    if np.isfinite(apart_m).any() and np.nanmedian(apart_m) > _SAME_HEIGHT_M:
        yield (
            f"The reference '{name}' lies about {float(f'{np.nanmedian(apart_m) / 1e3:.1g}'):g} km above or below this "
            "satellite, so the two are not of the same air. Check that its files are of this satellite."
        )
    ratio = np.abs(np.r_[values / air["density_msis"].values, means / air["density_msis_orbit_mean"].values])
    if np.isfinite(ratio).any() and not 1 / _WORST_RATIO < (usual := np.nanmedian(ratio)) < _WORST_RATIO:
        yield f"The reference '{name}' is typically {float(f'{usual:.1g}'):g} times MSIS. Check its unit."


def with_references(air: xr.Dataset, references: Mapping[str, Sequence[Densities]]) -> xr.Dataset:
    """`air` is what `density` gives, and each reference is what `read_densities` gives of its files."""
    seconds, told, found = seconds_since(air["time"].values), json.loads(air.attrs["warnings"]), []
    for name, parts in references.items():
        reference = _Reference.of(parts)
        values, means = reference.at(reference.density, seconds), reference.means_at(seconds, air["revolution"].values)
        told += [*dict.fromkeys(part.note for part in parts if part.note)]
        told += _warnings(name, reference, air, values, means)
        found.append((values, means))
    if found:
        dims, (values, means) = ("reference", "time"), np.swapaxes(found, 0, 1)
        air = air.assign(
            density_reference=variable(dims, values, "density of the reference, at our epochs", "kg m-3"),
            density_reference_orbit_mean=variable(dims, means, "the reference's mean over a revolution", "kg m-3"),
        ).assign_coords(reference_name=variable("reference", list(references), "name of the reference"))
    return air.assign_attrs(warnings=json.dumps(told), density_summary=json.dumps(summary_of(air)))
