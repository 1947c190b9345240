import fcntl
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from support.commands import gravcal

# The tests run side by side, one to a core.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, so earlier tests would change the examples.
providers._get_local_constants = lambda: providers._local_constants

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_LONG_FOLDERS = [Path(__file__).resolve().parent / name for name in ("workflow", "cluster")]


def pytest_itemcollected(item):
    if any(map(item.path.is_relative_to, _LONG_FOLDERS)) and not item.get_closest_marker("quick"):
        item.add_marker(pytest.mark.long)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference data, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        if os.environ.get("GRAVCAL_REQUIRE_SHARED"):
            pytest.fail("../shared/data is absent")
        pytest.skip("needs the outside reference data in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def shared_cases(shared):
    return shared.parent / "cases"


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` gives a folder that `make(folder)` has filled, once for all workers. Do not change it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if os.environ.get("PYTEST_XDIST_WORKER") else root

    def folder_made_by(name, make):
        with (root / f"{name}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (root / f"{name}.done").exists():
                (root / name).mkdir(exist_ok=True)
                make(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return folder_made_by


@pytest.fixture(scope="session")
def demo(made_once):
    """A finished `gravcal demo`, with what it printed in output.txt."""
    return made_once("demo", lambda folder: (folder / "output.txt").write_text(gravcal("demo", folder).stdout))


@pytest.fixture(scope="session")
def storm_study(made_once, shared):
    """The finished example of docs/density.md, with what it printed in output.txt."""
    # Not at the top: it loads numpy, whose threads are set below that.
    from support.examples import run_examples

    def make(folder):
        for path in (shared / "real_density/swarm_b_2024-10").iterdir():
            shutil.copyfile(path, folder / path.name)
        (folder / "output.txt").write_text("".join(run_examples("docs/density.md", folder)))

    return made_once("storm", make)


@pytest.fixture
def archives(monkeypatch):
    """A server on loopback that stands in for every archive of `gravcal fetch`."""
    from support.archive_server import serving

    with serving(monkeypatch) as server:
        yield server
