"""Monthly fields, and the doubts about models, on published files."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.model_files import points_at

import gravcal
from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.errors import InputError
from gravcal.forces.dealiasing import dealiasing_acceleration
from gravcal.forces.field_doubts import field_warnings, omitted_rms
from gravcal.forces.monthly_fields import find_months
from gravcal.forces.ocean_tides import ocean_tide_series
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_field, load_model
from gravcal.formats.earth_models.aod1b import read_aod1b

RADIUS_M = 6378136.3 + 450e3


def doubts(day, **model):
    field = load_model(GravityModelSettings(**model))
    return " ".join(field_warnings(field, np.array([day], "datetime64[ns]"), RADIUS_M))


def test_the_days_of_real_monthly_fields(shared):
    found = {
        month.path.name[:32]: (str(month.start), str(month.end)) for month in find_months([shared / "monthly_fields"])
    }
    assert found["GSM-2_2014001-2014016_GRAC_UTCSR"] == ("2014-01-01", "2014-01-17")
    assert found["GSM-2_2019244-2019273_GRFO_JPLEM"] == ("2019-09-01", "2019-10-01")
    assert found["ITSG-Grace2018_n96_2016-02.gfc.g"] == ("2016-02-01", "2016-03-01")
    assert len(found) == 7


def test_three_makers_fields_of_one_month_agree_where_the_static_one_has_aged(shared):
    """JPL's file has no degrees 0 and 1. TU Graz's is ICGEM and the others are GSM."""
    aged = load_field(GravityModelSettings(max_degree=60))
    graz, *others = (
        aged.overlaid(gravcal.read_gravity_field(path, 60).to_tide_free())
        for path in sorted((shared / "monthly_fields").glob("*2019*"), reverse=True)
    )

    def apart(other):
        return graz.rms_by_degree(RADIUS_M, "2019-09-15", minus=other)

    assert len(others) == 2
    for other in others:
        assert not apart(other)[:2].any()
        # GRACE-FO's C20 is poor, and differs by 6e-10, or 18 nm/s². A mistaken tide system would be 120.
        assert apart(other)[2] < 2.5e-8
        assert np.linalg.norm(apart(other)[3:]) < 0.5 * np.linalg.norm(apart(aged)[3:])


@pytest.mark.long
def test_a_monthly_field_lowers_the_force_error_on_a_real_kinematic_day(shared):
    ingested = ingest(gravcal.read_orbit(shared / "kinematic" / "kinematic_2008-08-01.csv.gz"), "nadir")
    total, others, modelled, across_track = derivative(ingested), background(ingested), surface(ingested), []
    july = shared / "monthly_fields" / "ITSG-Grace2018_n96_2008-07.gfc.gz"
    for model in (GravityModelSettings(monthly=[july]), GravityModelSettings()):
        found = windows(ingested, standard(ingested, total, static(ingested, model), others), modelled).windows
        across_track.append(float(found["force_error_density"][1].median()))
    assert across_track[0] < 0.9 * across_track[1]


def test_a_tide_label_is_held_against_c20(shared, shared_cases):
    dorus = shared_cases / "models" / "dorus10.gfc"
    assert "dorus10.gfc is taken as tide_free, but its C20 is that of a zero_tide field" in doubts(
        "2021-07-17", file=dorus
    )
    assert "about 53 nm/s²" in doubts("2021-07-17", file=dorus)
    assert "C20" not in doubts("2021-07-17", file=dorus, tide_system="zero_tide")
    for name in ("EGM2008_120.gfc", "GGM05S.gfc", "ITU_GRACE16.gfc"):
        assert "C20" not in doubts("2008-01-01", file=shared / "gravity_fields" / name, max_degree=4)


def test_a_field_too_low_or_too_far_from_the_period_is_named(shared):
    july = shared / "monthly_fields" / "ITSG-Grace2018_n96_2008-07.gfc.gz"
    assert f"{july.name} is used to degree 96" in doubts("2008-07-15", file=july)
    assert "far from the period" not in doubts("2008-07-15", file=july)
    assert f"{july.name} is made from the days 2008-07-01 to 2008-07-31, far" in doubts("2008-11-25", file=july)
    assert doubts("2008-07-15") == ""
    assert "refers to 2005-01-01, far from the period" in doubts("2023-01-01")


def test_kaulas_rule_gives_what_a_real_field_has_beyond_a_degree():
    field = load_field(GravityModelSettings())
    real = field.rms_by_degree(RADIUS_M)
    for degree in (30, 60, 96, 120):
        assert omitted_rms(field, RADIUS_M)[degree] == pytest.approx(
            np.linalg.norm(real[degree + 1 :]), rel=0.35, abs=0
        )


@pytest.mark.long
def test_the_advice_names_the_field_that_widens_the_sigmas(shared):
    day = shared / "independent_day"
    orbit = gravcal.read_orbit(day / "steady_2003-11-25_A.sp3.gz").isel(time=slice(3500))
    ingested = ingest(orbit, gravcal.read_attitude(day / "SCA1B_2003-11-25_A_02.dat.gz"))
    raw = readouts(gravcal.read_accelerometer(day / "ACC1B_2003-11-25_A_02.dat.gz"))
    others, advice = (derivative(ingested), background(ingested)), []
    for degree in (60, 180):
        field = static(ingested, GravityModelSettings(max_degree=degree))
        found = windows(ingested, standard(ingested, others[0], field, others[1]), raw).windows
        advice.append(" ".join(json.loads(trend(found.assign_attrs(field.attrs | {"warnings": "[]"})).warnings)))
        assert ("is used to degree 60" in field.warnings) == (degree == 60)
    assert "A better gravity field" in advice[0]
    assert "gravity field" not in advice[1]


@pytest.mark.parametrize(("wave", "amplitude_m"), [(0, 0.02793), (1, -0.00027)])
def test_om1_and_om2_are_the_equilibrium_tide(wave, amplitude_m):
    """Cartwright and Tayler's amplitudes, on an ocean that covers the Earth and loads it."""
    height_m = 0.693 * amplitude_m / np.sqrt(4 * np.pi)
    c20 = 3 * 1025 / (5513 * 6.378e6) * (1 - 0.3075) / 5 * height_m
    # The file's C+ is the whole of C20, as its C- is 0.
    assert ocean_tide_series(None, 2).patterns[wave, 3].real == pytest.approx(c20, rel=0.02, abs=0)


def test_a_tide_file_with_the_wrong_unit_is_refused(shared_cases):
    with pytest.raises(InputError, match=r"unit12\.dat: .*M2.* 6\.1e-11, not 6\.1e-10"):
        ocean_tide_series(shared_cases / "models" / "unit12.dat", None)


def test_a_monthly_aod1b_archive_equals_its_member(shared, shared_cases):
    archive, member = shared_cases / "models" / "AOD1B_2026-01_07.tgz", next((shared / "tides").glob("AOD1B*"))
    np.testing.assert_array_equal(read_aod1b(archive).coefficients, read_aod1b(member).coefficients)
    time = np.full(200, np.datetime64("2026-01-01T01", "ns"))
    # The folder holds other files too.
    packed, plain = (dealiasing_acceleration([path], None, time, points_at(450e3)) for path in (archive.parent, member))
    assert np.abs(plain).max() > 1e-10
    assert_allclose(packed, plain, rtol=0, atol=0)


def test_a_format_that_is_not_read_is_not_called_truncated(shared_cases):
    with pytest.raises(InputError, match="in a format that gravcal reads") as refusal:
        gravcal.read_gravity_field(shared_cases / "models" / "GGM03S_head.txt")
    assert "truncated" not in str(refusal.value)
