"""No damage to a stored result goes unseen, and a file that is merely of another making still opens."""

import subprocess

import netCDF4
import numpy as np
import pytest
import xarray as xr
import yaml
from support.commands import REPOSITORY, gravcal

from gravcal import GravcalError, __version__, open_result
from gravcal.checksum import State, state_of
from gravcal.store import load_result, write_result
from gravcal.version import commit_of

VALUES = xr.Dataset({"long": ("epoch", np.random.default_rng(0).normal(size=9000)), "text": ("row", ["a", "bc"])})


@pytest.fixture
def path(tmp_path):
    write_result(VALUES, tmp_path / "result.nc")
    return tmp_path / "result.nc"


def test_random_damage_anywhere_is_refused(path):
    sound, random = path.read_bytes(), np.random.default_rng(1)
    for draw in range(400):
        data, length = bytearray(sound), int(2 ** random.uniform(0, 17))
        first = int(
            random.choice([random.integers(len(data)), random.integers(64), len(data) - random.integers(1, 64)])
        )
        length = min(length, len(data) - first)
        flipped = bytes([data[first] ^ 1 << random.integers(8)])
        data[first : first + length] = [
            bytes(length),
            random.bytes(length),
            flipped + data[first + 1 : first + length],
            b"",
        ][draw % 4]
        path.write_bytes(data)
        # Only the checksum itself may be cut off without harm.
        if data != sound and data != sound[:-24]:
            with pytest.raises(GravcalError, match=r"result\.nc"):
                open_result(path)


def test_other_programs_read_it_and_what_they_save_still_opens(path, tmp_path):
    xr.load_dataset(path).to_netcdf(tmp_path / "again.nc")
    assert state_of(path) == State.SOUND
    with netCDF4.Dataset(path, "a") as file:
        file.comment = "handed on"
    for own in path, tmp_path / "again.nc":
        assert state_of(own) == State.UNSEALED
        xr.testing.assert_equal(load_result(own), VALUES)


def test_a_result_says_what_made_it(path):
    attributes = load_result(path).attrs
    assert attributes["history"] == f"written by {gravcal('--version').stdout.strip()}"
    assert attributes["software_version"] == f"gravcal {__version__}"
    if (REPOSITORY / ".git").exists():
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=REPOSITORY, text=True)
        assert attributes["software_commit"].removesuffix("-dirty") == head[:12]
    assert commit_of(REPOSITORY / "src") == ""
    assert yaml.safe_load((REPOSITORY / "CITATION.cff").read_text())["version"] == __version__
