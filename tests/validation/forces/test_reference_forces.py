"""The rotation and each force against Orekit, the COST-G benchmark, and orbits published in two frames."""

import numpy as np
import pytest
from support.model_files import fes2004_as_published

from gravcal.earth.constants import EARTH_GM_M3_S2, EARTH_RADIUS_M
from gravcal.earth.ephemeris import body_position
from gravcal.earth.rotation import gcrf_to_itrf, rotate, rotate_back
from gravcal.earth.timescales import DAY, J2000, MJD_ZERO, duration, to_gps
from gravcal.forces.background import background_accelerations
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.forces.harmonics.series import ConstantSeries
from gravcal.forces.pole_tides import ocean_pole_tide_patterns, solid_pole_tide_patterns, wobble_arcsec
from gravcal.forces.settings import ForceSettings, GravityModelSettings
from gravcal.forces.solid_tides import solid_tide_coefficients
from gravcal.forces.static import load_field, static_acceleration


class Orekit:
    def __init__(self, shared):
        self.table = np.genfromtxt(shared / "reference_forces" / "forces.csv", delimiter=",", names=True)
        self.time = np.datetime64("2003-11-25", "ns") + duration(self.table["gps_sod"])

    def __getitem__(self, names):
        return sum(np.column_stack([self.table[f"{name}_{axis}"] for axis in "xyz"]) for name in names.split())

    def background(self, **settings):
        settings = ForceSettings(mean_pole="cubic", **settings)
        with fes2004_as_published():
            return background_accelerations(self.time, self["r_gcrf"], self["v_gcrf"], settings)


@pytest.fixture(scope="module")
def orekit(shared):
    return Orekit(shared)


def largest(difference):
    return np.linalg.norm(difference, axis=-1).max()


def test_rotation(orekit):
    assert largest(rotate(gcrf_to_itrf(orekit.time), orekit["r_gcrf"]) - orekit["r_itrf"]) < 3e-3


@pytest.mark.parametrize(("body", "tolerance_m"), [("sun", 300), ("moon", 3)])
def test_de421_is_near_de440(orekit, body, tolerance_m):
    assert largest(body_position(body, orekit.time) - orekit[f"r_{body}"]) < tolerance_m


@pytest.mark.parametrize(
    ("force", "columns", "tolerance"),
    [
        ("sun", "a_sun", 1e-13),
        ("moon", "a_moon", 1e-13),
        ("planets", "a_mercury a_venus a_mars a_jupiter a_saturn", 1e-17),
        ("solid_tides", "a_solid_tide_free", 1e-13),
        ("solid_pole_tide", "a_solid_pole", 1e-11),
        ("ocean_pole_tide", "a_ocean_pole", 1e-12),
        ("ocean_tides", "a_ocean100", 1e-12),
        ("relativity", "a_schwarzschild a_lense_thirring a_de_sitter", 1e-16),
    ],
)
def test_background_force(orekit, force, columns, tolerance):
    assert largest(orekit.background(planets=True)[force] - orekit[columns]) < tolerance


def test_ocean_tides_cut_at_a_degree(orekit):
    assert largest(orekit.background(ocean_tide_degree=30)["ocean_tides"] - orekit["a_ocean30"]) < 1e-12


def test_ocean_tides_from_a_file(orekit, shared):
    from_file = orekit.background(ocean_tide_file=shared / "tides" / "fes2004_Cnm-Snm-8x8.dat")["ocean_tides"]
    assert largest(from_file - orekit.background(ocean_tide_degree=8)["ocean_tides"]) < 1e-20


def test_a_field_keeps_its_files_tide_system(orekit, shared):
    field = read_gravity_field(shared / "gravity_fields" / "GGM05S.gfc")
    matrices = np.column_stack([orekit.table[f"m{i}{j}"] for i in "123" for j in "123"]).reshape(-1, 3, 3)
    expected = orekit["a_central a_static"]
    assert largest(rotate_back(matrices, field.acceleration(orekit["r_itrf"])) - expected) < 1e-12
    assert largest(static_acceleration(field, orekit.time, orekit["r_gcrf"]) - expected) < 5e-11


def test_a_loaded_field_is_tide_free(orekit, shared):
    field = load_field(GravityModelSettings(file=shared / "gravity_fields" / "GGM05S.gfc"))
    expected = orekit["a_central a_static a_solid_zero_tide"] - orekit["a_solid_tide_free"]
    assert largest(static_acceleration(field, orekit.time, orekit["r_gcrf"]) - expected) < 5e-11


def test_the_built_in_field_with_its_time_variable_terms(orekit):
    ours = static_acceleration(load_field(GravityModelSettings()), orekit.time, orekit["r_gcrf"])
    assert largest(ours - orekit["a_central a_eigen6s"]) < 1e-11


def acceleration_of(coefficients, position):
    return ConstantSeries(coefficients, EARTH_GM_M3_S2, EARTH_RADIUS_M).acceleration(position[None])[0]


def test_costg_solid_tide_and_pole_tide(shared):
    for row in np.loadtxt(shared / "costg" / "costg_samples.txt"):
        matrix, time = row[4:13].reshape(3, 3), MJD_ZERO + duration(row[1:2] * 86400)
        position, arguments, pole, sun, moon, solid, solid_pole = np.split(row[13:], [3, 9, 11, 14, 17, 20])
        bodies = [(1.32712442076e20, (matrix @ sun)[None]), (4.902801056e12, (matrix @ moon)[None])]
        tide = solid_tide_coefficients(bodies, arguments[:, None])[:, 0]
        assert largest(acceleration_of(tide, matrix @ position) @ matrix - solid) < 1e-15
        pole_tide = wobble_arcsec(time, pole[:, None], "secular")[:, 0] @ solid_pole_tide_patterns()
        assert largest(acceleration_of(pole_tide, matrix @ position) @ matrix - solid_pole) < 1e-15


def test_costg_solid_tide_with_our_own_rotation_and_ephemeris(shared):
    rows = np.loadtxt(shared / "costg" / "costg_samples.txt")
    time, position = MJD_ZERO + duration(np.rint(rows[:, 1] * 86400)), rows[:, 13:16]
    ours = background_accelerations(time, position, np.zeros((4, 3)), ForceSettings(ocean_tides=False))
    assert largest(ours["solid_tides"] - rows[:, 30:33]) < 1e-12


def test_desai_coefficients_give_the_conventions_main_term(shared):
    full = ocean_pole_tide_patterns(shared / "tides" / "desaiscopolecoef_degree10.txt")
    assert np.abs(full[:, 4] - ocean_pole_tide_patterns(None)[:, 4]).max() < 1e-14


def test_desai_coefficients_approach_costg(shared):
    """The benchmark goes to degree 180 and our sample file to 10, so this bounds the sum but cannot match it."""
    orbit, expected = (
        np.loadtxt(shared / "costg" / f"costg_{n}.txt") for n in ("00orbit_itrf", "06oceanPoleTide_icrf")
    )
    time = MJD_ZERO + duration(np.rint(orbit[:, 0] * 86400))
    position = rotate_back(gcrf_to_itrf(time), orbit[:, 1:4])
    errors = []
    for file in None, shared / "tides" / "desaiscopolecoef_degree10.txt":
        settings = ForceSettings(ocean_tides=False, ocean_pole_tide_file=file)
        errors.append(
            largest(background_accelerations(time, position, position, settings)["ocean_pole_tide"] - expected[:, 1:])
        )
    assert errors[1] < errors[0] / 2


# These two producers chose their own Earth orientation data, so they confirm the frames only to centimetres.
def test_a_grace_fo_day_in_two_frames(shared):
    folder = shared / "grace" / "two_frames"
    inertial, fixed = (np.loadtxt(folder / f"GRACE-C_59412_orbit_{f}.orb.gz", skiprows=29) for f in ("crf", "trf"))
    time = to_gps(MJD_ZERO + inertial[:, 0].astype(int) * DAY + duration(inertial[:, 1]), "TT")
    assert largest(rotate(gcrf_to_itrf(time), inertial[:, 2:5]) - fixed[:, 2:5]) < 0.04


def test_gni1b_turns_into_gnv1b(shared):
    texts = ((shared / "grace" / "gracefo" / f"{p}1B_2023-06-01_C_04.txt").read_text() for p in ("GNI", "GNV"))
    inertial, fixed = (np.loadtxt(t.split("End of YAML header")[1].splitlines(), usecols=(0, 3, 4, 5)) for t in texts)
    assert largest(rotate(gcrf_to_itrf(J2000 + duration(inertial[:, 0])), inertial[:, 1:]) - fixed[:, 1:]) < 0.02
