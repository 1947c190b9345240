"""`gravcal filters`: the study of derivative filters, for the user's sampling and height."""

from pathlib import Path

import numpy as np

from gravcal.accelerometer.settings import DerivativeSettings
from gravcal.cli.output import write_tables
from gravcal.configuration.config import Config, load_config
from gravcal.earth.constants import EARTH_RADIUS_M
from gravcal.errors import GravcalError
from gravcal.formats.satellite import read_series
from gravcal.pipeline.declarations.case import period_of
from gravcal.pipeline.plans.planning import make_plan
from gravcal.report.pages.blocks import Table
from gravcal.sampling.filter_study import study_filters
from gravcal.simulation.free_orbit import free_orbit

_DEFAULT_STEP_S, _DEFAULT_ALTITUDE_KM = 10.0, 480.0
# An odd order gives the same second derivative as the even one below it.
_FILTERS = [
    (2, 3),
    (4, 5),
    (4, 7),
    (4, 9),
    (6, 7),
    (6, 9),
    (6, 11),
    (6, 13),
    (8, 9),
    (8, 11),
    (8, 13),
    (9, 11),
    (9, 21),
]
_COLUMNS = ("order", "points", "truncation (nm/s²)", "after smoothing the forces (nm/s²)", "noise of 1 cm (nm/s²)")


def _sampling(config: Config) -> tuple[float, float]:
    """The grid's step and the mean height of the first satellite's first file."""
    if not config.satellites:
        raise GravcalError("This config has no satellite. Leave it out, and give --step and --altitude.")
    plan = make_plan(config)
    config, orbits = plan.config, next(iter(plan.inventories.values()))["orbit"]
    orbit = read_series([orbits.sound(*period_of(config))[0].path], "orbit", orbits.satellite)
    radius_m = np.linalg.norm(orbit["position"].values[:, orbit["valid"].values], axis=0).mean()
    return orbits.grid(*period_of(config), config.ingest.step_s)[0], float(radius_m - EARTH_RADIUS_M) / 1e3


def show_filters(path: Path | None, step_s: float | None, altitude_km: float | None, output: Path | None) -> None:
    config = load_config(path) if path else None
    own_step_s, own_altitude_km = _sampling(config) if config else (_DEFAULT_STEP_S, _DEFAULT_ALTITUDE_KM)
    step_s, altitude_km = step_s or own_step_s, altitude_km or own_altitude_km
    settings = config.derivative if config else DerivativeSettings()
    in_use = (settings.order, settings.points)

    qualities = study_filters(*free_orbit(altitude_km, step_s), step_s, sorted({*_FILTERS, in_use}))
    rows = [(q.order, q.points, 1e9 * q.truncation, 1e9 * q.remainder, 1e7 * q.noise_gain) for q in qualities]
    print(f"Savitzky-Golay filters at {step_s:g} s, on a simulated polar orbit at {altitude_km:.0f} km (degree 180)")
    print("  ".join(_COLUMNS))
    for row in rows:
        cells = (
            f"{value:>{len(title)}{form}}"
            for value, title, form in zip(row, _COLUMNS, ("", "", ".2f", ".2f", ".0f"), strict=True)
        )
        print("  ".join(cells) + ("  in use" if row[:2] == in_use else ""))
    if output:
        write_tables(output, {"Filters": Table("filters", "", _COLUMNS, rows)})
