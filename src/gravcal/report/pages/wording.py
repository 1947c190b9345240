"""Times, counts and names as the report writes them."""

import numpy as np

from gravcal.arrays import Bools, Floats, runs
from gravcal.earth.timescales import iso_minute

DIRECTIONS = ("along track", "across track", "radial")
_MOST_SPANS = 6
_FORCE_NAMES = {"sun": "Sun", "moon": "Moon", "aod1b": "AOD1B", "solar": "solar pressure"}


def minute(time: np.datetime64) -> str:
    return iso_minute(time).replace("T", " ")


def second(time: np.datetime64) -> str:
    return str((time + np.timedelta64(500, "ms")).astype("datetime64[s]"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def day_spans(first_day: np.datetime64, marked: Bools) -> str:
    days = first_day.astype("datetime64[D]") + (runs(marked) - [0, 1])
    spans = [str(first) if first == last else f"{first} to {last}" for first, last in days]
    more = f" and {len(spans) - _MOST_SPANS} more spans" if len(spans) > _MOST_SPANS else ""
    return ", ".join(spans[:_MOST_SPANS]) + more


def force_name(variable: str) -> str:
    return _FORCE_NAMES.get(variable, variable.replace("_", " "))


def length_of_time(seconds: float) -> str:
    if seconds >= 86400:
        return counted(round(seconds / 86400), "day")
    return counted(round(seconds / 3600), "hour") if seconds >= 3 * 3600 else counted(round(seconds / 60), "minute")


def decimals_for(sigmas: Floats) -> str:
    """A format that gives the smallest sigma two digits."""
    positive = sigmas[sigmas > 0]
    return f".{np.clip(1 - np.floor(np.log10(positive.min())), 0, 8):.0f}f" if len(positive) else ".4f"
