"""The whole archive, simulated, through `gravcal run` with `spacecraft` and `density`.

    python benchmarks/archive.py FOLDER [--days 609] [--cores 2] [--peer COMMIT] [--only archive grow month orbit demo]

Two satellites fly from 2002-08-01, A with winds. The data are kept in FOLDER and used again; the results are computed
anew. The full size needs 40 GB of disk. pyharm is timed before and after each run, on as many cores: it is the
yardstick for the CPU time, and shows if the machine's own speed has changed. With --peer, that commit runs in turns
with this checkout, on the same Python and libraries.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import numpy as np
import yaml
from kernel import pyharm_call

from gravcal import read_gravity_field, read_orbit
from gravcal.formats.builtin import builtin_path
from gravcal.pipeline.plans.recipes import STAGES
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import AXES, load_result, open_result

CHECKOUT = Path(__file__).resolve().parents[1]
MONTH_DAYS, EPOCHS_A_DAY = 31, 8640
JUDGED = slice(None, None, 31)
START = date(2002, 8, 1)
HORIZON_DAYS, SHORT_DAYS = 20, 90
PARTS = ("archive", "grow", "month", "orbit", "demo")
ERRORS: dict[str, dict[str, Any]] = {
    "A": {"scale": (0.961, 0.98, 0.94), "bias": (-1.11e-6, 2.69e-5, -5.5e-7), "drift": [(2e-10, 4e-9, -2e-11)]},
    "B": {"scale": (0.947, 0.97, 0.92), "bias": (-5.6e-7, 7.3e-6, -8.6e-7), "drift": [(-8e-11, 7e-9, 1e-10)]},
}


def scenario(letter: str, days: int) -> Scenario:
    flaws = {"orbit_gaps": 0.02, "outliers": 0.003, "wind_m_s": 60 * (letter == "A")}
    return Scenario.model_validate({"start": START, "days": days, "satellite": letter, **ERRORS[letter], **flaws})


def simulate(letter: str, days: int, folder: Path) -> None:
    if not (folder / letter / "truth.json").exists():
        write_mission(scenario(letter, days), folder / letter)


def pyharm_seconds_an_epoch(orbit_file: Path, count: int) -> float:
    orbit = read_orbit(orbit_file)
    positions = orbit["position"].values.T[orbit["valid"].values]
    call = pyharm_call(read_gravity_field(builtin_path("eigen-6s"), 180), np.resize(positions, (count, 3)))[0]
    started = time.process_time()
    call()
    return (time.process_time() - started) / count


def read_into_memory(paths: Iterable[Path]) -> None:
    """Otherwise the order of the runs would decide which version finds its files there."""
    for path in paths:
        path.read_bytes()


@dataclass(frozen=True)
class Timing:
    wall_s: float
    cpu_s: float
    pyharm_s: float
    """For each epoch."""


@dataclass(frozen=True)
class Version:
    name: str
    checkout: Path
    data: Path
    cores: int

    def _gauge(self) -> float:
        files = sorted(self.data.glob("A/orbit/*"))
        with ProcessPoolExecutor(self.cores) as pool:
            timings = [
                pool.submit(pyharm_seconds_an_epoch, files[0], min(200 * len(files), 25_000)) for _ in range(self.cores)
            ]
        return float(np.mean([timing.result() for timing in timings]))

    def timed(self, *arguments: object, **environment: str) -> Timing:
        command = [sys.executable, "-P", "-m", "gravcal", *map(str, arguments), "--cores", str(self.cores)]
        os.sync()
        gauge_s, before, started = self._gauge(), resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
        env = os.environ | {"PYTHONPATH": str(self.checkout / "src"), **environment}
        subprocess.run(command, env=env, stdout=subprocess.DEVNULL, check=True)
        wall_s, after = time.monotonic() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
        timing = Timing(wall_s, sum(after[:2]) - sum(before[:2]), (gauge_s + self._gauge()) / 2)
        print(
            f"{self.name}: {wall_s:.1f} s, {timing.cpu_s:.0f} s of CPU; pyharm {1e6 * timing.pyharm_s:.0f} µs a point"
        )
        return timing

    def run(self, folder: Path, days: int, **more: Any) -> Timing:
        kinds, modelled = ("orbit", "attitude", "accelerometer"), {"spacecraft": "grace", "density": True}
        settings = {
            "results": self.name,
            "period": {"start": START, "end": START + timedelta(days - 1)},
            "satellites": {f"grace-{k.lower()}": {kind: f"{k}/{kind}" for kind in kinds} | modelled for k in ERRORS},
            **more,
        }
        (folder / f"{self.name}.yaml").write_text(yaml.safe_dump(settings))
        return self.timed("run", folder / f"{self.name}.yaml")

    def run_anew(self, folder: Path, days: int, **more: Any) -> Timing:
        shutil.rmtree(folder / self.name, ignore_errors=True)
        read_into_memory(folder.glob("[AB]/*/*"))
        return self.run(folder, days, **more)

    def rerun(self, folder: Path, days: int, **more: Any) -> Timing:
        read_into_memory(path for path in (folder / self.name).rglob("*.nc") if path.parent.name != "calibrated")
        return self.run(folder, days, **more)

    def demo(self) -> Timing:
        with tempfile.TemporaryDirectory() as empty:
            caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), empty)
            return self.timed("demo", Path(empty, "demo"), **caches)


def unpacked(commit: str, folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    files = subprocess.run(["git", "-C", CHECKOUT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src"], check=True)
    return folder


def first_days(folder: Path, days: int, skipped: int = 0) -> Path:
    """Planning reads every file that the config names, so a shorter period gets a folder with only its own."""
    own = folder / f"first-{days}-from-{skipped}"
    shutil.rmtree(own, ignore_errors=True)
    for source in folder.glob("[AB]/*/*"):
        if str(START + timedelta(skipped)) <= source.stem.split("_")[1] < str(START + timedelta(days)):
            (own / source.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
            (own / source.relative_to(folder)).hardlink_to(source)
    return own


def size_gb(paths: list[Path]) -> float:
    return sum(path.stat().st_size for path in paths if path.is_file()) / 1e9


def print_stages(results: Path) -> None:
    jobs: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for log in (results / "logs").rglob("*.log"):
        if found := re.match(r"(.*): \S+ s, (\S+) s of CPU, (\d+) MB", log.read_text()):
            output = Path(found[1])
            names = ["report_parts"] if output.suffix == ".json" else [output.stem, output.parent.name]
            stage = next(name for name in names if name in STAGES)
            jobs[stage].append((float(found[2]), float(found[3]), size_gb([results / output])))
    print("\n| Stage | Jobs | CPU, s | Longest job, s | Largest job, MB | Disk, GB |\n|---|---|---|---|---|---|")
    for stage in sorted(jobs, key=STAGES.index):
        cpu, peak, disk = np.array(jobs[stage]).T
        print(f"| {stage} | {len(cpu)} | {cpu.sum():.0f} | {cpu.max():.1f} | {peak.max():.0f} | {disk.sum():.2f} |")


def print_trends(results: Path, days: int) -> None:
    print("\n| Satellite | Axis | Scale error ± sigma | Bias error ± sigma, nm/s² | Drift error ± sigma, pm/s² a day |")
    print("|---|---|---|---|---|")
    for letter in ERRORS:
        truth, trend = scenario(letter, days), load_result(results / f"grace-{letter.lower()}/eigen-6s/joint/trend.nc")
        bias = truth.bias_at(trend["window"].values[trend["selected"].values == 1]).mean(axis=0)
        for k, axis in enumerate(AXES):
            drift = float(trend["coefficients"][k, 1]) - truth.drift[0][k]
            print(
                f"| {letter} | {axis} | {trend['scale'][k] - truth.scale[k]:+.5f} ± {trend['scale_sigma'][k]:.5f} "
                f"| {1e9 * (trend['mean_bias'][k] - bias[k]):+.2f} ± {1e9 * trend['mean_bias_sigma'][k]:.2f} "
                f"| {1e12 * drift:+.2f} ± {1e12 * np.sqrt(trend['covariance'][k, 1, k, 1]):.2f} |"
            )


def calibration_errors(results: Path, letter: str, truth: Scenario) -> np.ndarray:
    """(3, axis): rms of the error in nm/s², of that over its sigma, and of this on a month's first and last day.

    The error is taken from the true calibration of the same readouts, and so leaves out their noise.
    """
    satellite, errors, ratios, at_ends = results / f"grace-{letter.lower()}", [], [], []
    for path in sorted(satellite.glob("eigen-6s/joint/calibrated/*.nc")):
        ours, raw = (load_result(own).isel(time=JUDGED) for own in (path, satellite / "readouts" / path.name))
        time = ours["time"].values
        true = truth.bias_at(time).T + np.array(truth.scale)[:, None] * raw["acceleration"].values
        errors.append(ours["acceleration"].where(ours["flag"] < 2).values - true)
        ratios.append(errors[-1] / ours["acceleration_sigma"].values)
        at_ends.append(ratios[-1][:, np.minimum(time - time[0], time[-1] - time) < np.timedelta64(1, "D")])
    each = 1e9 * np.hstack(errors), np.hstack(ratios), np.hstack(at_ends)
    return np.array([np.sqrt(np.nanmean(own**2, axis=1)) for own in each])


def print_false_alarms(results: Path) -> None:
    """The instruments are sound."""
    print()
    for fitted in sorted(results.glob("grace-?/eigen-6s/joint")):
        trend, flagged, epochs = load_result(fitted / "trend.nc"), 0, 0
        for path in fitted.glob("calibrated/*.nc"):
            with open_result(path) as month:
                flagged, epochs = flagged + int((month["flag"].values > 1).sum()), epochs + month.sizes["time"]
        jumps = len(np.unique(trend["jump_time"]))
        print(f"{fitted.parts[-3]}: {jumps} false jumps, {100 * flagged / epochs:.3f} % of the epochs flagged")
        print(*json.loads(trend.attrs["warnings"]), sep="\n")


def row(what: str, timings: Iterable[Timing]) -> str:
    *peers, ours = timings
    cells = [what, f"{ours.wall_s:.0f}", f"{ours.cpu_s:.0f}", f"{1e6 * ours.pyharm_s:.0f}"]
    cells += [cell for peer in peers for cell in (f"{peer.wall_s:.0f}", f"{ours.wall_s / peer.wall_s:.2f}")]
    return f"| {' | '.join(cells)} |"


def other_trends(days: int) -> dict[str, dict[str, Any]]:
    return {
        "a parabola": {"degree": 2},
        "a break": {"breaks": [datetime.combine(START, datetime.min.time()) + timedelta(days / 2)]},
        "a fixed scale": {"fixed_scale": [None, 0.975, None]},
    }


def compare_runs(versions: list[Version], folder: Path, days: int, reruns: int, with_swap: bool) -> list[str]:
    full, ours = {}, versions[-1]
    for version in versions:
        print(f"\n{days} days, from nothing")
        full[version], results = version.run_anew(folder, days), folder / version.name
        print_stages(results)
        inputs_gb, results_gb = (size_gb(list(folder.glob(f"{names}/**/*"))) for names in ("[AB]", version.name))
        page_mb = 1e3 * size_gb([results / "report/index.html"])
        print(f"\nInputs {inputs_gb:.2f} GB, results {results_gb:.2f} GB, the report's page {page_mb:.1f} MB")
        pyharm_s = len(ERRORS) * days * EPOCHS_A_DAY * full[version].pyharm_s
        print(f"CPU time over pyharm's {pyharm_s:.0f} s for the field alone: {full[version].cpu_s / pyharm_s:.2f}")
    print_trends(folder / ours.name, days)
    print_false_alarms(folder / ours.name)
    rows = [row(f"{days} days, from nothing to the report", full.values())]
    trend: dict[str, Any] = {}
    # In turns, so that all meet the machine at the same speed.
    for name, trend in list(other_trends(days).items())[:reruns]:
        print(f"A trend with {name}")
        rows.append(row(f"{days} days, a trend with {name}", [each.rerun(folder, days, trend=trend) for each in full]))
    if not with_swap:
        return rows
    print("Another gravity model, and back again")
    other = {"model": "other", "models": {"other": {"max_degree": 179}}}
    swap = [each.rerun(folder, days, trend=trend, gravity=other) for each in versions]
    back = [each.run(folder, days, trend=trend) for each in versions]
    return [*rows, row(f"{days} days, another gravity model", swap), row(f"{days} days, back to the first model", back)]


def add_last_day(version: Version, folder: Path, days: int, skipped: int) -> Timing:
    """Under a horizon, to results of all the days before it."""
    settings, results = {"trend": {"horizon_days": HORIZON_DAYS}}, folder / version.name
    first, last = START + timedelta(skipped), START + timedelta(days - 1)
    version.run(folder, days, period={"start": first, "end": last - timedelta(1)}, **settings)
    before = {path: path.stat().st_mtime_ns for path in results.rglob("????-??.nc")}
    timing = version.rerun(folder, days, period={"start": first, "end": "latest"}, **settings)
    written = [path for path in results.rglob("????-??.nc") if before.get(path) != path.stat().st_mtime_ns]
    settled = [path for path in written if np.datetime64(path.stem) + 1 <= np.datetime64(last) - HORIZON_DAYS]
    print(f"The last day wrote {len(written)} monthly files of {size_gb(written):.2f} GB; {len(settled)} were settled")
    return timing


def growing(version: Version, folder: Path, days: int) -> list[str]:
    results, skipped = folder / version.name, max(days - SHORT_DAYS, 0)
    print(f"\n{days} days without a horizon, and then with one of {HORIZON_DAYS} days")
    version.run(folder, days)
    errors = {letter: [calibration_errors(results, letter, scenario(letter, days))] for letter in ERRORS}
    long = add_last_day(version, folder, days, 0)
    print_stages(results)
    print(
        "\n| Satellite | Horizon | Error, nm/s² | Over that without | Normalised | At months' ends |\n"
        + "|---" * 6
        + "|"
    )
    for letter, found in errors.items():
        found.append(calibration_errors(results, letter, scenario(letter, days)))
        for horizon, (error, *normalised) in zip(("none", HORIZON_DAYS), found, strict=True):
            cells = (" / ".join(f"{value:.3g}" for value in own) for own in (error, error / found[0][0], *normalised))
            print(f"| {letter} | {horizon} | {' | '.join(cells)} |")
    short = add_last_day(version, first_days(folder, days, skipped), days, skipped) if skipped else long
    print(f"A day added to the whole takes {long.wall_s / short.wall_s:.2f} times as long as to its last days")
    return [row(f"A day added to {count - 1}", [own]) for count, own in ((days, long), (days - skipped, short))]


def orbit_alone(versions: list[Version], folder: Path, days: int) -> str:
    modelled = {"spacecraft": "grace", "calibrate": "model", "density": True}
    satellites = {f"grace-{k.lower()}": {"orbit": f"{k}/orbit", "attitude": f"{k}/attitude"} | modelled for k in ERRORS}
    timings = [version.run_anew(folder, days, satellites=satellites) for version in versions]
    print_stages(folder / versions[-1].name)
    return row(f"{days} days, density from the orbit alone", timings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=609)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--peer", help="a commit of this repository")
    parser.add_argument("--reruns", type=int, choices=range(4), default=3, help="how many other trends to time")
    parser.add_argument("--no-swap", action="store_true", help="do not time another gravity model")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, help="`grow` adds a day; `orbit` has no readouts"
    )
    parser.add_argument("--simulate-only", action="store_true")
    options = parser.parse_args()
    folder, days, cores = options.folder.resolve(), options.days, options.cores
    with ProcessPoolExecutor(cores) as pool:
        list(pool.map(simulate, ERRORS, [days] * 2, [folder] * 2))
    if options.simulate_only:
        return
    versions, rows = [Version("ours", CHECKOUT, folder, cores)], []
    if options.peer:
        versions.insert(0, Version("peer", unpacked(options.peer, folder / "peer-checkout"), folder, cores))
    if days > 1 and {"archive", "grow", "month", "orbit"} & set(options.only):
        print("A first day, which compiles the kernels")
        for version in versions:
            version.run_anew(first_days(folder, 1), 1)
    if "month" in options.only:
        rows += compare_runs(
            versions, first_days(folder, MONTH_DAYS), min(days, MONTH_DAYS), options.reruns, not options.no_swap
        )
    if "archive" in options.only:
        rows += compare_runs(versions, folder, days, options.reruns, not options.no_swap)
    if "grow" in options.only:
        rows += growing(versions[-1], folder, days)
    if "orbit" in options.only:
        rows.append(orbit_alone(versions, first_days(folder, month := min(days, MONTH_DAYS)), month))
    if "demo" in options.only:
        print("\nThe demo")
        rows.append(row("`gravcal demo`, compiling included", [version.demo() for version in versions]))
    headings = ["Run", "Time, s", "CPU, s", "pyharm, µs a point"]
    headings += [f"{options.peer}, s", "Our time over its"] * bool(options.peer)
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|", *rows, sep="\n")


if __name__ == "__main__":
    main()
