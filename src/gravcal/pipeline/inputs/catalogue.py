"""The content hash and time span of each input file, remembered between runs."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from gravcal.atomic import write_text
from gravcal.errors import GravcalError, InputError
from gravcal.formats.satellite_series.missions import SPELLINGS
from gravcal.pipeline.code import module_hash
from gravcal.pipeline.records.attributes import stamp_of

T = TypeVar("T")
_HASH_LENGTH = 32
_MANY_FILES = 100


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _survey(path: Path, kind: str) -> dict[str, Any]:
    from gravcal.formats.satellite import Kind, WrongKindError, catalogued

    try:
        return {"parts": catalogued(path, cast(Kind, kind))}
    except InputError as error:
        fault = {"problem": error.problem, "cure": error.cure, "line": error.line}
        member, wrong_kind = error.file.removeprefix(str(path)), isinstance(error, WrongKindError)
        return {"parts": [], "fault": fault, "member": member, "wrong_kind": wrong_kind}


class Catalogue:
    def __init__(self, store: Path, announce: Callable[[str], None] = lambda text: None) -> None:
        self._store, self._announce = store, announce
        self._readers = [module_hash("gravcal.formats.satellite"), SPELLINGS]
        self._hashes: dict[str, list[Any]] = {}
        self._surveys: dict[str, dict[str, Any]] = {}
        self._checked: dict[Path, str] = {}
        self._changed = False
        # The store only saves time, so a missing or damaged one is made anew.
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(store.read_bytes())
            self._hashes = stored["hashes"]
            self._surveys = stored["surveys"] if stored["readers"] == self._readers else {}

    def hash(self, path: Path) -> str:
        """SHA-256 of the content. A file is read again whenever its inode has changed, whatever its mtime says."""
        if path not in self._checked:
            try:
                stamp = stamp_of(path)
                if self._hashes.get(str(path), [])[:-1] != stamp:
                    self._hashes[str(path)], self._changed = [*stamp, _hash(path)], True
            except OSError as error:
                raise InputError(
                    path, f"cannot be read ({error.strerror})", "Correct the path in the config."
                ) from None
            self._checked[path] = self._hashes[str(path)][-1]
        return self._checked[path]

    def surveys(self, paths: Iterable[Path], kind: str) -> dict[Path, dict[str, Any]]:
        def look(path: Path) -> dict[str, Any]:
            # The name is part of the key, as some formats tell the satellite only there.
            key = f"{kind} {self.hash(path)[:_HASH_LENGTH]} {path.name}"
            if key not in self._surveys:
                self._surveys[key], self._changed = _survey(path, kind), True
            return self._surveys[key]

        paths = list(paths)
        unseen = sum(str(path) not in self._hashes for path in paths)
        if unseen > _MANY_FILES:
            self._announce(f"Reading {unseen} new {kind} files to see what they hold ...")
        # Threads pay only where files must be read.
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            return dict(zip(paths, (pool.map if unseen or not self._surveys else map)(look, paths), strict=True))

    def remembered(
        self, path: Path, look: Callable[..., T | None], plain: Callable[[T], Any], *more: str | None
    ) -> Any:
        """What `look(path, *more)` finds in a file, in the JSON form that `plain` gives it."""
        key = f"{look.__name__} {module_hash(look.__module__)} {self.hash(path)[:_HASH_LENGTH]} {path.name}"
        key += "".join(f" {argument}" for argument in more)
        if key not in self._surveys:
            found = look(path, *more)
            self._surveys[key], self._changed = {"found": None if found is None else plain(found)}, True
        return self._surveys[key]["found"]

    def save(self) -> None:
        """A look at a few files, as by a dry run, does not create the results folder."""
        if self._changed and (self._store.parent.is_dir() or len(self._hashes) > _MANY_FILES):
            with suppress(GravcalError):
                stored = {"readers": self._readers, "hashes": self._hashes, "surveys": self._surveys}
                write_text(self._store, json.dumps(stored))
