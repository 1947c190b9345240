"""Which edges undo each other, and so begin and end one thing."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from gravcal.accelerometer.events.limits import CLEAR, SAG
from gravcal.earth.timescales import seconds_since
from gravcal.orbit.events import Event, Kind, in_order


def paired(edges: Sequence[Event], longest_s: float) -> tuple[list[tuple[Event, Event]], list[Event]]:
    """The pairs that together last least long, and the edges that are left. A faint edge needs a clear partner."""
    if not (edges := in_order(edges)):
        return [], []
    size, sigma, score = (np.array([getattr(edge, name) for edge in edges]) for name in ("size", "sigma", "score"))
    seconds, is_clear = seconds_since(np.array([edge.start for edge in edges])), score > CLEAR
    apart_s, length = np.abs(seconds[:, None] - seconds), np.linalg.norm(size, axis=1)
    allowed = 3 * np.hypot(sigma[:, None], sigma) + SAG * np.minimum.outer(length, length)[:, :, None]
    left = size[:, None] + size
    undoes = (np.abs(left) < allowed).all(axis=2) & (np.linalg.norm(left, axis=2) < np.minimum.outer(length, length))
    undoes &= (apart_s < longest_s) & (is_clear[:, None] | is_clear)
    # The power prefers nested pairs to crossing ones, which would otherwise tie. A faint partner is a last resort.
    cost = np.where(undoes, apart_s**0.99 + longest_s * ~(is_clear[:, None] & is_clear), np.inf)
    np.fill_diagonal(cost, np.where(is_clear, 3 * longest_s, 0))
    partner = linear_sum_assignment(cost)[1]
    pairs = [(k, other) for k, other in enumerate(partner.tolist()) if k < other and partner[other] == k]
    taken = {k for pair in pairs for k in pair}
    return [(edges[a], edges[b]) for a, b in pairs], [edge for k, edge in enumerate(edges) if k not in taken]


def between_edges(first: Event, last: Event) -> Event:
    """The pulse. Its sigma holds any sag."""
    size, sigma = (first.size - last.size) / 2, np.hypot(np.hypot(first.sigma, last.sigma), first.size + last.size) / 2
    reach_s = max(first.seconds_sigma, last.seconds_sigma, first.seconds / 2, last.seconds / 2)
    start, end = (edge.start - np.timedelta64(round(500 * edge.seconds), "ms") for edge in (first, last))
    return Event(Kind.PULSE, start, end, size, sigma, max(first.score, last.score), 0.0, reach_s)
