"""The whole period's account, from the days': edges that lie far apart become the thrust between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gravcal.accelerometer.events.limits import LEAST_THRUST, PARTNER_S
from gravcal.accelerometer.events.pairing import between_edges, paired
from gravcal.earth.timescales import SECOND, duration
from gravcal.orbit.events import MANOEUVRES, Event, Kind, events_in, in_order, of_kind
from gravcal.orbit.manoeuvres import united


def _thrust(edges: Sequence[Event], span: Event) -> Event:
    """With the change of velocity that the orbit's force at its edges gives."""
    force = np.array([edge.change_m_s * np.sign(edge.size @ span.size) for edge in edges]) * span.length_s
    sigma = np.linalg.norm([edge.sigma_m_s for edge in edges], axis=0) * span.length_s / len(edges)
    return replace(span, kind=Kind.MANOEUVRE, change_m_s=force.mean(axis=0), sigma_m_s=sigma)


def _open_ended(edge: Event, windows: xr.Dataset) -> Iterator[Event]:
    """A true force that no edge undoes. It may reach beyond the data, or change its strength on the way."""
    accepted = windows[["start", "end", "mean_acceleration"]].isel(window=windows["status"].values == 0)
    start, end, size = accepted["start"].values, accepted["end"].values, float(np.linalg.norm(edge.size))
    ends = np.array([windows["start"].values.min(), windows["end"].values.max()])
    # The windows in which most of it acts, if it is large enough to tell from the air.
    share = np.nan_to_num(edge.size @ accepted["mean_acceleration"].values / size**2) * (size > LEAST_THRUST[0])
    later, earlier = start >= edge.start, end <= edge.start
    if share[later][:1].sum() > 0.75:
        yield _thrust([edge], replace(edge, end=end[later & (share < 0.75)].min(initial=ends[1])))
    elif share[earlier][-1:].sum() < -0.75:
        yield _thrust(
            [edge], replace(edge, start=start[earlier & (share > -0.75)].max(initial=ends[0]), size=-edge.size)
        )
    elif (not edge.seconds_sigma or size > LEAST_THRUST[1]) and np.abs(ends - edge.start).min() < duration(PARTNER_S):
        is_late = edge.start - ends[0] > ends[1] - edge.start
        yield _thrust([edge], replace(edge, end=ends[1]) if is_late else replace(edge, start=ends[0], size=-edge.size))


def events_of_period(windows: xr.Dataset) -> list[Event]:
    events = events_in(windows)
    spans, thrusts, unsure = of_kind(events, *MANOEUVRES), of_kind(events, Kind.THRUST_EDGE), []
    # In pieces that no pair can cross, as a long period has too many edges for one pairing.
    edges = of_kind(events, Kind.THRUST_EDGE, Kind.POSSIBLE_STEP)
    apart_s = np.diff(np.array([edge.start for edge in edges], "datetime64[ns]")) / SECOND
    for piece in np.split(np.array(edges, object), np.flatnonzero(apart_s > PARTNER_S) + 1):
        for pair in paired(piece.tolist(), PARTNER_S)[0]:
            if sure := of_kind(pair, Kind.THRUST_EDGE):
                spans.append(_thrust(sure, between_edges(*pair)))
                thrusts = [edge for edge in thrusts if edge not in sure]
            else:
                unsure.append(replace(between_edges(*pair), kind=Kind.UNDECIDED))
    pairs, alone = paired(thrusts, 1e9)
    spans += [_thrust(pair, between_edges(*pair)) for pair in pairs]
    spans += [span for edge in alone for span in _open_ended(edge, windows)]
    return in_order([event for event in events if event.kind not in MANOEUVRES] + united(spans) + unsure)
