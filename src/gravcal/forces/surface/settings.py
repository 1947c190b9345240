"""Settings of the surface forces, and the shape of the spacecraft that they act on."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from gravcal.missions.known import shapes
from gravcal.settings import FilePath, Settings


class Reflectivity(Settings):
    """The shares of incoming radiation that a panel reflects. The rest is absorbed."""

    specular: float = Field(0.0, ge=0, le=1)
    """The share reflected as by a mirror."""
    diffuse: float = Field(0.0, ge=0, le=1)
    """The share scattered by Lambert's law."""

    @model_validator(mode="after")
    def _at_most_all(self) -> Self:
        if self.specular + self.diffuse > 1 + 1e-9:
            raise ValueError("specular and diffuse are shares of the incoming light, so their sum must not exceed 1")
        return self


class Panel(Settings):
    """One flat, one-sided face of the spacecraft."""

    name: str = ""
    """A label for your own use."""
    area_m2: float = Field(gt=0)
    """The panel's area."""
    normal: tuple[float, float, float]
    """The outward normal in the satellite frame, of any length."""
    visible: Reflectivity
    """Reflection of sunlight, direct or from the Earth."""
    infrared: Reflectivity
    """Reflection of the Earth's thermal radiation. What is not reflected is also the panel's emissivity."""
    heat_capacity_j_k: float | None = Field(None, gt=0)
    """The panel's heat capacity. Thermal emission is modelled if every panel has one."""
    conductance_w_k: float = Field(0.1, gt=0)
    """Its conductance to the body, which sets its share of the heat that is made inside."""

    @field_validator("normal")
    @classmethod
    def _has_direction(cls, normal: tuple[float, float, float]) -> tuple[float, float, float]:
        if math.hypot(*normal) < 1e-9:
            raise ValueError("the normal must not be zero: give the outward direction, such as [1, 0, 0]")
        return normal


def _built_in(name: str) -> dict[str, Any]:
    for word, shape in shapes().items():
        if word.replace("-", "") == re.sub(r"[\s_-]", "", name.lower()):
            return shape.spacecraft
    raise ValueError(
        f"'{name}' is not a built-in spacecraft: write one of {', '.join(shapes())}; or give mass_kg with area_m2 or "
        "with panels"
    )


def _default_panels() -> tuple[Panel, ...]:
    return tuple(map(Panel.model_validate, _built_in("grace")["panels"]))


def _listed_or_in_a_table(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value
    # Imported only here, as few configs need it.
    from gravcal.formats.tables.panel_table import read_panels

    return read_panels(TypeAdapter(FilePath).validate_python(value, context=info.context))


def _or_a_path(schema: dict[str, Any]) -> None:
    """The oldest pydantic that we allow cannot take a model in `json_schema_input_type`."""
    schema["anyOf"] = [{key: schema.pop(key) for key in ("items", "type")}, {"format": "path", "type": "string"}]


class SpacecraftSettings(Settings):
    """Mass and shape. The default, also called `grace`, is a GRACE satellite at launch. The other built-in ones are
    `grace-fo`, `champ` and `swarm`."""

    like: str | None = Field(None, exclude=True)
    """A built-in spacecraft whose values fill in the keys that are not given."""
    mass_kg: float = Field(_built_in("grace")["mass_kg"], gt=0)
    """The spacecraft's mass. Required with your own area or panels."""
    panels: Annotated[tuple[Panel, ...], BeforeValidator(_listed_or_in_a_table)] = Field(
        default_factory=_default_panels, json_schema_extra=_or_a_path
    )
    """The faces of the spacecraft, as a list or as a table in a CSV file or a workbook; by default GRACE's twelve."""
    area_m2: float | None = Field(None, gt=0)
    """In place of panels: the area that the air meets, whatever the attitude."""
    drag_coefficient: float = Field(2.2, ge=1, le=10)
    """That which belongs to `area_m2`."""
    inner_heat_w: float = Field(55.0, ge=0)
    """The heat that is made inside, and leaves through the panels."""

    @model_validator(mode="before")
    @classmethod
    def _by_name_or_in_full(cls, value: Any) -> Any:
        if isinstance(value, str):
            return _built_in(value)
        if not isinstance(value, dict):
            return value
        own = {key: item for key, item in value.items() if key != "like"}
        if own.get("area_m2") is not None:
            own = {"panels": ()} | own
        if isinstance(value.get("like"), str):
            return _built_in(value["like"]) | own
        if "panels" in own and "mass_kg" not in own:
            raise ValueError(f"give mass_kg with your own {'area_m2' if 'area_m2' in own else 'panels'}")
        return own | {"like": value["like"]} if "like" in value else own

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if bool(self.panels) == bool(self.area_m2):
            raise ValueError("give either panels or area_m2")
        if self.panels and self.drag_coefficient != type(self).model_fields["drag_coefficient"].default:
            raise ValueError("drag_coefficient belongs to area_m2. Give that too, or leave the drag to the panels")
        if len({panel.heat_capacity_j_k is None for panel in self.panels}) > 1:
            raise ValueError("give heat_capacity_j_k for every panel or for none")
        return self


def _msis_name(value: Any) -> Any:
    """YAML reads 00 and 2.1 as numbers."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    return {"0": "00", "0.0": "00", "2": "2.0"}.get(str(value), str(value))


class SurfaceSettings(Settings):
    """The models of drag and radiation pressure."""

    drag: bool = True
    """Drag and lift in an atmosphere that turns with the Earth."""
    solar: bool = True
    """Direct solar radiation pressure, with the Earth's umbra and penumbra."""
    albedo: bool = True
    """The pressure of sunlight reflected by the Earth."""
    infrared: bool = True
    """The pressure of the Earth's thermal radiation."""
    thermal: bool = True
    """The recoil of the heat that the panels radiate. It needs the three above, and the panels' heat capacities."""
    space_weather: FilePath | None = None
    """A space-weather file of CSSI, CelesTrak or GFZ. It is laid over the built-in one, which ends on 2026-03-15."""
    msis_version: Annotated[
        Literal["00", "2.0", "2.1"], BeforeValidator(_msis_name, json_schema_input_type=str | float)
    ] = "00"
    """The atmosphere: NRLMSISE-00, or NRLMSIS 2.0 or 2.1, which are slower and licensed for non-commercial use."""
    accommodation: float = Field(0.85, ge=0, le=1)
    """The energy accommodation coefficient: 1 if molecules leave a panel at its own temperature."""
    wall_temperature_k: float = Field(300.0, gt=0)
    """The temperature of the panels, for the speed of the molecules that leave them."""
    solar_irradiance_w_m2: float = Field(1361.0, gt=0)
    """The total solar irradiance at 1 au."""
