"""The days that a command is about."""

import json
from datetime import date, timedelta

from pydantic import TypeAdapter, ValidationError

from gravcal.archive.stored_run import MONTHS
from gravcal.configuration.config import Config, Day
from gravcal.errors import GravcalError
from gravcal.store import stored_attributes


def day_of(text: str, argument: str) -> date:
    """In the forms that a config's period takes."""
    try:
        return TypeAdapter(Day).validate_python(text)
    except ValidationError:
        raise GravcalError(
            f"{argument}: '{text}' is not a day since 1980. Write year-month-day, such as 2003-11-25."
        ) from None


def as_last_run(config: Config) -> Config:
    """With `latest` as the last stored day, for the commands that need no input files."""
    if config.period is None or config.period.end != "latest":
        return config
    ends = []
    for name in config.satellites:
        for path in sorted((config.results / name / "ingest").glob(MONTHS))[-1:]:
            ends.append(date.fromisoformat(json.loads(stored_attributes(path)["recipe"])["span"][1][:10]))
    return config.ending(max([config.period.start, *(end - timedelta(1) for end in ends)]))
