"""Density as text: a day in the columns of TU Delft's files, or all its variables as CSV."""

from typing import Literal

import numpy as np
import xarray as xr

from gravcal.exporting.heading import Statement, comments
from gravcal.formats.tables.csv_output import csv_text

# The variable, its format, and what the header calls it.
_NUMBERS = (
    ("altitude", "10.3f", "Height above the ellipsoid (m)"),
    ("longitude", "8.3f", "Longitude (deg)"),
    ("latitude", "7.3f", "Geodetic latitude (deg)"),
    ("local_solar_time", "6.3f", "Local solar time (h)"),
    ("argument_of_latitude", "7.3f", "Argument of latitude (deg)"),
    ("density", "15.8E", "Density (kg/m3); NaN where it was left out"),
    ("density_orbit_mean", "15.8E", "Its running mean over one revolution (kg/m3)"),
    ("density_flag", "4.1f", "Flag of column 9: 0 nominal, 1 anomalous"),
    ("density_orbit_mean_flag", "4.1f", "Flag of column 10: 0 nominal, 1 anomalous"),
)
_TIME_COLUMNS = ("Date (yyyy-mm-dd)", "Time of day (hh:mm:ss.sss)", "Time system")
_CSV_ORDER = {
    name: place
    for place, name in enumerate(
        f"density{kind}{end}" for kind in ("", "_orbit_mean") for end in ("", "_sigma", "_flag")
    )
}
_CSV_UNITS = {"kg m-3": "kg/m3", "1": "", "1e-22 W m-2 Hz-1": "sfu", "degree": "deg"}
_CSV_UNITS |= dict.fromkeys(("degrees_east", "degrees_north"), "deg")


def tudelft_text(day: xr.Dataset, heading: list[Statement]) -> str:
    numbers = {name: day[name].values for name, _, _ in _NUMBERS}
    numbers["longitude"] = (numbers["longitude"] + 180) % 360 - 180
    numbers["argument_of_latitude"] = numbers["argument_of_latitude"] % 360
    for name in ("density", "density_orbit_mean"):
        numbers[f"{name}_flag"] = (numbers[f"{name}_flag"] != 0) | np.isnan(numbers[name])
    stamps = np.datetime_as_string(day["time"].values + np.timedelta64(500, "us"), "ms").tolist()
    template = " ".join(["{} GPS", *(f"{{:{form}}}" for _, form, _ in _NUMBERS)]) + "\n"
    rows = (
        template.format(stamp.replace("T", " "), *values)
        for stamp, *values in zip(stamps, *(column.tolist() for column in numbers.values()), strict=True)
    )
    # More readers know this spelling.
    body = "".join(rows).replace("NAN", "NaN")
    meanings = [*_TIME_COLUMNS, *(meaning for _, _, meaning in _NUMBERS)]
    return comments([*heading, *((f"Column {k:2d}", text) for k, text in enumerate(meanings, 1))]) + body


def _csv_columns(day: xr.Dataset) -> dict[str, np.ndarray]:
    """By their headings. Density and its orbit mean come first."""
    columns = {}
    for name in sorted(map(str, day.data_vars), key=lambda name: _CSV_ORDER.get(name, len(_CSV_ORDER))):
        unit = _CSV_UNITS.get(unit := day[name].attrs.get("units", "1"), unit)
        ends = [f"_{own}" for own in day["reference_name"].values] if "reference" in day[name].dims else [""]
        for end, values in zip(ends, np.atleast_2d(day[name].values), strict=True):
            columns[f"{name}{end}{f' [{unit}]' * bool(unit)}"] = values
    return columns


def csv_header(day: xr.Dataset, heading: list[Statement]) -> str:
    flags = day["density_flag"].attrs
    meanings = zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True)
    told = [(f"column {name}", own.attrs["long_name"]) for name, own in day.data_vars.items()]
    told.append(("flags", "; ".join(f"{number} {word.replace('_', ' ')}" for number, word in meanings)))
    return comments([*heading, *told]) + csv_text(["time", *_csv_columns(day)], [])


def csv_rows(day: xr.Dataset) -> str:
    """With eight digits. A cell is empty where there is no value."""
    time, columns = day["time"].values, list(_csv_columns(day).values())
    unit: Literal["s", "ms"] = "s" if np.all(time == time.astype("datetime64[s]")) else "ms"
    template = ",".join(["%s", *["%.8g"] * len(columns)]) + "\n"
    rows = zip(np.datetime_as_string(time, unit).tolist(), *(own.tolist() for own in columns), strict=True)
    return "".join(template % row for row in rows).replace("nan", "")
