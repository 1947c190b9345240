import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import mission_files as files
from support.commands import write_config
from support.mission_files import saved
from support.model_files import GM, RADIUS, icgem_text, points_at, random_coefficients

from gravcal.configuration.config import load_config
from gravcal.errors import InputError
from gravcal.forces.field_doubts import field_warnings
from gravcal.forces.gravity_field import read_gravity_field
from gravcal.forces.monthly_fields import find_months, month_of_day
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.static import load_model
from gravcal.formats.earth_models.data_span import data_span
from gravcal.pipeline.plans.planning import make_plan

POINTS = points_at(450e3, 20)


def month(folder, name, seed=1, **keywords):
    return saved(folder, icgem_text(*random_coefficients(3, seed), **keywords), f"monthly/{name}.gfc")


@settings(max_examples=10)
@given(st.integers(1, 1000), st.floats(-1e-5, 1e-5), st.floats(-1e-4, 1e-4))
def test_a_month_replaces_the_low_degrees_in_its_own_constants(tmp_path_factory, seed, gm_change, radius_change):
    folder, (c, s), (own_c, own_s) = tmp_path_factory.mktemp("f"), random_coefficients(6), random_coefficients(3, seed)
    trends = {term: [("gfct", c[term], s[term], "20000101"), ("trnd", 1e-9, 0, "")] for term in ((3, 0), (5, 0))}
    static = saved(folder, icgem_text(c, s, trends), "static.gfc")
    # The same potential under another GM and radius, zero-tide, and with a degree 0 and 1 that must not count.
    factor = 1 / (1 + gm_change) / (1 + radius_change) ** np.arange(4)[:, None]
    given_c = own_c * factor
    given_c[0, 0], given_c[1, 0], given_c[2, 0] = 1, 1e-9, given_c[2, 0] - 4.2007e-9
    constants = {"earth_gravity_constant": GM * (1 + gm_change), "radius": RADIUS * (1 + radius_change)}
    monthly = saved(folder, icgem_text(given_c, own_s * factor, tide_system="zero_tide", **constants), "f_2010-05.gfc")
    c[:4, :4], s[:4, :4] = own_c, own_s
    expected = read_gravity_field(saved(folder, icgem_text(c, s, {(5, 0): trends[5, 0]}), "whole.gfc"))
    time = np.full(20, np.datetime64("2010-05-20", "ns"))
    found = load_model(GravityModelSettings(file=static, monthly=[monthly])).acceleration(POINTS, time)
    assert_allclose(found, expected.acceleration(POINTS, time), rtol=0, atol=5e-12)


@pytest.mark.parametrize(
    ("text", "name", "days"),
    [
        ("time_period_of_data 20020404 - 20020430 (mid: 20020417)", "x_2010-01", ("2002-04-04", "2002-05-01")),
        ("time_period_of_data   MJD 59409 to 59415", "", ("2021-07-14", "2021-07-21")),
        ("modelname ITSG-Grace2018_n96_2008-07", "x_2010-01", ("2008-07-01", "2008-08-01")),
        ("", "GSM-2_2016336-2016366_GRAC.gfc", ("2016-12-01", "2017-01-01")),
        ("", "AIUB_RL02_201012.gfc", ("2010-12-01", "2011-01-01")),
        ("", "Kalman_n40_2010-12-31.gfc", ("2010-12-31", "2011-01-01")),
        ("modelname EGM2008", "EGM2008_10.gfc", None),
    ],
)
def test_dates_come_from_the_header_and_then_the_name(text, name, days):
    span = data_span(text, name)
    assert (span and tuple(map(str, span))) == days


def test_missing_months_rivals_and_other_files(tmp_path):
    for name in ("a_2010-01", "a_2010-03"):
        month(tmp_path, name, modelname=name)
    month(tmp_path, "0_2010-03", modelname="b")
    saved(tmp_path, icgem_text(np.zeros((3, 3)), np.zeros((3, 3))), "monthly/GAC_2010-02.gfc")
    saved(tmp_path, "Read me.", "monthly/README")
    months = find_months([tmp_path / "monthly"])
    days = np.array(
        ["2010-01-31", "2010-02-14", "2010-02-15", "2010-03-31", "2010-06-01", "2010-06-02"], "datetime64[D]"
    )
    assert month_of_day(months, days)[0].tolist() == [0, 0, 1, 1, 1, -1]
    model = GravityModelSettings(file=months[0].path, monthly=[tmp_path / "monthly"])
    told = " ".join(field_warnings(load_model(model), days, 3e7))
    assert "1 days from 2010-06-02 to 2010-06-02 lie over 62 days" in told
    assert "No monthly field covers 3 days from 2010-02-14" in told
    assert "a_2010-03.gfc and 0_2010-03.gfc are for the same days" in told
    with pytest.raises(InputError, match=r"undated\.gfc: says neither"):
        find_months([month(tmp_path, "undated").parent])


def test_a_month_without_a_tide_system_names_its_key(tmp_path):
    path, time = month(tmp_path, "a_2010-01", tide_system=""), np.array(["2010-01-05"], "datetime64[ns]")
    static = month(tmp_path, "static")
    with pytest.raises(InputError, match="Set monthly_tide_system"):
        load_model(GravityModelSettings(file=static, monthly=[path])).require_valid(time)
    load_model(GravityModelSettings(file=static, monthly=[path], monthly_tide_system="tide_free")).require_valid(time)


def test_a_new_months_file_reruns_only_what_it_touches(tmp_path):
    for number in range(1, 7):
        start = np.datetime64(f"2010-{number:02}-15", "ns")
        saved(tmp_path, files.sp3_orbit(files.epochs(4, start=start), files.orbit(4)[0]), f"orbit/{number}")
        if number != 3:
            month(tmp_path, f"a_2010-{number:02}", number)
    values = {
        "period": {"start": "2010-01-01", "end": "2010-06-30"},
        "satellites": {"a": {"orbit": "orbit", "attitude": "nadir"}},
        "gravity": {"model": "m", "models": {"m": {"monthly": "monthly"}}},
    }

    def fingerprints():
        return {
            (job.outputs[0], job.fingerprint) for job in make_plan(load_config(write_config(tmp_path, values))).jobs
        }

    before = fingerprints()
    month(tmp_path, "a_2010-03", 3)
    month(tmp_path, "a_2010-07", 7)
    changed = {name for name, _ in fingerprints() - before if name.startswith("a/")}
    # The standard reads a few minutes of its neighbours.
    assert changed == {"a/m/static/2010-03.nc", *(f"a/m/standard/2010-0{number}.nc" for number in (2, 3, 4))}
