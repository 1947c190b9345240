"""`open_results` on the demo's results, and on those that each release stored."""

import shutil

import dask.array
import numpy as np
import pytest
import xarray as xr
from support.released import releases

from gravcal import GravcalError, open_results
from gravcal.store import load_result, write_result

FITTED = "grace-a/eigen-6s/joint"


def test_each_stage_is_one_lazy_dataset_of_what_xarray_reads(demo):
    results = open_results(demo / "results")
    assert {"ingest", "standard", "windows", "screening", "trend", "calibrated", "density"} <= results.keys()
    for stage, name, dimension in ("calibrated", "acceleration", "time"), ("windows", "scale", "window"):
        months = [xr.load_dataset(path)[name] for path in sorted(demo.glob(f"results/{FITTED}/{stage}/*.nc"))]
        assert isinstance(results[stage][name].data, dask.array.Array)
        assert results[stage][name].data.npartitions == len(months) == 2
        np.testing.assert_array_equal(results[stage][name], xr.concat(months, dimension))
    assert "fingerprint" not in results["calibrated"].attrs
    assert all(own.sizes for own in results.values())
    with pytest.raises(KeyError, match=r"no stage 'densty'.*density"):
        results["densty"]


@pytest.mark.parametrize("release", releases(), ids=str)
def test_every_released_format_opens_whole(release, tmp_path):
    folder = release.unpack(tmp_path) / "results"
    with pytest.raises(GravcalError, match=r"more than one model. Choose with model=: .*eigen-6s"):
        open_results(folder)
    results = open_results(folder, model="EIGEN-6s")
    (path,) = folder.glob("*/eigen-6s/joint/calibrated/*.nc")
    xr.testing.assert_equal(results["calibrated"], load_result(path))
    assert {own.compute().format_version for own in results.values()} == {release.format_version}
    assert {name.partition("/")[0] for name in results} >= {"drops", "comparisons", "trend", "ingest"}


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_shared_samples_open(shared, number):
    results = open_results(shared / f"format_{number}", satellite="grace-a", model="eigen-6s", method="joint")
    assert np.isfinite(results["calibrated"]["acceleration"]).any()
    assert {own.compute().format_version for own in results.values()} == {number}


def test_an_error_lists_the_choices(demo, tmp_path):
    for place in ("a/m/joint", "a/m/per-axis", "b/m/joint"):
        shutil.copytree(demo / "results" / FITTED / "windows", tmp_path / place / "windows")
    for names, message in (
        ({}, "satellite=: a, b"),
        ({"satellite": "a"}, "method=: joint, per-axis"),
        ({"satellite": "c"}, "no satellite 'c'. It has: a, b"),
    ):
        with pytest.raises(GravcalError, match=message):
            open_results(tmp_path, **names)
    assert list(open_results(tmp_path, "b")) == ["windows"]
    for wrong in (demo / "results/grace-a", demo / "data", tmp_path / "none"):
        with pytest.raises(GravcalError, match="Give the folder that a config names"):
            open_results(wrong)


def test_a_month_of_another_recipe_is_not_joined_silently(demo, tmp_path):
    stage, old, new = "windows", '"calibration.ar_order": 7', '"calibration.ar_order": 5'
    fitted = shutil.copytree(demo / "results" / FITTED, tmp_path / FITTED)
    month = load_result(fitted / stage / "2003-12.nc")
    assert old in month.recipe
    write_result(month.assign_attrs(recipe=month.recipe.replace(old, new)), fitted / stage / "2004-01.nc")
    with pytest.warns(UserWarning, match="left out 2004-01"):
        assert open_results(tmp_path)[stage].indexes["window"].is_unique
