"""The data, models and methods that a run has used, by the recipes of its results."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any

from gravcal import __version__
from gravcal.forces.surface.level import missions_with
from gravcal.missions.known import shapes
from gravcal.report.pages.blocks import Paragraph, Section, Table
from gravcal.report.pages.contents import Contents

_IERS = "IERS Conventions (2010), IERS Technical Note 36"
_OWN_FILE = "The model in your file; cite it as its authors ask"
_MSIS = {
    "00": "NRLMSISE-00: Picone et al. (2002), doi:10.1029/2002JA009430",
    "2.0": "NRLMSIS 2.0: Emmert et al. (2020), doi:10.1029/2020EA001321",
    "2.1": "NRLMSIS 2.1: Emmert et al. (2022), doi:10.1029/2022JA030896",
}
_SIEMES = "Siemes et al. (2023), Journal of Space Weather and Space Climate 13"
_Cited = Iterator[tuple[str, str]]


def _of_background(settings: Mapping[str, Any]) -> _Cited:
    def on(*names: str) -> bool:
        return any(settings.get(f"forces.{name}") for name in names)

    if on("sun", "moon", "planets", "solid_tides"):
        yield "Ephemeris (forces.ephemeris)", _OWN_FILE if on("ephemeris") else "JPL's DE421"
    if on("solid_tides", "solid_pole_tide", "ocean_pole_tide", "relativity"):
        yield "Solid tides, pole tides and relativity", _IERS
    if on("ocean_tides"):
        yield (
            "Ocean tides (forces.ocean_tide_file)",
            _OWN_FILE if on("ocean_tide_file") else "FES2004, of LEGOS and CNES",
        )
    if on("ocean_pole_tide") and on("ocean_pole_tide_file"):
        yield "Ocean pole tide (forces.ocean_pole_tide_file)", _OWN_FILE
    if on("aod1b"):
        yield "Non-tidal atmosphere and ocean", "GFZ's AOD1B, in the release of your files"


def _of_gravity(settings: Mapping[str, Any], attributes: Mapping[str, Any]) -> _Cited:
    if any(value for key, value in settings.items() if re.fullmatch(r"gravity\.models\..*\.file", key)):
        yield f"Gravity field {attributes.get('gravity_field', '')}".strip(), _OWN_FILE
    else:
        yield "Gravity field", "EIGEN-6S: Förste et al. (2011), Geophysical Research Abstracts 13, EGU2011-3242-2"
    if any(value for key, value in settings.items() if key.endswith(".monthly")):
        yield "Monthly gravity fields", _OWN_FILE


def _of_surface(settings: Mapping[str, Any]) -> _Cited:
    if settings.get("surface.drag"):
        yield "Atmosphere", _MSIS[str(settings["surface.msis_version"])]
        yield "Atmosphere's code", "pymsis: Lucas (2022), doi:10.5281/zenodo.5348502"
        yield (
            "Space weather",
            "CelesTrak's table; its geomagnetic indices: Matzka et al. (2021), doi:10.1029/2020SW002641",
        )
    if settings.get("surface.albedo") or settings.get("surface.infrared"):
        yield "The Earth's radiation", "Knocke et al. (1988)"
    if settings.get("surface.thermal") and settings.get("spacecraft.panels"):
        yield "Thermal recoil", _SIEMES
    if areas_m2 := [panel["area_m2"] for panel in settings.get("spacecraft.panels", ())]:
        yield from (("The spacecraft's panels", shapes()[word].source) for word in missions_with(areas_m2)[:1])


def _cited(stage: str, settings: Mapping[str, Any], attributes: Mapping[str, Any]) -> _Cited:
    satellite = settings.get("mission") or "the satellite"
    match stage:
        case "ingest":
            yield f"Orbit and attitude of {satellite}", "Their producers; the files are listed under Provenance"
            yield "Earth orientation", f"The IERS's series; {_IERS}"
        case "readouts":
            yield "Accelerometer readouts", "Their producers; the files are listed under Provenance"
        case "background":
            yield from _of_background(settings)
        case "static":
            yield from _of_gravity(settings, attributes)
        case "surface":
            yield from _of_surface(settings)
        case "windows":
            yield "Calibration against the orbit", "Bezděk (2010), Journal of Geodynamics 50, 410–423"
        case "air":
            yield "Density from drag", "Doornbos et al. (2010)"
        case "density":
            yield from ((f"Reference density {name}", "Its producers") for name in settings["density.references"])
        case "published":
            yield "Published calibration", str(attributes.get("published_name"))
        case "drops":
            yield "Free-fall reduction", "Jeudy (1984), Earth Physics Branch internal report 84-12"
        case "comparisons":
            yield "Adjustment of a comparison", "van Westrum (2019), NOAA Technical Memorandum NOS NGS 80"


def citation_section(contents: Contents) -> Section:
    users: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for output, attributes in contents.attributes.items():
        path = PurePosixPath(output)
        stage = path.stem if len(path.parts) == 4 and not path.stem[0].isdigit() else path.parent.name
        settings = json.loads(attributes.get("recipe", "{}")).get("stages", {}).get(stage, {}).get("settings")
        for entry in _cited(stage, settings, attributes) if settings is not None else ():
            users[entry][path.stem if len(path.parts) == 2 else path.parts[0]] = None
    rows = [("Software", f"The gravcal developers, gravcal {__version__}", "all")]
    rows += [(what, source, ", ".join(owners)) for (what, source), owners in users.items()]
    table = Table("citations", "Data, models and methods of this run", ["what", "source", "used for"], rows)
    return Section("What to cite", details=[Paragraph("A publication that uses these results should cite:"), table])
