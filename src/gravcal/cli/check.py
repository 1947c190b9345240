"""`gravcal check`: what the config's files hold, and what is wrong with them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from gravcal.accelerometer.background import background
from gravcal.accelerometer.ingest import NOMINAL_WARNING, ingest
from gravcal.accelerometer.readouts import NO_TEMPERATURE_WARNING
from gravcal.accelerometer.sanity import find_slips, judge
from gravcal.accelerometer.surface import surface
from gravcal.cli.file_list import file_lines
from gravcal.cli.summary import days_without_data, wrapped
from gravcal.comparison.adjustment import adjust_comparison
from gravcal.configuration.config import Config, load_config
from gravcal.earth.timescales import DAY
from gravcal.errors import ConfigError, GravcalError
from gravcal.forces.field_doubts import NO_AOD1B_WARNING, field_warnings
from gravcal.forces.monthly_fields import find_months, month_of_day
from gravcal.forces.static import load_model
from gravcal.formats.earth_models.aod1b import aod1b_files
from gravcal.formats.earth_models.orientation_file import using_orientation
from gravcal.formats.satellite import Kind, read_series
from gravcal.freefall.reduction import reduce_drops
from gravcal.orbit.gridding import longest_stretch_s, short_stretch_fault
from gravcal.pipeline.declarations.case import Case, period_of
from gravcal.pipeline.inputs.daily_tables import orientation_warnings
from gravcal.pipeline.inputs.inventory import Holdings, mission_of, take_inventory
from gravcal.pipeline.inputs.last_day import past_the_period, with_last_day
from gravcal.pipeline.inputs.rivalry import change_warnings, source_changes, tie_warnings
from gravcal.pipeline.plans.planning import catalogue_of, make_plan
from gravcal.pipeline.running.mission_files import file_of_day, in_brief
from gravcal.sampling.series import Grid, OrbitStatus, vectors

_MOST_SAMPLE_DAYS = 40


def _found(kind: str, holdings: Holdings, start: np.datetime64, end: np.datetime64) -> str:
    sound = [held for day in holdings.contests_in(start, end) for _, held in day.used] or holdings.sound(start, end)
    facts = [
        "/".join(sorted({form.format(held.survey[key]) for held in sound if held.survey[key]}))
        for key, form in (("source_format", "{}"), ("satellite", "{}"), ("frame", "{}"), ("interval_s", "{:g} s"))
    ]
    files = len({held.path for held in sound})
    others = f" ({holdings.passed_over} other files passed over)" if holdings.passed_over else ""
    return f"  {kind:<14}{files} file{'s' * (files != 1)}: {', '.join(filter(None, facts))}{others}"


def _coverage_table(inventory: dict[str, Holdings], start: np.datetime64, end: np.datetime64) -> Iterator[str]:
    months = np.arange(start, end, DAY).astype("datetime64[M]")
    coverage = {kind: holdings.daily_coverage(start, end) for kind, holdings in inventory.items()}
    yield "  coverage  days" + "".join(f"{kind:>15}" for kind in coverage)
    for month in np.unique(months):
        shares = "".join(f"{100 * daily[months == month].mean():13.1f} %" for daily in coverage.values())
        yield f"  {month}  {np.sum(months == month):5d}{shares}"


class _Findings:
    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.problems: list[str] = []

    @contextmanager
    def noting(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except GravcalError as error:
            self.problems.append(f"{prefix}{error}")


def _look_at_days(config: Config, name: str, inventory: dict[str, Holdings], findings: _Findings) -> None:
    """Ingest days spread over the period, and try the models on the first and the last."""
    start, end = period_of(config)
    days = np.arange(start, end, DAY)[inventory["orbit"].daily_coverage(start, end) > 0]
    days = days[np.unique(np.linspace(0, len(days) - 1, min(len(days), _MOST_SAMPLE_DAYS)).round().astype(int))]
    grid, satellite = Grid(**Case(config, name, inventory=inventory).grid), config.satellites[name]

    def paths(kind: str, day: np.datetime64) -> list[str]:
        return sorted({str(held.path) for held in inventory[kind].sound(day, day + DAY)})

    def file_of(kind: str, day: str) -> str:
        return file_of_day(paths(kind, np.datetime64(day, "ns")), day)

    def read(kind: Kind, day: np.datetime64) -> xr.Dataset:
        return read_series(paths(kind, day), kind, inventory[kind].satellite, day, day + DAY)

    slips, radii_m, longest_s = [], [], 0.0
    for day in days:
        with findings.noting():
            orbit = read("orbit", day)
            attitude: xr.Dataset | Literal["nadir"] = "nadir" if satellite.points_to_nadir else read("attitude", day)
            ingested = ingest(orbit, attitude, config.ingest, grid=grid, span=(day, day + DAY))
            longest_s = max(longest_s, longest_stretch_s(vectors(ingested, "position"), grid.step_s))
            radii_m += np.linalg.norm(orbit["position"].values[:, orbit["valid"].values], axis=0)[::60].tolist()
            if config.ingest.sanity_checks:
                slips += find_slips(orbit, ingested, mission_of(name, satellite, inventory))
            if day in days[[0, -1]]:
                few = ingested.isel(time=np.flatnonzero(ingested["orbit_status"].values == OrbitStatus.OBSERVED)[:2])
                background(few, config.forces)
                if satellite.spacecraft:
                    surface(few, satellite.spacecraft, config.surface)
    if satellite.is_calibrated and (fault := short_stretch_fault(longest_s)):
        findings.problems.append(f"{name}: the orbit {fault}")
    for kind in ("orbit", "attitude"):
        with findings.noting():
            findings.warnings += judge([slip for slip in slips if slip.kind == kind], file_of)
    for model in config.gravity.used.values():
        with findings.noting():
            field = load_model(model)
            field.require_valid(days)
            if radii_m:
                findings.warnings += field_warnings(field, np.arange(start, end, DAY), float(np.mean(radii_m)))
            findings.warnings += [NO_AOD1B_WARNING] * bool(model.monthly and not config.forces.aod1b)


def _model_files(config: Config) -> dict[Path, str]:
    """Those that the period needs, and as what."""
    forces, (start, end) = config.forces, period_of(config)
    files = {path: "AOD1B" for path, first, last in aod1b_files(forces.aod1b) if first <= end and last >= start}
    for name, model in config.gravity.used.items():
        if months := find_months(model.monthly):
            chosen = set(month_of_day(months, np.arange(start, end, DAY))[0].tolist())
            files |= {month.path: f"monthly field of {name}" for k, month in enumerate(months) if k in chosen}
    others = {"ocean tides": forces.ocean_tide_file, "ocean pole tide": forces.ocean_pole_tide_file}
    others |= {f"gravity model {name}": model.file for name, model in config.gravity.used.items()}
    return files | {path: role for role, path in others.items() if path}


def _check_satellite(config: Config, name: str, inventory: dict[str, Holdings], findings: _Findings) -> None:
    start, end = period_of(config)
    print("\n".join([name, *(_found(kind, holdings, start, end) for kind, holdings in inventory.items())]))
    print("\n".join(_coverage_table(inventory, start, end)))
    print("\n".join(file_lines(inventory, start, end, _model_files(config))))
    for kind, holdings in inventory.items():
        days = holdings.contests_in(start, end)
        changes = change_warnings(kind, [text for _, text in source_changes(days)])
        findings.warnings += [f"{name}: {text}" for text in (*tie_warnings(kind, days), *changes)]
    findings.warnings += [f"{name}: {text}" for text in orientation_warnings(inventory["orbit"], start, end)]
    deciding_span = Case(config, name, inventory=inventory).deciding_span
    if "temperature" in inventory and not inventory["temperature"].is_usable(*deciding_span):
        findings.warnings.append(f"{name}: {NO_TEMPERATURE_WARNING}")
    series = [held for holdings in inventory.values() for held in holdings.overlapping(start, end)]
    damaged = [str(held.fault) for held in series if held.fault]
    if config.ingest.on_corrupt == "stop":
        findings.problems += damaged
    else:
        findings.warnings += [f"Will be skipped: {fault}" for fault in damaged]
    notes = [f"{held.path.name}: {note}" for held in series for note in held.survey.get("notes", ())]
    findings.warnings += in_brief(notes)
    if config.satellites[name].points_to_nadir:
        findings.warnings.append(f"{name}: {NOMINAL_WARNING}")
    _look_at_days(config, name, inventory, findings)


def _list_files_without_a_plan(config: Config) -> None:
    """What the files are is often the reason why there is no plan."""
    for name, satellite in config.satellites.items():
        with suppress(GravcalError):
            inventory = take_inventory(name, satellite, catalogue_of(config))
            period = period_of(with_last_day(config, {name: inventory}))
            print("\n".join([name, *file_lines(inventory, *period, {})]))


def check_config(path: Path) -> None:
    config = load_config(path)
    with using_orientation(config.earth_orientation):
        _check(config)


def _check(config: Config) -> None:
    try:
        plan, findings = make_plan(config, print), _Findings()
    except ConfigError:
        _list_files_without_a_plan(config)
        raise
    for line in past_the_period(config, plan.inventories):
        print(line)
    for name, inventory in plan.inventories.items():
        _check_satellite(plan.config, name, inventory, findings)
    # These are so quick without the spectral search that the surest check is to try them.
    for name, drops in config.drops.items():
        with findings.noting(f"drops.{name}: "):
            found = reduce_drops(drops.model_copy(update={"spectral": False}))
            print(f"{name}: {found.sizes['drop']} drops in {found.sizes['set']} sets")
            findings.warnings += [f"{name}: {text}" for text in json.loads(found.attrs["warnings"])]
    for name, comparison in config.comparisons.items():
        with findings.noting(f"comparisons.{name}: "):
            found = adjust_comparison(comparison)
            print(f"{name}: {found.sizes['gravimeter']} gravimeters on {found.sizes['station']} stations")
            findings.warnings += [f"{name}: {text}" for text in json.loads(found.attrs["warnings"])]
    for warning in [*days_without_data(plan), *dict.fromkeys(findings.warnings)]:
        print(wrapped(warning))
    if findings.problems:
        raise GravcalError("\n".join(dict.fromkeys(findings.problems)))
    print(f"No problem found. A run has {len(plan.jobs)} jobs and writes to {plan.results}.")
