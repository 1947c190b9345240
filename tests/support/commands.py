"""Run gravcal as a user does."""

import subprocess
import sys
from pathlib import Path

import yaml

REPOSITORY = Path(__file__).resolve().parents[2]


def gravcal(*arguments, cwd=None, env=None, check=True):
    command = [sys.executable, "-m", "gravcal", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    assert (done.returncode == 0) or not check, done.stdout + done.stderr
    return done


def refusal(*arguments, cwd=None):
    """The message of a command that must fail."""
    done = gravcal(*arguments, cwd=cwd, check=False)
    assert done.returncode != 0, done.stdout
    assert done.stderr.startswith("gravcal: "), done.stderr
    return done.stderr


def write_config(folder, settings):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), "utf-8")
    return path
