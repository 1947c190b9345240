"""In plain words, what differs between a job's recipe and the one stored in its result."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from gravcal.errors import first_few
from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.pipeline.plans.recipes import STAGES, PlannedJob

_MOST_NAMES, _LONGEST_VALUE = 2, 60


def _shown(value: Any, skipped: int = 0) -> str:
    text = re.sub(r"T00:00:00(\.0+)?(?=\")", "", json.dumps(value, ensure_ascii=False))
    return "..." * bool(skipped) + text[skipped:][:_LONGEST_VALUE] + "..." * (len(text) > skipped + _LONGEST_VALUE)


def _changes(key: str, was: Any, becomes: Any) -> Iterator[str]:
    """A long list or mapping is followed down to the parts that differ."""
    texts = [json.dumps(own, ensure_ascii=False) for own in (was, becomes)]
    is_long = max(map(len, texts)) > _LONGEST_VALUE
    if was == becomes:
        return
    if str(becomes).startswith("sha256:"):
        yield f"the file of {key} changed"
    elif is_long and isinstance(was, dict) and isinstance(becomes, dict):
        for name in was | becomes:
            yield from _changes(f"{key}.{name}", was.get(name), becomes.get(name))
    elif is_long and isinstance(was, list) and isinstance(becomes, list) and len(was) == len(becomes):
        for place, pair in enumerate(zip(was, becomes, strict=True)):
            yield from _changes(f"{key}[{place}]", *pair)
    elif is_long and isinstance(was, list) and isinstance(becomes, list):
        gained, lost = ([_shown(own) for own in a if own not in b] for a, b in ((becomes, was), (was, becomes)))
        for verb, own in ("gained", gained), ("lost", lost):
            if own:
                yield f"{key} {verb} {first_few(sorted(own), _MOST_NAMES)}"
    else:
        alike = next((k for k, pair in enumerate(zip_longest(*texts)) if pair[0] != pair[1]), 0)
        skipped = (alike - 20) * (alike > _LONGEST_VALUE - 20 and is_long)
        yield f"{key} changed from {_shown(was, skipped)} to {_shown(becomes, skipped)}"


def _of_stages(new: dict[str, Any], old: dict[str, Any]) -> Iterator[str]:
    for stage in sorted(new, key=STAGES.index):
        if stage not in old:
            yield f"it now reads {stage}"
            continue
        now, before = new[stage], old[stage]
        for key in sorted(now["settings"].keys() | before["settings"].keys()):
            yield from _changes(key, before["settings"].get(key), now["settings"].get(key))
        if now["code"] != before["code"]:
            yield f"the code of {stage} changed"
        elif now.get("margins_s") != before.get("margins_s") and now["settings"] == before["settings"]:
            yield f"the margins of {stage} changed"


def _of_days(new: dict[str, Any], old: dict[str, Any]) -> Iterator[str]:
    if "span" in new and "span" in old:
        was, becomes = (np.array(own["span"], "datetime64[ns]").astype("datetime64[D]") - [0, 1] for own in (old, new))
        for end, before, now in zip(("first", "last"), was, becomes, strict=True):
            if before != now:
                yield f"its {end} day changed from {before} to {now}"
        if new["span"] == old["span"] and new["stages"] == old["stages"]:
            yield "the period changed beside this month"


def differences(job: PlannedJob, old: dict[str, Any]) -> Iterator[str]:
    new = job.recipe
    now, before = (recipe.get("results", {}) | recipe.get("later", {}) for recipe in (new, old))
    stage_of = {source.outputs[0]: source.stage for source in job.sources}
    followed = {stage_of.get(name, name) for name in now if before.get(name) != now[name]}
    if followed and "report" in (job.stage, DECLARED[job.stage].group):
        # Their own reasons have been given.
        yield "it follows the results that it shows"
        return
    yield from _of_stages(new["stages"], old["stages"])
    if (new.get("span"), new.get("reads")) != (old.get("span"), old.get("reads")):
        yield from _of_days(new, old)
        return
    for key, table in ("earth_orientation", "Earth orientation"), ("space_weather", "space weather"):
        if new.get(key) != old.get(key):
            yield f"the {table} table changed"
    now, before = new.get("inputs", {}), old.get("inputs", {})
    for verb, names in (
        ("changed", [name for name in now if before.get(name, now[name]) != now[name]]),
        ("was added", now.keys() - before.keys()),
        ("was removed", before.keys() - now.keys()),
    ):
        if names:
            yield f"input {verb}: {first_few(sorted(names), _MOST_NAMES)}"
    if followed:
        yield f"it follows {max(followed, key=STAGES.index)}"
