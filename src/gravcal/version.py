"""Which gravcal this is. The number itself stands in `__init__.py`, which is in no stage's code hash."""

import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from gravcal import __version__

_PACKAGE = Path(__file__).resolve().parent


def commit_of(checkout: Path) -> str:
    """With -dirty if tracked files differ from it. Empty if the folder is no top of a checkout, or git is missing."""
    with suppress(OSError, subprocess.SubprocessError):
        if (checkout / ".git").exists():
            command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=no"]
            lines = subprocess.check_output(command, cwd=checkout, stderr=subprocess.DEVNULL, timeout=30).splitlines()
            return lines[0].split()[-1][:12].decode() + "-dirty" * any(line[:1] != b"#" for line in lines)
    return ""


@cache
def commit() -> str:
    """That of this checkout, or that which the installed wheel was built from. Empty if it is not known."""
    built = _PACKAGE / "COMMIT"
    return built.read_text("ascii").strip() if built.is_file() else commit_of(_PACKAGE.parents[1])


def described(version: str, its_commit: str) -> str:
    return f"{version} (commit {its_commit})" if its_commit else version


def this_version() -> str:
    return described(f"gravcal {__version__}", commit())
