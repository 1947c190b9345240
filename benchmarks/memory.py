"""Each rule's peak memory on the largest files that missions publish, beside what the rule asks for.

    python benchmarks/memory.py FOLDER [--days 31]

A month as GRACE-FO has it: orbit, attitude and readouts at 1 Hz, the readouts in one GROOPS file, and housekeeping at
10 Hz on the first day. The gravity field's file goes to degree 2190, as EGM2008's does.
The orbit is a circle, so only the sizes mean anything.
"""

import argparse
import gzip
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import yaml

from gravcal.earth.constants import EARTH_GM_M3_S2
from gravcal.earth.timescales import J2000, MJD_ZERO, SECOND
from gravcal.formats.satellite_series.writers import write_sca1b, write_sp3
from gravcal.orbit.attitude import nadir_attitude
from gravcal.pipeline.code import workflow_folder

START, RADIUS_M = np.datetime64("2020-01-01"), 6.87e6
HOUSEKEEPING_HEADER = (
    "header:\n  dimensions:\n  global_attributes:\n    processing_level: 1B\n    platform: GRACE D\n"
    "  variables:\n    - TSU_Y+:\n# End of YAML header\n"
)


def write_files(folder: Path, days: int, seconds: int) -> None:
    random, rate = np.random.default_rng(1), np.sqrt(EARTH_GM_M3_S2 / RADIUS_M**3)
    folder.mkdir(parents=True, exist_ok=True)
    values = ["".join(f" {value:25.18e}" for value in row) for row in random.normal(0, 1e-7, (seconds, 3)).tolist()]
    rows = [f".{second * 10**18 // 86400:018d}{text}\n" for second, text in enumerate(values)]
    with gzip.open(folder / "gracefo2_accelerometerTransplant_2020-01.txt.gz", "wt", compresslevel=1) as month:
        month.write(f"groops instrument version=20200123\n -8 1\n{days * seconds}\n")
        for number, day in enumerate(START + np.arange(days)):
            time, angle = day + np.arange(seconds) * SECOND, rate * (86400 * number + np.arange(seconds))
            position = RADIUS_M * np.c_[np.cos(angle), 0 * angle, np.sin(angle)]
            write_sp3(folder / "orbit" / f"{day}.sp3", time, position, "L65")
            quaternion = nadir_attitude(position, np.gradient(position, axis=0))[0]
            write_sca1b(folder / "attitude" / f"{day}.dat", time, quaternion, "D")
            month.write(f" {(day - MJD_ZERO) // np.timedelta64(1, 'D')}".join(["", *rows]))
    first, filler = (START - J2000) // SECOND, " 9.985041618347168" * 5
    with (folder / "AHK1B.txt").open("w") as file:
        file.write(HOUSEKEEPING_HEADER)
        for tenth in range(10 * seconds):
            flag, last = (1 << 14 | 31, 20 + tenth * 1e-6) if tenth % 10 == 0 else (63, 0)
            file.write(f"{first + tenth // 10} {tenth % 10}00000 G D 00000000 {flag:032b}{filler} {last}\n")


def write_field(path: Path, degree: int) -> None:
    with path.open("w") as file:
        file.write(f"earth_gravity_constant {EARTH_GM_M3_S2}\nradius 6378136.3\nmax_degree {degree}\n")
        file.write("tide_system tide_free\nend_of_head\n")
        for n in range(2, degree + 1):
            numbers = f"{1e-5 / n**2:25.15e}" * 2 + f"{1e-12:20.10e}" * 2
            rows = [f"gfc {n:5}{m:5}{numbers}\n" for m in range(n + 1)]
            file.writelines(rows if n > 2 else ["gfc 2 0 -4.841652e-4 0 0 0\n", *rows[1:]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=31)
    parser.add_argument("--seconds", type=int, default=86400, help="of data in each day")
    parser.add_argument("--degree", type=int, default=2190)
    parser.add_argument("--until", nargs="+", default=["ingest", "surface", "standard"], help="stages, in turn")
    options = parser.parse_args()
    folder = options.folder
    if not (folder / "AHK1B.txt").exists():
        write_files(folder, options.days, options.seconds)
    write_field(folder / "field.gfc", options.degree)
    files = {"orbit": "orbit", "attitude": "attitude", "accelerometer": "gracefo2_*", "temperature": "AHK1B.txt"}
    settings = {
        "period": {"start": str(START), "end": str(START + options.days - 1)},
        "satellites": {"grace-d": files | {"spacecraft": "grace-fo"}},
        "gravity": {"model": "large", "models": {"large": {"file": "field.gfc"}}},
        "ingest": {"sanity_checks": False},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    for until in options.until:
        command = [
            sys.executable,
            "-m",
            "gravcal",
            "run",
            str(folder / "config.yaml"),
            "--cores",
            "1",
            "--until",
            until,
        ]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    rules = (workflow_folder() / "rules" / "accelerometer.smk").read_text()
    stated, peaks = dict(re.findall(r"(?s)rule (\w+):.*?mem_mb=(\d+)", rules)), defaultdict(list)
    for log in (folder / "results" / "logs").rglob("*.log"):
        if found := re.search(r"of CPU, (\d+) MB", log.read_text()):
            peaks[log.parent.name].append(int(found[1]))
    print("| Rule | Peak, MB | Stated, MB |\n|---|---|---|")
    for rule in filter(peaks.__contains__, stated):
        print(f"| {rule} | {max(peaks[rule])} | {stated[rule]} |")


if __name__ == "__main__":
    main()
