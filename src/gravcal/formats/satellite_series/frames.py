"""The labels that files give their reference frames, and the turn from EME2000 into the GCRF."""

import re
from dataclasses import replace

import erfa
import numpy as np

from gravcal.errors import InputError
from gravcal.formats.satellite_series.series import Series

_EARTH_FIXED = re.compile(
    r"(ITR[FS]?|IT|IG[SBC]|IER|WGS|SLRF?|DPOD|DTRF|JTRF)R?\d*|ECE?F|C?TRF|CTS|EARTHFIXED|FIXEDEARTH"
)
_CELESTIAL = re.compile(r"[GI]?CR[FS]\d?")
_MEAN_OF_2000 = re.compile(r"EME(00|2K|2000)|GEOMEAN2000|GM2000")
_EITHER_OF_2000 = re.compile(r"J2000|J2K")
_NOT_HANDLED = {
    r"TOD|TRUE(OF)?DATE": "of the true equator and equinox of date",
    r"MOD|MEAN(OF)?DATE": "of the mean equator and equinox of date",
    r"TEME\w*": "of the true equator and mean equinox, as for two-line elements",
    r"PEF|EFG|TDR|GRC|GTOD|PSEUDO\w*FIXED": "Earth-fixed but for polar motion",
    r"[BM](19)?50|EME(19)?50": "of the mean equator of 1950",
    r"(BAR|HEL)MEAN\d+|MCI": "not centred on the Earth",
}
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def frame_of(label: str, name: str, line: int | None = None) -> tuple[str, tuple[str, ...]]:
    """ITRF, GCRF or EME2000, and what a user should know of the choice."""
    key = re.sub(r"[\s_-]", "", label.upper())
    if _EARTH_FIXED.fullmatch(key):
        return "ITRF", ()
    if _CELESTIAL.fullmatch(key):
        return "GCRF", ()
    if _MEAN_OF_2000.fullmatch(key):
        return "EME2000", ()
    if _EITHER_OF_2000.fullmatch(key):
        return "EME2000", (f"the frame {label} is taken as EME2000; if it means the GCRF, 23 mas away, label it so",)
    for pattern, meaning in _NOT_HANDLED.items():
        if re.fullmatch(pattern, key):
            problem = f"the frame '{label[:40]}' is {meaning}, which gravcal does not handle"
            raise InputError(name, problem, "Convert the data to the ITRF, the GCRF or EME2000.", line)
    problem = f"the frame '{label[:40]}' is not one that gravcal knows" if key else "states no reference frame"
    cure = "If the positions are in the ITRF (Earth-fixed), the GCRF or EME2000, label them so; otherwise convert them."
    raise InputError(name, problem, cure, line)


def in_handled_frame(series: Series) -> Series:
    """With EME2000 turned into the GCRF by the frame bias (IERS Conventions 2010, 5.5.4), which is up to 0.8 m."""
    if series.frame != "EME2000":
        return series
    to_gcrf = erfa.bp06(erfa.DJ00, 0.0)[0].T
    values = {}
    for variable, rows in series.values.items():
        if variable == "covariance":
            matrices = np.empty((rows.shape[1], 3, 3))
            matrices[:, _ROWS, _COLUMNS] = matrices[:, _COLUMNS, _ROWS] = rows.T
            values[variable] = (to_gcrf @ matrices @ to_gcrf.T)[:, _ROWS, _COLUMNS].T
        elif variable == "quaternion":
            # The product with (1, half the rotation vector), whose square is below rounding.
            half = (to_gcrf - to_gcrf.T)[[2, 0, 1], [1, 2, 0]] / 4
            values[variable] = rows + np.vstack(
                [-half @ rows[1:], np.outer(half, rows[0]) + np.cross(half, rows[1:].T).T]
            )
        else:
            values[variable] = to_gcrf @ rows
    return replace(series, frame="GCRF", values=values)
