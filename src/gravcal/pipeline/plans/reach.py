"""How far beyond its month a job reads, and how a horizon shortens that."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gravcal.earth.timescales import duration
from gravcal.pipeline.declarations.case import Case, Span
from gravcal.pipeline.declarations.declaration import Margin

_DAY_S = 86400


class Reach(NamedTuple):
    """In seconds."""

    before: float
    after: float
    """How much later the data may be that a value depends on."""
    past_month: float
    """How much of that a job may read beyond its month's end."""

    @classmethod
    def of(cls, margin_s: Margin, case: Case) -> "Reach":
        before, after = np.broadcast_to(margin_s(case) if callable(margin_s) else margin_s, 2).astype(float).tolist()
        return cls(before, after, after)

    def about(self, span: Span) -> Span:
        """What the values over a span depend on."""
        month_end = ((span[1] - duration(1e-3)).astype("datetime64[M]") + 1).astype("datetime64[ns]")
        return span[0] - duration(self.before), min(
            span[1] + duration(self.after), month_end + duration(self.past_month)
        )


def within_horizon(reaches: Mapping[str, Reach], ahead_s: Mapping[str, float], days: float | None) -> dict[str, Reach]:
    """A job's reaches by their roles. `ahead_s` says how much later data each role's own values depend on.

    What would pass the horizon is cut at one midnight for all roles, which to the job is like the end of the period.
    """
    if days is None:
        return dict(reaches)
    room_s = days * _DAY_S - max((ahead_s.get(role, 0) for role, own in reaches.items() if own.after), default=0)
    if all(own.after <= room_s for own in reaches.values()):
        return dict(reaches)
    cut_s = max(room_s, 0.0) // _DAY_S * _DAY_S
    return {role: own._replace(past_month=min(own.after, cut_s)) for role, own in reaches.items()}
