"""An archive that grows under a horizon: settled months stay, and the history of runs leaves no trace."""

import shutil

import numpy as np
import pytest
import xarray as xr
from support.commands import gravcal, write_config
from support.runs import frozen_while_writing, started, stored, wait_for
from support.scheduler import Scheduler
from support.small_mission import KINDS, Project

from gravcal import GravcalError, open_results
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import load_result

FLIGHT = Scenario(start="2003-10-31", days=8, outliers=0.002, temperature={"delay_s": 3000})
FITTED, UNTIL = "sat/eigen-6s/joint", ("--until", "density")
SETTINGS = {
    "period": {"start": "2003-10-31", "end": "latest"},
    # So long a horizon gives October's fit one day of November's windows.
    "trend": {"horizon_days": 6},
    "calibration": {"starts_per_window": 1},
    "satellites": {
        "sat": {kind: f"data/{kind}" for kind in (*KINDS, "temperature")} | {"spacecraft": "grace", "density": True}
    },
}


def deliver(flown, folder, last_day, kinds="*"):
    for path in flown.glob(f"{kinds}/*"):
        if path.stem.split("_")[1] <= last_day:
            (folder / "data" / path.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / "data" / path.parent.name / path.name)


@pytest.fixture(scope="module")
def flown(made_once):
    return made_once("growing-files", lambda folder: write_mission(FLIGHT, folder))


@pytest.fixture(scope="module")
def whole(made_once, flown):
    def make(folder):
        deliver(flown, folder, "2003-11-07")
        (folder / "printed.txt").write_text(gravcal("run", write_config(folder, SETTINGS)).stdout)

    return made_once("grown", make)


def test_a_grown_archive_equals_one_run_and_leaves_settled_months_alone(flown, whole, tmp_path):
    write_config(tmp_path / "empty", SETTINGS)
    project = Project(tmp_path / "empty", tmp_path / "archive")
    deliver(flown, project.folder, "2003-11-06")
    deliver(flown, project.folder, "2003-11-07", "orbit")
    project.rerun(until=UNTIL)
    assert "The period ends on 2003-11-06" in project.printed
    assert "files lie past the period's end, up to 2003-11-07 (orbit). They wait for the attitude" in project.printed
    assert "The months up to 2003-10 are settled" in project.printed

    deliver(flown, project.folder, "2003-11-07")
    before, files = project.stamps(), stored(project.results)
    with started(project.config, *UNTIL) as run:
        wait_for(run, lambda: frozen_while_writing(run, project.results / "sat", "*/.*.nc.*.partial"), 0.004)
    assert stored(project.results) == files
    gravcal("verify", project.config)

    project.rerun(until=UNTIL)
    changed = {name for name, stamp in project.stamps().items() if before[name] != stamp}
    assert changed == {name for name in before if "2003-11" in name}
    for name in files:
        xr.testing.assert_identical(load_result(project.results / name), load_result(whole / "results" / name))


def test_a_horizon_shorter_than_the_margins_holds_through_a_cluster(flown, tmp_path, monkeypatch):
    """Here October's own stages must stop short of the data that are there."""
    for name, value in Scheduler(tmp_path).environment.items():
        monkeypatch.setenv(name, value)
    satellites = {"sat": {kind: f"data/{kind}" for kind in KINDS}}
    write_config(tmp_path / "empty", SETTINGS | {"trend": {"horizon_days": 1}, "satellites": satellites})
    project = Project(tmp_path / "empty", tmp_path / "archive")
    deliver(flown, project.folder, "2003-11-01")
    project.rerun()
    october = {name: load_result(project.results / name) for name in project.stamps() if "2003-10" in name}
    deliver(flown, project.folder, "2003-11-02")
    changed = project.rerun("--profile", "generic")
    assert changed == project.stamps().keys() - october.keys()
    assert october.keys() <= project.rerun("--force", "ingest")
    for name, before in october.items():
        xr.testing.assert_identical(load_result(project.results / name), before)


def test_the_joined_trend_gives_each_months_calibration(whole):
    results = open_results(whole / "results")
    trend, common_k = results["trend"].compute(), float(results["trend"]["reference_temperature"])
    for month, time in ("2003-10", "2003-10-31T23:59:59"), ("2003-11", "2003-11-01"), ("2003-11", "2003-11-05T03:17"):
        own, time = load_result(whole / f"results/{FITTED}/monthly_trend/{month}.nc"), np.array([time], "M8[ns]")
        factors = [[1, 1e-6, common_k + 1 - float(each["reference_temperature"])] for each in (trend, own)]
        (joined, of_joined), (values, covariance) = (Calibration.from_trend(each).at(time) for each in (trend, own))
        np.testing.assert_allclose(joined[..., 0] @ factors[0], values[..., 0] @ factors[1], rtol=0, atol=1e-14)
        variances = [each[..., 0] @ row @ row for each, row in zip((of_joined, covariance), factors, strict=True)]
        np.testing.assert_allclose(*variances, rtol=1e-6, atol=0)
    assert np.all(np.abs(trend["scale"] - FLIGHT.scale) < 3 * trend["scale_sigma"])
    assert trend.sizes["window"] == results["windows"].sizes["window"]
    with pytest.raises(GravcalError, match="monthly_trend"):
        calibrated(results["readouts"], trend)


def test_density_runs_on_across_the_end_of_a_month(whole):
    across = open_results(whole / "results")["density"].sel(time=slice("2003-10-31T23:00", "2003-11-01T01:00"))
    means, sigma = across["density_orbit_mean"].values, across["density_orbit_mean_sigma"].values
    assert np.all(np.abs(np.diff(means)) < sigma[1:])


def test_an_export_names_the_fit_of_its_month(whole, tmp_path):
    gravcal("export", whole / "config.yaml", "--format", "csv", "--step", 600, "--end", "2003-11-01", "-o", tmp_path)
    for path, month in zip(sorted(tmp_path.iterdir()), ("2003-10", "2003-11"), strict=True):
        assert load_result(whole / f"results/{FITTED}/monthly_trend/{month}.nc").fingerprint in path.read_text()
    gravcal("export", whole / "config.yaml", "--format", "calibration", "-o", tmp_path)
    assert len(list(tmp_path.glob("sat_calibration_?.csv"))) == 2
