"""Run the code blocks of a page, and lay out the files that they expect."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
from support.absolute import JEUDY_DISTANCES_NM, jeudy_times, write_drop
from support.commands import REPOSITORY

from gravcal import read_orbit
from gravcal.accelerometer.ingest import inertial_positions
from gravcal.earth.timescales import DAY, MJD_ZERO
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario

IN_THE_DEMOS_FOLDER = [
    "running",
    "python-api",
    "forces",
    "simulator",
    "freefall",
    "comparison",
    "report",
    "export",
    "archive",
]
_BLOCK = re.compile(r"(<!-- not tested: .*-->\n)?```(\w+)\n((?s:.*?))```")


def _tested_blocks(page):
    """Language and code of each block, but for those under a comment that says why not."""
    text = (REPOSITORY / page).read_text("utf-8")
    return [(language, code) for skipped, language, code in _BLOCK.findall(text) if not skipped]


def blocks(page, language):
    return [code for its_language, code in _tested_blocks(page) if its_language == language]


def run_block(language, code, folder):
    """What it prints. It must neither fail nor give a Python warning."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["bash", "-euc", code] if language == "sh" else [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{code}\n{done.stdout}{done.stderr}"
    assert "Warning:" not in done.stderr, f"{code}\n{done.stderr}"
    return done.stdout


def run_examples(page, folder, languages=("sh", "python")):
    printed = [run_block(language, code, folder) for language, code in _tested_blocks(page) if language in languages]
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


def write_tutorial_downloads(folder):
    """Simulated files with the names and formats of the real ones."""
    mission = write_mission(Scenario(start="2003-11-24", days=3, orbit_gaps=0.01), folder / "simulated")
    for name in ("orbits", "l1b"):
        (folder / "data" / name).mkdir(parents=True)
    for path in mission.orbit.iterdir():
        day = path.name.split("_")[1]
        orbit = inertial_positions(read_orbit(path))
        write_groops_orbit(folder / f"data/orbits/GRACE-1_kinematicOrbit_{day}.txt.gz", *orbit)
        with tarfile.open(folder / f"data/l1b/grace_1B_{day}_02.tar.gz", "w:gz", compresslevel=1) as archive:
            for member in mission.truth.parent.glob(f"a*/*{day}*"):
                archive.add(member, member.name)


def copy_real_day(shared, folder):
    for path in (shared / "grace" / "rl02").glob("[GS]*2014-01-15_A_02.dat"):
        shutil.copy(path, folder)


def copy_demo(demo, folder):
    shutil.copytree(demo, folder)
    write_drop(folder / "drop.csv", jeudy_times(), 1e-9 * JEUDY_DISTANCES_NM)
    return folder


def serve_tutorial_downloads(archives, folder):
    """Write those files into the folder, and put them on the loopback server of the fixture `archives`."""
    from support.archive_server import grace_path, graz_path

    write_tutorial_downloads(folder)
    for day in ("2003-11-24", "2003-11-25", "2003-11-26"):
        for path in (graz_path("GRACE-1", "kinematicOrbit", day), grace_path(day)):
            archives.files[path] = next((folder / "data").rglob(path.rpartition("/")[2])).read_bytes()


def code_of(page):
    """The language and code of each block that is meant to be tested."""
    return _tested_blocks(page)
