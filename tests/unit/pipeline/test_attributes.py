"""Remembered attributes are always those that the file holds now."""

import os

import netCDF4
import numpy as np
import pytest
import xarray as xr

from gravcal.checksum import seal
from gravcal.pipeline.records.attributes import attributes_of
from gravcal.store import write_result

OUTPUT = "sat/ingest/2003-11.nc"


@pytest.fixture
def results(tmp_path):
    (tmp_path / ".gravcal").mkdir()
    attrs = {"fingerprint": "aaaa", "title": "côté", "step_s": 10.0, "counts": np.arange(3)}
    write_result(xr.Dataset(attrs=attrs), tmp_path / OUTPUT)
    return tmp_path


def test_a_second_look_gives_the_same_without_opening_the_file(results, monkeypatch):
    first = attributes_of(results, OUTPUT)
    assert (first["title"], first["step_s"], first["counts"], first["format_version"]) == ("côté", 10, [0, 1, 2], 4)
    monkeypatch.delattr(netCDF4, "Dataset")
    assert attributes_of(results, OUTPUT) == first


def test_a_change_is_seen_though_size_and_time_are_as_before(results):
    before = (results / OUTPUT).stat()
    attributes_of(results, OUTPUT)
    with netCDF4.Dataset(results / OUTPUT, "a") as file:
        file.fingerprint = "bbbb"
    seal(results / OUTPUT)
    while (results / OUTPUT).stat().st_ctime_ns == before.st_ctime_ns:
        os.utime(results / OUTPUT)
    os.utime(results / OUTPUT, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (results / OUTPUT).stat().st_size == before.st_size
    assert attributes_of(results, OUTPUT)["fingerprint"] == "bbbb"


@pytest.mark.parametrize("damage", [lambda path: path.write_bytes(b"no NetCDF"), os.remove])
def test_a_result_that_is_damaged_or_gone_is_not_remembered(results, damage):
    attributes_of(results, OUTPUT)
    damage(results / OUTPUT)
    with pytest.raises(OSError, match=r"2003-11\.nc"):
        attributes_of(results, OUTPUT)


@pytest.mark.parametrize("text", [b"", b"[]", b"{}", b"\xff"])
def test_a_damaged_note_is_passed_over(results, text):
    attributes_of(results, OUTPUT)
    (note,) = results.glob(".gravcal/**/*.json")
    note.write_bytes(text)
    assert attributes_of(results, OUTPUT)["fingerprint"] == "aaaa"


def test_a_note_that_cannot_be_written_is_done_without(results):
    (results / ".gravcal/attributes").touch()
    assert attributes_of(results, OUTPUT)["fingerprint"] == "aaaa"
