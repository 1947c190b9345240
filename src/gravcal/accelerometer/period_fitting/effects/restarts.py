"""Another scale after the instrument was off.

    S after a restart = S before it + 0.03 w        on each axis

A restart is also a break, at which the bias starts afresh. With `scale: piecewise` the scales do so too.
"""

from collections.abc import Mapping
from typing import Self

from gravcal.accelerometer.period_fitting.effect import EACH_AXIS
from gravcal.accelerometer.period_fitting.effects.scales import Scales
from gravcal.accelerometer.period_fitting.hooks.model import Modelled
from gravcal.accelerometer.period_fitting.system import System
from gravcal.accelerometer.period_fitting.unknowns import Block, Shared
from gravcal.arrays import Floats

# GRACE's and CHAMP's published scales scatter by 0.015 to 0.024 from day to day.
_SCALE_CHANGE = 0.03


class Restarts(Modelled):
    @classmethod
    def first(cls, system: System) -> Self | None:
        return cls() if len(system.timeline.restarts) and system.settings.scale == "constant" else None

    def unknowns(self, system: System) -> Mapping[str, Block]:
        return {"scale_change": Shared((len(system.timeline.restarts), 3))}

    def add_scale_change(self, system: System, piece: slice, rows: Floats, own: Floats, others: Floats) -> None:
        after = system.timeline.end[piece, None] > system.timeline.restarts
        factors = _SCALE_CHANGE * own * system[Scales].is_free
        rows[:, :, EACH_AXIS, system.at.scale_change] += after[:, None, :, None] * factors[:, :, None]
