"""A wheel and an install from a git URL each run the demo in a clean venv. Packages come from the index."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from support.commands import REPOSITORY, gravcal
from support.runs import assert_same_numbers, environment_without

UV = [sys.executable, "-m", "uv"]
PINS = REPOSITORY / "envs" / "requirements.txt"
# Without these rights root heeds a folder's permissions, as other users do.
AS_ANY_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.getuid() == 0 else []


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def by_uv_or_pip(python, for_uv, for_pip):
    """uv is ten times as fast, but does not read pip's settings for mirrors and certificates."""
    if not find_spec("uv") or subprocess.run([*UV, *for_uv, "--python", python], capture_output=True).returncode:
        call(sys.executable, "-m", "pip", "--python", python, *for_pip)


def install(venv, package):
    if not venv.exists():
        call(sys.executable, "-m", "venv", "--without-pip", venv)
    arguments, python = ["install", "--constraint", PINS, package], venv / "bin" / "python"
    by_uv_or_pip(python, ["pip", *arguments], arguments)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as one commit, since a git URL sees nothing that is not committed."""
    folder = tmp_path_factory.mktemp("repository")
    listing = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=REPOSITORY)
    for name in listing.split("\0"):
        if (REPOSITORY / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, folder / name)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Working tree"]):
        call(*git, *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    """A new user's: nothing is compiled yet. The tests share what they compile."""
    cache = tmp_path_factory.mktemp("cache")
    clean = environment_without("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR", "VIRTUAL_ENV")
    return clean | {"XDG_CACHE_HOME": str(cache), "PYTHONPYCACHEPREFIX": str(cache / "bytecode"), "PATH": os.defpath}


def test_a_read_only_wheel_runs_the_demo_and_a_reinstall_reruns_nothing(repository, env, demo, tmp_path):
    venv, work = tmp_path / "venv", tmp_path / "work"
    by_uv_or_pip(
        sys.executable,
        ["build", "--out-dir", tmp_path, repository],
        ["wheel", "--no-deps", "--wheel-dir", tmp_path, repository],
    )
    (wheel,) = tmp_path.glob("*.whl")
    install(venv, wheel)
    work.mkdir()
    command, config = venv / "bin" / "gravcal", work / "gravcal-demo" / "config.yaml"

    # Only the folders, since uv links files to its cache.
    call("find", venv, "-type", "d", "-exec", "chmod", "a-w", "{}", "+")
    try:
        assert subprocess.run([*AS_ANY_USER, "touch", venv / "probe"], capture_output=True).returncode != 0
        assert "error/sigma" in call(*AS_ANY_USER, command, "demo", cwd=work, env=env)
    finally:
        call("find", venv, "-type", "d", "-exec", "chmod", "u+w", "{}", "+")
    assert_same_numbers(config.parent / "results", demo / "results")
    assert not any(venv.rglob("gravcal*.nbc"))
    assert any(name.endswith(".nbc") for name in os.listdir(f"{env['XDG_CACHE_HOME']}/gravcal"))

    call(
        sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", "--force-reinstall", "--no-deps", wheel
    )
    assert "Nothing to be done" in call(command, "run", config, "-n", env=env)
    assert "Nothing to be done" in gravcal("run", config, "-n").stdout


def test_an_install_from_git_runs_the_demo_and_ships_the_workflow(repository, env, demo, tmp_path):
    venv = tmp_path / "venv"
    install(venv, f"gravcal @ git+{repository.as_uri()}")
    command = venv / "bin" / "gravcal"
    assert "error/sigma" in call(command, "demo", "an example", cwd=tmp_path, env=env)
    assert_same_numbers(tmp_path / "an example" / "results", demo / "results")
    assert "Nothing to be done" in call(command, "run", demo / "config.yaml", "-n", env=env)

    call(command, "init", cwd=tmp_path, env=env)
    snakefile = call(venv / "bin" / "python", "-c", "import gravcal; print(gravcal.snakefile())", cwd=tmp_path, env=env)
    assert snakefile.startswith(str(venv))
    assert sorted(os.listdir(f"{os.path.dirname(snakefile)}/config/profiles")) == ["generic", "slurm"]
