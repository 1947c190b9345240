"""Settings of the surface forces, and the shape of the spacecraft that they act on."""

import math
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
    """Reflection of the Earth's thermal radiation."""

    @field_validator("normal")
    @classmethod
    def _has_direction(cls, normal: tuple[float, float, float]) -> tuple[float, float, float]:
        if math.hypot(*normal) < 1e-9:
            raise ValueError("the normal must not be zero: give the outward direction, such as [1, 0, 0]")
        return normal


def _grace_panels() -> tuple[Panel, ...]:
    """The macro model of the GRACE Product Specification Document (Bettadpur, GRACE 327-720)."""
    kapton = Reflectivity(specular=0.40, diffuse=0.26), Reflectivity(specular=0.23, diffuse=0.15)
    solar_cells = Reflectivity(specular=0.05, diffuse=0.30), Reflectivity(specular=0.03, diffuse=0.16)
    radiator = Reflectivity(specular=0.68, diffuse=0.20), Reflectivity(specular=0.19, diffuse=0.06)
    side, up = 0.766044, 0.642787
    faces = [
        ("front", 0.9551567, (1.0, 0.0, 0.0), kapton),
        ("rear", 0.9551567, (-1.0, 0.0, 0.0), kapton),
        ("starboard_outer", 3.1554792, (0.0, side, -up), solar_cells),
        ("starboard_inner", 0.2282913, (0.0, -side, up), kapton),
        ("port_outer", 3.1554792, (0.0, -side, -up), solar_cells),
        ("port_inner", 0.2282913, (0.0, side, up), kapton),
        ("nadir", 6.0711120, (0.0, 0.0, 1.0), radiator),
        ("zenith", 2.1673620, (0.0, 0.0, -1.0), solar_cells),
    ]
    return tuple(
        Panel(name=name, area_m2=area, normal=normal, visible=visible, infrared=infrared)
        for name, area, normal, (visible, infrared) in faces
    )


class SpacecraftSettings(Settings):
    """Mass and panels. The default, also called `grace`, is a GRACE satellite at launch."""

    mass_kg: float = Field(487.2, gt=0)
    """The spacecraft's mass. Required with your own panels."""
    panels: tuple[Panel, ...] = Field(default_factory=_grace_panels, min_length=1)
    """The faces of the spacecraft; by default the eight of the GRACE macro model."""

    @model_validator(mode="before")
    @classmethod
    def _by_name_or_in_full(cls, value: Any) -> Any:
        if isinstance(value, str):
            if value.strip().lower() != "grace":
                raise ValueError(f"'{value}' is not a built-in spacecraft: write 'grace', or give mass_kg and panels")
            return {}
        if isinstance(value, dict) and "panels" in value and "mass_kg" not in value:
            raise ValueError("give mass_kg with your own panels")
        return value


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
    space_weather: FilePath | None = None
    """A CSSI or CelesTrak space-weather file, as text or CSV. The built-in one ends on 2026-03-15."""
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
