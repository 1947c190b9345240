"""What is expected of an orbit's errors."""

from typing import Any

from pydantic import Field, model_validator

from gravcal.settings import Settings


class LastingOffsets(Settings):
    radial_m: float = Field(0.025, ge=0, le=1)
    """Upwards, as from a wrong antenna offset."""
    cross_track_m: float = Field(0.01, ge=0, le=1)
    """Across track."""
    shift_m: float = Field(0.01, ge=0, le=1)
    """Of the origin, on each axis of space."""


class ChangingOffsets(Settings):
    radial_m: float = Field(0.005, ge=0, le=1)
    """Upwards."""
    cross_track_m: float = Field(0.01, ge=0, le=1)
    """Across track."""
    shift_m: float = Field(0.03, ge=0, le=1)
    """Of the origin, on each axis of space."""
    memory_days: float = Field(0.5, ge=0.1, le=1000)
    """The time in which they lose all but 1/e of their correlation."""


class OrbitOffsets(Settings):
    """Standard deviations of the orbit's systematic errors. The word `none` sets them all to 0."""

    lasting: LastingOffsets = LastingOffsets()
    """The part that is the same throughout the period."""
    changing: ChangingOffsets = ChangingOffsets()
    """The part that changes over hours or days."""

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() == "none":
            return dict.fromkeys(("lasting", "changing"), dict.fromkeys(LastingOffsets.model_fields, 0))
        return value
