"""`gravcal fetch` as a process: interrupted, and each mission through to density. The tutorial's test has GRACE."""

import gzip
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from support import mission_files
from support.archive_server import WEATHER_PATH, field_path, grace_fo_path, graz_path, small_orbit
from support.commands import gravcal, write_config
from support.daily_tables import celestrak_csv, finals_text, real_rows
from support.examples import write_groops_orbit
from support.mission_files import champ, epochs, gas_masses, groops, level1b, sp3_orbit, tar_of, zip_of
from support.model_files import icgem_text

from gravcal import read_orbit
from gravcal.accelerometer.ingest import inertial_positions
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.formats.builtin import builtin_path
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario
from gravcal.store import load_result


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_fetch_goes_on_where_it_stopped(archives, tmp_path, stop):
    path, orbit = graz_path("CHAMP", "kinematicOrbit", "2003-11-25"), small_orbit("2003-11-25")
    archives.files[path], archives.faults[path] = orbit, ["stall"]
    arguments = ["fetch", "champ", "2003-11-25", "2003-11-25", tmp_path, "--timeout", "3600"]
    target = tmp_path / "data/champ-orbit" / path.rpartition("/")[2]
    unfinished = target.parent / ".fetch" / target.name
    with subprocess.Popen([sys.executable, "-m", "gravcal", *arguments], stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (unfinished.exists() and unfinished.stat().st_size == len(orbit) // 4):
            time.sleep(0.05)
        process.send_signal(stop)
        message = process.communicate()[1]
    assert message == "gravcal: stopped. Run the same command again: it goes on where it stopped.\n" * (
        stop == signal.SIGINT
    )
    assert not target.exists()
    gravcal(*arguments)
    assert target.read_bytes() == orbit
    assert [offset for asked, offset in archives.asked if asked == path] == [0, len(orbit) // 4]


def test_a_real_day_of_swarm_from_its_name_to_density(archives, shared, tmp_path):
    day, folder = "2019-09-27", shared / "swarm_month"
    (sp3,) = folder.glob("*_20190927T235942_0201.sp3.gz")
    write_groops_orbit(tmp_path / "orbit", *inertial_positions(read_orbit(sp3)))
    archives.files[graz_path("Swarm-1", "kinematicOrbit", day)] = (tmp_path / "orbit").read_bytes()
    field = shared / "monthly_fields/ITSG-Grace_operational_n96_2019-09.gfc.gz"
    address = f"/graz/GRACE/ITSG-Grace_operational/monthly/monthly_n96/{field.stem}"
    archives.files[address] = gzip.decompress(field.read_bytes())
    gravcal("fetch", "swarm-a", day, day, tmp_path)
    gravcal("run", tmp_path / "config.yaml", "--until", "density")
    gravcal("export", tmp_path / "config.yaml", "--format", "tudelft", "--output", tmp_path)
    path = tmp_path / f"swarm-a_density_{day}.txt"
    for words in ("the orbit alone", "tied to TU Delft's", "420 kg", "model: itsg"):
        assert words in path.read_text()[:4000]
    table = pd.read_csv(path, sep=r"\s+", comment="#", header=None)
    ours = table.set_index(pd.to_datetime(table[0] + " " + table[1]))[9].resample("3h").mean()
    published = pd.read_csv(folder / "published_density.csv", index_col=0, parse_dates=True).iloc[:, 0]
    ratio = (ours / published.resample("3h").mean()).dropna()
    # A storm begins on this day.
    assert len(ratio) == 8
    assert ours.max() / ours.min() > 1.3
    assert np.std(ratio) / np.mean(ratio) < 0.06


def serve_orbit(archives, name, day, folder):
    """With white noise of 1 cm, and of 10 cm in every tenth epoch, as its covariances say."""
    sigma_m = np.where(np.arange(len(day.time)) % 10, 0.01, 0.1)[:, None]
    write_groops_orbit(folder / "orbit", day.time, np.random.default_rng(0).normal(day.position, sigma_m))
    archives.files[graz_path(name, "kinematicOrbit", str(day.date))] = (folder / "orbit").read_bytes()
    covariance = groops(-5, (day.time, sigma_m**2 * [1, 1, 1, 0, 0, 0]))
    archives.files[graz_path(name, "kinematicOrbitCovariance", str(day.date))] = gzip.compress(covariance, 1)


def assert_true_scale_and_density(folder, name, scenario):
    """The simulated air is MSIS's."""
    printed = gravcal("run", folder / "config.yaml").stdout
    assert "density" in (folder / "results/report/index.html").read_text("utf-8").lower()
    (fitted,) = folder.glob(f"results/{name}/*/joint")
    assert abs(load_result(fitted / "trend.nc")["scale"][0] - scenario.scale[0]) < 0.01
    # Without the covariances, the weak epochs would be dropped as outliers.
    assert load_result(next(fitted.glob("windows/*.nc")))["outliers"].sum() < 10
    density = load_result(next(fitted.glob("density/*.nc")))
    assert abs(np.nanmedian(density["density_ratio"]) - 1) < 0.01
    return printed


@pytest.mark.filterwarnings("ignore:The 81-day mean")
def test_a_recent_day_of_grace_d_from_its_name_to_the_report(archives, tmp_path):
    date, weather = "2026-04-01", tmp_path / "weather.csv"
    weather.write_text(celestrak_csv("2026-03-01", "2026-04-10"))
    craft = {"like": "grace-fo", "mass_kg": 589.9}
    scenario = Scenario(
        start=date, altitude_km=420, density_variation=0, spacecraft=craft, surface={"space_weather": weather}
    )
    (day,) = fly(scenario)
    serve_orbit(archives, "GRACEFO-2", day, tmp_path)
    time, readouts = day.acceleration_time, scenario.readouts(day.acceleration_time, day.acceleration)
    files = {
        "SCA1B": level1b("SCA1B", day.attitude_time, day.attitude_quaternion, "D", "yaml", "04"),
        "ACT1B": level1b("ACT1B", time[:0], readouts[:0], "D", "yaml", "04"),
        "MAS1B": gas_masses(time[::3600], 10.0, "D"),
    }
    archives.files[grace_fo_path(date)] = gzip.compress(tar_of(files), 1)
    hybrid = {f"ACH1B_{date}_D_04.txt": level1b("ACH1B", time, readouts, "D", "yaml", "04")}
    archives.files[grace_fo_path(date, "ACX2")] = gzip.compress(tar_of(hybrid), 1)
    field = read_gravity_field(builtin_path("eigen-6s"), 20).to_tide_free()
    archives.files[field_path("2026-02")] = icgem_text(*field.coefficients(np.datetime64(date))).encode()
    archives.files[WEATHER_PATH] = weather.read_bytes()
    gravcal("fetch", "grace-d", date, date, tmp_path)
    printed = " ".join(assert_true_scale_and_density(tmp_path, "grace-d", scenario).split())
    assert "Each has the nearest one" in printed
    assert "rests partly on a forecast" in printed


def test_a_day_of_champ_from_its_name_to_the_report(archives, tmp_path):
    scenario = Scenario(satellite="B", altitude_km=400, density_variation=0, spacecraft="champ")
    (day,) = fly(scenario)
    serve_orbit(archives, "CHAMP", day, tmp_path)
    x, y, z = 1e3 * scenario.readouts(day.acceleration_time, day.acceleration)[::10].T
    text = champ(day.time, np.c_[-z, x, -y], day.quaternion[:, [1, 2, 3, 0]])
    archives.files["/isdc/champ/OG/Level2/ACC/2003/CH-OG-2-ACC+2003_329_00.9.zip"] = zip_of({"day.dat": text})
    gravcal("fetch", "champ", day.date, day.date, tmp_path)
    assert_true_scale_and_density(tmp_path, "champ", scenario)


def test_an_orbit_past_the_observed_earth_orientation_runs_and_says_so(tmp_path):
    """No installed table reaches 2040, so the job must have had this one."""
    (tmp_path / "finals").write_text(finals_text(real_rows("2020-01-01", 60, "2040-01-01"), observed=20))
    time = epochs(300, start=np.datetime64("2040-01-29", "ns"))
    (tmp_path / "orbit.sp3").write_bytes(sp3_orbit(time, mission_files.orbit(300)[0]))
    settings = {"period": {"start": "2040-01-29", "end": "2040-01-29"}, "earth_orientation": "finals"}
    settings |= {"satellites": {"s": {"orbit": "orbit.sp3", "attitude": "nadir"}}, "ingest": {"sanity_checks": False}}
    config = write_config(tmp_path, settings)
    for command in ["check"], ["run", "--until", "ingest"]:
        assert "predicted after 2040-01-20, here up to 10 days" in " ".join(gravcal(*command, config).stdout.split())
