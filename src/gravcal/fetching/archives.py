"""Where each mission's files lie, and for which days. Data only.

The addresses follow the archives' published naming, and have not been tried against the archives themselves.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

ROOTS = {
    "isdc": "https://isdc-data.gfz.de",
    "graz": "https://ftp.tugraz.at/pub/ITSG",
    "iers": "https://datacenter.iers.org",
    "celestrak": "https://celestrak.org",
}

Content = Literal[
    "orbit",
    "attitude",
    "covariance",
    "accelerometer",
    "mass",
    "temperature",
    "aod1b",
    "monthly field",
    "earth orientation",
    "space weather",
]


@dataclass(frozen=True)
class Product:
    title: str
    folder: str
    """Below `data`."""
    root: str
    addresses: tuple[str, ...]
    """Below the root, with strftime's codes for the day. They are tried in turn until one is there."""
    holds: tuple[Content, ...]
    monthly: bool = False
    days_after: int = 0
    """How many days past the period a run needs."""
    first: date = date.min
    last: date = date.max
    grows: bool = False
    """One table for all days, which the archive keeps current."""
    ration_hours: float = 0.0
    """The server blocks those who ask again after an error, or sooner than this after a download."""
    may_lack_content: bool = False
    """A bundle that on some days holds only other things."""
    caution: str = ""
    """What a user of its readouts must know."""


@dataclass(frozen=True)
class Mission:
    first: date
    last: date
    products: tuple[Product, ...]
    """Where two hold the same, the earlier is the better."""
    temperature_matters_from: date = date.max


def _graz(name: str, satellite: str, product: str, title: str, holds: Content) -> Product:
    address = f"satelliteOrbitProducts/operational/{name}/{product}/%Y/{name}_{product}_%Y-%m-%d.txt.gz"
    return Product(title, f"{satellite}-{holds}", "graz", (address,), (holds,))


def _orbit(name: str, satellite: str) -> tuple[Product, Product]:
    return (
        _graz(name, satellite, "kinematicOrbit", "kinematic orbit", "orbit"),
        _graz(name, satellite, "kinematicOrbitCovariance", "orbit covariance", "covariance"),
    )


def _level1b(mission: str, address: str, *housekeeping: Content) -> Product:
    addresses = (f"{mission}/Level-1B/JPL/INSTRUMENT/{address}",)
    return Product(
        "Level-1B", f"{mission}-level1b", "isdc", addresses, ("accelerometer", "attitude", "orbit", *housekeeping)
    )


def _fields(series: str, first: date, last: date) -> Product:
    addresses = tuple(f"GRACE/{series}/monthly/{folder}{series}_n96_%Y-%m.gfc" for folder in ("monthly_n96/", ""))
    return Product("monthly gravity field", "fields", "graz", addresses, ("monthly field",), True, 0, first, last)


_GRACE = _level1b("grace", "RL02/%Y/grace_1B_%Y-%m-%d_02.tar.gz", "mass", "temperature")
_GRACE_FO = _level1b("grace-fo", "RL04/%Y/gracefo_1B_%Y-%m-%d_RL04.ascii.noLRI.tgz", "mass")
_HYBRID = Product(
    "ACH1B",
    "grace-d-accelerometer",
    "isdc",
    tuple(_GRACE_FO.addresses[0].replace("noLRI", bundle) for bundle in ("ACX2", "ACX")),
    ("accelerometer",),
    may_lack_content=True,
    caution="GRACE-D's readouts (ACH1B) are a hybrid of its own and of those transplanted from GRACE-C.",
)
_TRANSPLANTED = replace(
    _GRACE_FO, caution="GRACE-D's ACT1B is used, for want of ACH1B. It is mostly transplanted from GRACE-C."
)
_CHAMP = Product(
    "readouts and attitude",
    "champ-accelerometer",
    "isdc",
    # The version varies from day to day.
    tuple(f"champ/OG/Level2/ACC/%Y/CH-OG-2-ACC+%Y_%j_00.{n}.zip" for n in (9, 10, 11, 12, *range(8, -1, -1))),
    ("accelerometer", "attitude"),
    caution="The reader of CHAMP's readouts has not met a real file, and the instrument's radial axis was faulty.",
)
ORIENTATION = Product(
    "Earth orientation", "tables", "iers", ("data/9/finals2000A.all",), ("earth orientation",), grows=True
)
WEATHER = Product(
    "space weather", "tables", "celestrak", ("SpaceData/SW-All.csv",), ("space weather",), grows=True, ration_hours=3
)
AOD1B = Product(
    "AOD1B",
    "aod1b",
    "isdc",
    ("grace/Level-1B/GFZ/AOD/RL07/%Y/AOD1B_%Y-%m-%d_X_07.asc.gz",),
    ("aod1b",),
    days_after=1,
)
MONTHLY_FIELDS = (
    _fields("ITSG-Grace2018", date(2002, 4, 1), date(2017, 6, 30)),
    _fields("ITSG-Grace_operational", date(2018, 6, 1), date.max),
)
BUILT_IN_FIELD_LAST = date(2009, 12, 31)
"""The end of the data behind EIGEN-6S. After it, that field's trends run away."""


def _grace(name: str, satellite: str) -> Mission:
    products = *_orbit(name, satellite), _GRACE
    # The thermal control was switched off in April 2011.
    return Mission(date(2002, 3, 17), date(2017, 10, 31), products, temperature_matters_from=date(2011, 4, 1))


def _grace_fo(name: str, satellite: str, *level1b: Product) -> Mission:
    return Mission(date(2018, 5, 22), date.max, (*_orbit(name, satellite), *level1b))


def _swarm(name: str, satellite: str) -> Mission:
    products = *_orbit(name, satellite), _graz(name, satellite, "attitude", "attitude", "attitude")
    return Mission(date(2013, 11, 22), date.max, products)


MISSIONS = {
    "GRACE-A": _grace("GRACE-1", "grace-a"),
    "GRACE-B": _grace("GRACE-2", "grace-b"),
    "GRACE-C": _grace_fo("GRACEFO-1", "grace-c", _GRACE_FO),
    "GRACE-D": _grace_fo("GRACEFO-2", "grace-d", _HYBRID, _TRANSPLANTED),
    "CHAMP": Mission(date(2000, 7, 15), date(2010, 9, 19), (*_orbit("CHAMP", "champ"), _CHAMP)),
    "SWARM-A": _swarm("Swarm-1", "swarm-a"),
    "SWARM-B": _swarm("Swarm-2", "swarm-b"),
    "SWARM-C": _swarm("Swarm-3", "swarm-c"),
}
