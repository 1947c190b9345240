"""The study of docs/density.md on Swarm B's storm, and twins that are each other's reference."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.cf import cf_findings
from support.commands import gravcal, refusal, write_config

from gravcal.store import load_result

DENSITY = "results/swarm-b/eigen-6s/joint/density/2024-10.nc"


def figures_of(pair, printed):
    return [float(word) for word in re.search(rf"{pair} (.*)", printed)[1].replace("%", "").split()]


def test_the_terminal_and_the_report_open_with_density(storm_study):
    folder, printed = storm_study, (storm_study / "output.txt").read_text()
    assert "\n\nswarm-b: density from the orbit alone" in printed
    assert "not independent" in printed
    assert not re.search(r"(?m)^  [xyz]  scale|not to be trusted", printed)
    stored = load_result(folder / DENSITY)
    theirs = pd.read_csv(next(folder.glob("SB_DNS*")), comment="#", sep=r"\s+", header=None)[8].values
    np.testing.assert_array_equal(stored["density_reference"][0], theirs)
    ours = stored["density"].values
    ratio, scatter, correlation, *of_means = figures_of("gravcal / tudelft", printed)
    right = ours.sum() / theirs.sum(), np.log(ours / theirs).std(), np.corrcoef(ours, theirs)[0, 1]
    assert (ratio, scatter / 100, correlation) == pytest.approx(right, rel=0, abs=6e-4)
    assert abs(of_means[0] - 1) < 0.05
    assert of_means[1] < 2 < 15 < figures_of("MSIS / tudelft", printed)[4]
    files = re.findall(r'href="(?:figures|tables)/swarm-b-([\w-]+)', (folder / "results/report/index.html").read_text())
    assert files[:3] == ["density", "density-latitudes", "density-agreement"]


def test_the_stored_density_is_a_plain_table_with_the_earlier_warnings(storm_study):
    stored = load_result(storm_study / DENSITY)
    assert len(stored.to_dataframe()) == stored.sizes["time"] == 7 * 2880
    assert cf_findings(storm_study / DENSITY) == []
    told = " ".join(json.loads(stored.attrs["warnings"]))
    assert all(words in told for words in ("attitude is nominal", "gravity field", "large joins"))
    # GFZ has an ap of 300 late on 10 October.
    assert (float(stored["ap"].max()), stored["ap"].idxmax().dt.day) == (pytest.approx(300, rel=0, abs=1), 10)


def test_the_exports_hold_the_stored_values(storm_study, tmp_path):
    folder = storm_study
    stored, whole = load_result(folder / DENSITY), xr.load_dataset(folder / "paper/swarm-b_density.nc")
    assert cf_findings(folder / "paper/swarm-b_density.nc") == []
    xr.testing.assert_equal(whole.drop_vars("time"), stored.drop_vars("time"))
    assert (whole.attrs["altitude_km"], whole.attrs["level_uncertainty"]) == (520, 0.12)
    table = pd.read_csv(folder / "paper/swarm-b_density.csv", comment="#", index_col=0, parse_dates=True)
    assert np.all(np.diff(table.index) == np.timedelta64(600, "s"))
    for heading in ("density", "density_sigma", "density_msis", "density_at_altitude"):
        means = stored[heading].to_series().rolling("600s", center=True).mean().reindex(table.index, method="nearest")
        np.testing.assert_allclose(table[f"{heading} [kg/m3]"], means, rtol=0.01, atol=0)
    assert {"density_flag", "density_reference_tudelft [kg/m3]", "f107_mean [sfu]"} <= set(table)
    shutil.copy(folder / DENSITY, tmp_path / "swarm-b_density.nc")
    assert "is no export" in refusal("export", "storm.yaml", "--format", "netcdf", "-o", tmp_path, cwd=folder)


def test_a_new_reference_reruns_no_fit(storm_study, tmp_path):
    """The new ones are our own exports, and a copy of the stored result."""
    folder = shutil.copytree(storm_study, tmp_path / "storm")
    shutil.copytree(folder / "results/swarm-b", folder / "earlier")
    more = "csv: paper/swarm-b_density.csv, netcdf: paper/swarm-b_density.nc, _stored: earlier, tudelft:"
    (folder / "storm.yaml").write_text((folder / "storm.yaml").read_text().replace("tudelft:", more))
    printed = gravcal("run", "storm.yaml", cwd=folder).stdout
    assert re.findall(r"(?m)^  (\w+) ", printed.partition("\n\n")[0]) == ["density", "report_parts", "report"]
    assert figures_of("gravcal / netcdf", printed) == figures_of("gravcal / _stored", printed) == [1, 0, 1] * 2
    assert figures_of("gravcal / csv", printed)[3:] == pytest.approx([1, 0, 1], rel=0, abs=0.11)
    (folder / "paper/swarm-b_density.csv").write_text("time (UTC),density\n2023-01-01,1e-12\n2023-01-02,1e-12\n")
    assert "references.csv: the files have no data in the period" in refusal("run", "storm.yaml", cwd=folder)


def test_twins_are_each_others_reference_in_one_run(shared, tmp_path):
    def satellite(own, other):
        orbit, attitude = (str(shared / f"grace/rl02/{kind}_2014-01-15_{own}_02.dat") for kind in ("GNV1B", "SCA1B"))
        density = {"references": {"twin": f"results/{other}"}}
        return {"orbit": orbit, "attitude": attitude, "spacecraft": "grace", "calibrate": "model", "density": density}

    settings = {"period": {"start": "2014-01-15", "end": "2014-01-15"}}
    config = write_config(tmp_path, settings | {"satellites": {"a": satellite("A", "b"), "b": satellite("B", "a")}})
    printed = gravcal("run", config, "--until", "density").stdout
    a, b = (load_result(tmp_path / f"results/{name}/eigen-6s/joint/density/2014-01.nc") for name in "ab")
    np.testing.assert_array_equal(a["density_reference"][0], b["density"])
    np.testing.assert_array_equal(b["density_reference_orbit_mean"][0], a["density_orbit_mean"])
    assert abs(figures_of("gravcal / twin", printed)[3] - 1) < 0.03
    assert a.attrs["altitude_km"] == round(float(a["altitude"].mean()) / 1e3, -1)
    assert "Nothing to be done" in gravcal("run", config, "--until", "density").stdout
    write_config(tmp_path, settings | {"satellites": {"a": satellite("A", "a")}})
    assert "references.twin: is this very density" in refusal("run", config)
