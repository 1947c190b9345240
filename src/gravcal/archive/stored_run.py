"""The stored results of one satellite, gravity model and method, and which of their months belong together."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gravcal.store import stored_attributes

MONTHS = "[0-9][0-9][0-9][0-9]-[0-9][0-9].nc"
METHODS = ("joint", "per-axis")
FITS = ("trend", "monthly_trend")


def stage_of(path: Path) -> str:
    return path.parent.name if path.match(MONTHS) else path.stem


@dataclass
class StoredRun:
    folders: list[Path]
    """The method's, the model's and the satellite's, as far as they are there."""
    _attributes: dict[Path, dict[str, Any]] = field(default_factory=dict, repr=False)

    def stages(self) -> dict[str, list[Path]]:
        """All files, by their stages and in the order of time."""
        found: dict[str, list[Path]] = {}
        for folder in reversed(self.folders):
            single = (path for path in folder.glob("*.nc") if path.stem in ("trend", "models", "published"))
            for path in sorted([*folder.glob(f"*/{MONTHS}"), *single]):
                found.setdefault(stage_of(path), []).append(path)
        return found

    def attributes(self, path: Path) -> dict[str, Any]:
        if path not in self._attributes:
            self._attributes[path] = stored_attributes(path)
        return self._attributes[path]

    def recipe(self, path: Path) -> dict[str, Any]:
        return dict(json.loads(self.attributes(path).get("recipe", "{}")))

    def sources(self, path: Path) -> dict[Path, str]:
        """This satellite's results that the recipe names and that are still there, with their fingerprints there."""
        named = {Path(name): own for name, own in self.recipe(path).get("results", {}).items()}
        owners, found = Counter(name.parts[0] for name in named), {}
        # By the end of each path, as the folders may have been copied under other names.
        for name in (name for name in named if name.parts[0] == owners.most_common(1)[0][0]):
            places = (folder.joinpath(*name.parts[-1 - name.match(MONTHS) :]) for folder in self.folders)
            if place := next(filter(Path.is_file, places), None):
                found[place] = named[name]
        return found

    def follows_its_sources(self, path: Path) -> bool:
        # A fit is whole in itself, whatever has become of its windows.
        return stage_of(path) in FITS or all(
            self.attributes(source).get("fingerprint") == fingerprint and self.follows_its_sources(source)
            for source, fingerprint in self.sources(path).items()
        )

    def signatures(self, path: Path) -> dict[str, Any]:
        """The code and settings of a result's stage and of all before it, by one month of each."""
        nearest = sorted(self.sources(path), key=lambda source: source.name == path.name)
        found: dict[str, Any] = {}
        for source in {stage_of(source): source for source in nearest}.values():
            found |= self.signatures(source)
        return found | self.recipe(path).get("stages", {})

    def together(self, paths: list[Path]) -> list[Path]:
        """A stage's files without those that an earlier run, with another recipe, has left beside them."""
        if len(paths) == 1 and not paths[0].match(MONTHS):
            return paths
        paths, trend = list(filter(self.follows_its_sources, paths)), self.folders[0] / "trend.nc"
        of_trend = {Path(name).name for name in self.recipe(trend).get("results", {})} if trend.is_file() else set()
        newest = max(paths, key=lambda path: (path.name in of_trend, path.stat().st_mtime), default=None)
        wanted = newest and self.signatures(newest)
        return [path for path in paths if self.signatures(path) == wanted]
