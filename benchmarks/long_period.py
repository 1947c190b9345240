"""The memory of the jobs that grow with the period, at a period too long to simulate.

    python benchmarks/long_period.py RESULTS FOLDER [--days 6090]

RESULTS is a finished run. Its first satellite's months are repeated in FOLDER, one period after the other, and the
real jobs and the exports of density are run on them. Windows, density and status flags are moved in time. The other
files are only linked, which gives the same passes over them, but wrong figures.
"""

import argparse
import json
import math
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.earth.timescales import DAY
from gravcal.exporting.export import Export
from gravcal.exporting.stored import StoredSatellite
from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.records.layout import REPORT_OUTPUTS, log_file, order_file
from gravcal.pipeline.running.environment import JOB_ENVIRONMENT, THREAD_KEYS
from gravcal.pipeline.running.usage import Usage
from gravcal.store import load_result, write_result

MOVED = {"windows": None, "density": None, "screening": ["epoch_status"], "ingest": ["orbit_status", "attitude_status"]}
"""The stages that are moved in time, and the variables that they keep, if not all."""
# The others read one day, or at most twelve months.
GROWING_PARTS = ("calibrated", "history", "references", "published", "density", "gaps")


def repeated(name: str, copies: int, months: int) -> list[str]:
    month = np.datetime64(Path(name).stem)
    return [str(Path(name).with_stem(str(month + copy * months))) for copy in range(copies)]


def repeat_file(source: Path, targets: list[Path], length: np.timedelta64) -> None:
    targets[0].parent.mkdir(parents=True, exist_ok=True)
    if source.parent.name not in MOVED:
        for target in targets:
            target.symlink_to(source)
        return
    month, names = load_result(source), MOVED[source.parent.name]
    month = month[names] if names else month
    for copy, target in enumerate(targets):
        times = {
            name: own.copy(data=own.values + copy * length)
            for name, own in month.variables.items()
            if own.dtype.kind == "M"
        }
        write_result(month.assign(times), target)


def export_density(folder: Path, contents: dict[str, Any], satellite: str, form: str) -> None:
    started, period = time.monotonic(), np.array(contents["period"], "datetime64[ns]")
    stored = StoredSatellite(folder, satellite, contents["model"], contents["method"], tuple(period))
    Export(stored, form, folder / "exported", list(np.arange(*period, DAY)), product="density").write()
    print(f"export of density as {form}: {Usage.since(started)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=6090)
    options = parser.parse_args()
    results, folder = options.results.resolve(), options.folder.resolve()

    def order_of(output: str) -> dict[str, Any]:
        return json.loads((results / order_file(output)).read_bytes())

    page = order_of(REPORT_OUTPUTS[0])
    contents = page["arguments"]["settings"]
    start, end = np.array(contents["period"], "datetime64[D]")
    copies, satellite = math.ceil(options.days / (end - start).astype(int)), next(iter(contents["satellites"]))
    months = len(np.unique(np.arange(start, end).astype("datetime64[M]")))

    def names_of(name: str) -> list[str]:
        is_monthly = name.startswith(f"{satellite}/") and Path(name).stem[0].isdigit()
        return repeated(name, copies, months) if is_monthly else [name]

    folder.mkdir(parents=True)
    shutil.copytree(results / ".report", folder / ".report")
    for output in page["needs"]["results"]:
        for name in order_of(output)["outputs"]:
            repeat_file(results / name, [folder / each for each in names_of(name)], end - start)

    fitted = f"{satellite}/{contents['model']}/{contents['method']}"
    first_month = min(name for name in page["needs"]["results"] if name.startswith(f"{fitted}/calibrated/"))
    jobs = [("trend", f"{fitted}/trend.nc"), ("published", f"{fitted}/published.nc"), ("calibrated", first_month)]
    jobs += [("report_parts", f".report/{fitted}/{part}.json") for part in GROWING_PARTS] + [
        ("report", REPORT_OUTPUTS[0])
    ]
    print(f"{copies * (end - start)} of {satellite}")
    for stage, output in (job for job in jobs if (folder / job[1]).exists() or job[0] == "report"):
        order = order_of(output)
        for role, needs in order["needs"].items() if stage != "calibrated" else ():
            order["needs"][role] = (
                dict(sorted((each, needs[name]) for name in needs for each in names_of(name)))
                if role != "parts"
                else needs
            )
        if stage.startswith("report"):
            order["arguments"]["settings"]["period"][1] = str(start + copies * (end - start))
        (folder / order_file(output)).parent.mkdir(parents=True, exist_ok=True)
        (folder / order_file(output)).write_text(json.dumps(order))
        script = workflow_folder() / "scripts" / f"{stage}.py"
        command = [sys.executable, "-m", "gravcal.pipeline.running.startup", script, folder / order_file(output)]
        subprocess.run(command, env=os.environ | JOB_ENVIRONMENT | dict.fromkeys(THREAD_KEYS, "1"), check=True)
        print((folder / log_file(output)).read_text(), end="", flush=True)
    for form in ("netcdf", "csv") if (folder / fitted / "density").exists() else ():
        whole = contents | {"period": [str(start), str(start + copies * (end - start))]}
        # In a process of its own, whose memory is then its own too.
        export = multiprocessing.get_context("spawn").Process(
            target=export_density, args=(folder, whole, satellite, form)
        )
        export.start()
        export.join()
        assert export.exitcode == 0


if __name__ == "__main__":
    main()
