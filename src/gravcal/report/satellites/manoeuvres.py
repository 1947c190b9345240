"""The list of manoeuvres."""

import xarray as xr

from gravcal.earth.timescales import SECOND
from gravcal.orbit.manoeuvres import manoeuvres_in
from gravcal.report.pages.blocks import Table
from gravcal.report.pages.wording import second


def manoeuvre_table(name: str, trend: xr.Dataset) -> Table:
    rows = [
        (
            second(own.start),
            float((own.end - own.start) / SECOND),
            *(1e3 * own.change_m_s),
            1e3 * own.sigma_m_s[0],
            own.source.name.lower().replace("_", " "),
            "yes" if own.measured else "no",
        )
        for own in manoeuvres_in(trend)
    ]
    return Table(
        f"{name}-manoeuvres",
        "Manoeuvres, and the change of velocity that the orbit shows. They give no density. One that no readouts "
        "measured is left out of every fit, with a minute on either side. The length of a small one is rough",
        [
            "start (GPS)",
            "length (s)",
            "along track (mm/s)",
            "across (mm/s)",
            "radial (mm/s)",
            "sigma along track (mm/s)",
            "seen in",
            "measured",
        ],
        rows,
        ["", ".0f", ".2f", ".2f", ".2f", ".2f", "", ""],
    )
