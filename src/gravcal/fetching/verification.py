"""Whether a file is what it should be, judged by the readers that a run will use."""

import re
from datetime import date
from pathlib import Path
from typing import cast

import numpy as np

from gravcal.errors import InputError
from gravcal.fetching.archives import Content
from gravcal.fetching.daily_tables import last_observed
from gravcal.fetching.request import Wanted
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.formats.earth_models.aod1b import read_aod1b
from gravcal.formats.files.source import read_bytes
from gravcal.formats.satellite import Kind, WrongKindError, survey

# Only this much is parsed of a model's coefficients. The readers still count the rest.
_LOWEST_DEGREE = 2
# GROOPS writes a day without epochs as a file of the type 0.
_EMPTY_GROOPS = re.compile(rb"groops +instrument .*\n(?:#.*\n)*\s*0\s+\d+\s+(?:0\s*)*")
NO_RECORDS = "holds no records"
"""The fault of a sound file that stands for a missing day."""


def is_web_page(head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*<", head))


def fault_of(path: Path, wanted: Wanted) -> str | None:
    """What is wrong with the file, in words that follow "it"."""
    with path.open("rb") as file:
        if is_web_page(file.read(1024)):
            return "is a web page"
    try:
        if wanted.product.grows:
            last_observed(wanted.product.holds[0], path)
            return None
        if wanted.product.monthly:
            read_gravity_field(path)
            return None
        spans = _spans(path, wanted.product.holds)
    except WrongKindError as error:
        return NO_RECORDS if wanted.product.may_lack_content or _is_empty_groops(path) else error.problem.rstrip(".")
    except InputError as error:
        return error.problem.rstrip(".")
    if not spans:
        return NO_RECORDS
    if not any(_touches(span, wanted.day) for span in spans):
        return f"holds {spans[0][0].astype('datetime64[D]')}, not {wanted.day}"
    return None


def _is_empty_groops(path: Path) -> bool:
    try:
        return bool(_EMPTY_GROOPS.fullmatch(read_bytes(path, 4096)))
    except InputError:
        return False


def _spans(path: Path, contents: tuple[Content, ...]) -> list[tuple[np.datetime64, np.datetime64]]:
    """Of the first of the contents that the file holds. A day's archive may lack an instrument that was off."""
    if contents == ("aod1b",):
        time = read_aod1b(path, _LOWEST_DEGREE).time
        return [(time[0], time[-1])]
    absent = []
    for content in contents:
        try:
            parts = [part for part in survey(path, cast(Kind, content)) if part.start and part.end]
        except WrongKindError as error:
            absent.append(error)
            continue
        if parts:
            return [(np.datetime64(part.start), np.datetime64(part.end)) for part in parts]
    if len(absent) == len(contents):
        raise absent[0]
    return []


def _touches(span: tuple[np.datetime64, np.datetime64], day: date) -> bool:
    """Whether it holds part of the day, and is not a neighbour's file with its few minutes of overlap."""
    start = np.datetime64(day, "ns")
    end, middle = start + np.timedelta64(1, "D"), span[0] + (span[1] - span[0]) / 2
    return bool(start <= middle < end or (span[0] <= start and end <= span[1]))


def has_records(path: Path, content: Content, satellite: str) -> bool:
    try:
        return any(
            part.valid_records and part.satellite in ("", satellite) for part in survey(path, cast(Kind, content))
        )
    except InputError as error:
        # Damaged records are there, and the run will name them.
        return not isinstance(error, WrongKindError)
