"""A faulty instrument from its files to the terminal, the page and the exports, across the end of a month."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from support.commands import gravcal, write_config
from support.small_mission import KINDS

from gravcal.formats.tables.calibration_table import read_calibration_table
from gravcal.sampling.statuses import Support
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import between, joined, load_result

FITTED = "results/sat/eigen-6s/joint"
LAG_S = 13
FROZEN = np.array(["2003-11-30T22:00", "2003-12-01T01:00"], "datetime64[ns]") + np.timedelta64(LAG_S, "s")
SCENARIO = {
    "start": "2003-11-30",
    "days": 2,
    "faults": [
        {"kind": "clipped", "start": "2003-11-30T06:00", "end": "2003-11-30T06:05"},
        {"kind": "burst", "start": "2003-11-30T16:00", "end": "2003-11-30T16:10", "size": 1e-7},
        {"kind": "frozen", "start": "2003-11-30T22:00", "end": "2003-12-01T01:00"},
    ],
    "outages": [{"start": "2003-12-01T05:00", "end": "2003-12-01T09:00", "relaxation": (4e-7, 5e-6, 3e-7)}],
    "jumps": [{"time": "2003-11-30T11:00", "size": (1e-7, -2e-7, 2e-7)}],
    "readout_lag_s": LAG_S,
}


def run_faulty(folder):
    write_mission(Scenario.model_validate(SCENARIO), folder / "data")
    satellite = {kind: f"data/{kind}" for kind in KINDS} | {"spacecraft": "grace", "density": True}
    settings = {"period": {"start": "2003-11-30", "end": "2003-12-01"}, "satellites": {"sat": satellite}}
    (folder / "printed.txt").write_text(gravcal("run", write_config(folder, settings), "--cores", 1).stdout)


@pytest.fixture(scope="module")
def faulty(made_once):
    return made_once("faulty-instrument", run_faulty)


def stored(folder, stage):
    return joined([load_result(path) for path in sorted((folder / stage).glob("*.nc"))])


def printed(folder):
    return " ".join((folder / "printed.txt").read_text().split())


def test_the_terminal_names_each_fault_once(faulty):
    text = printed(faulty)
    for words in ("are frozen for 180 minutes", "are clipped", "bursts of noise", "was off", "relaxes", "s late"):
        assert text.count(words) == 1, words
    assert len(text) < 4000


def test_frozen_epochs_are_flagged_and_give_no_density(faulty):
    flag = between(stored(faulty, f"{FITTED}/calibrated"), *FROZEN)["flag"].values
    assert len(flag) == 3 * 3600 and (flag == Support.FROZEN).all()
    density = stored(faulty, f"{FITTED}/density")
    frozen = between(density, *FROZEN)
    assert frozen["density"].isnull().all() and (frozen["density_flag"] != 0).all()
    assert density["density"].notnull().mean() > 0.5


def test_the_csv_export_lacks_every_flagged_epoch_and_counts_them(faulty, tmp_path):
    said = gravcal("export", faulty / "config.yaml", "--format", "csv", "--output", tmp_path).stdout
    files, result = sorted(tmp_path.iterdir()), stored(faulty, f"{FITTED}/calibrated")
    time = np.concatenate([pd.read_csv(path, comment="#", parse_dates=["time"])["time"] for path in files])
    np.testing.assert_array_equal(time, result["time"][result["flag"] <= 1])
    assert not np.any((time >= FROZEN[0]) & (time < FROZEN[1]))
    assert f"left out {int((result['flag'] > 1).sum()):,} epochs" in said
    assert f"frozen {7200 - LAG_S}, clipped 300" in files[0].read_text()[:8000]


def test_the_calibration_tables_follow_the_jump_the_restart_and_the_relaxation(faulty, tmp_path):
    (tmp_path / "sat_calibration.csv").write_text("of an earlier export")
    said = gravcal("export", faulty / "config.yaml", "--format", "calibration", "--output", tmp_path).stdout
    assert "sat_calibration.csv is not of this export" in " ".join(said.split())
    result, raw = stored(faulty, f"{FITTED}/calibrated"), stored(faulty, "results/sat/readouts")["acceleration"]
    good = result["acceleration"].isel(time=result["flag"].values <= 1)
    (restart,) = load_result(faulty / FITTED / "trend.nc")["restarts"].values
    for number, part in enumerate((slice(None, restart), slice(restart, None)), 1):
        path, own = tmp_path / f"sat_calibration_{number}.csv", good.sel(time=part)
        table = read_calibration_table(path)
        misfit = table.bias(own["time"].values) + table.scale[:, None] * raw.sel(time=own["time"]) - own
        assert np.sqrt((misfit**2).mean("time")).max() < 1e-9
        assert f"# part: {number} of 2" in path.read_text()


def test_the_page_names_the_reasons_and_takes_no_frozen_readout_for_good(faulty):
    report = faulty / "results/report"
    spans = pd.read_csv(report / "tables/sat-flagged-spans.csv", index_col="reason")
    page = (report / "index.html").read_text("utf-8")
    for reason in ("frozen", "clipped", "burst of noise"):
        assert reason in spans.index and f">{reason}<" in page
    assert spans.loc["frozen", "length (min)"] == pytest.approx(180, abs=0.1)
    assert (report / "figures/sat-instrument.pdf").is_file()
    covered = pd.read_csv(report / "tables/sat-coverage.csv")["readouts (%)"]
    np.testing.assert_allclose(covered, 100 * (1 - np.array([2.25, 5]) / 24), rtol=0, atol=0.3)


def test_the_advised_lag_ends_the_warning(faulty, tmp_path):
    advised = float(re.search(r"readout_lag_s: (-?[\d.]+)", printed(faulty))[1])
    assert advised == LAG_S
    folder = shutil.copytree(faulty, tmp_path / "mended")
    settings = yaml.safe_load((folder / "config.yaml").read_text())
    settings["satellites"]["sat"]["readout_lag_s"] = advised
    text = " ".join(gravcal("run", write_config(folder, settings), "--cores", 1).stdout.split())
    assert "time stamps are" not in text and "are frozen" in text
    assert "which needs no correction" in (folder / "results/report/index.html").read_text("utf-8")
