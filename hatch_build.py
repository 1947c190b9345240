"""Put the commit into a wheel or an sdist, where `gravcal.version` finds it."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CommitHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        sys.path.insert(0, str(Path(self.root, "src")))
        from gravcal.version import commit_of

        self._folder = tempfile.TemporaryDirectory()
        # An editable install asks git each time.
        if version != "editable" and (commit := commit_of(Path(self.root))):
            (file := Path(self._folder.name, "COMMIT")).write_text(commit)
            build_data["force_include"][str(file)] = "src/" * (self.target_name == "sdist") + "gravcal/COMMIT"

    def finalize(self, *_: Any) -> None:
        self._folder.cleanup()
