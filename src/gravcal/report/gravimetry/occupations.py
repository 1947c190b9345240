"""Which gravimeter stood on which station of a comparison, and when."""

import re

import numpy as np
import xarray as xr

from gravcal.earth.timescales import to_utc
from gravcal.report.pages.blocks import Cell, Table

_MOST_DAYS = 40


def occupation_table(stem: str, dataset: xr.Dataset) -> Table:
    """By day if the days are known; otherwise how often each gravimeter measured on each station."""
    gravimeter, station = (dataset[f"observation_{key}"].values for key in ("gravimeter", "station"))
    stations, gravimeters = _in_order(station), _in_order(gravimeter)
    counts = (gravimeter == np.array(gravimeters)[:, None]).astype(float) @ (station[:, None] == np.array(stations))
    shared = ((counts > 0).astype(float) @ (counts > 0).T)[np.triu_indices(len(gravimeters), 1)]
    overlap = f". Two gravimeters share {shared.min():.0f} to {shared.max():.0f} stations" if len(shared) else ""
    rows: list[list[Cell]]
    if (day := _days(dataset)) is not None:
        days = _in_order(day)
        rows = [
            [name, *(", ".join(gravimeter[(station == name) & (day == each)]) for each in days)] for name in stations
        ]
        caption, columns = "Occupations, by the day on which they started", ["Station", *map(_as_heading, days)]
    else:
        rows = [[name, *(int(count) or "" for count in row)] for name, row in zip(gravimeters, counts, strict=True)]
        caption, columns = "Occupations: the number of measurements on each station", ["Measured by", *stations]
    formats = ["", *["" if day is not None else "d"] * (len(columns) - 1)]
    return Table(f"{stem}-occupations", caption + overlap, columns, rows, formats, folded=len(rows) > 30)


def _days(dataset: xr.Dataset) -> np.ndarray | None:
    if "observation_day" in dataset:
        day = dataset["observation_day"].values
    elif "observation_start" in dataset:
        day = np.datetime_as_string(to_utc(dataset["observation_start"].values), "D")
    else:
        return None
    return day if len(set(day)) <= _MOST_DAYS else None


def _as_heading(day: str) -> str:
    return f"Day {day}" if day.isdigit() else day


def _in_order(names: np.ndarray) -> list[str]:
    """Alphabetical, but 9 before 10."""
    return sorted(set(names.tolist()), key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(12), name), name))
