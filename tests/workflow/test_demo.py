"""The demo's answers, and the conventions of the files that it stores."""

import json

import dask.array
import numpy as np
import pytest
import xarray as xr
from support.cf import cf_findings
from support.commands import gravcal, refusal
from support.flights import clean_inputs, clean_windows

from gravcal.accelerometer.model_table import model_table
from gravcal.accelerometer.published import compare_with_published
from gravcal.accelerometer.settings import CalibrationSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.errors import InputError
from gravcal.store import FORMAT_VERSION, joined, load_result, open_result, write_result

JOINT = "eigen-6s/joint"
MONTHLY = ["ingest", "readouts", "derivative", "background", "surface", "eigen-6s/static", "eigen-6s/standard"]
MONTHLY += [f"{JOINT}/windows", f"{JOINT}/screening", f"{JOINT}/calibrated", f"{JOINT}/density"]


def test_the_demo_says_that_it_is_simulated_and_finds_its_truth(demo):
    printed = (demo / "output.txt").read_text()
    assert "These data are simulated" in printed
    rows = printed.split("error/sigma")[1].strip().splitlines()
    assert len(rows) > 12
    assert max(abs(float(row.split()[-1])) for row in rows) < 3.5
    truth = json.loads((demo / "data/truth.json").read_text())
    assert abs(load_result(demo / f"results/grace-a/{JOINT}/trend.nc")["scale"][0] - truth["scale"][0]) < 0.01


def test_every_file_is_cf_and_names_its_origin(demo):
    paths = [path for path in sorted(demo.glob("results/[!.]*/**/*.nc")) if path.stem != "2003-11"]
    assert len(paths) == len([*MONTHLY, "inspection", "air"]) + 3
    for path in paths:
        assert cf_findings(path) == [], path
        with open_result(path) as stored:
            assert {"frame", "time_scale", "software_version", "settings"} <= set(stored.attrs)
            assert json.loads(stored.attrs["input_hashes"])


def test_the_files_that_the_demo_lacks_are_cf_too(tmp_path):
    inputs = list(clean_inputs())
    inputs[2] = inputs[2].assign(temperature=("time", 295 + np.sin(np.arange(86400) / 1400)))
    warm = windows(*inputs, CalibrationSettings(method="per-axis", ar_order=0)).windows
    results = {
        "per-axis": warm,
        "trend": trend(warm, TrendSettings(breaks=["2003-11-25T12:00"], scale="piecewise")),
        "models": model_table({"one": clean_windows(), "two": clean_windows()}),
        "published": compare_with_published(clean_windows(), trend(clean_windows()), "GRACE-A"),
    }
    for name, result in results.items():
        write_result(result, tmp_path / f"{name}.nc")
        assert cf_findings(tmp_path / f"{name}.nc") == [], name


@pytest.mark.parametrize("stage", MONTHLY)
def test_the_months_of_a_stage_open_lazily_as_one(demo, stage):
    with xr.open_mfdataset(str(demo / "results/grace-a" / stage / "*.nc")) as whole:
        dimension = "window" if "window" in whole.dims else "time"
        assert np.ptp(whole[dimension].values) > np.timedelta64(69, "h")
        assert whole.indexes[dimension].is_unique
        numbers = [
            values for values in whole.data_vars.values() if dimension in values.dims and values.dtype.kind == "f"
        ]
        assert numbers
        assert all(isinstance(values.data, dask.array.Array) for values in numbers)


def test_density_does_not_depend_on_where_months_end(demo):
    def whole(stage):
        return joined([load_result(path) for path in sorted((demo / "results/grace-a" / stage).glob("*.nc"))])

    stored, at_once = (
        whole(f"{JOINT}/density"),
        density(whole("ingest"), whole("surface"), whole(f"{JOINT}/calibrated")),
    )
    assert np.isfinite(stored["density_orbit_mean"]).mean() > 0.95
    for name in at_once.data_vars:
        np.testing.assert_allclose(stored[name], at_once[name], rtol=1e-9, atol=0, err_msg=name)


def test_each_force_is_stored_on_its_own(demo):
    stored = load_result(demo / "results/grace-a/background/2003-12.nc")
    names = ["sun", "moon", "solid_tides", "solid_pole_tide", "ocean_pole_tide", "ocean_tides", "relativity"]
    np.testing.assert_allclose(sum(stored[name] for name in names), stored["acceleration"], rtol=0, atol=1e-20)


def test_a_newer_format_is_refused(demo, tmp_path):
    stored = load_result(demo / "results/comparisons/campaign.nc")
    stored.assign_attrs(format_version=FORMAT_VERSION + 1).to_netcdf(tmp_path / "later.nc")
    with pytest.raises(InputError, match="Upgrade gravcal"):
        open_result(tmp_path / "later.nc")


def test_init_and_demo_overwrite_no_config(tmp_path):
    gravcal("init", tmp_path)
    written = (tmp_path / "config.yaml").read_bytes()
    assert "exists already" in refusal("init", tmp_path)
    assert "is not the demo's" in refusal("demo", tmp_path)
    assert (tmp_path / "config.yaml").read_bytes() == written


def test_filters_uses_the_configs_sampling(demo, tmp_path):
    printed = gravcal("filters", demo / "config.yaml", "-o", tmp_path / "filters.csv").stdout
    assert "at 10 s" in printed
    table = {(row[0], row[1]): row[2:] for row in np.loadtxt(tmp_path / "filters.csv", delimiter=",", skiprows=1)}
    # The paper: three points leave 1e-4 m/s² at 10 s, and 6/9 turns 1 cm into about 1e-4 m/s².
    assert 0.5e5 < table[2, 3][0] < 1.5e5
    assert table[6, 9][0] < 5
    assert 0.5e5 < table[6, 9][2] < 1.5e5
