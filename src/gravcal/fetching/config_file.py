"""The config for what a fetch has brought: the mission's best settings that these files allow."""

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from gravcal.atomic import write_text
from gravcal.errors import GravcalError
from gravcal.fetching.archives import AOD1B, ORIENTATION, WEATHER, Content, Product
from gravcal.fetching.daily_tables import last_observed
from gravcal.fetching.downloads import Outcome, State
from gravcal.fetching.request import DATA_FOLDER, Request
from gravcal.fetching.verification import has_records
from gravcal.forces.monthly_fields import REACH, STATIC_ALONE, find_months, month_of_day
from gravcal.missions.known import shapes, word_for

MONTHLY_MODEL = "itsg"
_HEADING = "# Written by `gravcal fetch`, which never overwrites it. Relative paths start at this file's folder."


@dataclass
class FetchedConfig:
    lines: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """What the user must know. Each also stands in the config, above the setting that it is about."""

    @property
    def text(self) -> str:
        return "\n".join([_HEADING, *self.lines, ""])

    def add(self, depth: int, *lines: str, caution: str = "", active: bool = True) -> None:
        indent = "  " * depth
        self.cautions += [caution] * bool(caution)
        self.lines += textwrap.wrap(caution, 118, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
        self.lines += [f"{indent}{'' if active else '# '}{line}" for line in lines]


def config_for(request: Request, outcomes: Sequence[Outcome]) -> FetchedConfig:
    config = FetchedConfig()
    end, weather_ends = _add_tables(config, request, outcomes)
    config.add(0, f"period: {{start: {request.start}, end: {end}}}", "satellites:")
    config.add(1, f"{request.satellite.lower()}:")
    config.add(2, f"id: {request.satellite}")
    _add_orbit_and_attitude(config, request, outcomes)
    readouts = _best("accelerometer", request, outcomes)
    if readouts:
        _add_readouts(config, request, outcomes, readouts)
    _add_calibration(config, request, readouts, weather_ends)
    _add_housekeeping(config, request, outcomes, readouts, weather_ends is None)
    _add_gravity(config, request, outcomes)
    if aod1b := [outcome for outcome in outcomes if outcome.wanted.product is AOD1B]:
        whole = all(outcome.path for outcome in aod1b)
        caution = "" if whole else "AOD1B is left out, as a run needs every day of it and the day after."
        config.add(0, f"forces: {{aod1b: {_folder(AOD1B)}}}", caution=caution, active=whole)
    return config


def _folder(product: Product) -> str:
    return f"{DATA_FOLDER}/{product.folder}"


def _own(product: Product, outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.wanted.product is product]


def _holding(content: Content, product: Product, request: Request, outcomes: Sequence[Outcome]) -> Iterator[Outcome]:
    """Each file is read only when its turn comes."""
    return (
        each for each in _own(product, outcomes) if each.path and has_records(each.path, content, request.satellite)
    )


def _best(content: Content, request: Request, outcomes: Sequence[Outcome]) -> Product | None:
    """The first product whose files hold this of the satellite. A passing fault must not settle on a lesser one."""
    for product in (product for product in request.mission.products if content in product.holds):
        if any(_holding(content, product, request, outcomes)):
            return product
        if any(outcome.state is State.FAILED for outcome in _own(product, outcomes)):
            raise GravcalError(
                f"No config was written, as the {product.title} files failed. Run the same command again to go on. "
                "A larger --timeout or --retries, or a --mirror, may help."
            )
    return None


def _add_tables(config: FetchedConfig, request: Request, outcomes: Sequence[Outcome]) -> tuple[date, date | None]:
    """Returns the period's last day, and that of the space weather if it falls short of it."""
    for outcome in _own(ORIENTATION, outcomes):
        if outcome.path:
            config.add(0, f"earth_orientation: {_folder(ORIENTATION)}/{outcome.path.name}")
        else:
            config.add(0, caution="No current Earth orientation was found. A run says what rests on predictions.")
    for outcome in _own(WEATHER, outcomes):
        ends = last_observed("space weather")
        if outcome.path:
            config.add(0, f"surface: {{space_weather: {_folder(WEATHER)}/{outcome.path.name}}}")
            ends = max(ends, last_observed("space weather", outcome.path))
        if outcome.path and request.start <= ends < request.end:
            config.add(0, caution=f"The space weather is observed up to {ends}, so the period ends there.")
            return ends, None
        if ends < request.end:
            return request.end, ends
    return request.end, None


def _add_orbit_and_attitude(config: FetchedConfig, request: Request, outcomes: Sequence[Outcome]) -> None:
    if (orbit := _best("orbit", request, outcomes)) is None:
        raise GravcalError(
            f"No config was written: the archives have no orbit of {request.satellite} for these days. "
            "Try other days, and check the addresses that --dry-run prints."
        )
    caution = "No kinematic orbit was found. Level-1B's is reduced-dynamic, and so partly repeats its maker's models."
    config.add(2, f"orbit: {_folder(orbit)}", caution=caution * (orbit is not request.mission.products[0]))
    # Both come from one solution, so the covariances are not those of Level-1B's orbit.
    for product in (product for product in request.mission.products if "covariance" in product.holds):
        if product.root == orbit.root and any(_holding("covariance", product, request, outcomes)):
            config.add(2, f"covariance: {_folder(product)}")
    if attitude := _best("attitude", request, outcomes):
        config.add(2, f"attitude: {_folder(attitude)}")
    else:
        config.add(2, "attitude: nadir", caution="No attitude was found, so a nominal one stands in.")


def _add_readouts(config: FetchedConfig, request: Request, outcomes: Sequence[Outcome], readouts: Product) -> None:
    """Two products are never mixed unasked, as bias and scale may change where they meet."""
    files = {each.wanted.day: each.path for each in _own(readouts, outcomes) if each.path}
    cautions = [readouts.caution]
    bundles = [(day, path.suffixes[-2]) for day, path in files.items() if readouts.may_lack_content]
    if changes := [str(day) for (_, before), (day, now) in itertools.pairwise(bundles) if before != now]:
        cautions.append(
            f"Their processing changes on {', '.join(changes)}. Bias and scale may change there: consider trend.breaks."
        )
    others = [each for each in outcomes if each.wanted.day not in files]
    for product in (product for product in request.mission.products if "accelerometer" in product.holds):
        if count := len(list(_holding("accelerometer", product, request, others))):
            cautions.append(
                f"They lack {count} of the days that have other readouts in {_folder(product)}. To use those too, "
                "list both folders, and add each change to trend.breaks."
            )
    config.add(2, f"accelerometer: {_folder(readouts)}", caution=" ".join(filter(None, cautions)))


def _add_calibration(
    config: FetchedConfig, request: Request, readouts: Product | None, weather_ends: date | None
) -> None:
    mission, name, modelled = request.mission, request.satellite, weather_ends is None
    if not modelled:
        config.add(
            2,
            caution=f"The space weather ends on {weather_ends}, so drag and density are off. To have them, "
            "set surface.space_weather to a newer file, such as CelesTrak's SW-All.csv, and uncomment the lines below.",
        )
    if not readouts:
        is_listed = any("accelerometer" in product.holds for product in mission.products)
        caution = (
            f"These archives have no readouts of {name}{' for these days' * is_listed}. "
            "Modelled forces are calibrated in their place, and density comes from the orbit alone."
        )
        config.add(2, "calibrate: model", caution=caution, active=modelled)
    shape = shapes()[word := word_for(name)]
    caution = (
        f"gravcal has no published panels of {name}, and a plain shape stands in. Density's level {shape.level}. "
        f"The mass is taken as {shape.spacecraft['mass_kg']:g} kg: give yours as {{like: {word}, mass_kg: ...}}."
    )
    config.add(2, f"spacecraft: {word}", "density: true", caution=caution * shape.is_plain, active=modelled)


def _add_housekeeping(
    config: FetchedConfig, request: Request, outcomes: Sequence[Outcome], readouts: Product | None, modelled: bool
) -> None:
    for product in request.mission.products:
        if "mass" in product.holds and any(_holding("mass", product, request, outcomes)):
            config.add(2, f"mass: {_folder(product)}", active=modelled)
    if readouts and request.end >= request.mission.temperature_matters_from:
        # A run would drop the readouts of a day without a temperature. A day without readouts loses nothing.
        paths = [each.path for each in _own(readouts, outcomes) if each.path]
        lacking = [path for path in paths if not has_records(path, "temperature", request.satellite)]
        whole = not any(has_records(path, "accelerometer", request.satellite) for path in lacking)
        caution = "" if whole else "The instrument's temperature is left out, as it is absent or stuck on some days."
        config.add(2, f"temperature: {_folder(readouts)}", caution=caution, active=whole)


def _add_gravity(config: FetchedConfig, request: Request, outcomes: Sequence[Outcome]) -> None:
    if not request.field_products:
        return
    if not (found := [outcome.path for outcome in outcomes if outcome.wanted.product.monthly and outcome.path]):
        config.add(0, caution="No monthly gravity field was found. The built-in one is used, whose data end in 2009.")
        return
    chosen, distance = month_of_day(find_months(found), np.array(request.days, "datetime64[D]"))
    alone = np.count_nonzero(chosen == STATIC_ALONE)
    if lent := np.count_nonzero(distance) - alone:
        config.add(0, caution=f"The nearest month's gravity field serves {lent} of the days, which have none.")
    if alone:
        config.add(
            0,
            caution=f"No monthly gravity field lies within {REACH.astype(int)} days of {alone} of the days. They have "
            "the built-in one, whose data end in 2009.",
        )
    models = f"models: {{{MONTHLY_MODEL}: {{monthly: {_folder(request.field_products[0])}}}}}"
    caution = "" if request.with_aod1b else "Monthly fields go with AOD1B. Fetch with --aod1b to have it too."
    config.add(0, "gravity:", f"  model: {MONTHLY_MODEL}", f"  {models}", caution=caution)


def write_config(request: Request, text: str) -> Path:
    """As config.yaml, or beside it if that holds anything else."""
    stem = f"{request.satellite.lower()}_{request.start}_{request.end}"
    names = itertools.chain(["config", stem], (f"{stem}_{number}" for number in itertools.count(2)))
    for path in (request.folder / f"{name}.yaml" for name in names):
        if not (path.exists() or path.is_symlink()):
            write_text(path, text)
        if path.is_file() and path.read_bytes() == text.encode():
            return path
    raise AssertionError
