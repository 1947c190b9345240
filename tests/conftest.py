import os
from pathlib import Path

import pytest
from hypothesis import settings

# The tests run side by side, one to a core.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside reference data, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        if os.environ.get("GRAVCAL_REQUIRE_SHARED"):
            pytest.fail("../shared/data is absent")
        pytest.skip("needs the outside reference data in ../shared/data")
    return SHARED_DATA
