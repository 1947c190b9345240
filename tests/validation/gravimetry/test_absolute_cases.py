"""Slips and table forms that users have, each with its right result. Most are NACAG18's Table 5 in another form."""

import shutil

import numpy as np
import pytest
from support.absolute import by_name, column, compare, read_rows, reduce, typed_rows, warnings_of, write_workbook
from support.daily_tables import finals_text, mjd_of

from gravcal.errors import GravcalError
from gravcal.formats.earth_models.orientation_file import using_orientation

DROP = {"spectral": False, "light_time": False, "gradient_ugal_per_m": -308.6, "height_m": 1.3}
DROP |= {"latitude_deg": 40, "longitude_deg": -105}


@pytest.fixture(autouse=True)
def among_the_cases(shared, monkeypatch):
    monkeypatch.chdir(shared.parent / "cases" / "absolute")


def assert_table_6(result, shared):
    rows = read_rows(shared / "nacag18" / "table6_initial_solution.csv")
    values = by_name(result, "bias") | by_name(result, "reference_value")
    np.testing.assert_allclose([values[row["name"]] for row in rows], column(rows, "value_uGal"), rtol=0, atol=0.01)


@pytest.mark.parametrize("name", ["base", "wide", "merged", "U1", "sep", "datetime"])
def test_other_forms_give_table_6_as_csv_and_as_a_workbook(shared, tmp_path, name):
    assert_table_6(compare(f"{name}.csv"), shared)
    assert_table_6(compare(write_workbook(tmp_path / "book.xlsx", Data=typed_rows(f"{name}.csv"))), shared)


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("q_obs.csv", {"height_m": 0, "gradients": "q_grad.csv"}, "line 2: the gradient .* a and b swapped"),
        ("heff.csv", {"height_m": 1.25, "gradients": "gradpos.csv"}, "gradpos.csv, line 3: .* wrong sign"),
        ("1303_akto0.project.txt", {"height_m": 1.0}, "no gradient to transfer A10-063 from 0.673 to 1 m"),
        ("mgal.csv", {}, "Is g in mGal, and u in µGal"),
    ],
)
def test_slips_of_a_comparison_are_refused_and_named(file, settings, message):
    with pytest.raises(GravcalError, match=message):
        compare(file, **settings)


def test_qazgrf24_with_its_headings_swapped(tmp_path):
    with open("q_grad.csv") as file:
        (tmp_path / "swapped.csv").write_text(file.read().replace("a;b;ua;ub", "b;a;ub;ua"))
    result = compare("q_obs.csv", height_m=0, gradients=tmp_path / "swapped.csv")
    akta = by_name(result, "reference_value")["akta"]
    assert abs(akta - (980_494_727.73 + 294.74 * 0.677 + 14.0 * 0.677**2)) < 1e-6
    # The published value. The height is printed to a millimetre, and half of one makes 0.16 µGal.
    assert abs(akta - 980_494_933.84) < 0.16
    variance = 0.677**2 * 4.27**2 + 0.677**4 * 2.98**2 - 2 * 0.677**3 * 12.5
    assert abs(result.transfer_sigma[0] ** 2 - variance) < 1e-9


def test_a_project_without_a_gradient_holds_at_its_effective_height(shared, tmp_path):
    result = compare("1303_akto0.project.txt")
    assert abs(result.height - 0.673) < 0.001
    assert abs(result.reference_value[0] - 980_964_737.10) < 1e-6
    # With the station's gradient, it meets the vendor's other run of the same drops, which transfers to 67.2 cm.
    (tmp_path / "b.csv").write_text("station,b\nAktobe,-273.86")
    moved = compare("1303_akto0.project.txt", height_m=0.672, gradients=tmp_path / "b.csv")
    assert abs(moved.reference_value[0] - 980_964_737.41) < 0.05


def test_the_drops_of_that_project_hold_there_too(shared, tmp_path):
    for path in (shared / "drops" / "a10_akto").glob("*.gsf"):
        (tmp_path / path.name.replace("akto", "akto0")).symlink_to(path)
    project = shutil.copy("1303_akto0.project.txt", tmp_path)
    result = reduce(project, spectral=False)
    assert abs(result.height - 0.673) < 0.001
    assert abs(result.gravity - 980_964_737.10) < 0.01
    with pytest.raises(GravcalError, match="a gradient of 0 transfers nothing"):
        reduce(project, transfer_height_m=1.0)


def test_coverage_factors():
    base, stated, bare = (compare(f"{name}.csv") for name in ("base", "U1", "U0"))
    np.testing.assert_allclose(stated.doe_sigma_a_priori, base.doe_sigma_a_priori, rtol=1e-12, atol=0)
    np.testing.assert_allclose(bare.doe_sigma_a_priori, 2 * base.doe_sigma_a_priori, rtol=1e-12, atol=0)
    assert ["k = 2" in warnings_of(result) for result in (base, stated, bare)] == [False, False, True]


def test_a_time_beside_the_date_is_used():
    assert abs(by_name(compare("datetime.csv", superconducting="sg.csv"), "reference_value")["AH"] - 754.39) < 0.005


def test_start_and_stop_in_four_columns_give_the_series_mean_over_each_span():
    series, rows = read_rows("sg.csv"), read_rows("sep.csv")
    minutes = np.array([row["time"] for row in series], "datetime64[m]").astype(float)
    spans = [
        [np.datetime64(f"{row[f'{end} Date']}T{row[f'{end} Time']:0>5}").astype(float) for end in ("Start", "Stop")]
        for row in rows
    ]
    means = np.array([np.interp(np.linspace(*span, 5000), minutes, column(series, "g")).mean() for span in spans])
    correction = compare("sep.csv", superconducting="sg.csv").correction_superconducting
    np.testing.assert_allclose(correction - correction[0], means[0] - means, rtol=0, atol=1e-3)


def test_a_leading_zero_is_pointed_out():
    assert "'1' and '01' were taken to be different" in warnings_of(compare("zero.csv"))


def test_sea_level_pressure_is_warned_of():
    assert "56 µGal. Is it reduced to sea level" in warnings_of(reduce("p3.csv", elevation_m=1683, **DROP))
    assert "pressure" not in warnings_of(reduce("p3.csv", elevation_m=10, **DROP))


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("drop.csv", {"pole_arcsec": (252.3, 480.8)}, "`pole_arcsec` .* in milliarcseconds"),
        ("drop.csv", {"transfer_height_m": 67.2}, "`transfer_height_m` .* in cm"),
        ("dateonly_drop.csv", {}, "line 2: .* no time of day"),
    ],
)
def test_slips_of_a_drop_are_refused_and_named(file, settings, message):
    with pytest.raises(GravcalError, match=message):
        reduce(file, **DROP, **settings)


@pytest.mark.parametrize(
    ("name", "tolerance", "missing"), [("wg2", 0.005, ""), ("wg3", 0.15, "M2"), ("wg4", 0.15, "Mf")]
)
def test_waves_outside_the_groups_take_the_body_tide(name, tolerance, missing):
    result = reduce("drop.csv", wave_groups=f"{name}.csv", **DROP)
    assert abs(result.correction_tide.mean() + 43.90) < tolerance
    assert missing in warnings_of(result)
    assert ("body tide" in warnings_of(result)) == bool(missing)


def test_a_renamed_report_finds_its_drops(shared, tmp_path):
    for path in (shared / "drops" / "a10_akto").iterdir():
        (tmp_path / path.name.replace("1303_akto.project", "Aktobe final.project")).symlink_to(path)
    assert abs(reduce(tmp_path / "Aktobe final.project.txt", spectral=False).gravity - 980_964_737.41) < 0.01


@pytest.mark.parametrize(("year", "observed"), [(2026, 30), (2040, 5)])
def test_a_recent_drop_is_corrected_for_the_pole_though_nutation_or_the_pole_is_predicted(tmp_path, year, observed):
    with open("../today/drop_2026-11-25.csv") as file:
        (tmp_path / "drop.csv").write_text(file.read().replace("2026-", f"{year}-"))
    # The IERS's values for 2026-11-25.
    rows = np.array([[mjd_of(f"{year}-11-10") + day, 0.112134, 0.333975, -0.084, 0, 0] for day in range(30)])
    (tmp_path / "finals").write_text(finals_text(rows, observed, nutation_observed=3))
    with using_orientation(tmp_path / "finals"):
        result = reduce(tmp_path / "drop.csv", **DROP)
    # The usual formula: -19.1 µGal × sin 2φ (x cos λ - y sin λ), with the pole in arcsec.
    expected = -19.139 * 0.98481 * (-0.112134 * 0.25882 + 0.333975 * 0.96593)
    assert abs(result["correction_polar"].mean() - expected) < 0.005
    assert ("12 days ahead. Such predictions have cost about 0.09 µGal" in warnings_of(result)) == (year == 2040)
