"""Every benchmark runs to its end at a tiny size. Its times are not judged."""

import subprocess
import sys

import pytest
from support.commands import REPOSITORY
from support.daily_tables import finals_text, real_rows
from support.flights import flight
from support.model_files import icgem_text
from support.released import unpack_project

from gravcal.earth.rotation import gcrf_to_itrf, rotate
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.formats.builtin import builtin_path
from gravcal.formats.satellite_series.writers import write_sp3

# The script with its arguments, and a piece of the last thing that it prints.
RUNS = {
    "archive.py {folder} --days 2 --reruns 0 --no-swap --only archive grow": "| A day added to 1 |",
    "horizon.py --days 1 --draws 1 --horizons 20 --histories": "| 20 | 3 |",
    "gravimetry/comparisons.py speed": "75000.xlsx",
    "gravimetry/comparisons.py gradients 3": "5 laps, 3 µGal of unstated noise, a tare of 10",
    "coverage.py {field} --days 1": "| 2 % gaps, 0.3 % outliers | per-axis |",
    "density.py {field} --days 1 --draws 1 --drags 200": "| readouts that miss it | 1 of 1 |",
    "gravimetry/drops.py speed {project}": "average: ",
    "gravimetry/drops.py statistics 3": "3.7 nm of noise, his threshold: 3 drops",
    "gravimetry/drops.py bias 3": "every phase turned",
    "gravimetry/drops.py sets 1": "phases random, 1 sets of 100",
    "events.py {field} --draws 1 --flights 1": "| Orbit alone |",
    "instrument_faults.py --days 1 --draws 1 --cases late": "| late, as advised |",
    "kernel.py --degree 20 --points 500": "bit-identical: True",
    "memory.py {folder} --days 1 --seconds 600 --degree 4 --until ingest": "| readouts |",
    "monthly_fields.py {orbit} {month}": "2003-11.gfc alone",
    "planning.py {folder} --days 1": "| 1 | 2 |",
    "predictions.py {finals}": "| dX and dY alone | 1 |",
    "readers.py": "pandas.read_csv",
    "real_errors.py {field} --days 1 --draws 1 --cases jumps all --keep {folder}": "| all | yes |",
    "reduced_dynamic.py {field} --days 1 --draws 1 --weathers quiet --kinds revolution": "| revolution, quiet |",
    "simulator.py --days 2": "peak memory",
    "surface.py --epochs 2000": "peak memory",
}


def run_benchmark(script, *arguments, cwd):
    command = [sys.executable, REPOSITORY / "benchmarks" / script, *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.quick
def test_no_benchmark_is_left_out():
    folder = REPOSITORY / "benchmarks"
    listed = {line.split()[0] for line in RUNS} | {"report_figure.py", "long_period.py"}
    assert listed == {
        str(path.relative_to(folder)) for path in [*folder.glob("[!_]*.py"), *folder.glob("gravimetry/*.py")]
    }


@pytest.mark.parametrize("line", RUNS)
def test_a_benchmark_runs(line, tmp_path):
    project = unpack_project(tmp_path / "released") / "inputs/drops/simulated.project.txt"
    places = {"folder": tmp_path / "archive", "field": builtin_path("eigen-6s"), "project": project}
    if "{finals}" in line:
        places["finals"] = tmp_path / "finals"
        places["finals"].write_text(finals_text(real_rows("2020-01-01", 25), observed=10))
    if "{orbit}" in line:
        places["orbit"], places["month"] = tmp_path / "orbit.sp3", tmp_path / "2003-11.gfc"
        day = flight()[0]
        write_sp3(places["orbit"], day.time[:2000], rotate(gcrf_to_itrf(day.time), day.position)[:2000])
        places["month"].write_text(icgem_text(*read_gravity_field(places["field"], 70).coefficients()))
    assert RUNS[line] in run_benchmark(*(word.format(**places) for word in line.split()), cwd=tmp_path)


def test_a_period_is_stretched_for_the_memory_of_its_jobs(demo, tmp_path):
    assert "report/index.html" in run_benchmark("long_period.py", demo / "results", "long", "--days", "6", cwd=tmp_path)


def test_the_manuals_pictures_are_drawn(demo, storm_study, tmp_path):
    run_benchmark("report_figure.py", demo, "images", "--storm", storm_study, cwd=tmp_path)
    drawn = {path.name: path.read_bytes() for path in (tmp_path / "images").iterdir()}
    assert set(drawn) == {path.name for path in REPOSITORY.glob("docs/images/*")}
    assert all(picture.startswith(b"\x89PNG") for picture in drawn.values())
