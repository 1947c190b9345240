"""Months are only a way to cut the work: they change no result, and a new one disturbs only its neighbour."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.commands import gravcal, write_config
from support.small_mission import KINDS, UNTIL, Project, stages

from gravcal.accelerometer.background import background
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.settings import KnownManoeuvre
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.flags import DensityFlag
from gravcal.formats.satellite import read_series
from gravcal.simulation.files import write_mission
from gravcal.simulation.scenario import Scenario
from gravcal.store import joined, load_result


def make_two_months(folder):
    """Data on both sides of two month ends, with an orbit gap across the first. The period stops at the second."""
    for start in ("2003-10-31", "2003-11-30"):
        write_mission(Scenario(start=start, days=2, orbit_gaps=0.01, outliers=0.002), folder / start)
    first = next((folder / "2003-10-31/orbit").glob("*11-01*"))
    lines = first.read_text().splitlines(keepends=True)
    epochs = [k for k, line in enumerate(lines) if line.startswith("*")]
    first.write_text("".join(lines[: epochs[0]] + lines[epochs[20] :]))
    settings = {
        "period": {"start": "2003-10-31", "end": "2003-11-30"},
        "satellites": {"sat": {kind: f"2003-*/{kind}" for kind in KINDS}},
    }
    printed = gravcal("run", write_config(folder, settings), *UNTIL, "--cores", 2).stdout
    (folder / "printed.txt").write_text(printed)


@pytest.fixture(scope="module")
def finished(made_once):
    return made_once("two-months", make_two_months)


def stored(folder, stage):
    return joined([load_result(path) for path in sorted(folder.glob(f"results/sat/{stage}/*.nc"))])


def test_results_are_those_of_one_unbroken_computation(finished):
    orbit, attitude, accelerometer = (read_series(sorted(finished.glob(f"2003-10-31/{k}/*")), k) for k in KINDS)
    ingested = ingest(orbit, attitude)
    etalon = standard(ingested, derivative(ingested), static(ingested), background(ingested))
    found = windows(ingested, etalon, readouts(accelerometer)).windows

    midnight = slice("2003-10-31T23:00", "2003-11-01T01:00")
    for name in ("acceleration", "misclosure"):
        by_month = stored(finished, "eigen-6s/standard")[name].sel(time=midnight)
        np.testing.assert_array_equal(by_month, etalon[name].sel(time=midnight))
    by_month = stored(finished, "eigen-6s/joint/windows").sel(window=found["window"])
    across = by_month.sel(window="2003-11-01T00:00:00")
    assert across["status"] == 0
    assert across["missing_positions"] >= 20
    for name in ("bias", "scale", "bias_sigma", "scale_sigma", "position_rms"):
        np.testing.assert_allclose(by_month[name], found[name], rtol=1e-9, atol=0)


def test_temperature_jumps_and_the_model_reach_across_the_end_of_a_month(tmp_path):
    jump = {"time": "2003-11-01T00:07:13", "size": (2e-8, 1e-7, 0)}
    write_mission(Scenario(start="2003-10-31", days=2, temperature={"delay_s": 5000}, jumps=[jump]), tmp_path)
    kinds = [*KINDS, "temperature"]
    satellite = {kind: kind for kind in kinds} | {"spacecraft": "grace"}
    settings = {"period": {"start": "2003-10-31", "end": "2003-11-01"}, "satellites": {"sat": satellite}}
    printed = gravcal("run", write_config(tmp_path, settings), *UNTIL).stdout
    assert "at 2003-11-01T00:07:13, and the calibration follows it" in printed
    assert "the bias follows the temperature after" in printed

    orbit, attitude, *instrument = (read_series(sorted(tmp_path.glob(f"{kind}/*")), kind) for kind in kinds)
    ingested, raw = ingest(orbit, attitude), readouts(*instrument)
    etalon = standard(ingested, derivative(ingested), static(ingested), background(ingested))
    unbroken = calibrated(
        raw, trend(windows(ingested, etalon, raw, surface=surface(ingested)).windows, mission="GRACE-A")
    )
    by_month = stored(tmp_path, "eigen-6s/joint/calibrated")
    for name in ("acceleration", "acceleration_sigma"):
        np.testing.assert_allclose(by_month[name], unbroken[name], rtol=0, atol=1e-13)


def test_days_without_data_are_reported_and_skipped(finished):
    assert "no orbit on 28 of 31 days, skipped: 2003-11-02 to 2003-11-29" in (finished / "printed.txt").read_text()
    assert set(stored(finished, "eigen-6s/joint/windows").sel(window="2003-11-15")["reason"].values) == {
        "too few positions"
    }


def test_a_new_month_computes_itself_its_neighbour_and_the_long_term(finished, tmp_path):
    project = Project(finished, tmp_path / "project")
    project.set(period={"start": "2003-10-31", "end": "2003-12-01"})
    changed = project.rerun()
    assert {name for name in changed if "2003-10" in name} == {"sat/eigen-6s/joint/calibrated/2003-10.nc"}
    assert {name for name in project.stamps() if "2003-12" in name or "trend" in name} <= changed
    assert "sat/eigen-6s/joint/windows/2003-11.nc" in changed
    assert "sat/readouts/2003-11.nc" not in changed


def test_results_do_not_depend_on_the_number_of_cores(finished, tmp_path):
    project = Project(finished, tmp_path / "project")
    changed = project.rerun("--force", "forces", "--cores", 1)
    assert stages(changed) == {"background", "static", "standard", "windows", "trend", "calibrated"}
    for name in changed:
        xr.testing.assert_identical(load_result(project.results / name), load_result(finished / "results" / name))


def test_months_outside_a_shrunken_period_are_kept_and_named(finished, tmp_path):
    project = Project(finished, tmp_path / "project")
    project.set(period={"start": "2003-11-01", "end": "2003-11-30"})
    assert project.rerun(until=("--until", "ingest")) == {"sat/ingest/2003-11.nc"}
    assert "also hold 2003-10, which this config does not cover" in project.printed


def test_density_from_the_orbit_and_a_known_burn_reach_across_the_end_of_a_month(tmp_path):
    burn = {"start": "2003-10-31T23:58:00", "seconds": 240, "change_m_s": (0.01, 0, 0)}
    write_mission(Scenario(start="2003-10-31", days=2, outliers=0.002, burns=[burn]), tmp_path)
    satellite = {"orbit": "orbit", "attitude": "attitude", "spacecraft": "grace", "calibrate": "model", "density": True}
    settings = {
        "period": {"start": "2003-10-31", "end": "2003-11-01"},
        "satellites": {"sat": satellite | {"manoeuvres": ["2003-10-31T23:58"]}},
    }
    printed = gravcal("run", write_config(tmp_path, settings), "--cores", 2).stdout
    assert "mm/s along track" in printed
    (row,) = pd.read_csv(tmp_path / "results/report/tables/sat-manoeuvres.csv", comment="#").to_dict("records")
    assert (row["seen in"], row["along track (mm/s)"]) == ("config", pytest.approx(-10, abs=0.2))

    ingested, modelled, etalon = (stored(tmp_path, stage) for stage in ("ingest", "surface", "eigen-6s/standard"))
    known = [KnownManoeuvre(start="2003-10-31T23:58", end="2003-10-31T23:58")]
    found, screening = windows(ingested, etalon, modelled, manoeuvres=known)
    at_once = density(ingested, modelled, found, standard=etalon, screening=screening)
    by_month = stored(tmp_path, "eigen-6s/joint/density")
    assert 30 <= (by_month["density_flag"] == DensityFlag.MANOEUVRE).sum() <= 45
    for name in at_once.data_vars:
        np.testing.assert_allclose(by_month[name], at_once[name], rtol=1e-6, atol=0, err_msg=name)
