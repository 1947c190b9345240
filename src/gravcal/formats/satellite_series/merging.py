"""Joining the series of many files into one.

Files are cut into GPS days, and each day is settled alone, so the record chosen for an epoch depends neither on the
order of the files nor on the span asked for. Within a day the best piece keeps the whole span from its first record to
its last, and the next best may add only what lies outside: two sources are never interleaved. Which is best
follows from its product and its path alone, and so is the same on every day.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gravcal.errors import InputError
from gravcal.formats.satellite_series import missions
from gravcal.formats.satellite_series.series import VARIABLES, OrbitType, Series

_DAY_NS = 86400 * 10**9
# A kinematic epoch just before midnight opens the next day.
_EARLY_NS = 5 * 10**6


@dataclass(frozen=True)
class Piece:
    """The part of a file's series that falls in one day."""

    day: int
    series: Series
    interval_ns: int
    own_day: bool
    """False for the margin by which a file reaches into its neighbour's day."""

    @property
    def product(self) -> tuple[bool, int]:
        return self.series.orbit_type == "kinematic", self.series.preference

    @property
    def span_ns(self) -> tuple[int, int]:
        first, last = self.series.time.view(np.int64)[[0, -1]]
        return int(first), int(last)

    def contradicts(self, other: "Piece") -> bool:
        """Whether it is the same product over much the same time, with other values."""
        (first, last), (begin, end) = self.span_ns, other.span_ns
        overlap = 2 * (min(last, end) - max(first, begin)) >= min(last - first, end - begin)
        alike = self.own_day and other.own_day and self.series.standing == other.series.standing
        return alike and overlap and self.series.digest() != other.series.digest()


def pieces_of(series: Series, start: np.datetime64 | None, end: np.datetime64 | None) -> Iterator[Piece]:
    """The series' days that bear on start <= time < end."""
    if not len(series):
        return
    time = series.time.view(np.int64)
    days = np.arange(_day(time[0]), _day(time[-1]) + 2)
    edges = np.searchsorted(time, days * _DAY_NS - _EARLY_NS)
    largest = int(np.argmax(np.diff(edges)))
    for index in np.flatnonzero(np.diff(edges)):
        day, first, stop = int(days[index]), edges[index], edges[index + 1]
        if (start is None or day >= _day(start.astype(np.int64))) and (
            end is None or day <= _day(end.astype(np.int64))
        ):
            own_day = index == largest or time[stop - 1] - time[first] >= _DAY_NS // 2
            yield Piece(day, series.take(slice(first, stop)), series.interval_ns, bool(own_day))


def _day(nanoseconds: np.int64) -> int:
    return (int(nanoseconds) + _EARLY_NS) // _DAY_NS


def merge(pieces: Iterable[Piece], start: np.datetime64 | None, end: np.datetime64 | None) -> Series | None:
    """One strictly increasing series over start <= time < end, or None if no record is left."""
    by_day, pieces = defaultdict(list), list(pieces)
    any_measured = any(piece.series.measured for piece in pieces)
    for piece in pieces:
        if piece.series.measured or not any_measured:
            by_day[piece.day].append(piece)
    parts = []
    for day in sorted(by_day):
        for part in _settle(by_day[day]):
            first = 0 if start is None else np.searchsorted(part.time, start)
            stop = len(part) if end is None else np.searchsorted(part.time, end)
            if first < stop:
                parts.append(part.take(slice(first, stop)))
    return _joined(parts) if parts else None


def _settle(pieces: list[Piece]) -> list[Series]:
    """The parts of one day's pieces that are used, in order of time."""
    if len(pieces) > 1 and "position" in pieces[0].series.values:
        # An orbit's predicted end must not displace what the next file has observed.
        pieces = [_without_invalid_ends(piece) for piece in pieces if piece.series.valid.any()] or pieces
    if len(pieces) == 1:
        return [pieces[0].series]
    ranked = sorted(pieces, key=lambda piece: piece.series.name)
    ranked.sort(key=lambda piece: (piece.own_day, piece.series.standing), reverse=True)
    best = ranked[0]
    if rival := next((piece for piece in ranked[1:] if piece.contradicts(best)), None):
        note = f"it is used in place of {rival.series.name}, which is the same product and release with other values"
        ranked[0] = replace(best, series=best.series.noting(f"{note}. The first by path is always used"))
    parts: list[tuple[Series, int]] = []
    for piece in ranked:
        if (piece.series.frame, piece.product) != (best.series.frame, best.product):
            if piece.own_day and piece.product == best.product:
                raise _frames_differ(best.series, piece.series)
            # A lesser product may extend a better one, but not in another frame.
            if piece.series.frame != best.series.frame:
                continue
        time = piece.series.time.view(np.int64)
        free = np.ones(len(time), bool)
        for part, interval_ns in parts:
            # Epochs within half a step of a better piece's ends are the same epochs, slightly off.
            near = min((step for step in (interval_ns, piece.interval_ns) if step), default=2 * _EARLY_NS) // 2
            first, last = part.time.view(np.int64)[[0, -1]]
            free &= (time < first - near) | (time > last + near)
        # Cut wherever a better part lies between two free records, even if it lies in a gap.
        slots = np.searchsorted(sorted(part.time.view(np.int64)[0] for part, _ in parts), time)
        for slot in np.unique(slots[free]):
            chosen = np.flatnonzero(free & (slots == slot))
            parts.append((piece.series.take(slice(chosen[0], chosen[-1] + 1)), piece.interval_ns))
    return sorted((part for part, _ in parts), key=lambda part: part.time[0])


def _without_invalid_ends(piece: Piece) -> Piece:
    first, last = np.flatnonzero(piece.series.valid)[[0, -1]]
    return replace(piece, series=piece.series.take(slice(first, last + 1)))


def _frames_differ(one: Series, other: Series) -> InputError:
    return InputError(
        other.name,
        f"is in the {other.frame}, but {one.name} is in the {one.frame}",
        "Give files of one frame for a satellite: narrow the pattern to one product.",
    )


def _joined(parts: list[Series]) -> Series:
    first = parts[0]
    for part in parts:
        if part.frame != first.frame:
            raise _frames_differ(first, part)

    def distinct(texts: Iterable[str]) -> list[str]:
        return [text for text in dict.fromkeys(texts) if text]

    names = distinct(name for part in parts for name in part.values)
    if not all("velocity" in part.values for part in parts):
        names = [name for name in names if name != "velocity"]
    values = {
        name: np.concatenate(
            [
                part.values[name] if name in part.values else np.full((VARIABLES[name][1], len(part)), np.nan)
                for part in parts
            ],
            axis=1,
        )
        for name in names
    }
    flags = [np.zeros(len(part), np.uint8) if part.quality_flag is None else part.quality_flag for part in parts]
    manoeuvres = [np.zeros(len(part), bool) if part.manoeuvre is None else part.manoeuvre for part in parts]
    starts = [part.time[0] for before, part in pairwise(parts) if part.name != before.name]
    starts += [start for part in parts for start in part.file_starts if part.time[0] <= start <= part.time[-1]]
    stated = {
        name: np.concatenate([part.stated.get(name, np.zeros(len(part))) for part in parts])
        for name in distinct(name for part in parts for name in part.stated)
    }
    if any(part.orbit_type != first.orbit_type for part in parts):
        kinds = [part.stated.get("orbit_type", np.full(len(part), OrbitType.named(part.orbit_type))) for part in parts]
        stated["orbit_type"] = np.concatenate(kinds)
    return replace(
        first,
        stated=stated,
        source_format=", ".join(distinct(part.source_format for part in parts)),
        time=np.concatenate([part.time for part in parts]),
        values=values,
        valid=np.concatenate([part.valid for part in parts]),
        satellite=", ".join(missions.distinct(part.satellite for part in parts)),
        quality_flag=np.concatenate(flags) if any(part.quality_flag is not None for part in parts) else None,
        manoeuvre=np.concatenate(manoeuvres),
        release=", ".join(distinct(part.release for part in parts)),
        orbit_type="" if "orbit_type" in stated else first.orbit_type,
        notes=tuple(distinct(f"{part.name}: {note}" for part in parts for note in part.notes)),
        lines=None,
        file_starts=tuple(starts),
    )
