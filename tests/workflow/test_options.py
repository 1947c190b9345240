"""The optional inputs reach their stages through a config."""

import os

import numpy as np
from support.commands import gravcal
from support.flights import START
from support.model_files import aod1b_text, icgem_text
from support.runs import environment_without, small_config
from support.small_mission import KINDS, Project, make_one_day

from gravcal.earth.timescales import SECOND
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.formats.builtin import builtin_path
from gravcal.store import load_result


def write_series(path, headings, seconds, values):
    rows = (f"{START + int(second) * SECOND},{value}" for second, value in zip(seconds, values, strict=True))
    path.write_text("\n".join(["# frame: GCRF", "# time_scale: GPS", f"time,{headings}", *rows]) + "\n")


def test_covariances_temperature_dealiasing_and_a_prior(made_once, tmp_path):
    project = Project(made_once("one-day", make_one_day), tmp_path / "project")
    minutes = np.arange(0, 86400, 60)
    write_series(project.folder / "warmth.csv", "temperature [degC]", minutes, 22 + np.sin(minutes / 1400))
    headings = ",".join(f"c{element} [cm2]" for element in ("xx", "yy", "zz", "xy", "xz", "yz"))
    write_series(project.folder / "cov.csv", headings, range(0, 86400, 10), ["4,4,4,0,0,0"] * 8640)
    for day in ("2003-11-25", "2003-11-26", "2004-01-01"):
        (project.folder / f"AOD1B_{day}.asc").write_text(aod1b_text(day))
    more = {"temperature": "warmth.csv", "covariance": "cov.csv", "prior": {"y": {"scale": 0.9, "scale_sigma": 1e-3}}}
    project.set(
        satellites={"sat": {kind: f"data/{kind}" for kind in KINDS} | more},
        forces={"aod1b": "AOD1B_*.asc", "relativity": False},
    )
    project.rerun()

    def stored(name):
        return load_result(project.results / "sat" / name)

    np.testing.assert_allclose(stored("ingest/2003-11.nc")["covariance"][0], 4e-4, rtol=1e-12, atol=0)
    background = stored("background/2003-11.nc")
    assert "relativity" not in background
    assert 1e-9 < background["aod1b"].std() < 1e-8
    assert "2004" not in background.attrs["input_hashes"]
    trend = stored("eigen-6s/joint/trend.nc")
    assert abs(trend["scale"][1] - 0.9) < 1e-3
    assert abs(trend["reference_temperature"] - 295.15) < 0.1
    assert np.all(np.abs(trend["temperature_coefficient"]) < 3.5 * trend["temperature_coefficient_sigma"])
    assert np.isfinite(stored("eigen-6s/joint/calibrated/2003-11.nc")["acceleration_sigma"]).all()


def test_without_an_accelerometer_the_run_ends_at_the_standard(made_once, tmp_path):
    project = Project(made_once("one-day", make_one_day), tmp_path / "project")
    project.set(satellites={"sat": {kind: f"data/{kind}" for kind in ("orbit", "attitude")}})
    assert project.rerun(until=()) == set()
    assert "4 jobs to run:\n  report_parts sat forces, gaps, revolution" in project.printed
    assert "scale sigma" not in (project.results / "report" / "index.html").read_text("utf-8")


def test_a_nominal_attitude_a_mass_and_monthly_fields_reach_the_results_and_the_report(made_once, tmp_path):
    project = Project(made_once("one-day", make_one_day), tmp_path / "project")
    write_series(project.folder / "mass.csv", "mass [kg]", [0, 86000], [480, 479])
    month = read_gravity_field(builtin_path("eigen-6s"), 20).coefficients("2003-11-15")
    (project.folder / "field_2003-11.gfc").write_text(icgem_text(*month))
    more = {"attitude": "nadir", "mass": "mass.csv", "spacecraft": "grace"}
    project.set(
        satellites={"sat": {kind: f"data/{kind}" for kind in KINDS} | more},
        gravity={"model": "m", "models": {"m": {"monthly": "field_*"}}},
    )
    for name in project.rerun(until=()) - {"sat/readouts/2003-11.nc"}:
        assert load_result(project.results / name).attrs["attitude"].startswith("nominal: nadir"), name
    assert "the nominal attitude" in project.printed
    page = (project.results / "report" / "index.html").read_text("utf-8")
    assert "The attitude is nominal (nadir" in page
    assert "No attitude on" not in page
    assert "Monthly fields leave out" in page
    assert "field_2003-11.gfc" in load_result(project.results / "sat/m/static/2003-11.nc").attrs["input_hashes"]
    assert load_result(project.results / "sat/surface/2003-11.nc")["mass"].values[[0, -1]].tolist() == [480, 479]


def test_a_run_needs_no_home(tmp_path):
    env = environment_without("XDG_CACHE_HOME") | {"HOME": os.devnull}
    assert "Report:" in gravcal("run", small_config(tmp_path), env=env).stdout
