"""What a stage's declaration may ask about the job at hand."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gravcal.configuration.config import Config, Satellite
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import ConfigError
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.inventory import Holdings, mission_of
from gravcal.pipeline.inputs.references import reference_holdings, twin_in

Span = tuple[np.datetime64, np.datetime64]


def period_of(config: Config) -> Span:
    """`latest` must have been made a date, as in a plan's config."""
    assert config.period is not None and config.period.end != "latest"
    return np.datetime64(config.period.start, "ns"), np.datetime64(config.period.end, "ns") + DAY


@dataclass(frozen=True)
class Case:
    config: Config
    name: str = ""
    """Of the satellite, the drops or the comparison."""
    model: str = ""
    inventory: dict[str, Holdings] = field(default_factory=dict)
    catalogue: Catalogue | None = None

    @property
    def satellite(self) -> Satellite:
        return self.config.satellites[self.name]

    @property
    def period(self) -> Span:
        return period_of(self.config)

    @cached_property
    def horizon_days(self) -> float | None:
        return self.config.trend_of(self.name).horizon_days

    @cached_property
    def deciding_span(self) -> Span:
        """The data that decide what all months must share. Under a horizon, only those that the first month may use."""
        start, end = self.period
        if self.horizon_days is None:
            return start, end
        orbit = self.inventory["orbit"]
        first = next((day.midnight for day in orbit.contests_in(start, end)), start)
        return start, min(end, first.astype("datetime64[M]") + 1 + duration(86400.0 * self.horizon_days))

    @cached_property
    def mission(self) -> str:
        return mission_of(self.name, self.satellite, self.inventory)

    @cached_property
    def grid(self) -> dict[str, float]:
        step_s, phase_s = self.inventory["orbit"].grid(*self.deciding_span, self.config.ingest.step_s)
        return {"step_s": step_s, "phase_s": phase_s}

    def files(self, *kinds: str) -> dict[str, Holdings]:
        """Those of the kinds that the satellite has."""
        return {kind: self.inventory[kind] for kind in kinds if kind in self.inventory}

    def ids(self, *kinds: str) -> dict[str, str | None]:
        """Whose records are taken from each kind of file."""
        return {kind: holdings.satellite for kind, holdings in self.files(*kinds).items()}

    def dealiasing_files(self) -> dict[str, Holdings]:
        if not (patterns := self.config.forces.aod1b):
            return {}
        from gravcal.pipeline.inputs.model_files import dealiasing_holdings

        assert self.catalogue is not None
        return {"aod1b": dealiasing_holdings(patterns, self.catalogue)}

    def monthly_files(self) -> dict[str, Holdings]:
        if not (patterns := self.config.gravity.used[self.model].monthly):
            return {}
        # Imported only here, as it brings in the compiler.
        from gravcal.pipeline.inputs.model_files import monthly_holdings

        assert self.catalogue is not None
        return {"monthly": monthly_holdings(patterns, self.catalogue, *self.period)}

    @property
    def altitude_km(self) -> float:
        """The density's common height."""
        orbits = sorted(self.inventory["orbit"].sound(*self.period), key=lambda held: held.start)
        usual = next(held.survey["height_km"] for held in orbits if held.survey["valid_records"])
        return self.satellite.density_settings.altitude_km or usual

    def twins(self) -> dict[str, str]:
        """The satellites of this config whose densities are references, by those references' keys."""
        references = self.satellite.density_settings.references
        twins = {f"references.{name}": twin_in(self.config, patterns) for name, patterns in references.items()}
        for key in (key for key, twin in twins.items() if twin == self.name):
            raise ConfigError(
                f"satellites.{self.name}.density.{key}: is this very density. Give another, or a copy of it."
            )
        return {key: twin for key, twin in twins.items() if twin}

    def reference_files(self) -> dict[str, Holdings]:
        """Those of all other references."""
        assert self.catalogue is not None
        return {
            key: reference_holdings(f"satellites.{self.name}.density.{key}", patterns, self.catalogue, self.period)
            for name, patterns in self.satellite.density_settings.references.items()
            if (key := f"references.{name}") not in self.twins()
        }
