"""Speed of a large comparison, and the coverage of gradients from relative readings. All data are simulated.

python benchmarks/gravimetry/comparisons.py speed
    CPU time of the command beside statsmodels, and of its refusals
python benchmarks/gravimetry/comparisons.py gradients
    error over sigma, and false tares; a number after it sets the trials
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

from gravcal.comparison.adjustment import adjust_comparison
from gravcal.comparison.equations import equations_of, observation_covariance
from gravcal.comparison.gradients import basis, fitted_gradients
from gravcal.comparison.network import build_network
from gravcal.comparison.settings import ComparisonSettings
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.gravimetry.relative_readings import Readings
from gravcal.formats.tables.csv_output import write_csv

HEADER = ["gravimeter", "station", "g", "u", "key"]


def campaign(gravimeters: int) -> list[tuple]:
    """Each gravimeter on three of 50 stations. One value in ten is a blunder."""
    random = np.random.default_rng(1)
    return [
        (f"FG5-{n}", f"S{s}", s + bias + random.normal(0, 15 if random.random() < 0.1 else 1.2), 2.4, "ny"[n % 2])
        for n, bias in enumerate(random.normal(0, 2, gravimeters))
        for s in random.choice(50, 3, replace=False).tolist()
    ]


def command_cpu_s(*arguments: object) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, "-m", "gravcal", "compare", *map(str, arguments)], capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stderr.decode().strip()


def speed(folder: Path) -> None:
    path = folder / "750.csv"
    write_csv(path, HEADER, rows := campaign(250))
    cpu_s, error = command_cpu_s(path, "--outliers", "--named-solutions", "--correlation", 0.75)
    print(f"750 rows, outliers and named solutions, in a new process: {cpu_s:.1f} s {error}")

    settings = ComparisonSettings(observations=[path], outliers=True, named_solutions=True, correlation=0.75)
    start = time.process_time()
    result = adjust_comparison(settings)
    print(f"the same without imports: {time.process_time() - start:.1f} s")
    fits = 9 + int(result["solution_outliers"].sum() + np.sum(result["observation_status"] == 2))
    network = build_network(settings)[0]
    equations = equations_of(network, observation_covariance(network, settings), network.allowed)
    start = time.process_time()
    sm.GLS(equations.reduced, equations.design[:, 1:], equations.covariance).fit(method="qr")
    print(f"statsmodels GLS for each of its {fits} fits, scaled from one: {fits * (time.process_time() - start):.0f} s")

    header, body = path.read_bytes().split(b"\n", 1)
    (folder / "3000.csv").write_bytes(header + b"\n" + body * 4)
    (folder / "6000000.csv").write_bytes(header + b"\n" + body * 8000)
    (folder / "600000.csv.gz").write_bytes(gzip.compress(header + b"\n" + body * 800, 1))
    # The smaller is near the largest workbook that is opened at all.
    for repeats in (20, 100):
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [HEADER, *rows * repeats]:
            sheet.append(row)
        book.save(folder / f"{750 * repeats}.xlsx")
    for file in sorted(set(folder.iterdir()) - {path}):
        cpu_s, error = command_cpu_s(file)
        print(f"{file.name}: {cpu_s:.1f} s, {'refused' if 'limit of 2000' in error else 'NOT refused for its rows'}")


def gradients(trials: int = 2000) -> None:
    """Laps of a three-tiered tripod with a drift; the error of a transfer from 0.7 to 1.25 m."""
    random, truth, way = np.random.default_rng(1), np.array([3.0, -322.0]), basis(np.array([0.7]), np.array([1.25]))[0]
    for laps, (noise_ugal, stated), tare_ugal in product((3, 5), ((1, True), (1, False), (3, False)), (0, 10)):
        height_m, setup = np.tile([0.25, 0.8, 1.3], laps), np.arange(3 * laps)
        sigma = np.full(len(setup), float(noise_ugal)) if stated else None
        names, scores, found = ["P"] * len(setup), [], 0
        for _ in range(trials):
            values = basis(0 * height_m, height_m) @ truth + 1.5 * setup + random.normal(0, noise_ugal, len(setup))
            values += random.normal(0, tare_ugal) * (setup > random.integers(len(setup) - 1))
            readings = Readings("-", setup, names, names, 240.0 * setup, height_m, values, sigma, setup < 0)
            fit = fitted_gradients(readings, doubts := Doubts())["p"]
            scores.append(way @ (fit.coefficients - truth) / np.sqrt(way @ fit.covariance @ way))
            found += any("freed" in warning for warning in doubts.warnings)
        noise = f"{noise_ugal} µGal of {'stated' if stated else 'unstated'} noise"
        print(
            f"{laps} laps, {noise}, a tare of {tare_ugal} µGal rms: "
            f"z {np.sqrt(np.mean(np.square(scores))):.2f}; something removed in {found / trials:.1%}"
        )


if __name__ == "__main__":
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        match sys.argv[1:]:
            case ["speed"]:
                speed(Path(scratch))
            case ["gradients", *trials]:
                gradients(*map(int, trials))
            case _:
                sys.exit(__doc__)
