"""`gravcal demo`: all three jobs on simulated data, each estimate beside its truth."""

import json
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from gravcal.atomic import write_text
from gravcal.cli.run import RunOptions, run_config
from gravcal.cli.serving import job_server
from gravcal.errors import GravcalError
from gravcal.pipeline.declarations.stages import DECLARED
from gravcal.simulation import comparison, drops
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.simulation.spacecraft import true_spacecraft
from gravcal.store import AXES, joined, load_result

_HEADING = "# Written by `gravcal demo`. All the data that it names are simulated.\n"
# The days straddle the end of a month, as a real archive's do.
_SCENARIO = Scenario.model_validate(
    {
        "start": "2003-11-29",
        "days": 3,
        "drift": [(5e-10, 4e-9, 0)],
        "jumps": [{"time": "2003-11-30T14:20:07", "size": (1e-8, -6e-8, 0)}],
        "orbit_gaps": 0.01,
        "outliers": 0.002,
        "orbit_offset": {"radial_m": 0.015, "cross_track_m": 0.005},
        # Otherwise the modelled forces would be a perfect reference.
        "spacecraft": true_spacecraft(np.random.default_rng(0)),
    }
)
Row = tuple[str, float, float, float, int]
"""Name, estimate, sigma, truth, and the decimals to show."""


def write_demo(folder: Path) -> dict[str, Any]:
    """Write the data and config.yaml; return the truth."""
    config = folder / "config.yaml"
    if config.exists() and not config.read_bytes().startswith(_HEADING.encode()):
        raise GravcalError(f"{config}: is not the demo's, and was left as it is. Give the demo an empty folder.")
    mission = write_mission(_SCENARIO, folder / "data")
    drop_entry, drop_truth = drops.write_example(folder)
    comparison_entry, comparison_truth = comparison.write_example(folder)
    files = {kind: f"data/{kind}" for kind in ("orbit", "attitude", "accelerometer")}
    settings = {
        "results": "results",
        "period": {"start": _SCENARIO.start, "end": _SCENARIO.start + timedelta(_SCENARIO.days - 1)},
        "satellites": {"grace-a": files | {"spacecraft": "grace", "density": True}},
        "calibration": {"method": "joint", "revolutions": 3, "ar_order": 7},
        "drops": {"pier": drop_entry},
        "comparisons": {"campaign": comparison_entry},
    }
    write_text(config, _HEADING + yaml.safe_dump(settings, sort_keys=False, allow_unicode=True))
    return json.loads(mission.truth.read_bytes()) | drop_truth | comparison_truth


def _accelerometer_rows(results: Path, truth: dict[str, Any]) -> Iterator[Row]:
    folder = results / "grace-a" / "eigen-6s" / "joint"
    trend = load_result(folder / "trend.nc")
    calibrated = joined([load_result(path) for path in sorted(folder.glob("calibrated/*.nc"))])
    true_bias = _SCENARIO.bias_at(trend["window"].values[trend["selected"].values == 1]).mean(axis=0)
    for k, axis in enumerate(AXES):
        yield f"scale {axis}", float(trend["scale"][k]), float(trend["scale_sigma"][k]), truth["scale"][k], 4
    for k, axis in enumerate(AXES):
        bias, sigma = (1e9 * float(trend[name][k]) for name in ("mean_bias", "mean_bias_sigma"))
        yield f"bias {axis} (nm/s²)", bias, sigma, 1e9 * true_bias[k], 1
    for k, axis in enumerate(AXES):
        mean, sigma = 1e9 * float(calibrated["acceleration"][k].mean()), 1e9 * float(trend["calibrated_sigma"][k])
        yield f"calibrated {axis}, mean (nm/s²)", mean, sigma, 1e9 * truth["mean_true"][k], 2
    offset, sigma = (1e3 * float(trend[name][0]) for name in ("orbit_offset", "orbit_offset_sigma"))
    yield "orbit too high by (mm)", offset, sigma, 1e3 * _SCENARIO.orbit_offset.radial_m, 1


def _gravimetry_rows(results: Path, truth: dict[str, Any]) -> Iterator[Row]:
    pier, campaign = load_result(results / "drops" / "pier.nc"), load_result(results / "comparisons" / "campaign.nc")
    yield "free fall, g (µGal)", float(pier["gravity"]), float(pier["gravity_sigma"]), truth["gravity"], 2
    columns = (campaign[name].values for name in ("gravimeter_name", "doe", "doe_sigma"))
    for name, doe, sigma in zip(*columns, strict=True):
        yield f"bias of {name} (µGal)", doe, sigma, truth["doe"][name], 2


def run_demo(folder: Path, cores: int | None) -> None:
    print(f"Simulating {_SCENARIO.days} days of a GRACE-like satellite, free falls and a comparison in {folder}.")
    print("These data are simulated. They show that the method works, not how good it is on real data.")
    with job_server() as server:
        if server:
            # It compiles and imports meanwhile. The forces come last, as the simulation compiles their kernels itself.
            server.prepare(sorted(DECLARED, key=lambda stage: DECLARED[stage].group == "forces"))
        truth = write_demo(folder)
        run_config(folder / "config.yaml", RunOptions(cores=cores), server)
    print(f"\n{'Simulated data':<32}{'estimate':>14}{'sigma':>10}{'truth':>14}{'error/sigma':>13}")
    results = folder / "results"
    for name, value, sigma, true, digits in [*_accelerometer_rows(results, truth), *_gravimetry_rows(results, truth)]:
        print(f"{name:<32}{value:14.{digits}f}{sigma:10.{digits}f}{true:14.{digits}f}{(value - true) / sigma:13.1f}")
