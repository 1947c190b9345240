"""Where a satellite's files compete for a day: which are used, and where the source changes.

This foresees from the catalogue what `formats/satellite_series/merging.py` does with the records, by the same order.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gravcal.earth.timescales import iso_minute
from gravcal.pipeline.inputs.holding import Holding

_DAY_NS = 86400 * 10**9
_MOST_CHANGES = 3


@dataclass
class Contest:
    """One GPS day."""

    midnight: np.datetime64
    used: list[tuple[int, Holding]] = field(default_factory=list)
    """Each with the time from which it serves, in nanoseconds, and in that order."""
    displaced: list[tuple[Holding, Holding]] = field(default_factory=list)
    """A series that adds nothing, and the one that is used instead."""
    ties: list[tuple[Holding, Holding]] = field(default_factory=list)
    """Series of one product and release whose values differ: the one that yields, and the one that is preferred."""


def _settled(day: int, entries: list[tuple[Holding, int, int]]) -> Contest:
    contest = Contest(np.datetime64(day * _DAY_NS, "ns"))
    entries.sort(key=lambda entry: entry[0].name)
    entries.sort(key=lambda entry: entry[0].survey["standing"], reverse=True)
    taken: list[tuple[Holding, int, int]] = []
    for held, first, last in entries:
        start, reach = first, round(held.survey["interval_s"] * 5e8)
        for _, other_first, other_last in sorted(taken, key=lambda entry: entry[1]):
            if other_first - reach <= start <= other_last + reach:
                start = other_last + reach + 1
        rivals = [
            other
            for other, begin, end in taken
            if 2 * (min(last, end) - max(first, begin)) >= min(last - first, end - begin)
        ]
        contest.ties += [
            (held, other)
            for other in rivals[:1]
            if other.survey["standing"] == held.survey["standing"] and other.survey["digest"] != held.survey["digest"]
        ]
        if start > last:
            contest.displaced.append((held, (rivals or [taken[0][0]])[0]))
        else:
            contest.used.append((start, held))
            taken.append((held, first, last))
    contest.used.sort(key=lambda entry: entry[0])
    return contest


def contests(series: Iterable[Holding]) -> list[Contest]:
    """For each day with data, in order. The margin by which a file reaches into another day does not count."""
    by_day = defaultdict(list)
    for held in series:
        first, last = held.nanoseconds
        for day in range(first // _DAY_NS, last // _DAY_NS + 1):
            begin, end = max(first, day * _DAY_NS), min(last, (day + 1) * _DAY_NS - 1)
            if 2 * (end - begin) >= min(last - first, _DAY_NS):
                by_day[day].append((held, begin, end))
    return [_settled(day, by_day[day]) for day in sorted(by_day)]


def source_changes(days: Iterable[Contest]) -> Iterator[tuple[np.datetime64, str]]:
    """Each time at which another product or release takes over, and the change in words."""
    for (_, before), (start, held) in pairwise(entry for contest in days for entry in contest.used):
        if before.source != held.source:
            time = np.datetime64(start, "ns")
            yield time, f"from {before.source} to {held.source} at {iso_minute(time)}"


def change_warnings(kind: str, changes: list[str]) -> list[str]:
    if not changes:
        return []
    more = f", and {len(changes) - _MOST_CHANGES} more times" * (len(changes) > _MOST_CHANGES)
    cure = (
        "Bias and scale may change there: add the time to trend.breaks, or give"
        if kind == "accelerometer"
        else "To avoid that, give"
    )
    return [f"The {kind} files change {', '.join(changes[:_MOST_CHANGES])}{more}. {cure} the files of one product."]


def tie_warnings(kind: str, days: Iterable[Contest]) -> list[str]:
    tied = [contest for contest in days if contest.ties]
    if not tied:
        return []
    other, preferred = tied[0].ties[0]
    return [
        f"On {len(tied)} day{'s' * (len(tied) > 1)} two {kind} files of one product and release differ, such as "
        f"{preferred.name} and {other.name}. The first by path is always used. Narrow the pattern to choose yourself."
    ]
