"""The orbit files of ESA, NASA, Orekit, GFZ and GROOPS."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.commands import gravcal as command
from support.commands import write_config

import gravcal
from gravcal.accelerometer.ingest import inertial_positions, ingest
from gravcal.accelerometer.sanity import find_slips
from gravcal.cli.check import check_config
from gravcal.errors import GravcalError, InputError
from gravcal.store import load_result

SENTINEL = "orbits/S1A_OPER_AUX_RESORB_OPOD_20230823T162050_V20230823T123139_20230823T154909.EOF.gz"


def test_sentinel_1as_restituted_orbit(shared_cases):
    orbit = gravcal.read_orbit(shared_cases / SENTINEL)
    assert (orbit.frame, orbit.sizes["time"], orbit.valid.sum(), orbit.notes) == ("ITRF", 1186, 1186, "")
    assert orbit.time[0] == np.datetime64("2023-08-23T12:31:57.035127")
    assert_array_equal(orbit.velocity[:, 0], [1574.321485, -174.076744, 7430.084806])
    retyped = gravcal.read_orbit(shared_cases / "density/s1a_resorb.csv")
    assert_array_equal(orbit.time, retyped.time)
    assert_array_equal(orbit.position, retyped.position)


def test_the_iss_in_eme2000(shared_cases):
    orbit = gravcal.read_orbit(shared_cases / "orbits/ISS.resampled.truncated.txt")
    assert (orbit.frame, orbit.sizes["time"], orbit.time[0]) == ("GCRF", 25, np.datetime64("2022-01-17T12:00:18"))
    # The file's first position, and what the IERS's three bias angles add to it.
    moved = orbit.position.values[:, 0] - [545284.043961596, 4217457.419990610, 5288809.933277320]
    assert_allclose(moved, [-0.12755, -0.21345, 0.18336], rtol=0, atol=1e-4)
    assert "predictions" in orbit.notes


def test_orekits_two_frames_hold_one_orbit(shared_cases):
    celestial, fixed = (gravcal.read_orbit(shared_cases / f"orbits/OEMExample5{end}.txt") for end in ("", "ITRF"))
    assert (celestial.frame, fixed.frame) == ("GCRF", "ITRF")
    assert_array_equal(celestial.time, fixed.time)
    # Orekit's rotation lacked that day's UT1 - UTC.
    apart_m = np.linalg.norm(inertial_positions(celestial)[1] - inertial_positions(fixed)[1], axis=1)
    assert len(apart_m) == 49 and apart_m.max() < 225.5


@pytest.mark.parametrize("ending", ["txt", "xml"])
def test_an_orbit_about_mars_is_refused(shared_cases, ending):
    with pytest.raises(InputError, match="centre is MARS BARYCENTER"):
        gravcal.read_orbit(shared_cases / f"orbits/OEMExample3.{ending}")


def test_groops_own_files_are_read_or_come_with_advice(shared_cases):
    stem = shared_cases / "groops_forms/GRACE-1_kinematicOrbit_2003-09-14"
    assert gravcal.read_orbit(f"{stem}.txt").position[0, 0] == -3.274858655151797924e06
    for ending in ("dat", "xml", "json"):
        with pytest.raises(InputError, match=r"GROOPS instrument file in \w+ form.*FileConvert"):
            gravcal.read_orbit(f"{stem}.{ending}")


def test_check_names_a_frame_of_date(shared_cases, tmp_path):
    for name in ("tod.yaml", "tod.csv"):
        shutil.copyfile(shared_cases / "density" / name, tmp_path / name)
    # Precession is 20.04″ a year.
    with pytest.raises(GravcalError, match=r"tod\.csv: on 2024-02-1. .* 4[78]\d″ .*true of date"):
        check_config(tmp_path / "tod.yaml")


@pytest.mark.parametrize(
    "name", [f"cases/{SENTINEL}", "cases/density/GFZOP_RSO_L65_G_20240218_220000_20240219_120000_v03.sp3"]
)
def test_real_orbits_in_the_gcrf_show_no_tilt(shared, name):
    ingested = ingest(gravcal.read_orbit(shared.parent / name), "nadir")
    inertial = ingested.assign(valid=ingested["orbit_status"] == 0)
    assert inertial.frame == "GCRF" and find_slips(inertial, ingested, "") == []


@pytest.mark.long
def test_from_sentinel_1as_file_to_density(shared_cases, tmp_path):
    satellite = {"orbit": str(shared_cases / SENTINEL), "attitude": "nadir", "spacecraft": {"mass_kg": 215}}
    satellites = {"sat": satellite | {"calibrate": "model", "density": True}}
    config = write_config(tmp_path, {"period": {"start": "2023-08-23", "end": "2023-08-23"}, "satellites": satellites})
    command("run", config, "--until", "density")
    (path,) = tmp_path.glob("results/sat/*/joint/density/2023-08.nc")
    density = load_result(path).dropna("time", subset=["density_msis"])
    assert density.sizes["time"] == 1186 and density.time[0] == np.datetime64("2023-08-23T12:31:57.035")
    assert np.isfinite(density["density"]).any()
