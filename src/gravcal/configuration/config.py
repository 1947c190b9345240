"""The config: every setting, its default and its limits."""

import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from gravcal.accelerometer.settings import (
    CalibrationSettings,
    DerivativeSettings,
    IngestSettings,
    Manoeuvres,
    Priors,
    PublishedSettings,
    TrendSettings,
)
from gravcal.air.settings import DensitySettings
from gravcal.comparison.settings import ComparisonSettings
from gravcal.configuration.reader import read_yaml, validated
from gravcal.errors import suggestion
from gravcal.forces.settings import ForceSettings, GravityModelSettings
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.freefall.settings import DropSettings
from gravcal.settings import FilePath, FilePatterns, Settings, as_list

BUILT_IN_MODEL = "eigen-6s"
_FOLDERS_OF_RESULTS = {"report", "drops", "comparisons", "logs"}
_FOLDERS_OF_A_SATELLITE = {"ingest", "readouts", "inspection", "derivative", "background", "surface"}


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w .+()-]{0,78}[\w+)-])?", name):
        raise ValueError(
            "a name becomes a folder or file, so it must start with a letter or digit and hold only letters, digits, "
            "spaces and . _ - + ( ), at most 80"
        )
    return name


def _iso_date(value: Any) -> Any:
    if isinstance(value, date):
        return value
    parts = re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)", str(value).strip())
    if not parts:
        raise ValueError(f"write '{value}' as year-month-day, such as 2002-08-01")
    return date(*(int(part) for part in parts.groups() if part))


Name = Annotated[str, AfterValidator(_folder_name)]
Day = Annotated[date, BeforeValidator(_iso_date), Field(ge=date(1980, 1, 6), le=date(2199, 12, 31))]


class Period(Settings):
    start: Day
    """The first GPS day."""
    end: Day | Literal["latest"]
    """The last GPS day, included. `latest` is the last day that the input files of every satellite reach."""

    @field_validator("end", mode="wrap")
    @classmethod
    def _day_or_latest(cls, value: Any, _: ValidatorFunctionWrapHandler) -> Any:
        """One or the other, so that a fault is named once."""
        if isinstance(value, str) and value.strip().isalpha():
            if value.strip().lower() != "latest":
                raise ValueError(f"write '{value}' as year-month-day, such as 2002-08-31, or as the word latest")
            return "latest"
        return TypeAdapter(Day).validate_python(value)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if isinstance(self.end, date) and self.end < self.start:
            raise ValueError(f"end ({self.end}) lies before start ({self.start}); swap them")
        return self


class Satellite(Settings):
    """Each kind of file is given as a path, a folder, a glob or a list of them. The format is told from the content."""

    orbit: FilePatterns = Field(min_length=1)
    """Precise positions, best kinematic."""
    orbit_error_m: float | None = Field(None, gt=0, le=1000)
    """The orbit's standard deviation on each axis, if you know it. Otherwise it is measured from the orbit."""
    attitude: FilePatterns = Field(min_length=1)
    """Attitude quaternions. For a satellite without them, the word `nadir`: x along the flight and z down."""
    accelerometer: FilePatterns = Field(default=[])
    """Raw readouts. Without them the run ends at the orbit-derived acceleration, unless `calibrate` is `model`."""
    readout_lag_s: float = Field(0.0, ge=-3600, le=3600)
    """How late the readouts' time stamps are. A run estimates what is left of it, and warns if that matters."""
    manoeuvres: Manoeuvres = Field(default=[])
    """Known ones, each as a GPS time such as 2003-11-25T12:00, or as [start, end]. Others are found."""
    covariance: FilePatterns = Field(default=[])
    """Per-epoch covariances of the positions, for the joint method. They may be the orbit files themselves."""
    temperature: FilePatterns = Field(default=[])
    """Temperature of the accelerometer, as a further regressor, whose delay is estimated."""
    mass: FilePatterns = Field(default=[])
    """The spacecraft's mass over time, such as MAS1B files. It takes the place of `spacecraft.mass_kg`."""
    id: str | None = None
    """Which satellite to take from files that hold several, such as GRACE-A or L09. By default the entry's name."""
    spacecraft: SpacecraftSettings | None = None
    """The word `grace`, `grace-fo`, `champ` or `swarm`; or a mass with an area or with panels. With it, drag and
    radiation are modelled. With true panels, they serve as a second reference for y and z."""
    calibrate: Literal["accelerometer", "model"] = "accelerometer"
    """What to calibrate: the readouts, or the modelled surface forces in their place."""
    density: bool | DensitySettings = False
    """Whether to derive the air's density: `true`, or its settings. It needs `spacecraft`. With `calibrate: model` it
    comes from the orbit."""
    prior: Priors = Field(default={})
    """What is known beforehand of an axis, such as {z: {scale: 0.95, scale_sigma: 0.02}}. It takes the place of
    what gravcal knows of GRACE, GRACE-FO and CHAMP."""
    trend: TrendSettings | None = None
    """Keys of `trend` that differ for this satellite, such as its breaks."""
    published: PublishedSettings | None = None
    """A published calibration to compare with: `tn-02`, or a CSV file."""

    @field_validator("attitude", mode="wrap")
    @classmethod
    def _files_or_nadir(cls, value: Any, as_paths: ValidatorFunctionWrapHandler) -> Any:
        paths = as_paths(value)
        # A file or folder of that name is meant as one.
        return [] if isinstance(value, str) and value.lower() == "nadir" and not paths[0].exists() else paths

    @field_validator("density", mode="wrap")
    @classmethod
    def _yes_or_settings(cls, value: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """One or the other, so that a fault is named once."""
        if isinstance(value, Mapping | DensitySettings):
            return DensitySettings.model_validate(value, context=info.context)
        return TypeAdapter(bool).validate_python(value)

    @field_serializer("attitude", mode="wrap")
    def _as_given(self, paths: list[Path], as_list: SerializerFunctionWrapHandler) -> Any:
        return as_list(paths) or "nadir"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.calibrate == "model" and self.spacecraft is None:
            raise ValueError("calibrate: model needs `spacecraft`; write `spacecraft: grace`, or give mass and panels")
        if self.density and self.spacecraft is None:
            raise ValueError("density needs `spacecraft`; write `spacecraft: grace`, or give mass and panels")
        if self.density and not self.is_calibrated:
            raise ValueError("density needs `accelerometer`, or `calibrate: model` to come from the orbit alone")
        if self.mass and self.spacecraft is None:
            raise ValueError("mass serves the modelled forces, and needs `spacecraft`; write `spacecraft: grace`")
        if (self.temperature or self.published) and not (self.accelerometer and self.calibrate == "accelerometer"):
            raise ValueError("temperature and published apply to readouts; give `accelerometer` and calibrate it")
        return self

    @property
    def density_settings(self) -> DensitySettings:
        return self.density if isinstance(self.density, DensitySettings) else DensitySettings()

    @property
    def points_to_nadir(self) -> bool:
        return not self.attitude

    @property
    def is_calibrated(self) -> bool:
        return self.calibrate == "model" or bool(self.accelerometer)


class Gravity(Settings):
    model: Name = BUILT_IN_MODEL
    """The model that the calibration uses: `eigen-6s`, which is built in, or a name from `models`."""
    models: dict[Name, GravityModelSettings] = Field(default={})
    """Further models, by names of your choice."""
    compare: Annotated[list[Name], BeforeValidator(as_list, json_schema_input_type=str | list[str])] = Field(default=[])
    """Models to run as well, and to tabulate beside `model`."""

    @model_validator(mode="after")
    def _known(self) -> Self:
        _check_names(self.models, _FOLDERS_OF_A_SATELLITE)
        for name in (self.model, *self.compare):
            self._spelling(name)
        return self

    def _spelling(self, name: str) -> str:
        known = [*self.models, BUILT_IN_MODEL]
        for spelling in known:
            if spelling.lower() == name.lower():
                return spelling
        raise ValueError(f"the model '{name}' is not under gravity.models. {suggestion(name, known)}")

    @property
    def used(self) -> dict[str, GravityModelSettings]:
        """The main model first, then those to compare."""
        names = map(self._spelling, (self.model, *self.compare))
        return {name: self.models.get(name, GravityModelSettings()) for name in names}


def _check_names(names: Mapping[str, Any], taken: set[str]) -> None:
    seen = set(taken)
    for name in names:
        if name.lower() in seen:
            raise ValueError(f"the name '{name}' is taken by another folder of the results; choose another")
        seen.add(name.lower())


class Config(Settings):
    results: FilePath = Field(Path("results"), validate_default=True)
    """The folder for all output."""
    period: Period | None = None
    """The GPS days to process. Needed with `satellites`."""
    earth_orientation: FilePath | None = None
    """An IERS table (finals2000A, 20 C04, 14 C04) or CelesTrak's. Its observed values take the place of the built-in
    ones, and so do its predictions if they are newer."""
    satellites: dict[Name, Satellite] = Field(default={})
    """The satellites to calibrate, by names of your choice."""
    ingest: IngestSettings = IngestSettings()
    """How orbit and attitude are put on the grid."""
    derivative: DerivativeSettings = DerivativeSettings()
    """The second-derivative filter."""
    gravity: Gravity = Gravity()
    """The gravity model, and others to compare with it."""
    forces: ForceSettings = ForceSettings()
    """Tides, third bodies and relativity."""
    surface: SurfaceSettings = SurfaceSettings()
    """The models of drag and radiation pressure, for satellites that have `spacecraft`."""
    calibration: CalibrationSettings = CalibrationSettings()
    """The windows and their method."""
    trend: TrendSettings = TrendSettings()
    """The long-term model."""
    drops: dict[Name, DropSettings] = Field(default={})
    """Free-fall measurements to reduce, by names of your choice."""
    comparisons: dict[Name, ComparisonSettings] = Field(default={})
    """Gravimeter comparisons to adjust, by names of your choice."""

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.satellites or self.drops or self.comparisons):
            raise ValueError("there is nothing to do: add `satellites`, `drops` or `comparisons`")
        if self.satellites and self.period is None:
            raise ValueError("satellites need a period, such as `period: {start: 2002-08-01, end: 2002-08-31}`")
        if any(satellite.density for satellite in self.satellites.values()) and not self.surface.drag:
            raise ValueError("density needs the modelled drag; leave surface.drag on")
        _check_names(self.satellites, _FOLDERS_OF_RESULTS)
        _check_names(self.drops, set())
        _check_names(self.comparisons, set())
        return self

    def ending(self, day: date) -> "Config":
        """With this last day."""
        assert self.period is not None
        return self.model_copy(update={"period": Period(start=self.period.start, end=day)})

    def trend_of(self, satellite: str) -> TrendSettings:
        own = self.satellites[satellite].trend
        return self.trend.with_keys(own.model_dump(exclude_unset=True) if own else {})


def load_config(path: str | Path) -> Config:
    """Read and check a YAML config. Relative paths in it start at its folder."""
    values, lines = read_yaml(Path(path))
    return validated(Config, values, Path(path).absolute().parent, str(path), lines)


def config_from(values: Mapping[str, Any], folder: str | Path = ".", source: str = "config") -> Config:
    """Check a config that is already parsed. Relative paths in it start at `folder`."""
    return validated(Config, dict(values), Path(folder).absolute(), source, {})
