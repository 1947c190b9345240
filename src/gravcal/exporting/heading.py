"""What every exported file says of itself, and the guard that keeps an export from replacing any other file."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from gravcal.atomic import atomic_path
from gravcal.errors import GravcalError, InputError
from gravcal.exporting.stored import CALIBRATED, DENSITY, StoredSatellite, attributes
from gravcal.forces.surface.level import borrowed_panels
from gravcal.version import described, this_version

MARK = "CALIBRATED BY gravcal"
Statement = tuple[str, str]
"""A key and its value."""
_MODEL_AS_SOURCE = {
    CALIBRATED: "modelled surface forces fitted to the orbit; not measured",
    DENSITY: "the orbit alone; what is finer than it resolves is MSIS's pattern",
}
_MOST_WARNINGS = 20
_MARK_WITHIN_BYTES = 4096
_IN_ASCII = str.maketrans({"µ": "u", "±": "+/-", "×": "*", "°": " deg", "−": "-", "σ": "sigma"})


def origin(stored: StoredSatellite, stage: str, month: np.datetime64 | None = None) -> list[Statement]:
    months = stored.current_months(stage)
    made = attributes(months[month] if month in months else next(iter(months.values())))
    version = described(made["software_version"].removeprefix("gravcal "), made.get("software_commit", ""))
    from_model = made["measured_by"] == "orbit" if stage == DENSITY else stored.calibrates_model
    # Density from the orbit alone rests on the windows, and needs no trend.
    fingerprint = (made if from_model and stage == DENSITY else attributes(stored.trend_file(month)))["fingerprint"]
    warnings = stored.warnings(stage, month)
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"The report lists {len(warnings) - _MOST_WARNINGS} more."]
    return [
        ("status", f"{MARK} {version}"),
        ("exported_by", this_version()),
        ("satellite", stored.mission or stored.name),
        ("source", _MODEL_AS_SOURCE[stage] if from_model else "accelerometer readouts"),
        ("method", made["method"]),
        ("gravity_model", stored.model),
        ("calibration_id", fingerprint),
        ("time_scale", "GPS"),
        *(_spacecraft(stored) if stage == DENSITY else []),
        *((key, str(made[key])) for key in ("level", "altitude_km") if key in made),
        *(("warning", text) for text in warnings),
    ]


def _spacecraft(stored: StoredSatellite) -> Iterator[Statement]:
    """Density's level is only as good as this."""
    settings = stored.settings("surface")
    areas = [panel["area_m2"] for panel in settings.get("spacecraft.panels", [])]
    if areas:
        yield "spacecraft", f"{len(areas)} panels of {sum(areas):.2f} m2 in all; {settings['spacecraft.mass_kg']} kg"
    elif area_m2 := settings.get("spacecraft.area_m2"):
        coefficient, mass = settings["spacecraft.drag_coefficient"], settings["spacecraft.mass_kg"]
        yield "spacecraft", f"{area_m2} m2 with a drag coefficient of {coefficient}; {mass} kg"
    # With mass files, that setting is a sentence.
    mass_kg = mass if isinstance(mass := settings.get("spacecraft.mass_kg"), int | float) else None
    yield from (("caution", text) for text in borrowed_panels(stored.mission, areas, mass_kg))


def in_ascii(text: str) -> str:
    """One line of ASCII, since many programs of the field read nothing else."""
    plain = unicodedata.normalize("NFKC", " ".join(text.split()).translate(_IN_ASCII))
    return plain.encode("ascii", "backslashreplace").decode()


def comments(statements: Iterable[Statement]) -> str:
    lines = "".join(f"# {key}: {in_ascii(value)}\n" for key, value in statements)
    # A spreadsheet splits a comment into cells too, and a warning may quote the name of a file.
    return re.sub(r'([,;])(?=["=+@-])', r"\1 ", lines)


def write_export(path: Path, text: str | Iterable[str]) -> None:
    """The text may come in pieces."""
    require_replaceable(path)
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.writelines([text] if isinstance(text, str) else text)


def require_replaceable(path: Path) -> None:
    if path.exists() and not _is_export(path):
        raise GravcalError(f"{path}: is no export of gravcal, and was left as it is. Give --output another folder.")


def _is_export(path: Path) -> bool:
    with suppress(InputError):
        if path.suffix == ".nc":
            return MARK in str(attributes(path).get("status"))
    with path.open("rb") as file:
        return MARK.encode() in file.read(_MARK_WITHIN_BYTES)
