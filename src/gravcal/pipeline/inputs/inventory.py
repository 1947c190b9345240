"""What a satellite's input files hold, and when."""

import math
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.arrays import Floats, Ints, Times
from gravcal.configuration.config import Satellite
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import ConfigError, InputError
from gravcal.formats.files.source import expand
from gravcal.formats.satellite_series.missions import KNOWN_SATELLITES, canonical_satellite, distinct, may_be
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.holding import Holding as Holding  # released under this module's name
from gravcal.pipeline.inputs.rivalry import Contest, contests

KINDS = ("orbit", "attitude", "accelerometer", "covariance", "temperature", "mass")
_DEFAULT_STEP_S = 10
_ALWAYS = np.datetime64("1900-01-01", "ns"), np.datetime64("2200-01-01", "ns")


@dataclass(frozen=True)
class Holdings:
    satellite: str | None
    """Whose records to take from the files."""
    series: list[Holding]
    passed_over: int
    """How many files hold other products, other satellites or no records."""
    surveys: dict[Path, dict[str, Any]] = field(default_factory=dict)
    """What the catalogue says of every file that was given."""

    @cached_property
    def _by_start(self) -> tuple[Ints, Times, Times, Times]:
        """The order by start, the starts and ends in that order, and the latest end so far."""
        spans = np.array([(held.start, held.end) for held in self.series], "datetime64[ns]").reshape(-1, 2)
        order = np.argsort(spans[:, 0], kind="stable")
        return order, spans[order, 0], spans[order, 1], np.maximum.accumulate(spans[order, 1])

    def overlapping(self, start: np.datetime64, end: np.datetime64) -> list[Holding]:
        order, starts, ends, latest = self._by_start
        near = slice(np.searchsorted(latest, start), np.searchsorted(starts, end))
        return [self.series[index] for index in np.sort(order[near][ends[near] >= start]).tolist()]

    @cached_property
    def _contests(self) -> tuple[Times, list[Contest]]:
        days = contests(held for held in self.series if held.survey)
        return np.array([contest.midnight for contest in days], "datetime64[ns]"), days

    def contests_in(self, start: np.datetime64, end: np.datetime64) -> list[Contest]:
        """Those of the days that the span touches."""
        midnights, days = self._contests
        return days[np.searchsorted(midnights, start - DAY, "right") : np.searchsorted(midnights, end)]

    def last_day(self) -> date | None:
        """The last with valid records, but for the margin by which a file reaches into another day."""
        days = (day for day in reversed(self._contests[1]) if any(held.survey["valid_records"] for _, held in day.used))
        return next((day.midnight.astype("datetime64[D]").item() for day in days), None)

    def is_usable(self, start: np.datetime64, end: np.datetime64) -> bool:
        return any(held.survey["valid_records"] for held in self.sound(start, end))

    def sound(self, start: np.datetime64, end: np.datetime64) -> list[Holding]:
        return [holding for holding in self.overlapping(start, end) if not holding.fault]

    def daily_coverage(self, start: np.datetime64, end: np.datetime64) -> Floats:
        """The share of each day that valid records cover, taking a file's gaps as evenly spread."""
        minutes = np.zeros(int((end - start) / DAY) * 1440)
        for holding in self.sound(start, end):
            interval_s = holding.survey["interval_s"] or 0.0
            first, stop = (np.array([holding.start, holding.end + duration(interval_s)]) - start) / duration(60.0)
            rows = slice(max(round(first), 0), max(round(stop), round(first) + 1))
            density = min(holding.survey["valid_records"] * interval_s / max(60 * (stop - first), 1), 1)
            minutes[rows] = np.maximum(minutes[rows], density)
        return minutes.reshape(-1, 1440).mean(axis=1)

    def grid(self, start: np.datetime64, end: np.datetime64, step_s: float | None) -> tuple[float, float]:
        """Step and phase of the grid that most of the records lie on."""
        votes: Counter[tuple[float, float]] = Counter()
        for survey in (holding.survey for holding in self.sound(start, end)):
            if survey["interval_s"]:
                interval_s = round(survey["interval_s"], 3)
                votes[interval_s, survey["phase_s"] % interval_s] += survey["records"] * interval_s
        interval_s, phase_s = max(votes, key=votes.__getitem__, default=(_DEFAULT_STEP_S, 0.0))
        if step_s is not None and step_s < interval_s:
            raise ConfigError(f"ingest.step_s: {step_s:g} s is finer than the orbit's {interval_s:g} s. Leave it out.")
        # Only whole milliseconds are stored exactly.
        return round(float(step_s or interval_s * math.ceil(_DEFAULT_STEP_S / interval_s)), 3), float(phase_s)


def _span_by_name(name: str) -> tuple[np.datetime64, np.datetime64]:
    """A damaged file cannot tell its dates, so only its name keeps it from stopping every month."""
    # An Earth Explorer name gives the day of its making first, which may be weeks after the span that it holds.
    if validity := re.search(r"_V((?:19|20)\d{6}T\d{6})_((?:19|20)\d{6}T\d{6})", name):
        with suppress(ValueError):
            start, end = (np.datetime64(datetime.fromisoformat(text), "ns") for text in validity.groups())
            return start, end
    for year, month, day in re.findall(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", name):
        with suppress(ValueError):
            midnight = np.datetime64(f"{year}-{month}-{day}", "ns")
            return midnight, midnight + DAY - duration(1.0)
    return _ALWAYS


def _choose_satellite(name: str, settings: Satellite, kind: str, found: list[str]) -> str | None:
    wanted = canonical_satellite(settings.id or name)
    for own in (own for own in found if may_be(own, wanted)):
        return own
    only = min(found, default=None)
    if len(found) <= 1 and not (settings.id and only in KNOWN_SATELLITES):
        return only
    raise ConfigError(
        f"satellites.{name}.{kind}: the files hold {', '.join(sorted(found))}"
        f"{f', not {wanted}' if settings.id else ''}. Set satellites.{name}.id to yours, or give other files."
    )


def _holdings(name: str, settings: Satellite, kind: str, catalogue: Catalogue) -> Holdings:
    patterns = getattr(settings, kind)
    surveys = catalogue.surveys(expand(patterns), kind)
    found = distinct(part["satellite"] for entry in surveys.values() for part in entry["parts"] if part["records"])
    satellite = _choose_satellite(name, settings, kind, found)
    series, only_others = [], all(entry.get("wrong_kind") for entry in surveys.values())
    named = set(patterns)
    for path, entry in surveys.items():
        if "fault" in entry:
            fault = InputError(f"{path}{entry['member']}", **entry["fault"])
            if not entry["wrong_kind"]:
                series.append(Holding(path, *_span_by_name(path.name), fault=fault))
            # Among the files of a folder or a glob other products are expected, as long as some are right.
            elif path in named or only_others:
                raise fault
        series += [
            Holding(path, np.datetime64(part["start"], "ns"), np.datetime64(part["end"], "ns"), part)
            for part in entry["parts"]
            if part["records"] and may_be(part["satellite"], satellite)
        ]
    # A model neither displaces a measurement nor fills its gaps.
    if any(held.survey.get("measured") for held in series):
        series = [held for held in series if held.survey.get("measured", True)]
    return Holdings(satellite, series, len(surveys) - len({holding.path for holding in series}), surveys)


def take_inventory(name: str, settings: Satellite, catalogue: Catalogue) -> dict[str, Holdings]:
    """The holdings of each kind of file that the config gives."""
    inventory = {kind: _holdings(name, settings, kind, catalogue) for kind in KINDS if getattr(settings, kind)}
    known = {kind: held.satellite for kind, held in inventory.items() if held.satellite in KNOWN_SATELLITES}
    if len(set(known.values())) > 1:
        listed = ", ".join(f"{kind} of {satellite}" for kind, satellite in known.items())
        raise ConfigError(f"satellites.{name}: the files are of different satellites ({listed}). Give those of one.")
    return inventory


def mission_of(name: str, settings: Satellite, inventory: dict[str, Holdings]) -> str:
    """Which known satellite this is, by its files, its id or its name; empty for any other."""
    names = [held.satellite or "" for held in inventory.values()]
    # A one-letter label such as `a` says too little.
    names += [settings.id or "", name if len(name) > 1 else ""]
    return next((known for known in map(canonical_satellite, names) if known in KNOWN_SATELLITES), "")
