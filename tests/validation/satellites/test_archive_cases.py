"""Mission files as they are published, and the products that only look like them."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import gravcal
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.surface import surface
from gravcal.cli.check import check_config
from gravcal.errors import ConfigError, InputError
from gravcal.formats.satellite import WrongKindError, read_series


def test_the_binary_and_ascii_twins_of_ahk1b_are_equal(shared):
    binary, text = (
        gravcal.read_temperature(shared / f"housekeeping/AHK1B_2014-01-15_B_02.{end}.gz") for end in ("dat", "txt")
    )
    xr.testing.assert_equal(binary, text)
    # One record in six has temperatures. The first of them, from the ASCII file:
    assert binary.sizes["time"] == binary["valid"].sum() == 1450
    assert binary["time"][0] == np.datetime64("2000-01-01T12") + np.timedelta64(443015753982164, "us")
    assert_allclose(binary["temperature"][0], 273.15 + 22.53938293, rtol=0, atol=1e-8)


def test_grace_as_stuck_sensor_is_told_and_not_valid(shared):
    stuck = gravcal.read_temperature(shared / "housekeeping/AHK1B_2014-01-15_A_02.dat.gz")
    assert "stuck at -0.04 °C" in stuck.attrs["notes"]
    assert stuck.sizes["time"] > 1400
    assert not stuck["valid"].any()


def test_the_modelled_forces_follow_mas1b(shared):
    mass = gravcal.read_mass(shared / "housekeeping/MAS1B_2014-01-15_A_02.txt.gz")
    # The records that have the tanks' mass, and the first and the last of them.
    assert mass.sizes["time"] == 1422 + 18
    assert_array_equal(mass["mass"][[0, -1]], [465.2397409656022, 465.2379925640703])
    orbit = gravcal.read_orbit(shared / "grace/rl02/GNV1B_2014-01-15_A_02.dat").isel(time=slice(200))
    ingested = ingest(orbit, "nadir")
    at_launch, now = surface(ingested), surface(ingested, mass=mass)
    assert_allclose(now["acceleration"], at_launch["acceleration"] * 487.2 / 465.24, rtol=1e-5, atol=0)
    long_ago = surface(ingested, mass=mass.assign_coords(time=mass["time"] - np.timedelta64(30, "D")))
    assert "487.2 kg" in long_ago.attrs["warnings"]
    assert_array_equal(long_ago["acceleration"], at_launch["acceleration"])


@pytest.mark.parametrize(("satellite", "by_groops_kg"), [("C", 596.8), ("D", 597.4)])
def test_grace_fos_mass_is_its_gas_and_its_dry_mass(shared, satellite, by_groops_kg):
    mass = gravcal.read_mass(shared / "grace/gracefo/gracefo_1B_2023-06-01_RL04.ascii.noLRI.tgz", satellite)
    assert_allclose(mass["mass"], np.full(24, by_groops_kg), rtol=0, atol=0.05)


def test_alignments_are_not_attitude_under_any_name(shared_cases, tmp_path):
    paths = sorted((shared_cases / "alignment").iterdir())
    xr.testing.assert_equal(read_series(paths, "attitude"), gravcal.read_attitude(paths[-1]))
    for path in paths[1:-1]:
        (tmp_path / "SCA1B_2003-09-14_A_00.dat").write_bytes(path.read_bytes())
        with pytest.raises(WrongKindError, match=f"{path.name[:5]} file .an alignment"):
            gravcal.read_attitude(tmp_path / "SCA1B_2003-09-14_A_00.dat")


def test_modelled_forces_neither_displace_nor_extend_readouts(shared_cases):
    paths = sorted((shared_cases / "modelled_forces").iterdir())
    xr.testing.assert_equal(read_series(paths, "accelerometer"), gravcal.read_accelerometer(paths[0]))
    assert "not raw readouts" in gravcal.read_accelerometer(paths[2]).attrs["notes"]


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Thruster Model Accelerometer", "ACT1B_2023-06-01_C_04.txt"),
        ("Accelerometer Something New", "readouts.txt"),
        ("Transformed Accelerometer", "AC01B_2023-06-01_C_04.txt"),
    ],
)
def test_only_acc1b_act1b_and_ach1b_are_readouts(shared, tmp_path, title, name):
    real = (shared / "grace/gracefo/ACT1B_2023-06-01_C_04.txt").read_text()
    (tmp_path / name).write_text(real.replace("1B Transformed Accelerometer", f"1B {title}"))
    short = real.replace("1B Transformed", "1B Hybrid Transplant").splitlines(keepends=True)[:-60]
    (tmp_path / "hybrid").write_text("".join(short))
    found = read_series(tmp_path.iterdir(), "accelerometer")
    assert (found.source_format, found.sizes["time"]) == ("ACH1B", 40)


def test_sp3_version_k(shared_cases):
    orbit = gravcal.read_orbit(shared_cases / "orbits/k.sp3")
    assert (int(orbit["valid"].sum()), orbit.orbit_type) == (12, "kinematic")
    x, y, z = 6.1e-3, 3.2e-3, 12.4e-3
    expected = [x * x, y * y, z * z, 0.12 * x * y, 0.43 * x * z, -0.025 * y * z]
    assert_allclose(orbit["covariance"].T, np.tile(expected, (12, 1)), rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", ["minute60", "hour24", "shifted", "noeof"])
def test_sp3_as_it_is_published(shared_cases, name):
    orbit = gravcal.read_orbit(shared_cases / f"orbits/{name}.sp3")
    assert_array_equal(np.diff(orbit["time"][orbit["valid"]]), [np.timedelta64(10, "s")] * 11)


def test_a_new_download_is_advised_only_for_a_cut_file(shared_cases, tmp_path):
    whole = (shared_cases / "orbits/noeof.sp3").read_bytes()
    for data, advised in ((whole[: whole.rindex(b"*")], True), (whole.replace(b" 0  1 10.", b" 0 71 10."), False)):
        (tmp_path / "orbit").write_bytes(data)
        with pytest.raises(InputError) as refusal:
            gravcal.read_orbit(tmp_path / "orbit")
        assert ("Download" in str(refusal.value)) == advised


def test_kin_cofactors_that_run_together(shared_cases):
    orbit = gravcal.read_orbit(shared_cases / "orbits/weak_epoch.KIN")
    assert orbit["valid"].values.tolist() == [True] * 5 + [False] + [True] * 4
    assert_allclose(orbit["covariance"][2:4, 5], np.array([310000, -123456.7]) * 0.0012**2, rtol=1e-12, atol=0)


def test_check_tells_each_file_of_a_mixed_folder(shared, shared_cases, tmp_path, capsys):
    (tmp_path / "data").mkdir()
    strangers = [
        shared / "drops/a10_akto/1303_akto.set.txt",
        shared / "grace/two_frames/GRACE-C_59412_orbit_crf.orb.gz",
    ]
    folders = [shared_cases / name for name in ("modelled_forces", "models", "orbits")] + [shared / "housekeeping"]
    for path in [
        *(path for folder in folders for path in folder.iterdir()),
        *shared_cases.glob("alignment/Q*"),
        *strangers,
    ]:
        (tmp_path / "data" / path.name).symlink_to(path)
    (tmp_path / "config.yaml").write_text(
        "period: {start: 2003-09-14, end: 2003-09-14}\n"
        "satellites: {grace-a: {orbit: data, attitude: data, accelerometer: data}}\n"
    )
    check_config(tmp_path / "config.yaml")
    verdicts, heading = {}, ""
    for line in capsys.readouterr().out.splitlines():
        if line.startswith(" " * 6):
            verdicts[line.strip()] = heading
        else:
            heading = line.strip()
    assert verdicts.keys() == {path.name for path in (tmp_path / "data").iterdir()}
    assert {name[:5] for name, verdict in verdicts.items() if verdict.startswith("used")} == {"GNV1B", "SCA1B", "ACC1B"}
    for name, words in {
        "GRACE-1_nonConservativeForces_2003-09-14.txt": "not a measurement",
        "QSA1B_2003-09-14_A_00.dat": "an alignment",
        "k.sp3": "another satellite's: SP3 orbit",
        "weak_epoch.KIN": "outside the period: KIN orbit of GRACE-A",
        "dorus10.gfc": "gravity field",
        "1303_akto.set.txt": "gravimeter",
        "GRACE-C_59412_orbit_crf.orb.gz": "an orbit in GEORB's format",
        "unit12.dat": "ocean tide",
        "AOD1B_2026-01_07.tgz": "AOD1B",
        "MAS1B_2014-01-15_A_02.txt.gz": "(mass)",
    }.items():
        assert words in verdicts[name], name
    (tmp_path / "config.yaml").write_text((tmp_path / "config.yaml").read_text().replace("09-14", "09-20"))
    with pytest.raises(ConfigError, match="no data in the period"):
        check_config(tmp_path / "config.yaml")
    assert "outside the period: ACC1B" in capsys.readouterr().out
