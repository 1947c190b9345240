"""One series in one input file, as the catalogue knows it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.errors import InputError


@dataclass(frozen=True, eq=False)
class Holding:
    """A damaged file is one too, so that its job can stop at it or list it."""

    path: Path
    start: np.datetime64
    end: np.datetime64
    survey: dict[str, Any] = field(default_factory=dict)
    fault: InputError | None = None
    part: int | None = None
    """Its number, in a file that is read in parts."""

    @property
    def name(self) -> str:
        """As the readers call it."""
        member = self.survey.get("member")
        return f"{self.path} (member {member})" if member else str(self.path)

    @property
    def source(self) -> str:
        return " ".join(filter(None, (self.survey[key] for key in ("orbit_type", "source_format", "release"))))

    @property
    def nanoseconds(self) -> tuple[int, int]:
        return int(self.start.astype("datetime64[ns]").view(np.int64)), int(
            self.end.astype("datetime64[ns]").view(np.int64)
        )
