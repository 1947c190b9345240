"""The manual's commands and examples run, and its links lead somewhere."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from support.absolute import JEUDY_DISTANCES_NM, jeudy_times, write_drop
from support.commands import REPOSITORY

from gravcal import read_orbit
from gravcal.accelerometer.ingest import inertial_positions
from gravcal.earth.timescales import DAY, MJD_ZERO
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import load_result

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]


def run_examples(page, folder, languages=("sh", "python")):
    """Each block in turn, but for those under a comment that says why not."""
    text, printed = (REPOSITORY / page).read_text("utf-8"), []
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for skipped, language, code in re.findall(r"(<!-- not tested: .*-->\n)?```(\w+)\n((?s:.*?))```", text):
        if language in languages and not skipped:
            command = ["bash", "-euc", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{page}:\n{code}\n{done.stdout}{done.stderr}"
            printed.append(done.stdout)
    assert printed
    return printed


def write_groops_orbit(path, time, position):
    days, rest = np.divmod(time - MJD_ZERO, DAY)
    rows = (
        f"{day}{f'{part:.18f}'[1:]} {x:.6f} {y:.6f} {z:.6f} 0 0 0 0 0 0\n"
        for day, part, (x, y, z) in zip(days, rest / DAY, position, strict=True)
    )
    path.write_bytes(
        gzip.compress(f"groops instrument version=20200123\n-6 1\n{len(time)}\n{''.join(rows)}".encode(), 1)
    )


def test_the_tutorial(tmp_path):
    mission = write_mission(Scenario(start="2003-11-24", days=3, orbit_gaps=0.01), tmp_path / "simulated")
    for name in ("orbits", "l1b"):
        (tmp_path / "data" / name).mkdir(parents=True)
    for path in mission.orbit.iterdir():
        day = path.name.split("_")[1]
        orbit = inertial_positions(read_orbit(path))
        write_groops_orbit(tmp_path / f"data/orbits/GRACE-1_kinematicOrbit_{day}.txt.gz", *orbit)
        with tarfile.open(tmp_path / f"data/l1b/grace_1B_{day}_02.tar.gz", "w:gz", compresslevel=1) as archive:
            for member in mission.truth.parent.glob(f"a*/*{day}*"):
                archive.add(member, member.name)
    printed = run_examples("docs/tutorial.md", tmp_path)
    assert "trend.degree changed from 1 to 0" in printed[-1]
    assert "windows  " not in printed[-1]
    assert (tmp_path / "window.pdf").read_bytes().startswith(b"%PDF")
    assert abs(load_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")["scale"][0] - 0.96) < 0.01


def test_the_readmes_example_on_real_files(shared, tmp_path):
    for path in (shared / "grace" / "rl02").glob("[GS]*2014-01-15_A_02.dat"):
        shutil.copy(path, tmp_path)
    printed = run_examples("README.md", tmp_path)
    assert "reduced-dynamic" in printed[-1]
    assert 0.8 < load_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")["scale"][0] < 0.9


@pytest.mark.parametrize("page", ["running", "python-api", "forces", "simulator", "freefall", "comparison", "report"])
def test_examples_in_the_demos_folder(demo, tmp_path, page):
    shutil.copytree(demo, tmp_path / "demo")
    write_drop(tmp_path / "demo" / "drop.csv", jeudy_times(), 1e-9 * JEUDY_DISTANCES_NM)
    run_examples(f"docs/{page}.md", tmp_path / "demo")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], anchor
