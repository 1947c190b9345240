"""A simulated flight as daily mission files in real formats, with the truth beside them."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from gravcal.arrays import Bools, Times, runs
from gravcal.atomic import atomic_path, write_text
from gravcal.earth.rotation import gcrf_to_itrf, rotate
from gravcal.earth.timescales import DAY, SECOND
from gravcal.errors import GravcalError
from gravcal.formats.satellite_series.writers import write_acc1b, write_sca1b, write_sp3
from gravcal.simulation.faults import recorded
from gravcal.simulation.flight import FlightDay, fly
from gravcal.simulation.noise import NoiseSource, draw_gaps, draw_outliers
from gravcal.simulation.orbit_errors import orbit_errors
from gravcal.simulation.randomness import generator
from gravcal.simulation.scenario import Scenario

_SP3_NAME = {"A": "L09", "B": "L10"}
_LONGEST_READOUT_GAP_S = 600
_SIGN_FLIPS_PER_DAY = 6
# Level-1B quality bits: the proof-mass voltage is out of range; the attitude was filled in.
_BAD_READOUT_FLAG = 0b1
_BAD_ATTITUDE_FLAG = 0b1
_BAD_READOUT_RMS_M_S2 = 2e-6
_BAD_ATTITUDE_RMS_RAD = 0.05


@dataclass(frozen=True)
class MissionFiles:
    """The three folders of daily files, each fit for the config entry of its name, and truth.json."""

    orbit: Path
    attitude: Path
    accelerometer: Path
    truth: Path

    @property
    def temperature(self) -> Path:
        """A fourth folder, if the scenario has a temperature."""
        return self.truth.with_name("temperature")


def write_mission(
    scenario: Scenario,
    folder: str | Path,
    *,
    compress: bool = False,
    on_day: Callable[[FlightDay], None] | None = None,
) -> MissionFiles:
    """Write one satellite's SP3 (ITRF), SCA1B and ACC1B files. truth.json comes last, so it marks a whole mission.

    `compress` gzips the daily files. `on_day` is given each noise-free day once it is written.
    """
    files = MissionFiles(*(Path(folder, name) for name in ("orbit", "attitude", "accelerometer", "truth.json")))
    start = np.datetime64(scenario.start)
    paths = [_daily_paths(files, scenario.satellite, date, compress) for date in start + np.arange(scenario.days)]
    sensor = {
        date: files.temperature / f"simulated_{date}_{scenario.satellite}.csv"
        for date in start + np.arange(scenario.days)
        if scenario.temperature
    }
    _prepare(files, {path for day in paths for path in day} | set(sensor.values()))
    noise = NoiseSource(scenario.position_noise, generator(scenario.seed, f"noise {scenario.satellite}", start))
    days = []
    for day, (orbit, attitude, readouts) in zip(fly(scenario), paths, strict=True):
        days.append(
            {
                "date": str(day.date),
                "mean_true": day.acceleration.mean(axis=0).tolist(),
                "mean_bias": scenario.bias_at(day.acceleration_time).mean(axis=0).tolist(),
                **_write_orbit(orbit, scenario, day, noise),
                **_write_attitude(attitude, scenario, day),
                **_write_readouts(readouts, scenario, day),
            }
        )
        if sensor:
            _write_temperature(sensor[day.date], scenario, day)
        if on_day:
            on_day(day)
    truth = {
        "simulated": True,
        "model": "true = bias + scale * readout, on x y z of the satellite frame, m/s2",
        "satellite": scenario.satellite,
        "start_gps": f"{scenario.start}T00:00:00",
        "scale": scenario.scale,
        "bias": scenario.bias,
        "mean_true": np.mean([day["mean_true"] for day in days], axis=0).tolist(),
        "scenario": scenario.model_dump(mode="json"),
        "days": days,
    }
    with atomic_path(files.truth) as partial:
        partial.write_text(json.dumps(truth, indent=1) + "\n", encoding="utf-8")
    return files


def _daily_paths(files: MissionFiles, satellite: str, date: np.datetime64, compress: bool) -> tuple[Path, Path, Path]:
    ending = ".gz" if compress else ""
    return (
        files.orbit / f"simulated_{date}_{satellite}.sp3{ending}",
        files.attitude / f"SCA1B_{date}_{satellite}_02.dat{ending}",
        files.accelerometer / f"ACC1B_{date}_{satellite}_02.dat{ending}",
    )


def _prepare(files: MissionFiles, planned: set[Path]) -> None:
    """Simulated files bear real names, so they must neither replace real ones nor mix with another flight's."""
    folders = (files.orbit, files.attitude, files.accelerometer, files.temperature)
    present = {path for folder in folders for path in folder.glob("[!.]*")} | set(filter(Path.exists, [files.truth]))
    rerun = any(path.parent == files.orbit for path in present & planned)
    ours = planned | {files.truth} if rerun else set()
    if foreign := sorted(present - ours):
        raise GravcalError(f"{foreign[0]} is not part of this simulation. Write the simulation to an empty folder.")
    if files.truth in present:
        files.truth.unlink()


def _write_orbit(path: Path, scenario: Scenario, day: FlightDay, noise: NoiseSource) -> dict[str, Any]:
    random, count = generator(scenario.seed, f"orbit {scenario.satellite}", day.date), len(day.time)
    errors = orbit_errors(scenario, day, noise.draw(count))
    jump = scenario.day_jump_m * random.standard_normal(3)
    gaps = draw_gaps(random, count, scenario.orbit_gaps) | errors.missing
    outliers = np.zeros((count, 3))
    outliers[~gaps] = draw_outliers(random, int((~gaps).sum()), scenario.outliers)
    fading = 1 - (day.time - day.time[0]) / DAY
    position = errors.laid_on(day, outliers + np.outer(fading, jump))
    position_itrf = rotate(gcrf_to_itrf(day.time), position)
    write_sp3(path, day.time[~gaps], position_itrf[~gaps], satellite=_SP3_NAME[scenario.satellite])
    return {
        "position_noise_rms_m": np.sqrt(np.mean(errors.noise**2, axis=0)).tolist(),
        "orbit_jump_m": jump.tolist(),
        "orbit_gaps_s": _spans(day.time, gaps),
        "outliers_s": ((day.time[outliers.any(axis=1)] - day.time[0]) // SECOND).tolist(),
    }


def _write_attitude(path: Path, scenario: Scenario, day: FlightDay) -> dict[str, Any]:
    time, quaternion = day.attitude_time, day.attitude_quaternion.copy()
    random = generator(scenario.seed, f"attitude {scenario.satellite}", day.date)
    gaps = draw_gaps(random, len(time), scenario.attitude_gaps)
    flagged = draw_gaps(random, len(time), scenario.attitude_flagged) & ~gaps
    if flagged.any():
        error = Rotation.from_rotvec(_BAD_ATTITUDE_RMS_RAD * random.standard_normal((int(flagged.sum()), 3)))
        spoiled = Rotation.from_quat(quaternion[flagged], scalar_first=True) * error
        quaternion[flagged] = spoiled.as_quat(scalar_first=True)
    for flip in random.integers(len(time), size=_SIGN_FLIPS_PER_DAY):
        quaternion[flip:] *= -1
    flags = (flagged * _BAD_ATTITUDE_FLAG).astype(np.uint8)
    write_sca1b(path, time[~gaps], quaternion[~gaps], satellite=scenario.satellite, flags=flags[~gaps])
    return {"attitude_gaps_s": _spans(time, gaps), "attitude_flagged_s": _spans(time, flagged)}


def _write_readouts(path: Path, scenario: Scenario, day: FlightDay) -> dict[str, Any]:
    time = day.acceleration_time
    random = generator(scenario.seed, f"readouts {scenario.satellite}", day.date)
    gaps = draw_gaps(random, len(time), scenario.readout_gaps, _LONGEST_READOUT_GAP_S)
    flagged = draw_gaps(random, len(time), scenario.readout_flagged, _LONGEST_READOUT_GAP_S) & ~gaps
    readouts = scenario.readouts(time, day.acceleration)
    for first, stop in runs(flagged):
        readouts[first:stop] += _BAD_READOUT_RMS_M_S2 * random.standard_normal(3)
    if scenario.readout_noise:
        readouts += scenario.readout_noise * random.standard_normal(readouts.shape)
    flags = (flagged * _BAD_READOUT_FLAG).astype(np.uint8)
    stamps, readouts, is_on = recorded(scenario, time, readouts)
    kept = is_on & ~gaps
    write_acc1b(path, stamps[kept], readouts[kept], satellite=scenario.satellite, flags=flags[kept])
    return {"readout_gaps_s": _spans(time, gaps), "readout_flagged_s": _spans(time, flagged)}


def _write_temperature(path: Path, scenario: Scenario, day: FlightDay) -> None:
    rows = zip(np.datetime_as_string(day.time, "s"), scenario.temperature_at(day.time), strict=True)
    header = f"# simulated\n# satellite: GRACE-{scenario.satellite}\n# time_scale: GPS\ntime,temperature [K]\n"
    write_text(path, header + "".join(f"{time},{kelvin:.5f}\n" for time, kelvin in rows))


def _spans(time: Times, mask: Bools) -> list[list[int]]:
    """The first and the last second of the day of each run."""
    return ((time[runs(mask) - np.array([0, 1])] - time[0]) // SECOND).tolist()
