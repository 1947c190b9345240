"""The tables that grow by the day, and how far each serves: the Earth's orientation and the space weather."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from gravcal.earth.interpolation import REACH
from gravcal.earth.orientation import built_in_table
from gravcal.earth.timescales import MJD_ZERO
from gravcal.fetching.archives import Content
from gravcal.forces.surface.solar_activity import built_in_weather
from gravcal.formats.earth_models.orientation_file import read_orientation
from gravcal.formats.earth_models.space_weather import MEAN_REACH_DAYS, read_space_weather

# How many observed days must follow a day for its values to be final.
_DAYS_AFTER: dict[Content, int] = {"earth orientation": REACH + 1, "space weather": MEAN_REACH_DAYS}
# Every built-in table is final up to here, which spares most fetches from reading them.
_LONG_FINAL = date(2026, 1, 1)


def last_observed(content: Content, path: Path | None = None) -> date:
    """The last day with every value observed, in the file or else in the built-in table."""
    if content == "space weather":
        day = (read_space_weather(path) if path else built_in_weather()).last_day
    else:
        table = read_orientation(path) if path else built_in_table()
        observed = np.flatnonzero(~table.lead_days.any(axis=1)).max(initial=-1)
        day = MJD_ZERO.astype("datetime64[D]") + table.first_mjd + observed
    return date.fromisoformat(str(day))


def is_final(content: Content, day: date, path: Path | None = None) -> bool:
    """Whether a newer table would add nothing up to this day."""
    if path is None and day <= _LONG_FINAL:
        return True
    return day + timedelta(_DAYS_AFTER[content]) <= last_observed(content, path)
