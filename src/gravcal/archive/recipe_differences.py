"""What differs in the recipes of two stored calibrations."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gravcal.archive.stored_run import StoredRun
from gravcal.errors import first_few
from gravcal.version import described

_MOST_NAMES, _LONGEST_VALUE = 4, 40
_TABLES = {"earth_orientation": "Earth orientation", "space_weather": "space weather"}


@dataclass
class Recipe:
    """Of a calibration and its density, with all the stages before them."""

    facts: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    tables: dict[tuple[str, str, str], str] = field(default_factory=dict)
    """Their hashes, by the table, the month and the span that was read."""

    @classmethod
    def of(cls, run: StoredRun, files: dict[str, list[Path]]) -> "Recipe":
        found, versions = cls(), set()
        for paths in files.values():
            for stage, signature in run.signatures(paths[0]).items():
                found.code[stage] = signature["code"]
                # The model's name is the user's own, and would make each of its keys differ.
                found.settings |= {
                    re.sub(r"^gravity\.models\..*\.", "gravity model's ", key): value
                    for key, value in signature["settings"].items()
                }
            for path in paths:
                recipe, attributes = run.recipe(path), run.attributes(path)
                found.inputs |= recipe.get("inputs", {})
                found.tables |= {
                    (key, path.stem, str(recipe["reads"])): recipe[key] for key in _TABLES if key in recipe
                }
                versions.add(described(attributes["software_version"], attributes.get("software_commit", "")))
                found.facts["stored format"] = str(attributes["format_version"])
                if "gravity_field" in attributes:
                    found.facts["gravity field"] = attributes["gravity_field"]
        found.facts["made by"] = ", ".join(sorted(versions))
        return found


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return re.sub(r"sha256:(\w{8})\w+", r"a file with the hash \1", text)


def _differing(a: Mapping[Any, Any], b: Mapping[Any, Any]) -> list[Any]:
    return [key for key in a if key in b and a[key] != b[key]]


def changes(a: Recipe, b: Recipe) -> Iterator[str]:
    for ours, theirs in (a.facts, b.facts), (a.settings, b.settings):
        yield from (f"{key}: {_shown(ours[key])} in A, {_shown(theirs[key])} in B" for key in _differing(ours, theirs))
    for letter, own, other in ("A", a, b), ("B", b, a):
        given = {key: value for key, value in own.settings.items() if key not in other.settings and value is not None}
        only = {
            "settings": [f"{key} = {_shown(value)[:_LONGEST_VALUE]}" for key, value in given.items()],
            "stages": list(own.code.keys() - other.code.keys()),
            "input files": list(own.inputs.keys() - other.inputs.keys()),
        }
        yield from (
            f"{what} of {letter} alone: {first_few(sorted(names), _MOST_NAMES)}"
            for what, names in only.items()
            if names
        )
    if names := _differing(a.inputs, b.inputs):
        yield f"input files that differ: {first_few(sorted(names), _MOST_NAMES)}"
    for table, name in _TABLES.items():
        if months := {month for its_table, month, _ in _differing(a.tables, b.tables) if its_table == table}:
            yield f"months whose {name} differs: {first_few(sorted(months), _MOST_NAMES)}"
    if stages := _differing(a.code, b.code):
        yield f"stages whose code differs: {', '.join(stages)}"
