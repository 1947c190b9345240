"""Published model files, against values read from them by eye."""

import numpy as np
import pytest
from support.model_files import points_at
from support.pyharm_peer import peer_acceleration

from gravcal.errors import ConfigError, InputError
from gravcal.forces.dealiasing import dealiasing_acceleration
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field
from gravcal.formats.earth_models.aod1b import aod1b_span


@pytest.fixture
def fields(shared):
    return shared / "gravity_fields"


@pytest.mark.parametrize(
    ("file", "degree", "radius_m", "tide_system", "c20", "last_s"),
    [
        ("EGM2008_120.gfc", 120, 6378136.3, "tide_free", -0.484165143790815e-03, -0.147710757794803e-08),
        ("EGM96.gfc.gz", 360, 6378136.3, "tide_free", -0.484165371736e-03, -0.830224945525e-10),
        ("GGM05S.gfc", 180, 6378136.3, "zero_tide", -4.841694573200e-04, -1.209151140271e-09),
        ("ITU_GRACE16.gfc", 180, 6378136.46, "zero_tide", -0.484169523233887e-03, -0.161127431388473e-08),
        ("JGM3.gfc", 70, 6378136.3, None, -0.484169548456e-03, -0.186195961771e-09),
        ("odd/eigen_cg03c_coef.gz", 360, 6378136.46, "tide_free", -0.484165149773e-03, -0.173357271e-10),
    ],
)
def test_header_and_coefficients(fields, file, degree, radius_m, tide_system, c20, last_s):
    field = read_gravity_field(fields / file)
    c, s = field.coefficients()
    assert (field.max_degree, field.gm_m3_s2, field.radius_m) == (degree, 3.986004415e14, radius_m)
    assert (field.tide_system, c[0, 0], c[2, 0], s[-1, -1]) == (tide_system, 1.0, c20, last_s)


def test_unnormalised_coefficients(fields):
    c, _ = read_gravity_field(fields / "odd" / "dummy_small_d_icgem").coefficients()
    expected = [1 / np.sqrt(5), np.sqrt(3 / 5), 10 * np.sqrt(12 / 5), np.sqrt(360 / 7)]
    np.testing.assert_allclose([c[2, 0], c[2, 1], c[2, 2], c[3, 3]], expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("file", "ten_years_on", "expected"),
    [
        ("g007_eigen_05c_coef", "2014-10-02T00:00", -0.484165270522e-03 + 10 * 0.1162755e-10),
        ("eigen_cg03c_coef.gz", "2007-01-02T00:00", -0.484165149773e-03 + 10 * 0.11628e-10),
    ],
)
def test_drift_of_c20(fields, file, ten_years_on, expected):
    assert abs(read_gravity_field(fields / "odd" / file, 4).coefficients(ten_years_on)[0][2, 0] - expected) < 1e-18


@pytest.mark.parametrize(
    "date", ["1960-05-01", "2003-11-25T07:00", "2004-12-26T00:59", "2004-12-26T01:00", "2030-01-01"]
)
def test_intervals_of_validity(fields, date):
    path, time = fields / "odd" / "EIGEN-6S4-v2-truncated", np.datetime64(date, "s")
    expected = np.zeros((2, 4, 4))
    expected[0, 0, 0] = 1
    for key, n, m, c, s, _, _, *rest in map(str.split, path.read_text().split("end_of_head")[1].splitlines()[2:]):
        start, end = (
            np.datetime64(f"{t[:4]}-{t[4:6]}-{t[6:8]}T{t[9:11]}") + np.timedelta64(int(t[11:]), "m") for t in rest[:2]
        )
        if start <= time < end:
            years = (time - start) / np.timedelta64(1, "D") / 365.25
            phase = 2 * np.pi * years / float(rest[-1])
            factor = {"gfct": 1, "trnd": years, "acos": np.cos(phase), "asin": np.sin(phase)}[key]
            expected[:, int(n), int(m)] += factor * np.array([float(c), float(s)])
    field, positions = read_gravity_field(path), points_at(450e3, 20)[5:]
    assert np.abs(field.coefficients(time) - expected).max() < 1e-18
    peer = peer_acceleration(*expected, field.gm_m3_s2, field.radius_m, positions)
    assert np.abs(field.acceleration(positions, time) - peer).max() < 1e-12


def test_a_field_of_intervals_needs_a_date_inside_them(fields):
    field, position = read_gravity_field(fields / "odd" / "EIGEN-6S4-v2-truncated"), [7e6, 0, 0]
    with pytest.raises(InputError, match="Give an epoch"):
        field.acceleration(position)
    with pytest.raises(InputError, match=r"valid from 1950-01-01.* to 2050-01-01.*2051"):
        field.acceleration(position, "2051-01-01")


def test_a_field_of_the_moon_is_refused(fields):
    with pytest.raises(InputError, match="'moon', not of the Earth"):
        read_gravity_field(fields / "odd" / "GrazLGM300c.truncated")


def test_an_unstated_tide_system_is_asked_for(fields):
    with pytest.raises(InputError, match=r"Set tide_system.*points to zero_tide"):
        load_field(GravityModelSettings(file=fields / "JGM3.gfc"))
    field = load_field(GravityModelSettings(file=fields / "JGM3.gfc", tide_system="Zero-Tide"))
    assert abs(field.coefficients()[0][2, 0] - (-0.484169548456e-03 + 4.2007e-9)) < 1e-13


def test_aod1b_between_its_epochs(shared):
    path = shared / "tides" / "AOD1B_2026-01-01_degree2_extract_07.asc"
    first, last = aod1b_span(path)
    assert (first, last) == (np.datetime64("2026-01-01T00"), np.datetime64("2026-01-01T06"))
    sets = [np.loadtxt(part.splitlines()[4:7]) for part in path.read_text().split("OF TYPE glo")[1:]]
    positions = points_at(450e3, 20)[5:]
    for hours, weights in (0, [1, 0, 0]), (1, [2 / 3, 1 / 3, 0]), (5, [0, 1 / 3, 2 / 3]), (6, [0, 0, 1]):
        c, s = np.zeros((2, 3, 3))
        c[2], s[2] = np.tensordot(weights, sets, 1)[:, 2:].T
        ours = dealiasing_acceleration([path], None, np.full(15, first + np.timedelta64(hours, "h")), positions)
        assert np.abs(ours - peer_acceleration(c, s, 3.986004418e14, 6378136.6, positions)).max() < 1e-18
    with pytest.raises(ConfigError, match="do not cover 2026-01-01T06:00:01"):
        dealiasing_acceleration([path], None, np.array([last + np.timedelta64(1, "s")]), positions[:1])
