"""The manoeuvres among the events: as one list, as the trend's variables, and in words."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gravcal.earth.timescales import SECOND
from gravcal.errors import first_few
from gravcal.orbit.events import MANOEUVRES, Event, Kind, Source, events_in, in_order
from gravcal.sampling.series import status_variable
from gravcal.store import flag_variable, variable

_MOST_NAMED = 5


def _as_one(first: Event, second: Event) -> Event:
    """Two days see a burn near midnight alike, or each a part of a long one."""
    longer, other = sorted((first, second), key=lambda own: -own.length_s)
    whole = replace(longer, start=first.start, end=max(first.end, second.end))
    beyond_s = (max(longer.with_margins[0] - other.start, other.end - longer.with_margins[1])) / SECOND
    share = min(beyond_s / max(other.length_s, 1), 1) * (beyond_s > 0)
    kinds = {first.kind, second.kind}
    return replace(
        whole,
        kind=first.kind if len(kinds) == 1 else Kind.MISSED_MANOEUVRE,
        source=min(first.source, second.source),
        seconds_sigma=max(first.seconds_sigma, second.seconds_sigma),
        change_m_s=longer.change_m_s + share * np.nan_to_num(other.change_m_s),
        sigma_m_s=np.hypot(longer.sigma_m_s, share * np.nan_to_num(other.sigma_m_s)),
    )


def united(manoeuvres: Iterable[Event]) -> list[Event]:
    """In the order of time, with those that touch as one."""
    found: list[Event] = []
    for own in in_order(manoeuvres):
        found.append(_as_one(found.pop(), own) if found and found[-1].reaches(*own.with_margins) else own)
    return found


def manoeuvres_in(dataset: xr.Dataset) -> list[Event]:
    """Of windows or of a trend."""
    return united(events_in(dataset, *MANOEUVRES))


def manoeuvre_variables(manoeuvres: Sequence[Event]) -> dict[str, xr.Variable]:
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


def _in_words(own: Event) -> str:
    size, sigma = 1e3 * own.change_m_s, 1e3 * own.sigma_m_s
    when = str(own.start.astype("datetime64[s]"))
    if np.isnan(size).any():
        return f"{when} (of a size that the orbit does not show)"
    ways = ("along track", "across track", "radially")
    notable = [k for k in range(3) if abs(size[k]) > max(3 * sigma[k], 0.1 * np.abs(size).max())] or [0]
    return f"{when} ({', '.join(f'{size[k]:+.1f} ± {max(sigma[k], 0.1):.1f} mm/s {ways[k]}' for k in notable)})"


def manoeuvre_warnings(manoeuvres: Sequence[Event], has_readouts: bool) -> list[str]:
    consequences = {
        True: "The readouts measured that, which helps the scale. Those minutes give no density.",
        False: "The readouts missed that. " * has_readouts + "Those minutes are flagged, and left out of every fit.",
    }
    warnings = []
    for measured, consequence in consequences.items():
        if own := [each for each in manoeuvres if each.measured == measured]:
            named = first_few([_in_words(each) for each in own], _MOST_NAMED, " times, which the report lists")
            warnings.append(f"The satellite makes a manoeuvre at {named}. {consequence}")
    return warnings
