"""Settings of the surface forces, and the shape of the spacecraft that they act on."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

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


_SOLAR_CELLS = Reflectivity(specular=0.05, diffuse=0.30)


def _grace_panels(outer_sides: Reflectivity = _SOLAR_CELLS) -> tuple[Panel, ...]:
    """The macro model of the GRACE Product Specification Document (Bettadpur, GRACE 327-720).

    Heat capacities and conductances are those of Siemes et al. (2023, J. Space Weather Space Clim. 13, table A3).
    """
    kapton = Reflectivity(specular=0.40, diffuse=0.26), Reflectivity(specular=0.23, diffuse=0.15)
    solar_cells = _SOLAR_CELLS, Reflectivity(specular=0.03, diffuse=0.16)
    radiator = Reflectivity(specular=0.68, diffuse=0.20), Reflectivity(specular=0.19, diffuse=0.06)
    side, up = 0.766044, 0.642787
    faces = [
        ("front", 0.9551567, (1.0, 0.0, 0.0), kapton, 4000, 0.1),
        ("rear", 0.9551567, (-1.0, 0.0, 0.0), kapton, 4000, 0.1),
        ("starboard_outer", 3.1554792, (0.0, side, -up), (outer_sides, solar_cells[1]), 18000, 0.1),
        ("starboard_inner", 0.2282913, (0.0, -side, up), kapton, 800, 0.1),
        ("port_outer", 3.1554792, (0.0, -side, -up), (outer_sides, solar_cells[1]), 18000, 0.1),
        ("port_inner", 0.2282913, (0.0, side, up), kapton, 800, 0.1),
        ("nadir", 6.0711120, (0.0, 0.0, 1.0), radiator, 10000, 0.5),
        ("zenith", 2.1673620, (0.0, 0.0, -1.0), solar_cells, 12000, 0.1),
    ]
    return tuple(
        Panel(
            name=name,
            area_m2=area,
            normal=normal,
            visible=visible,
            infrared=infrared,
            heat_capacity_j_k=capacity,
            conductance_w_k=conductance,
        )
        for name, area, normal, (visible, infrared), capacity, conductance in faces
    )


def _built_in(name: str) -> dict[str, Any]:
    """What differs from the defaults."""
    spelled = re.sub(r"[\s_-]", "", name.lower())
    if spelled == "grace":
        return {}
    if spelled == "gracefo":
        # Its side arrays absorb 0.90 (Siemes et al. 2023). We share the rest out as on GRACE.
        return {"mass_kg": 600.0, "panels": _grace_panels(Reflectivity(specular=0.014, diffuse=0.086))}
    raise ValueError(f"'{name}' is not a built-in spacecraft: write 'grace' or 'grace-fo', or give mass_kg and panels")


class SpacecraftSettings(Settings):
    """Mass and panels. The default, also called `grace`, is a GRACE satellite at launch; `grace-fo` is its follower."""

    like: str | None = Field(None, exclude=True)
    """A built-in spacecraft whose values fill in the keys that are not given."""
    mass_kg: float = Field(487.2, gt=0)
    """The spacecraft's mass. Required with your own panels."""
    panels: tuple[Panel, ...] = Field(default_factory=_grace_panels, min_length=1)
    """The faces of the spacecraft; by default the eight of the GRACE macro model."""
    inner_heat_w: float = Field(55.0, ge=0)
    """The heat that is made inside, and leaves through the panels."""

    @model_validator(mode="before")
    @classmethod
    def _by_name_or_in_full(cls, value: Any) -> Any:
        if isinstance(value, str):
            return _built_in(value)
        if isinstance(value, dict) and "panels" in value and "mass_kg" not in value:
            raise ValueError("give mass_kg with your own panels")
        if isinstance(value, dict) and isinstance(value.get("like"), str):
            return _built_in(value["like"]) | {key: item for key, item in value.items() if key != "like"}
        return value

    @model_validator(mode="after")
    def _all_warm_or_none(self) -> Self:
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
