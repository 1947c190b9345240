"""How far the input files reach: for `period.end: latest`, and to say what lies past the period."""

from collections.abc import Iterator, Mapping
from datetime import date

from gravcal.configuration.config import Config
from gravcal.errors import ConfigError
from gravcal.pipeline.inputs.inventory import Holdings

Inventories = Mapping[str, Mapping[str, Holdings]]


def _last_days(inventories: Inventories) -> dict[tuple[str, str], date]:
    """By satellite and kind of file. A mass holds across days, so no day waits for one."""
    return {
        (name, kind): day
        for name, inventory in inventories.items()
        for kind, holdings in inventory.items()
        if kind != "mass" and (day := holdings.last_day())
    }


def with_last_day(config: Config, inventories: Inventories) -> Config:
    """With a date in the place of `latest`."""
    if config.period is None or config.period.end != "latest":
        return config
    days = _last_days(inventories)
    # Without any, the plan says what is wrong with the files.
    last = min(days.values(), default=config.period.start)
    if last < config.period.start:
        name, kind = min(days, key=days.__getitem__)
        raise ConfigError(
            f"period.end: is `latest`, but the files of satellites.{name}.{kind} end on {last}, before the start. "
            "Change period.start, or give later files."
        )
    return config.ending(last)


def past_the_period(asked: Config, inventories: Inventories) -> Iterator[str]:
    if asked.period is None or not (days := _last_days(inventories)):
        return
    end, cure = asked.period.end, "`period.end: latest` would take them in."
    if not isinstance(end, date):
        (name, kind), end = min(days.items(), key=lambda item: item[1])
        yield f"The period ends on {end}, the last day that all inputs reach."
        cure = f"They wait for the {kind} files of {name}."
    for name in inventories:
        if later := {kind: day for (owner, kind), day in days.items() if owner == name and day > end}:
            yield f"{name}: files lie past the period's end, up to {max(later.values())} ({', '.join(later)}). {cure}"
