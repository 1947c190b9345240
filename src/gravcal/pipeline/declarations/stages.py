"""Every stage, declared once: what it writes, what it reads and what it is set by. Each follows those that it reads.

Every job on a cluster loads this with the Snakefile, so nothing heavy is imported at the top.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gravcal.pipeline.declarations.declaration import EntryStage, Margin, Read, SatelliteStage, Stage, WithInputFiles
from gravcal.pipeline.records.layout import REPORT_OUTPUTS
from gravcal.sampling.margins import (
    DAY_MARGIN_S,
    DENSITY_ARC_S,
    DENSITY_MARGIN_S,
    DENSITY_WINDOWS_MARGIN_S,
    INGEST_MARGIN_S,
    LAG_MARGIN_S,
    LONGEST_TEMPERATURE_GAP_S,
    MANOEUVRE_MARGIN_S,
    MASS_REACH_S,
    READOUT_MARGIN_S,
    RELAXATION_S,
)

if TYPE_CHECKING:
    from pydantic import BaseModel

    from gravcal.pipeline.declarations.case import Case

_ORBIT_FILES = ("orbit", "attitude", "covariance")
_READOUT_FILES = ("accelerometer", "temperature")
HISTORY_MONTHS = 3
"""Under a horizon, a month's fit reads so many whole months before it. More would slow every new day."""
_FITTED = "{satellite}/{model}/{method}"


def _is_calibrated(case: Case) -> bool:
    return case.satellite.is_calibrated


def _calibrates_model(case: Case) -> bool:
    return case.satellite.calibrate == "model"


def _calibrates_readouts(case: Case) -> bool:
    return _is_calibrated(case) and not _calibrates_model(case)


def _has_density(case: Case) -> bool:
    return bool(case.satellite.density)


def _by_month(when: Callable[[Case], bool]) -> Callable[[Case], bool]:
    return lambda case: when(case) and case.horizon_days is not None


def _at_once(when: Callable[[Case], bool]) -> Callable[[Case], bool]:
    return lambda case: when(case) and case.horizon_days is None


# The stages whose warnings a density carries.
_BEFORE_DENSITY = {
    name: _calibrates_readouts if name in ("readouts", "inspection") else _has_density
    for name in ("ingest", "readouts", "background", "static", "surface", "inspection", "standard", "windows")
} | {"monthly_trend": _by_month(_calibrates_readouts), "trend": _at_once(_calibrates_readouts)}


def _readouts_or_surface(margin_s: Margin | None = None) -> list[Read]:
    """The series that is calibrated. A script calls it "readouts" in either case."""
    return [
        Read("readouts", when=lambda case: not _calibrates_model(case), margin_s=margin_s),
        Read("surface", role="readouts", when=_calibrates_model, margin_s=margin_s),
    ]


def _filter_margin_s(case: Case) -> float:
    # The force taps reach four steps even when the filter is shorter.
    return max(case.config.derivative.points // 2, 4) * case.grid["step_s"]


def _has_model_reference(case: Case) -> bool:
    is_joint = case.config.calibration.method == "joint"
    return is_joint and case.satellite.spacecraft is not None and not _calibrates_model(case)


def _window_margin_s(around_day_s: float) -> Margin:
    # The last window of a month may run into the next day, whose noise is estimated from all of that day.
    return lambda case: (around_day_s, around_day_s + 86400 * (case.config.calibration.starts_per_window > 1))


def _calibrated_margin_s(case: Case) -> float:
    return READOUT_MARGIN_S if case.satellite.temperature else LAG_MARGIN_S


def _trend_settings(case: Case) -> dict[str, Any]:
    from gravcal.missions.known import priors_of

    settings = {"trend": case.config.trend_of(case.name), "prior": case.satellite.prior, "mission": case.mission}
    known = priors_of(case.mission)
    return settings | {"instrument": known and known.model_dump(exclude={"source"})}


def _gravity_settings(case: Case) -> dict[str, Any]:
    model = case.config.gravity.used[case.model]
    settings: dict[str, Any] = {f"gravity.models.{case.model}": WithInputFiles(model, ["monthly"])}
    return settings | {"forces.aod1b": bool(case.config.forces.aod1b)} if model.monthly else settings


def _readout_settings(case: Case) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "ingest": {"on_corrupt": case.config.ingest.on_corrupt},
        "id": case.ids(*_READOUT_FILES),
    }
    settings["readout_lag_s"] = case.satellite.readout_lag_s
    # Every month must have the same variables.
    usable = all(held.is_usable(*case.deciding_span) for held in case.files("temperature").values())
    return settings if usable else settings | {"temperature": "unusable"}


def _surface_models(case: Case) -> WithInputFiles:
    return WithInputFiles(case.config.surface, [], tables=["space_weather"])


def _surface_settings(case: Case) -> dict[str, Any]:
    from importlib.metadata import version

    from gravcal.forces.surface.level import level_of

    assert case.satellite.spacecraft is not None
    settings: dict[str, Any] = {
        "surface": _surface_models(case),
        "spacecraft": case.satellite.spacecraft,
        "pymsis": version("pymsis"),
    }
    settings |= {"mission": case.mission, "level": level_of(case.satellite.spacecraft, case.mission)._asdict()}
    if not case.satellite.mass:
        return settings
    return settings | {
        "ingest": {"on_corrupt": case.config.ingest.on_corrupt},
        "id": case.ids("mass"),
        "spacecraft.mass_kg": f"as in the mass files, else {case.satellite.spacecraft.mass_kg:g}",
    }


SATELLITE_STAGES = (
    SatelliteStage(
        name="ingest",
        writes=["{satellite}/ingest/{month}.nc"],
        files=lambda case: case.files(*_ORBIT_FILES),
        margin_s=INGEST_MARGIN_S,
        set_by=lambda case: {
            "ingest": case.config.ingest,
            "grid": case.grid,
            "id": case.ids(*_ORBIT_FILES),
            "mission": case.mission,
            "attitude": "nadir" if case.satellite.points_to_nadir else "files",
        },
        seconds_a_day=0.025,
    ),
    SatelliteStage(
        name="readouts",
        when=lambda case: bool(case.satellite.accelerometer),
        writes=["{satellite}/readouts/{month}.nc"],
        files=lambda case: case.files(*_READOUT_FILES),
        margin_s=lambda case: (
            abs(case.satellite.readout_lag_s) + LONGEST_TEMPERATURE_GAP_S * bool(case.files("temperature"))
        ),
        set_by=_readout_settings,
        group="ingest",
    ),
    SatelliteStage(
        name="derivative",
        writes=["{satellite}/derivative/{month}.nc"],
        reads=[Read("ingest")],
        margin_s=_filter_margin_s,
        set_by=lambda case: {"derivative": case.config.derivative},
    ),
    SatelliteStage(
        name="background",
        writes=["{satellite}/background/{month}.nc"],
        reads=[Read("ingest")],
        files=lambda case: case.dealiasing_files(),
        set_by=lambda case: {"forces": WithInputFiles(case.config.forces, ["aod1b"])},
        group="forces",
        warm_up="forces",
        seconds_a_day=0.06,
    ),
    SatelliteStage(
        name="static",
        for_each_model=True,
        writes=["{satellite}/{model}/static/{month}.nc"],
        reads=[Read("ingest")],
        files=lambda case: case.monthly_files(),
        set_by=_gravity_settings,
        group="forces",
        seconds_a_day=0.045,
    ),
    SatelliteStage(
        name="surface",
        when=lambda case: case.satellite.spacecraft is not None,
        writes=["{satellite}/surface/{month}.nc"],
        reads=[Read("ingest", margin_s=0.0)],
        files=lambda case: case.files("mass"),
        margin_s=lambda case: MASS_REACH_S * bool(case.satellite.mass),
        set_by=_surface_settings,
        warm_up="weather",
        group="forces",
        seconds_a_day=0.07,
    ),
    SatelliteStage(
        name="inspection",
        when=_calibrates_readouts,
        writes=["{satellite}/inspection/{month}.nc"],
        reads=[
            Read("readouts", margin_s=lambda case: (READOUT_MARGIN_S, 2 * 86400 + READOUT_MARGIN_S)),
            Read("ingest"),
            Read("surface", when=lambda case: case.satellite.spacecraft is not None),
        ],
        margin_s=lambda case: (0.0, 2 * 86400),
        seconds_a_day=0.07,
    ),
    SatelliteStage(
        name="standard",
        for_each_model=True,
        writes=["{satellite}/{model}/standard/{month}.nc"],
        reads=[Read("ingest"), Read("derivative"), Read("static"), Read("background")],
        # A step at midnight is judged by the kind of orbit on the whole of either day.
        margin_s=lambda case: _filter_margin_s(case) + 86400,
    ),
    SatelliteStage(
        name="windows",
        when=_is_calibrated,
        for_each_model=True,
        writes=[_FITTED + "/windows/{month}.nc", _FITTED + "/screening/{month}.nc"],
        reads=[
            Read("ingest"),
            Read("standard"),
            *_readouts_or_surface(_window_margin_s(READOUT_MARGIN_S)),
            Read("surface", when=_has_model_reference),
            Read("inspection", when=_calibrates_readouts, margin_s=lambda case: (RELAXATION_S, 2 * 86400.0)),
        ],
        margin_s=_window_margin_s(MANOEUVRE_MARGIN_S + DAY_MARGIN_S),
        set_by=lambda case: {
            "calibration": case.config.calibration,
            "prior": case.satellite.prior,
            "orbit_error_m": case.satellite.orbit_error_m,
            "manoeuvres": [f"{own.start.isoformat()}/{own.end.isoformat()}" for own in case.satellite.manoeuvres],
        },
        warm_up="windows",
        seconds_a_day=0.25,
    ),
    SatelliteStage(
        name="monthly_trend",
        when=_by_month(_is_calibrated),
        writes=[_FITTED + "/monthly_trend/{month}.nc"],
        reads=[
            Read("windows", margin_s=lambda case: (28 * 86400.0 * HISTORY_MONTHS, 86400.0 * (case.horizon_days or 0)))
        ],
        follows=True,
        set_by=_trend_settings,
        group="trend",
        uses_dask=True,
        warm_up="trend",
        start_s=5.0,
    ),
    SatelliteStage(
        name="trend",
        when=_is_calibrated,
        writes=[_FITTED + "/trend.nc"],
        reads=[Read("windows", when=_at_once(_is_calibrated)), Read("monthly_trend", when=_by_month(_is_calibrated))],
        set_by=_trend_settings,
        uses_dask=True,
        warm_up="trend",
        start_s=5.0,
    ),
    SatelliteStage(
        name="calibrated",
        when=_is_calibrated,
        writes=[_FITTED + "/calibrated/{month}.nc"],
        reads=[
            *_readouts_or_surface(_calibrated_margin_s),
            Read("trend", when=_at_once(_is_calibrated)),
            Read("monthly_trend", role="trend", when=_by_month(_is_calibrated)),
        ],
        warm_up="calibrated",
        seconds_a_day=0.01,
    ),
    SatelliteStage(
        name="air",
        when=_has_density,
        writes=[_FITTED + "/air/{month}.nc"],
        reads=[
            Read("ingest"),
            Read("surface"),
            Read("calibrated", when=_at_once(_calibrates_readouts)),
            # The next month's calibration has later data, so this month's own is applied across its end.
            Read("monthly_trend", role="trend", when=_by_month(_calibrates_readouts), margin_s=0.0),
            Read(
                "readouts",
                when=_by_month(_calibrates_readouts),
                margin_s=lambda case: DENSITY_MARGIN_S + _calibrated_margin_s(case),
            ),
            Read("windows", when=_calibrates_model, margin_s=DENSITY_WINDOWS_MARGIN_S),
            Read("standard", when=_calibrates_model),
        ],
        margin_s=lambda case: DENSITY_ARC_S / 2 if _calibrates_model(case) else DENSITY_MARGIN_S,
        set_by=lambda case: {"surface": _surface_models(case), "density.altitude_km": case.altitude_km},
        group="density",
        warm_up="air",
        seconds_a_day=0.1,
    ),
    SatelliteStage(
        name="density",
        when=_has_density,
        writes=[_FITTED + "/density/{month}.nc"],
        reads=[
            *(Read(name, when=when, margin_s=0.0, only_warnings=True) for name, when in _BEFORE_DENSITY.items()),
            Read("air", margin_s=0.0),
            Read("air", margin_s=0.0, satellites=lambda case: case.twins()),
        ],
        files=lambda case: case.reference_files(),
        margin_s=DENSITY_MARGIN_S,
        set_by=lambda case: {"density.references": list(case.satellite.density_settings.references)},
    ),
    SatelliteStage(
        name="models",
        when=lambda case: _is_calibrated(case) and len(case.config.gravity.used) > 1,
        writes=[_FITTED + "/models.nc", _FITTED + "/models.csv"],
        reads=[Read("windows", role="{model}")],
        set_by=lambda case: {"gravity.compare": list(case.config.gravity.used)},
    ),
    SatelliteStage(
        name="published",
        when=lambda case: case.satellite.published is not None,
        writes=[_FITTED + "/published.nc"],
        reads=[Read("windows"), Read("trend")],
        set_by=lambda case: _trend_settings(case) | {"published": case.satellite.published},
        uses_dask=True,
    ),
)


def _entry(settings: BaseModel) -> WithInputFiles:
    def names_files(value: Any) -> bool:
        return isinstance(value, Path) or (isinstance(value, list) and any(map(names_files, value)))

    return WithInputFiles(settings, [key for key, value in settings if names_files(value)])


def _drop_files(case: Case) -> Iterable[Path]:
    from gravcal.freefall.inputs import input_files

    return input_files(case.config.drops[case.name])


def _comparison_files(case: Case) -> Iterable[Path]:
    from gravcal.comparison.inputs import input_files

    return input_files(case.config.comparisons[case.name])


ENTRY_STAGES = (
    EntryStage(
        name="drops",
        writes=["drops/{name}.nc"],
        files=_drop_files,
        set_by=lambda case: {"drops": _entry(case.config.drops[case.name])},
    ),
    EntryStage(
        name="comparisons",
        writes=["comparisons/{name}.nc"],
        files=_comparison_files,
        set_by=lambda case: {"comparisons": _entry(case.config.comparisons[case.name])},
    ),
)


def _report_contents(case: Case) -> dict[str, Any]:
    return {
        "satellites": {name: satellite.calibrate for name, satellite in case.config.satellites.items()},
        "model": next(iter(case.config.gravity.used)),
        "method": case.config.calibration.method,
        "period": list(map(str, case.period)) if case.config.satellites else None,
    }


_RESULTS_AND_PARTS = [*(Read(stage.name) for stage in (*SATELLITE_STAGES, *ENTRY_STAGES)), Read("report_parts")]
REPORT_PARTS = Stage(
    name="report_parts",
    writes=[".report/{part}.json"],
    reads=_RESULTS_AND_PARTS,
    group="report",
    warm_up="figures",
    start_s=1.5,
)
REPORT = Stage(
    name="report",
    writes=REPORT_OUTPUTS,
    reads=_RESULTS_AND_PARTS,
    set_by=lambda case: {"report": _report_contents(case)},
)

DECLARED: dict[str, Stage] = {stage.name: stage for stage in (*SATELLITE_STAGES, *ENTRY_STAGES, REPORT_PARTS, REPORT)}
