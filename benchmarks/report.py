"""Time, memory and size of the report on a long archive, beside a short one.

    gravcal demo DEMO
    python benchmarks/report.py DEMO SCRATCH [DAYS ...]

The archive is the demo's three simulated days, repeated. Its second satellite is a link to the first, and it takes
14 MB of disk for each day.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray as xr

from gravcal.accelerometer.trend import trend
from gravcal.earth.timescales import DAY
from gravcal.store import joined, load_result, write_result

FITTED = "eigen-6s/joint"
FOLDERS = ["ingest", "readouts", "background", "surface", "eigen-6s/static", "eigen-6s/standard"]
FOLDERS += [f"{FITTED}/{stage}" for stage in ("windows", "screening", "calibrated")]
DEMO_START, DEMO_DAYS = np.datetime64("2003-11-29", "ns"), 3
START = np.datetime64("2002-08-01", "ns")
MEASURE = """
import json, resource, sys, time
from pathlib import Path
started = time.monotonic()
from gravcal.report.contents import Contents
from gravcal.report.page import write_report
results, arguments = Path(sys.argv[1]), json.load(sys.stdin)
write_report(Contents(results, **arguments), results / "report", {"fingerprint": "", "recipe": {}})
peak_kb = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line).split()[1]
print(time.monotonic() - started, time.process_time(), int(peak_kb) / 1024)
"""


def moved_day(source: xr.Dataset, midnight: np.datetime64) -> xr.Dataset:
    origin = DEMO_START + (midnight - START) // DAY % DEMO_DAYS * DAY
    time = source["start" if "start" in source else "time"]
    day = source.isel({time.dims[0]: (time.values >= origin) & (time.values < origin + DAY)})
    times = {name: values for name, values in day.variables.items() if values.dtype.kind == "M"}
    return day.assign({name: (v.dims, v.values + (midnight - origin), v.attrs) for name, v in times.items()})


def write_archive(demo: Path, results: Path, days: int) -> list[str]:
    midnights = START + np.arange(days) * DAY
    months, outputs = midnights.astype("datetime64[M]"), []
    for folder in FOLDERS:
        source = joined([load_result(path) for path in sorted((demo / "results/grace-a" / folder).glob("*.nc"))])
        for month in np.unique(months):
            path = results / "a" / folder / f"{month}.nc"
            if not path.exists():
                write_result(joined([moved_day(source, midnight) for midnight in midnights[months == month]]), path)
            outputs += [f"{folder}/{month}.nc"] * (not folder.endswith("screening"))
    windows = joined([load_result(results / "a" / output) for output in outputs if "/windows/" in output])
    write_result(trend(windows), results / "a" / FITTED / "trend.nc")
    if not (results / "b").exists():
        (results / "b").symlink_to("a")
    return [f"{name}/{output}" for name in "ab" for output in (*outputs, f"{FITTED}/trend.nc")]


def main(demo: str, scratch: str, *lengths: str) -> None:
    print(f"{'days':>5} {'wall (s)':>9} {'CPU (s)':>8} {'peak (MB)':>10} {'page (MB)':>10} {'folder (MB)':>12}")
    for days in map(int, lengths or (61, 609)):
        results = Path(scratch) / f"{days}-days"
        arguments = {
            "outputs": write_archive(Path(demo), results, days),
            "satellites": dict.fromkeys("ab", "accelerometer"),
            "model": "eigen-6s",
            "method": "joint",
            "period": [str(START), str(START + days * DAY)],
        }
        printed = subprocess.check_output(
            [sys.executable, "-c", MEASURE, results], input=json.dumps(arguments), text=True
        )
        wall_s, cpu_s, peak_mb = map(float, printed.split())
        page_mb = (results / "report/index.html").stat().st_size / 1e6
        folder_mb = sum(path.stat().st_size for path in (results / "report").rglob("*.*")) / 1e6
        print(f"{days:5} {wall_s:9.1f} {cpu_s:8.1f} {peak_mb:10.0f} {page_mb:10.1f} {folder_mb:12.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
