"""`gravcal fetch` from the arguments to the config, for each mission, on small files."""

import gzip
import os
import time
from datetime import date

import numpy as np
import pytest
from support.archive_server import (
    ERROR_PAGE,
    ORIENTATION_PATH,
    WEATHER_PATH,
    field_path,
    grace_fo_path,
    grace_path,
    graz_path,
    small_covariance,
    small_orbit,
)
from support.daily_tables import celestrak_csv, finals_text, real_rows
from support.mission_files import (
    champ,
    epochs,
    gas_masses,
    groops,
    housekeeping,
    level1b,
    orbit,
    quaternions,
    readouts,
    tar_of,
    zip_of,
)
from support.model_files import aod1b_text, icgem_text, random_coefficients

from gravcal import load_config
from gravcal.cli.fetch import FetchOptions, fetch_mission
from gravcal.earth.iers_tables import parse_table
from gravcal.errors import GravcalError
from gravcal.fetching import daily_tables
from gravcal.fetching.archives import ROOTS
from gravcal.fetching.downloads import Downloader
from gravcal.fetching.request import Request
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.pipeline.plans.planning import make_plan
from gravcal.pipeline.records.lock import locked

DAYS = [f"2003-11-{day}" for day in range(24, 29)]


@pytest.fixture
def fetch(archives, tmp_path, capsys):
    """Returns what it printed."""

    def printed(satellite, start, end=None, aod1b=False, mirrors=(), dry_run=False):
        options = FetchOptions(aod1b, list(mirrors), dry_run, Downloader(retries=1, first_wait_s=0))
        fetch_mission(satellite, start, end or start, tmp_path, options)
        return capsys.readouterr().out

    return printed


def time_of(day):
    return epochs(30, start=np.datetime64(day, "ns"))


def grace_archive(day, products=("ACC1B_A", "ACC1B_B", "SCA1B_A", "SCA1B_B", "GNV1B_A", "GNV1B_B")):
    values = {"ACC1B": readouts(30), "SCA1B": quaternions(30), "GNV1B": np.hstack(orbit(30))}
    members = {f"{name}.dat": level1b(name[:5], time_of(day), values[name[:5]], name[-1]) for name in products}
    return gzip.compress(tar_of(members))


def serve_grace(archives, days, name="GRACE-1"):
    for day in days:
        archives.files[graz_path(name, "kinematicOrbit", day)] = small_orbit(day)
        archives.files[graz_path(name, "kinematicOrbitCovariance", day)] = small_covariance(day)
        archives.files[grace_path(day)] = grace_archive(day)


def planned(folder, name="config.yaml"):
    """The config, its satellite, and the stages that a run would plan on these files."""
    config = load_config(folder / name)
    (satellite,) = config.satellites.values()
    return config, satellite, {job.stage for job in make_plan(config).jobs}


@pytest.mark.parametrize(
    ("satellite", "day", "address"),
    [
        ("GRACE-B", "2004-02-29", "ISDC/grace/Level-1B/JPL/INSTRUMENT/RL02/2004/grace_1B_2004-02-29_02.tar.gz"),
        ("GRACE-B", "2004-12-31", "ISDC/grace/Level-1B/GFZ/AOD/RL07/2005/AOD1B_2005-01-01_X_07.asc.gz"),
        ("CHAMP", "2004-02-01", "ISDC/champ/OG/Level2/ACC/2004/CH-OG-2-ACC+2004_032_00.9.zip"),
        ("GRACE-D", "2020-01-01", "GRAZ/GRACEFO-2/kinematicOrbit/2020/GRACEFO-2_kinematicOrbit_2020-01-01.txt.gz"),
        ("SWARM-C", "2020-01-01", "GRAZ/Swarm-3/attitude/2020/Swarm-3_attitude_2020-01-01.txt.gz"),
    ],
)
def test_the_addresses_are_the_archives_own(tmp_path, satellite, day, address):
    address = address.replace("ISDC", "https://isdc-data.gfz.de")
    address = address.replace("GRAZ", "https://ftp.tugraz.at/pub/ITSG/satelliteOrbitProducts/operational")
    request = Request(satellite, date.fromisoformat(day), date.fromisoformat(day), tmp_path, with_aod1b=True)
    assert address in [file.sources[0].url for file in request.wanted(ROOTS)]


def test_a_dry_run_prints_the_addresses_and_touches_nothing(fetch, archives, tmp_path):
    printed = fetch("GRACE 1", "2003/11/24", "20031125", mirrors=[f"GRAZ = {archives.address}/other/"], dry_run=True)
    expected = [
        archives.address + path.replace("/graz/", "/other/")
        for day in DAYS[:2]
        for path in (
            *(graz_path("GRACE-1", f"kinematicOrbit{what}", day) for what in ("", "Covariance")),
            grace_path(day),
        )
    ]
    assert [line for line in printed.splitlines() if not line.startswith("#")] == expected
    assert (archives.asked, list(tmp_path.iterdir())) == ([], [])


def test_missing_days_are_listed_and_the_config_runs_on_the_rest(fetch, archives, tmp_path):
    serve_grace(archives, [DAYS[0], DAYS[3]])
    printed = fetch("grace-a", DAYS[0], DAYS[-1])
    assert "Level-1B: 2 downloaded, 3 not in the archive\n  missing: 2003-11-25 to 2003-11-26, 2003-11-28\n" in printed
    assert "!" not in printed
    config, satellite, stages = planned(tmp_path)
    assert (str(config.period.start), str(config.period.end)) == (DAYS[0], DAYS[-1])
    assert satellite.orbit == [tmp_path / "data/grace-a-orbit"]
    assert satellite.covariance == [tmp_path / "data/grace-a-covariance"]
    assert {"readouts", "surface", "calibrated", "density", "report"} <= stages
    archives.asked.clear()
    assert "2 there already" in fetch("grace-a", DAYS[0], DAYS[-1])
    assert len(archives.asked) == 9
    assert [path.name for path in tmp_path.glob("*.yaml")] == ["config.yaml"]


def test_no_config_is_ever_overwritten(fetch, archives, tmp_path):
    serve_grace(archives, DAYS[:1])
    mine = [tmp_path / "config.yaml", tmp_path / "grace-a_2003-11-24_2003-11-24.yaml"]
    for path in mine:
        path.write_text("mine")
    printed = fetch("grace-a", DAYS[0])
    assert [path.read_text() for path in mine] == ["mine"] * 2
    assert "config.yaml exists, and was left as it is" in printed
    assert "density" in planned(tmp_path, printed.split()[-1])[2]


def test_a_failed_file_is_told_from_a_missing_one(fetch, archives, tmp_path, capsys):
    serve_grace(archives, DAYS[:2])
    archives.faults[grace_path(DAYS[1])] = [ERROR_PAGE] * 2
    with pytest.raises(GravcalError, match=r"1 file failed\. Run the same command again"):
        fetch("grace-a", *DAYS[:2])
    assert "failed: 2003-11-25 (the server sent a web page in place of the file)" in capsys.readouterr().out
    assert (tmp_path / "config.yaml").exists()
    assert "Level-1B: 1 downloaded, 1 there already" in fetch("grace-a", *DAYS[:2])


def test_only_a_missing_orbit_is_replaced_by_a_lesser_one(fetch, archives, tmp_path):
    with pytest.raises(GravcalError, match="the archives have no orbit of GRACE-A"):
        fetch("grace-a", DAYS[0])
    archives.files[grace_path(DAYS[0])] = grace_archive(DAYS[0])
    archives.faults[graz_path("GRACE-1", "kinematicOrbit", DAYS[0])] = [503] * 2
    with pytest.raises(GravcalError, match="No config was written, as the kinematic orbit files failed"):
        fetch("grace-a", DAYS[0])
    assert not (tmp_path / "config.yaml").exists()
    archives.files[graz_path("GRACE-1", "kinematicOrbitCovariance", DAYS[0])] = small_covariance(DAYS[0])
    assert "reduced-dynamic" in fetch("grace-a", DAYS[0])
    assert planned(tmp_path)[1].covariance == []
    assert planned(tmp_path)[1].orbit == [tmp_path / "data/grace-level1b"]


def test_the_twins_readouts_are_not_taken_for_ones_own(fetch, archives, tmp_path):
    serve_grace(archives, DAYS[:1], "GRACE-2")
    archives.files[grace_path(DAYS[0])] = grace_archive(DAYS[0], ["ACC1B_A", "SCA1B_A", "SCA1B_B"])
    assert "no readouts of GRACE-B for these days" in fetch("grace-b", DAYS[0])
    _, satellite, stages = planned(tmp_path)
    assert (satellite.calibrate, "readouts" in stages, "density" in stages) == ("model", False, True)


@pytest.mark.parametrize("days", [1, 2])
def test_aod1b_is_used_only_if_it_is_whole(fetch, archives, tmp_path, days):
    serve_grace(archives, DAYS[:1])
    for day in DAYS[:days]:
        path = f"/isdc/grace/Level-1B/GFZ/AOD/RL07/2003/AOD1B_{day}_X_07.asc.gz"
        archives.files[path] = gzip.compress(aod1b_text(day).encode())
    assert ("AOD1B is left out" in fetch("grace-a", DAYS[0], aod1b=True)) == (days == 1)
    assert planned(tmp_path)[0].forces.aod1b == [tmp_path / "data/aod1b"] * (days == 2)


def test_champs_version_is_found_and_its_own_shape_is_used(fetch, archives, tmp_path):
    archives.files[graz_path("CHAMP", "kinematicOrbit", DAYS[0])] = small_orbit(DAYS[0])
    archives.files[graz_path("CHAMP", "kinematicOrbitCovariance", DAYS[0])] = small_covariance(DAYS[0])
    day = champ(time_of(DAYS[0]), 1e3 * readouts(30), quaternions(30))
    archives.files["/isdc/champ/OG/Level2/ACC/2003/CH-OG-2-ACC+2003_328_00.7.zip"] = zip_of({"day.dat": day})
    assert "no published panels of CHAMP" in fetch("champ", DAYS[0])
    _, satellite, stages = planned(tmp_path)
    assert {"readouts", "density"} <= stages
    assert satellite.spacecraft == SpacecraftSettings(like="champ")
    archives.asked.clear()
    fetch("champ", DAYS[0])
    assert archives.asked == []


@pytest.mark.parametrize(("day", "has_attitude"), [("2019-09-03", True), ("2019-09-03", False), ("2026-04-01", True)])
def test_swarm_gets_no_readouts(fetch, archives, tmp_path, day, has_attitude):
    archives.files[graz_path("Swarm-2", "kinematicOrbit", day)] = small_orbit(day)
    if has_attitude:
        archives.files[graz_path("Swarm-2", "attitude", day)] = gzip.compress(
            groops(-7, (time_of(day), quaternions(30)))
        )
    printed = fetch("swarm-b", day)
    assert "These archives have no readouts of SWARM-B." in printed
    assert "No monthly gravity field was found" in printed
    _, satellite, stages = planned(tmp_path)
    assert satellite.points_to_nadir != has_attitude
    # Past the built-in space weather, drag would stop the run.
    assert ("surface" in stages) == ("density" in stages) == ("space weather ends" not in printed) == (day < "2026")


@pytest.mark.parametrize(("letter", "name"), [("A", "GRACE-1"), ("B", "GRACE-2")])
def test_real_housekeeping_and_a_real_monthly_field_are_used(fetch, archives, shared, tmp_path, letter, name):
    """On this day both of A's sensors are stuck."""
    day, field = "2014-01-15", "ITSG-Grace2018_n96_2014-01.gfc"
    real = [*shared.glob(f"housekeeping/AHK1B*_{letter}_02.dat.gz"), *shared.glob(f"housekeeping/MAS1B*_{letter}_*")]
    members = {path.name: path.read_bytes() for path in real} | {"others.tgz": grace_archive(day)}
    serve_grace(archives, [day], name)
    archives.files[grace_path(day)] = gzip.compress(tar_of(members))
    path = f"/graz/GRACE/ITSG-Grace2018/monthly/{field}"
    archives.files[path] = gzip.decompress((shared / f"monthly_fields/{field}.gz").read_bytes())
    archives.faults[path] = ["cut unannounced"]
    printed = fetch(name, day)
    assert (tmp_path / "data/fields" / field).read_bytes() == archives.files[path]
    assert "Fetch with --aod1b" in printed
    config, satellite, _ = planned(tmp_path)
    assert config.gravity.used["itsg"].monthly == [tmp_path / "data/fields"]
    assert satellite.mass == [tmp_path / "data/grace-level1b"]
    assert bool(satellite.temperature) == ("absent or stuck" not in printed) == (letter == "B")


@pytest.mark.parametrize("has_readouts", [False, True])
def test_only_days_with_readouts_need_a_temperature(fetch, archives, tmp_path, has_readouts):
    days = "2014-01-15", "2014-01-16"
    serve_grace(archives, days)
    temperature = housekeeping("AHK1B", time_of(days[0]), 1 << 14, 20 + 0.01 * np.arange(30)[:, None])
    archives.files[grace_path(days[0])] = gzip.compress(tar_of({"AHK1B": temperature, "tgz": grace_archive(days[0])}))
    archives.files[grace_path(days[1])] = grace_archive(days[1], ["SCA1B_A", "ACC1B_B", *["ACC1B_A"] * has_readouts])
    assert ("absent or stuck" in fetch("grace-a", *days)) == has_readouts
    assert bool(planned(tmp_path)[1].temperature) != has_readouts


def test_grace_d_gets_its_hybrid_readouts_from_either_bundle(fetch, archives, tmp_path):
    def bundle(day, **counts):
        files = {"MAS1B": gas_masses(time_of(day), 13.5, "D")}
        for product, count in counts.items():
            form = "ACH1B" if product == "ACH1B" else "ACT1B"
            text = level1b(form, time_of(day)[:count], readouts(count), "D", "yaml", "04")
            files[f"{product}_{day}_D_04.txt"] = text
        return gzip.compress(tar_of(files))

    days = [f"2024-04-0{day}" for day in range(1, 5)]
    for day in days:
        archives.files[graz_path("GRACEFO-2", "kinematicOrbit", day)] = small_orbit(day)
        archives.files[grace_fo_path(day)] = bundle(day, ACT1B=30 * (day == days[3]))
    archives.files[grace_fo_path(days[0], "ACX2")] = bundle(days[0], AC01B=30, ACH1B=30)
    archives.files[grace_fo_path(days[1], "ACX2")] = bundle(days[1], AC01B=30)
    archives.files[grace_fo_path(days[1], "ACX")] = bundle(days[1], ACH1B=30)
    printed = " ".join(fetch("grace-d", days[0], days[-1]).split())
    for words in "ACH1B: 2 downloaded, 2 not in", "processing changes on 2024-04-02", "They lack 1 of the days":
        assert words in printed
    (inventory,) = make_plan(planned(tmp_path)[0]).inventories.values()
    assert [held.survey["source_format"] for held in inventory["accelerometer"].series] == ["ACH1B"] * 2


@pytest.mark.parametrize(
    ("days", "month", "cautions"),
    [
        (["2018-08-10"], "2018-07", ["serves 1 of the days"]),
        (["2017-08-31", "2017-09-02"], "2017-06", ["serves 1 of the days", "within 62 days of 2 of the days"]),
        (["2018-01-10"], "2017-06", ["No monthly gravity field was found"]),
        (["2018-08-10"], "2018-08", []),
    ],
)
def test_a_gap_in_the_monthly_fields_gets_the_months_beside_it(fetch, archives, tmp_path, days, month, cautions):
    archives.files[graz_path("Swarm-1", "kinematicOrbit", days[0])] = small_orbit(days[0])
    archives.files[field_path(month)] = icgem_text(*random_coefficients(4)).encode()
    printed = " ".join(fetch("swarm-a", *days).split())
    assert all(words in printed for words in cautions)
    assert (planned(tmp_path)[0].gravity.model == "itsg") == (days != ["2018-01-10"])
    assert cautions or [path for path, _ in archives.asked if "monthly" in path] == [field_path(month)]


@pytest.fixture
def recent(archives, monkeypatch):
    """An orbit of 2026-04-01, when the built-in Earth orientation is made to end in March."""
    old = parse_table(finals_text(real_rows("2020-03-01", 90, "2026-03-01"), observed=20).splitlines(), "old")
    monkeypatch.setattr(daily_tables, "built_in_table", lambda: old)
    archives.files[graz_path("Swarm-1", "kinematicOrbit", "2026-04-01")] = small_orbit("2026-04-01")

    def serve(observed_days):
        last = np.datetime64("2026-03-01") + observed_days - 1
        archives.files[ORIENTATION_PATH] = finals_text(
            real_rows("2020-03-01", 90, "2026-03-01"), observed_days
        ).encode()
        archives.files[WEATHER_PATH] = celestrak_csv("2026-03-01", last).encode()
        archives.asked.clear()

    return serve


def let_hours_pass(folder):
    os.utime(folder / "data/tables/SW-All.csv", (time.time() - 4 * 3600,) * 2)


def test_current_tables_are_named_and_renewed_until_they_are_final(fetch, archives, recent, tmp_path):
    tables = {
        ORIENTATION_PATH: tmp_path / "data/tables/finals2000A.all",
        WEATHER_PATH: tmp_path / "data/tables/SW-All.csv",
    }
    for observed_days, renewed in (34, [*tables]), (50, [*tables]), (80, [WEATHER_PATH]), (85, []):
        recent(observed_days)
        fetch("swarm-a", "2026-04-01")
        assert {path for path, _ in archives.asked} & tables.keys() == set(renewed)
        assert all(tables[path].read_bytes() == archives.files[path] for path in renewed)
        let_hours_pass(tmp_path)
    config, _, stages = planned(tmp_path)
    assert [config.earth_orientation, config.surface.space_weather] == list(tables.values())
    assert "density" in stages


def test_celestrak_is_asked_once_at_an_error_and_not_again_for_some_hours(fetch, archives, recent):
    def requests():
        return sum(path == WEATHER_PATH for path, _ in archives.asked)

    recent(34)
    archives.faults[WEATHER_PATH] = [503]
    with pytest.raises(GravcalError, match="1 file failed"):
        fetch("swarm-a", "2026-04-01")
    assert requests() == 1
    for _ in range(3):
        fetch("swarm-a", "2026-04-01")
    assert requests() == 2


def test_the_period_ends_with_the_observed_space_weather(fetch, recent, tmp_path):
    recent(33)
    assert "observed up to 2026-04-02" in fetch("swarm-a", "2026-04-01", "2026-04-05")
    config, _, stages = planned(tmp_path)
    assert (str(config.period.end), "density" in stages) == ("2026-04-02", True)


def test_a_table_that_cannot_be_renewed_is_kept(fetch, archives, recent, tmp_path, capsys):
    recent(34)
    fetch("swarm-a", "2026-04-01")
    let_hours_pass(tmp_path)
    archives.faults[WEATHER_PATH] = [b"Too many requests today\n"] * 2
    with pytest.raises(GravcalError, match="1 file failed"):
        fetch("swarm-a", "2026-04-01")
    assert "SW-All.csv is used" in capsys.readouterr().out
    assert (tmp_path / "data/tables/SW-All.csv").read_bytes() == archives.files[WEATHER_PATH]
    assert [path.name for path in tmp_path.glob("*.yaml")] == ["config.yaml"]


def test_real_files_of_grace_fo_pass(fetch, archives, shared, tmp_path):
    name = "gracefo_1B_2023-06-01_RL04.ascii.noLRI.tgz"
    path = f"/isdc/grace-fo/Level-1B/JPL/INSTRUMENT/RL04/2023/{name}"
    archives.files[path], archives.faults[path] = (shared / "grace/gracefo" / name).read_bytes(), ["cut"]
    assert "transplanted" in fetch("GRACE-FO 2", "2023-06-01")
    _, satellite, stages = planned(tmp_path)
    assert (satellite.spacecraft.mass_kg, "readouts" in stages) == (600, True)
    assert satellite.mass == [tmp_path / "data/grace-fo-level1b"]
    day, folder = "2020-01-01", shared / "grace/groops"
    real_orbit = (folder / f"GRACEFO-1_kinematicOrbit_{day}.txt").read_bytes()
    archives.files[graz_path("GRACEFO-1", "kinematicOrbit", day)] = gzip.compress(real_orbit)
    assert "kinematic orbit: 1 downloaded" in fetch("grace-c", day)


@pytest.mark.parametrize(
    ("arguments", "mirror", "message"),
    [
        (("goce", "2010-01-01"), None, "Use one of: grace-a, "),
        (("grace-fo", "2020-01-01"), None, "GRACE-FO's are grace-c and grace-d"),
        (("grace-a", "24.11.2003"), None, "START: '24.11.2003' is not a day"),
        (("grace-a", "2003-02-01", "2003-02-30"), None, "END: '2003-02-30' is not a day"),
        (("grace-a", "2003-02-02", "2003-02-01"), None, "Swap them"),
        (("grace-a", "2019-01-01"), None, "GRACE-A has data from 2002-03-17 to 2017-10-31"),
        (("swarm-a", "2199-01-01"), None, "SWARM-A has data from"),
        (("grace-a", "2003-02-01"), "http://127.0.0.1/?a=b", "as NAME=URL"),
        (("grace-a", "2003-02-01"), "isdc=ftp://127.0.0.1", "as NAME=URL"),
        (("grace-a", "2003-02-01"), "isdc=http://127.0.0.1:x", "as NAME=URL"),
        (("grace-a", "2003-02-01"), "gratz=http://127.0.0.1", "Did you mean 'graz'"),
    ],
)
def test_bad_arguments_are_refused(fetch, arguments, mirror, message):
    with pytest.raises(GravcalError, match=message):
        fetch(*arguments, mirrors=[mirror] * bool(mirror), dry_run=True)


def test_days_outside_the_mission_are_not_asked_for(fetch):
    printed = fetch("grace-a", "2001-01-01", "2002-03-17", dry_run=True)
    assert "only from 2002-03-17 to 2002-03-17" in printed
    assert "3 files would be fetched" in printed


def test_two_fetches_do_not_write_one_file(fetch, archives, tmp_path):
    with locked(tmp_path / "data"), pytest.raises(GravcalError, match="Wait for it to end"):
        fetch("grace-a", DAYS[0])
    assert archives.asked == []
