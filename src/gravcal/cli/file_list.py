"""What each of a satellite's files is, and whether a run would use it."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gravcal.pipeline.inputs.inventory import Holdings

# Up to this many files, every one is named.
_MOST_NAMED, _NAMED_OF_MANY = 500, 3


class _Verdict(NamedTuple):
    """Of the verdicts on a file under several kinds, the least tells most."""

    rank: int
    use: str
    what: str


def _what(kind: str, parts: list[dict[str, Any]]) -> str:
    def listed(key: str) -> str:
        return "/".join(sorted({part[key] for part in parts} - {""}))

    words = [
        listed("source_format"),
        listed("release"),
        "modelled or calibrated" * (not any(p["measured"] for p in parts)),
    ]
    return " ".join(filter(None, [*words, kind, listed("satellite") and f"of {listed('satellite')}"]))


def _verdicts(kind: str, holdings: Holdings, start: np.datetime64, end: np.datetime64) -> dict[Path, _Verdict]:
    days = holdings.contests_in(start, end)
    used = {held.path: held for contest in days for _, held in contest.used}
    displaced = {held.path: (held, better) for contest in days for held, better in contest.displaced}
    near = {held.path for held in holdings.overlapping(start, end)}
    own, verdicts = {held.path for held in holdings.series}, {}
    for path, entry in holdings.surveys.items():
        parts = entry["parts"]
        ours = [part for part in parts if part["satellite"] in ("", holdings.satellite)]
        if "fault" in entry:
            problem = entry["fault"]["problem"]
            if entry["wrong_kind"]:
                verdicts[path] = _Verdict(
                    8 + problem.startswith("holds no"),
                    "not used",
                    problem.partition(": it is ")[2] or problem.removeprefix("is "),
                )
            else:
                verdicts[path] = _Verdict(2, "cannot be read" if path in near else "not used, unreadable", problem)
            continue
        if path in used and not holdings.is_usable(start, end):
            rank, use = 1, "not used, no valid record"
        elif path in used:
            rank, use = 0, "used"
        elif path in displaced:
            held, better = displaced[path]
            same = "a copy" if better.survey["digest"] == held.survey["digest"] else "the first by path"
            equals = better.survey["standing"] == held.survey["standing"]
            rank, use = 3, f"not used, yields to {same if equals else better.source}"
        elif path in own:
            rank, use = 4, "used only at the period's edge" if path in near else "not used, outside the period"
        elif parts and not ours:
            rank, use = 6, "not used, another satellite's"
        else:
            rank, use = 5, f"not used, {'not a measurement' if any(part['records'] for part in ours) else 'no records'}"
        # Only the satellite that is used is named, so that nobody takes the list for a mix.
        verdicts[path] = _Verdict(rank, use, _what(kind, ours or [part | {"satellite": ""} for part in parts]))
    return verdicts


def file_lines(
    inventory: Mapping[str, Holdings], start: np.datetime64, end: np.datetime64, models: Mapping[Path, str]
) -> Iterator[str]:
    """Files with the same verdict stand together. `models` are those that the config uses otherwise, and as what."""
    of_file = defaultdict(list)
    for kind, holdings in inventory.items():
        for path, verdict in _verdicts(kind, holdings, start, end).items():
            of_file[path].append(verdict)
    groups = defaultdict(list)
    for path, verdicts in of_file.items():
        best = min(verdicts, key=lambda verdict: verdict.rank)
        if path in models:
            best = _Verdict(0, f"used as {models[path]}", best.what)
        elif best.rank == 0:
            best = best._replace(what="; ".join(verdict.what for verdict in verdicts if verdict.rank == 0))
        groups[best].append(path)
    root = os.path.commonpath([path.parent for path in of_file])
    yield f"  files in {root}"
    for verdict, paths in sorted(groups.items()):
        yield f"    {verdict.use}: {verdict.what}"
        named = paths if len(of_file) <= _MOST_NAMED else paths[:_NAMED_OF_MANY]
        yield from (f"      {path.relative_to(root)}" for path in named)
        if len(named) < len(paths):
            yield f"      and {len(paths) - len(named)} more"
