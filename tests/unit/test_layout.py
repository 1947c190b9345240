"""The layout, and the old paths of moved modules."""

import re
from collections import Counter
from importlib import import_module

import pytest
from support.commands import REPOSITORY

from gravcal.moved import MOVED, TRIALS


@pytest.mark.filterwarnings("error:.*gravcal")
def test_an_old_path_gives_the_module_itself():
    for old, new in MOVED.items():
        assert import_module(old) is import_module(new)
        assert import_module(new).__spec__.name == new


def test_gravcal_uses_no_old_path():
    """An import by an old path would be missing from the code hash of its stage."""
    used = set()
    for path in [*REPOSITORY.glob("src/**/*.py"), *REPOSITORY.glob("scripts/**/*.py")]:
        for module, names in re.findall(r"^ *from (gravcal\S*) import (\([^)]*\)|.*)", path.read_text(), re.MULTILINE):
            imported = {module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))}
            used |= {f"{path.name}: {old}" for old in imported & MOVED.keys()}
    assert not used


def test_no_folder_has_more_modules_than_a_newcomer_can_survey():
    modules = [path for top in ("src", "tests", "scripts", "benchmarks") for path in (REPOSITORY / top).rglob("*.py")]
    counts = Counter(path.parent for path in modules if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 18} == {}


def test_the_released_trials_keep_their_names():
    assert all(import_module(name).__name__ == name for name in TRIALS)
    assert import_module("gravcal.simulation.real_errors").observe.__module__ == "gravcal.simulation.monte_carlo"
