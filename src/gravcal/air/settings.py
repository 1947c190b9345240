"""What is asked of the density besides its values along the orbit."""

from typing import Annotated

from pydantic import Field

from gravcal.settings import FilePatterns, Settings


class DensitySettings(Settings):
    altitude_km: float | None = Field(None, ge=120, le=1500)
    """The common height of `density_at_altitude`. By default the mean height in the period's first orbit file, to
    10 km."""
    references: dict[str, Annotated[FilePatterns, Field(min_length=1)]] = Field(default={})
    """Densities to compare with, by names of your choice: TU Delft's files, a table, or another result of gravcal."""
