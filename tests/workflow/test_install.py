"""A wheel and a git URL, installed as users do: into a clean venv, with the newest libraries that the index has.

USERS_PYTHON names the Python to install into.
"""

import os
import re
import shutil
import subprocess
import sys
from functools import partial
from importlib.util import find_spec

import numpy as np
import pytest
import typer
import xarray as xr
from support.archive_server import graz_path, small_orbit
from support.commands import REPOSITORY, gravcal, write_config
from support.runs import AWKWARD_NAME, assert_same_numbers, environment_without, fresh_demo
from support.scheduler import Scheduler

from gravcal.cli.main import app
from gravcal.sampling.pulses import in_pulse
from gravcal.store import load_result

PYTHON = os.environ.get("USERS_PYTHON", sys.executable)
UV = [sys.executable, "-m", "uv"]
FITTED = "results/grace-a/eigen-6s/joint"
# Without these rights root heeds a folder's permissions, as other users do.
AS_ANY_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.getuid() == 0 else []

pytestmark = pytest.mark.install


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def by_uv_or_pip(python, for_uv, for_pip):
    """uv is ten times as fast, but does not read pip's settings for mirrors and certificates."""
    if not find_spec("uv") or subprocess.run([*UV, *for_uv, "--python", python], capture_output=True).returncode:
        call(python, "-m", "pip", *for_pip)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as one commit, since a git URL sees nothing that is not committed."""
    folder = tmp_path_factory.mktemp("repository")
    listing = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=REPOSITORY).stdout
    for name in listing.split("\0"):
        if (REPOSITORY / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, folder / name)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Working tree"]):
        call(*git, *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """A new user's: nothing is compiled yet."""
    return tmp_path_factory.mktemp("cache")


def as_user(venv, cache, *arguments, cwd=None, more=None, prefix=()):
    """What a command prints. It must say nothing on its error stream, where libraries' warnings would go."""
    clean = environment_without("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR", "VIRTUAL_ENV")
    env = clean | {"XDG_CACHE_HOME": str(cache), "PATH": os.defpath} | (more or {})
    done = call(*prefix, venv / "bin" / "gravcal", *arguments, cwd=cwd, env=env)
    assert done.stderr == ""
    return done.stdout


@pytest.fixture(scope="module")
def venv(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("from-git")
    call(PYTHON, "-m", "venv", folder)
    # Most of what pip would compile is never imported.
    call(folder / "bin" / "pip", "install", "--no-compile", f"gravcal[cluster] @ git+{repository.as_uri()}")
    return folder


@pytest.fixture(scope="module")
def installed(venv, cache):
    return partial(as_user, venv, cache)


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    by_uv_or_pip(PYTHON, ["build", "--out-dir", folder, repository], ["wheel", "--no-deps", "-w", folder, repository])
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def wheels_venv(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("from-wheel")
    call(PYTHON, "-m", "venv", folder)
    by_uv_or_pip(folder / "bin" / "python", ["pip", "install", "--compile-bytecode", wheel], ["install", wheel])
    return folder


@pytest.fixture(scope="module")
def users_demo(wheels_venv, cache, tmp_path_factory):
    """Run from the wheel, whose install is read-only meanwhile."""
    work = tmp_path_factory.mktemp("an example")
    # Only the folders, since uv links files to its cache.
    call("find", wheels_venv, "-type", "d", "-exec", "chmod", "a-w", "{}", "+")
    try:
        assert subprocess.run([*AS_ANY_USER, "touch", wheels_venv / "probe"], capture_output=True).returncode != 0
        assert "error/sigma" in as_user(wheels_venv, cache, "demo", cwd=work, prefix=AS_ANY_USER)
    finally:
        call("find", wheels_venv, "-type", "d", "-exec", "chmod", "u+w", "{}", "+")
    return work / "gravcal-demo"


def assert_same_calibration(folder, pinned):
    """Other versions of the libraries round differently, and may have newer tables."""
    ours, theirs = (load_result(each / FITTED / "trend.nc") for each in (folder, pinned))
    for name in ("scale", "mean_bias"):
        assert np.all(abs(ours[name] - theirs[name]) < 0.02 * theirs[f"{name}_sigma"]), name
        np.testing.assert_allclose(ours[f"{name}_sigma"], theirs[f"{name}_sigma"], rtol=0.02, atol=0)


def test_a_read_only_wheel_runs_the_demo_and_a_reinstall_reruns_nothing(wheel, wheels_venv, cache, users_demo, demo):
    assert_same_calibration(users_demo, demo)
    assert "Warning:" not in (users_demo / "results/logs/snakemake.log").read_text("utf-8")
    assert not any(wheels_venv.rglob("gravcal*.nbc"))
    assert re.fullmatch(r"gravcal \S+ \(commit [0-9a-f]{12}\)\n", as_user(wheels_venv, cache, "--version"))
    assert any((cache / "gravcal").glob("*.nbc"))

    config = users_demo / "config.yaml"
    call(wheels_venv / "bin" / "pip", "install", "--force-reinstall", "--no-deps", wheel)
    assert "Nothing to be done" in as_user(wheels_venv, cache, "run", config, "-n")
    # Nor does another Python. The satellite's stages would also follow a newer table of the Earth's orientation.
    assert "Nothing to be done" in gravcal("run", config, "--until", "comparisons", "-n").stdout


def test_an_install_from_git_ships_the_workflow(venv, tmp_path):
    snakefile = call(venv / "bin/python", "-c", "import gravcal; print(gravcal.snakefile())", cwd=tmp_path).stdout
    assert snakefile.startswith(str(venv))
    assert sorted(os.listdir(f"{os.path.dirname(snakefile)}/config/profiles")) == ["generic", "slurm"]


def test_the_demo_through_the_generic_profile_gives_the_numbers_of_a_local_run(installed, users_demo, tmp_path):
    config, scheduler = fresh_demo(users_demo, tmp_path / AWKWARD_NAME), Scheduler(tmp_path)
    output = installed("run", config, "--profile", "generic", more=scheduler.environment)
    assert f"{len(scheduler.submitted())} jobs to run" in output
    assert all(int(number) > 0 for _, *numbers in scheduler.submitted() for number in numbers)
    assert_same_numbers(config.parent / "results", users_demo / "results")
    assert (config.parent / "results/report/index.html").is_file()


def test_every_command(installed, users_demo, archives, tmp_path):
    config, day = users_demo / "config.yaml", "2003-11-25"
    archives.files[graz_path("CHAMP", "kinematicOrbit", day)] = small_orbit(day)
    forms, fitted = (
        ("groops", "level1b", "csv", "calibration", "tudelft"),
        users_demo / "results/grace-a/eigen-6s/joint",
    )
    # Each with a file that it writes, or else with words that it prints.
    commands = [
        (["init", "new"], "new/config.yaml"),
        (["fetch", "champ", day, day, "fetched"], "fetched/config.yaml"),
        (["check", config], "grace-a"),
        (["run", config], "Nothing to be done"),
        (["verify", config], "results match their checksums"),
        (["diff", fitted, fitted, "-o", "diff.html"], "diff.html"),
        *((["export", config, "--format", form, "-o", form], f"{form}/*") for form in forms),
        *((["plot", config, "2003-11-30T06:00", "-o", f"w.{form}"], f"w.{form}") for form in ("pdf", "png", "svg")),
        (["filters", config, "-o", "filters.csv"], "filters.csv"),
        (["drop", users_demo / "drops/simulated.project.txt", "-o", "drop.xlsx"], "drop.xlsx"),
        (["compare", users_demo / "comparison/observations.csv", "-o", "comparison.nc"], "comparison.nc"),
    ]
    assert {"demo", *(words[0] for words, _ in commands)} == set(typer.main.get_command(app).commands)
    for words, sign in commands:
        printed = installed(*words, cwd=tmp_path)
        assert sign in printed if words[0] in ("check", "run", "verify") else any(tmp_path.glob(sign)), words


def test_real_readouts_of_grace_through_the_generic_profile(installed, shared, tmp_path):
    """2.4 hours, with their real kinematic orbit. Their maker has removed the biases."""
    files = {
        "orbit": str(shared / "kinematic/kinematic_2008-08-01.csv.gz"),
        "accelerometer": str(shared / "kinematic/readouts_2008-08-01.csv.gz"),
    }
    settings = {
        "period": {"start": "2008-08-01", "end": "2008-08-01"},
        "satellites": {"grace-a": files | {"attitude": "nadir", "spacecraft": "grace"}},
    }
    scheduler = Scheduler(tmp_path)
    printed = installed("run", write_config(tmp_path, settings), "--profile", "generic", more=scheduler.environment)
    assert re.search(r"1 of \d+ windows accepted", printed)
    assert {"ingest", "windows", "trend", "calibrated", "report"} <= {rule for rule, *_ in scheduler.submitted()}

    readouts, modelled, calibrated = (
        load_result(tmp_path / folder / "2008-08.nc")["acceleration"]
        for folder in ("results/grace-a/readouts", "results/grace-a/surface", f"{FITTED}/calibrated")
    )
    quiet, modelled = xr.align(readouts[2, ~in_pulse(readouts.values, 1.0)], modelled[2])
    assert quiet.size > 700
    assert quiet.std() > 8e-9
    assert (modelled - quiet).std(skipna=False) < 3e-9
    assert np.all(np.sqrt(np.mean((calibrated - readouts).values ** 2, axis=1)) < [10e-9, 10e-9, 3e-9])
