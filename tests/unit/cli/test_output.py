"""What --output writes, and that gravcal reads it back."""

import numpy as np
import openpyxl
import pytest
from support.absolute import by_name, command, compare, read_rows, reduce, typed_rows, write_csv, write_workbook

from gravcal.formats.tables.csv_output import write_csv as write_report_table
from gravcal.report.gravimetry.comparison_tables import gradient_table, observation_table
from gravcal.simulation.drops import recorded_times_s, write_example
from gravcal.store import load_result

NAMES = ["=1+1", "#7", "007", "@A,1", "FG5-9"]
ROWS = [
    (
        name,
        f"-P{pier}",
        980e6 + 10 * pier + (3 * index + pier) % 4,
        2 + index / 5,
        1.2,
        index < 2,
        1,
        f"2018-09-1{pier} 9:30",
    )
    for index, name in enumerate(NAMES)
    for pier in range(3)
]


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_report_table(
        tmp_path / "g.csv", ["gravimeter", "station", "g", "u", "height", "key", "repeatability", "start"], ROWS
    )
    write_csv("b.csv", "station,a,b,sigma_a,sigma_b,cov", [(f"-P{pier}", 2, -310, 1, 3, -2.5) for pier in range(3)])
    return {"height_m": 1.25, "gradients": "b.csv", "exclude": ["FG5-9"]}


@pytest.mark.parametrize("name", ["out.csv", "out.XLSX"])
def test_a_comparison_is_read_back_to_the_same_result(campaign, name):
    for output in (name, "out.nc"):
        command("compare", "g.csv", "--height", 1.25, "--gradients", "b.csv", "--exclude", "FG5-9", "-o", output)
    first, again = load_result("out.nc"), compare(name)
    assert again.gravimeter_name.values.tolist() == NAMES[:-1]
    np.testing.assert_array_equal(again.observation_start, first.observation_start)
    # The gradient's covariance is now only in each u, and no longer between them: 0.3 % of the variance.
    for variable in ("doe", "excluded_doe", "reference_value", "doe_sigma_a_priori", "constraint_weight"):
        np.testing.assert_allclose(again[variable], first[variable], rtol=2e-3 * ("sigma" in variable), atol=1e-3)


def test_a_csv_holds_the_results_with_units_and_no_formula(campaign):
    command("compare", "g.csv", "-o", "out.csv")
    row, result = read_rows("out.csv")[0], compare("g.csv")
    assert (row["Gravimeter"], row["Station"]) == ("'=1+1", "'-P0")
    assert float(row["DoE (µGal)"]) == result.doe[0]
    assert float(row["Reference value: U a priori (k = 2) (µGal)"]) == 2 * result.reference_value_sigma_a_priori[0]


def test_a_workbook_holds_numbers_as_numbers_and_text_as_text(campaign):
    command("compare", "g.csv", "--named-solutions", "--height", 1.25, "--gradients", "b.csv", "-o", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value is not None} == {"s", "n"}
    headings, *rows = book["DoE"].values
    assert headings[:3] == ("Gravimeter", "DoE (µGal)", "U a posteriori (µGal, k = 2)")
    expected = by_name(compare("g.csv", height_m=1.25, gradients="b.csv"), "doe")
    assert {row[0]: row[1] for row in rows} == pytest.approx(expected, rel=1e-14, abs=0)
    # One workbook may hold several of a job's tables.
    assert compare("g.csv", height_m=1.25, gradients="out.xlsx").gradient_covariance.values.tolist() == [-2.5] * 3


def test_the_reports_tables_are_read_back(campaign, tmp_path):
    first = compare("g.csv", **campaign)
    for name, table in (("observed.csv", observation_table("", first)), ("fitted.csv", gradient_table("", first))):
        write_report_table(tmp_path / name, table.columns, table.rows)
    again = compare("observed.csv")
    for variable in ("observation_gravity", "observation_sigma", "observation_status"):
        np.testing.assert_array_equal(again[variable], first[variable])
    np.testing.assert_array_equal(compare("g.csv", **campaign | {"gradients": "fitted.csv"}).doe_sigma, first.doe_sigma)


def test_each_table_of_a_job_has_its_choice_of_sheet(campaign):
    rows = [
        [str(cell) for cell in row]
        for row in (("gravimeter", "station", "g", "u", "height"), *(r[:5] for r in ROWS[6:]))
    ]
    slopes = {f"b{size}": [["station", "b"], *([f"-P{pier}", -size] for pier in range(3))] for size in (300, 320)}
    write_workbook("book.xlsx", **{"2018": rows, "2019": rows[:4]}, **slopes)
    assert "from 3 of 3" in command("compare", "book.xlsx", "--sheet", 2019)
    result = compare(
        "book.xlsx", height_m=1.25, gradients="book.xlsx", sheet={"observations": "2018", "gradients": "b320"}
    )
    np.testing.assert_allclose(result.correction_transfer, [-16] * 9, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", ["g.csv", "g.xlsx"])
def test_a_drops_result_is_an_observation_of_a_comparison(tmp_path, name):
    project = tmp_path / write_example(tmp_path)[0]["project"]
    command("drop", project, "--average", "-o", tmp_path / name)
    result, expected = compare(tmp_path / name, height_m=1.0), reduce(project, average=True)
    assert (result.gravimeter_name.item(), result.station_name.item()) == ("A10-907", "Simulated pier")
    np.testing.assert_allclose(result.reference_value, [expected.gravity], rtol=0, atol=1e-6)
    np.testing.assert_allclose(result.observation_sigma, [expected.gravity_sigma], rtol=0, atol=1e-12)


@pytest.mark.parametrize("times", ["time of day,time", "Time,t", "time,time (s)"])
def test_drops_in_a_workbook_with_their_numbers_dates_and_times_given_once(tmp_path, times):
    distance = np.arange(20) * 5e-3
    points = list(zip(recorded_times_s(distance, 980.9e6, 0.1, 3e-6).tolist(), distance.tolist(), strict=True))
    full = [(drop, f"2018-09-05 1{drop}:00", *point) for drop in range(3) for point in points]
    once = [
        (*((drop, "05.09.2018", f"1{drop}:00") if point == points[0] else [""] * 3), *point)
        for drop in range(3)
        for point in points
    ]
    rows = typed_rows(write_csv(tmp_path / "once.csv", f"drop,date,{times},distance", once))
    paths = (
        write_csv(tmp_path / "full.csv", "drop,utc,time,distance", full),
        write_workbook(tmp_path / "d.xlsx", D=rows),
    )
    expected, result = (reduce(path, spectral=False, latitude_deg=49, longitude_deg=6) for path in paths)
    np.testing.assert_allclose(result.drop_gravity, expected.drop_gravity, rtol=0, atol=1e-4)
    assert np.ptp(result.correction_tide.values) > 10
