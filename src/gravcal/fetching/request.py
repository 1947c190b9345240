"""From a satellite and two days to the list of files that are wanted."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from gravcal.errors import GravcalError, suggestion
from gravcal.fetching.archives import (
    AOD1B,
    BUILT_IN_FIELD_LAST,
    MISSIONS,
    MONTHLY_FIELDS,
    ORIENTATION,
    ROOTS,
    WEATHER,
    Mission,
    Product,
)
from gravcal.fetching.daily_tables import is_final
from gravcal.forces.monthly_fields import REACH
from gravcal.formats.satellite_series.missions import canonical_satellite

DATA_FOLDER = "data"


@dataclass(frozen=True)
class Source:
    url: str
    path: Path


@dataclass(frozen=True)
class Wanted:
    product: Product
    day: date
    """The first of the month, for a monthly product; the last day needed, for a table that grows."""
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class Request:
    satellite: str
    """A key of MISSIONS."""
    start: date
    end: date
    folder: Path
    with_aod1b: bool = False

    @property
    def mission(self) -> Mission:
        return MISSIONS[self.satellite]

    @property
    def field_products(self) -> tuple[Product, ...]:
        return MONTHLY_FIELDS if self.end > BUILT_IN_FIELD_LAST else ()

    @cached_property
    def products(self) -> list[Product]:
        tables = [table for table in (ORIENTATION, WEATHER) if not is_final(table.holds[0], self.end)]
        return [*self.mission.products, *self.field_products, *[AOD1B] * self.with_aod1b, *tables]

    @property
    def days(self) -> list[date]:
        return _days_from(self.start, self.end)

    def wanted(self, roots: Mapping[str, str]) -> list[Wanted]:
        """In order of time, so that a fetch that is cut short leaves whole days."""
        files: list[Wanted] = []
        for product in self.products:
            days = [self.end] if product.grows else _days_from(self.start, self.end + timedelta(product.days_after))
            files += self._of_product(product, days, roots)
        return sorted(files, key=lambda file: file.day)

    def fields_beside(self, covered: Collection[date], roots: Mapping[str, str]) -> list[Wanted]:
        """The monthly fields outside the period that a run could lend to days whose months are not among `covered`."""
        bare, reach = [day for day in self.days if day.replace(day=1) not in covered], REACH.item()
        near = {other for day in bare for other in _days_from(day - reach, day + reach)}
        own = {day.replace(day=1) for day in self.days}
        days = sorted(day for day in near if day.replace(day=1) not in own and day <= date.today())
        return [file for product in self.field_products for file in self._of_product(product, days, roots)]

    def _of_product(self, product: Product, days: Iterable[date], roots: Mapping[str, str]) -> Iterator[Wanted]:
        days = (day for day in days if product.first <= day <= product.last)
        folder, root = self.folder / DATA_FOLDER / product.folder, roots[product.root]
        for day in dict.fromkeys(day.replace(day=1) if product.monthly else day for day in days):
            addresses = map(day.strftime, product.addresses)
            sources = (Source(f"{root}/{address}", folder / PurePosixPath(address).name) for address in addresses)
            yield Wanted(product, day, tuple(sources))


def _days_from(first: date, last: date) -> list[date]:
    return [first + timedelta(k) for k in range((last - first).days + 1)]


def mission_named(text: str) -> str:
    if (name := canonical_satellite(text)) not in MISSIONS:
        names = ", ".join(MISSIONS).lower()
        raise GravcalError(
            f"'{text}' is not a satellite that can be fetched. Use one of: {names}. GRACE-FO's are grace-c and "
            "grace-d. For any other, download the files yourself and start from `gravcal init`."
        )
    return name


def days_in_flight(satellite: str, start: date, end: date) -> tuple[date, date]:
    """The part of the period for which there can be files."""
    if end < start:
        raise GravcalError(f"END ({end}) lies before START ({start}). Swap them.")
    first, last = MISSIONS[satellite].first, min(MISSIONS[satellite].last, date.today())
    if start > last or end < first:
        raise GravcalError(f"{satellite} has data from {first} to {last} at most. Give days in that span.")
    return max(start, first), min(end, last)


def roots_with(mirrors: Iterable[str], source: str, roots: Mapping[str, str] = ROOTS) -> dict[str, str]:
    """Each of `mirrors` is NAME=URL. `source` is what messages call them."""
    roots = dict(roots)
    for mirror in mirrors:
        name, is_pair, url = (part.strip() for part in mirror.partition("="))
        if not is_pair or not _is_web_address(url):
            raise GravcalError(
                f"{source}: write '{mirror}' as NAME=URL, such as isdc=https://mirror.example/isdc. "
                f"NAME is one of {', '.join(roots)}, and URL starts with http:// or https://."
            )
        if name.lower() not in roots:
            raise GravcalError(f"{source}: there is no archive '{name}'. {suggestion(name, roots)}")
        roots[name.lower()] = url.rstrip("/")
    return roots


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and not parts.query
    except ValueError:
        return False
