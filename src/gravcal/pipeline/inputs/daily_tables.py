"""What a job takes from the tables that grow by the day, so that a newer one disturbs only the days that changed."""

from pathlib import Path

import numpy as np

from gravcal.earth.orientation import prediction_leads, table_digest
from gravcal.earth.predictions import orbit_warnings
from gravcal.earth.timescales import duration
from gravcal.errors import GravcalError
from gravcal.forces.surface.solar_activity import indices_digest
from gravcal.formats.builtin import builtin_path
from gravcal.freefall.settings import DropSettings
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.inventory import Holdings


def orientation_warnings(orbit: Holdings, start: np.datetime64, end: np.datetime64) -> list[str]:
    """For the part of the span that has an orbit."""
    if not (sound := orbit.sound(start, end)):
        return []
    last = min(max(held.end for held in sound), end - duration(1.0))
    return orbit_warnings(start, last, any(held.survey["frame"] == "ITRF" for held in sound))


def pole_of_drops(settings: DropSettings, catalogue: Catalogue) -> str | None:
    """A hash of the Earth's orientation on the days of a table of drops. A Micro-g project states its own pole."""
    from gravcal.freefall.inputs import main_file, table_span

    if settings.pole_arcsec:
        return None
    sheet = settings.sheet.get("project")
    try:
        span = catalogue.remembered(main_file(settings), table_span, lambda span: list(map(str, span)), sheet)
    except GravcalError:
        # The job will name the fault.
        return None
    if span is None:
        return None
    start, end = np.array(span, "datetime64[ns]")
    return f"{table_digest(start, end)} {prediction_leads(start, end)[1][:, 0].max(initial=0):g}"


def weather_digest(path: Path | None, catalogue: Catalogue, start: np.datetime64, end: np.datetime64) -> str:
    days = (str(time.astype("datetime64[D]")) for time in (start, end - duration(1.0)))
    return catalogue.remembered(path or builtin_path("space-weather"), indices_digest, str, *days)
