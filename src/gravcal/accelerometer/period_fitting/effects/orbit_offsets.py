"""The orbit's offsets: radial, across track, and a shift of the origin.

    offset = lasting sigma × g + changing sigma × x(t)

g holds throughout and x drifts. The sigmas are `calibration.orbit_offsets`, as the windows were stored with. Each
window's equations say what an offset does to it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import xarray as xr

from gravcal.accelerometer.period_fitting.effect import Effect
from gravcal.accelerometer.period_fitting.estimate import FIRST_LINK
from gravcal.accelerometer.period_fitting.solution import Solution
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import Block, Drifting, Shared
from gravcal.accelerometer.window_fitting import columns
from gravcal.arrays import Floats
from gravcal.orbit.settings import OrbitOffsets
from gravcal.store import variable

_SHAPE = (len(columns.OFFSETS),)


@dataclass(frozen=True, eq=False)
class Offsets(Effect):
    lasting_m: Floats
    changing_m: Floats
    memory_days: float

    @classmethod
    def first(cls, system: System) -> Self:
        priors = OrbitOffsets.model_validate_json(system.timeline.windows.attrs["orbit_offsets"])
        lasting_m, changing_m = columns.offset_sigmas_m(priors)
        return cls(lasting_m, changing_m, priors.changing.memory_days)

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"lasting_offset": Shared(_SHAPE), "changing_offset": Drifting(_SHAPE, self.memory_days)}

    def _lasting_rows(self, system: System, piece: slice) -> Floats:
        return self.lasting_m[:, None] * system.rows_of(system.at.lasting_offset, piece)

    def _rows(self, system: System, piece: slice) -> Floats:
        changing = self.changing_m[:, None] * system.drifting(system.at.changing_offset, piece)
        return self._lasting_rows(system, piece) + changing

    def add_to_orbit(self, system: System, piece: slice, offsets: Floats, factors: Floats) -> None:
        offsets += self._rows(system, piece)

    def variables(self, solution: Solution) -> Mapping[str, xr.Variable]:
        system, estimate, dims = solution.system, solution.estimate, ("offset", "window")
        (lasting,), (lasting_sigma,) = estimate.in_piece(FIRST_LINK, self._lasting_rows(system, FIRST_LINK))
        whole, sigma = map(system.timeline.on_windows, estimate.with_sigmas(self._rows))
        return {
            "offset_name": variable("offset", list(columns.OFFSETS), "direction of the offset; shifts are in the GCRF"),
            "orbit_offset": variable("offset", lasting, "by how much the orbit lies off throughout", "m"),
            "orbit_offset_sigma": variable("offset", lasting_sigma, "standard deviation of `orbit_offset`", "m"),
            "window_offset": variable(dims, whole, "the same with its changing part", "m"),
            "window_offset_sigma": variable(dims, sigma, "standard deviation of `window_offset`", "m"),
        }
