"""Each change reruns its stage and what follows, and nothing before it or beside it."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support.commands import REPOSITORY, gravcal
from support.small_mission import UNTIL, Project, make_one_day, stages

from gravcal import __version__
from gravcal.formats.builtin import builtin_path
from gravcal.pipeline.records.attributes import stamp_of
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.page import write_report
from gravcal.store import load_result

FROM_WINDOWS = {"windows", "trend", "calibrated"}
FROM_STANDARD = {"standard", *FROM_WINDOWS}


@pytest.fixture
def project(made_once, tmp_path):
    return Project(made_once("one-day", make_one_day), tmp_path / "moved")


def snakemake(project):
    target = "moved/results/sat/eigen-6s/joint/calibrated/2003-11.nc"
    command = [
        sys.executable,
        "-m",
        "snakemake",
        target,
        "-s",
        REPOSITORY / "Snakefile",
        "-c2",
        "--configfile",
        project.config,
    ]
    return subprocess.run(command, cwd=project.folder.parent, capture_output=True, text=True, check=True)


def rewrite_with_its_old_time(path, old, new):
    status = path.stat()
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    os.utime(path, (status.st_atime - 86400, status.st_mtime - 86400))


def test_moved_and_touched_files_run_nothing(project):
    for path in [*project.folder.glob("data/*/*"), project.results / "sat/ingest/2003-11.nc"]:
        path.touch()
    assert project.rerun() == set()
    assert "Nothing to be done" in project.printed
    assert project.changes_by(lambda: snakemake(project)) == set()


def test_a_new_ar_order_reruns_no_forces_and_the_dry_run_says_why(project):
    project.set(calibration={"ar_order": 5})
    assert project.rerun("-n") == set()
    assert "3 jobs would run" in project.printed
    assert "windows     sat eigen-6s 2003-11: calibration.ar_order changed from 7 to 5" in project.printed
    assert "it follows windows" in project.printed
    shutil.rmtree(project.results / ".snakemake")
    shutil.rmtree(project.results / ".gravcal")
    assert stages(project.changes_by(lambda: snakemake(project))) == FROM_WINDOWS
    assert project.rerun() == set()


def test_a_new_ocean_tide_model_reruns_no_static_field(project):
    model = project.folder / "tides.dat"
    model.write_bytes(builtin_path("fes2004").read_bytes().replace(b"-6.58128", b"-6.58000"))
    project.set(forces={"ocean_tide_file": "tides.dat"})
    assert stages(project.rerun()) == {"background", *FROM_STANDARD}


def test_a_gravity_model_swap_its_file_and_the_swap_back(project):
    model = project.folder / "mine.gfc"
    shutil.copy(builtin_path("eigen-6s"), model)
    assert project.rerun(until=()) == set()
    page = (project.results / "report/index.html").read_bytes()

    project.set(gravity={"model": "mine", "models": {"mine": {"file": "mine.gfc"}}})
    changed = project.rerun(until=())
    assert stages(changed) == {"static", *FROM_STANDARD}
    assert all(name.startswith("sat/mine/") for name in changed)
    assert (project.results / "report/index.html").read_bytes() != page

    printed = gravcal("diff", project.results / "sat/eigen-6s/joint", project.results / "sat/mine/joint").stdout
    assert "gravity field: the built-in EIGEN-6S in A, mine.gfc in B" in printed
    assert re.search(r"calibrated x \(nm/s²\) +0\.0+ +0\.0+ +0\.0+ ", printed)
    cited = (project.results / "report/tables/citations.csv").read_text("utf-8")
    assert ("mine.gfc" in cited, "EIGEN-6S" in cited, "FES2004" in cited, "MSIS" in cited) == (True, False, True, False)

    rewrite_with_its_old_time(model, b"4.84165299", b"4.84165298")
    assert stages(project.rerun(until=("--until", "standard"))) == {"static", "standard"}
    assert "the file of gravity.models.mine.file changed" in project.printed

    project.set(gravity={})
    assert project.rerun(until=()) == set()
    assert "Nothing to be done" in project.printed
    assert (project.results / "report/index.html").read_bytes() == page


def test_a_new_trend_redraws_only_the_parts_that_show_it_and_gives_the_page_of_a_whole_run(demo, tmp_path):
    project = Project(demo, tmp_path / "moved")
    project.set(trend={"degree": 0})
    before = {path: path.stat().st_mtime_ns for path in project.results.glob(".report/**/*.json")}
    assert stages(project.rerun(until=())) == {"trend", "calibrated", "air", "density"}
    redrawn = {path.stem for path, stamp in before.items() if path.stat().st_mtime_ns != stamp}
    assert redrawn == {
        "revolution",
        "calibrated",
        "history",
        "references",
        "density",
        "instrument",
        "manoeuvres",
        "orbit",
    }

    page = project.results / ".gravcal/orders/report/index.html.json"
    order = json.loads(page.read_bytes())
    contents = Contents(project.results, list(order["needs"]["results"]), **order["arguments"]["settings"])
    write_report(contents, tmp_path / "whole", json.loads((project.results / "report/provenance.json").read_bytes()))
    for path in (tmp_path / "whole").rglob("*.*"):
        name = path.relative_to(tmp_path / "whole")
        assert path.read_bytes() == (project.results / "report" / name).read_bytes(), name

    project.set(trend={})
    assert stages(project.rerun(until=())) == {"trend", "calibrated", "air", "density"}
    assert "report_parts" not in project.printed
    assert (project.results / "report/index.html").read_bytes() == (demo / "results/report/index.html").read_bytes()


def test_a_changed_orbit_with_an_older_time_reruns_all_but_the_readouts(project):
    (orbit,) = project.folder.glob("data/orbit/*")
    line = next(line for line in orbit.read_bytes().splitlines()[500:] if line.startswith(b"P"))
    rewrite_with_its_old_time(orbit, line, line[:17] + (b"1" if line[17:18] != b"1" else b"2") + line[18:])
    assert stages(project.rerun()) == {"ingest", "derivative", "background", "static", "inspection", *FROM_STANDARD}
    assert f"input changed: {orbit.name}" in project.printed


def test_changed_readouts_rerun_no_forces(project):
    (readouts,) = project.folder.glob("data/accelerometer/*")
    readouts.write_bytes(readouts.read_bytes()[:-1] + b"\x01")
    assert stages(project.rerun()) == {"readouts", "inspection", *FROM_WINDOWS}


def test_changed_code_reruns_the_stages_that_import_it_and_a_new_version_none(project, tmp_path):
    copy = tmp_path / "checkout"
    for name in ("src", "scripts", "rules", "envs", "config"):
        shutil.copytree(REPOSITORY / name, copy / name, copy_function=shutil.copy)
    shutil.copy(REPOSITORY / "Snakefile", copy)
    environment = os.environ | {"PYTHONPATH": str(copy / "src")}
    relativity = copy / "src/gravcal/forces/relativity.py"
    relativity.write_text(relativity.read_text("utf-8") + "# Only a comment.\n", "utf-8")
    top = copy / "src/gravcal/__init__.py"
    top.write_text(top.read_text("utf-8").replace(f'"{__version__}"', '"99.0.0"'), "utf-8")
    assert gravcal("--version", env=environment).stdout == "gravcal 99.0.0\n"
    assert project.rerun(env=environment) == set()
    relativity.write_text(relativity.read_text("utf-8") + "NEW = 1\n", "utf-8")
    assert stages(project.rerun(env=environment)) == {"background", *FROM_STANDARD}
    assert "the code of background changed" in project.printed


def test_a_stage_can_be_forced_and_a_damaged_result_is_made_anew(project):
    damaged = project.results / "sat/derivative/2003-11.nc"
    damaged.write_bytes(damaged.read_bytes()[:20000])
    assert stages(project.rerun("--force", "trend")) == {"derivative", "trend", "calibrated"}
    assert "the stored result is damaged" in project.printed
    assert "Did you mean 'trend'?" in gravcal("run", project.config, *UNTIL, "--force", "trends", check=False).stderr


def rot(project, output):
    """Damage as a failing disk does it, which leaves the file's times as they were."""
    path, note = project.results / output, project.results / f".gravcal/attributes/{output}.json"
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(bytes(4096))
    note.write_text(json.dumps(json.loads(note.read_bytes()) | {"stamp": stamp_of(path)}))


def test_damage_inside_a_result_is_found_by_verify_or_by_the_job_that_reads_it(project):
    standard, windows = "sat/eigen-6s/standard/2003-11.nc", "sat/eigen-6s/joint/windows/2003-11.nc"
    sound = {name: load_result(project.results / name) for name in (standard, windows)}
    assert project.rerun() == set()
    assert "11 of 11 results match" in gravcal("verify", project.config).stdout

    rot(project, standard)
    done = gravcal("verify", project.config, check=False)
    assert (done.returncode, re.findall("damaged: (.*)", done.stdout)) == (1, [str(project.results / standard)])
    assert project.rerun() == {standard}

    rot(project, standard)
    assert stages(project.rerun("--force", "windows")) == FROM_STANDARD
    assert f"the stored result is damaged ({standard})" in project.printed
    for name, before in sound.items():
        assert load_result(project.results / name).equals(before)
    gravcal("verify", project.results)
