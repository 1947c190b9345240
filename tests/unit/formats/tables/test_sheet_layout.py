"""Merged, hidden and uncomputed cells count as the sheet shows them, or are pointed out."""

from datetime import date

import numpy as np
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet.formula import ArrayFormula
from support.absolute import command, compare, laid_out, reduce, warnings_of, with_xml_replaced, write_workbook

from gravcal import read_accelerometer
from gravcal.errors import InputError
from gravcal.formats.gravimetry.comparison_csv import read_gradients, read_gravity_series, read_relative_measurements
from gravcal.formats.gravimetry.observation_table import read_observations
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.tables.calibration_table import read_calibration_table
from gravcal.store import open_result

HEADER = ["gravimeter", "station", "g", "u", "SAC"]
# With their corrections, both gravimeters give 750 and 760.
ROWS = [HEADER, ["A", "P", 751.5, 2, -1.5], ["A", "Q", 761.5, 2, -1.5], ["B", "P", 750.3, 3, -0.3]]
ROWS += [["B", "Q", 760.3, 3, -0.3]]
FLAG = r' fullCalcOnLoad="1"'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def observed(path, **options):
    doubts = Doubts()
    return read_observations(path, {}, False, doubts=doubts, **options), " ".join(doubts.warnings)


def hide_row(number):
    return lambda sheet: setattr(sheet.row_dimensions[number], "hidden", True)


@pytest.mark.parametrize("name", ["plain", "merged_sac", "merged_sac_and_names"])
def test_the_cases_of_merged_corrections(shared_cases, name):
    result = compare(shared_cases / "workbooks" / f"{name}.xlsx", add_corrections=True)
    np.testing.assert_allclose(result["reference_value"], [750, 760, 770], rtol=0, atol=1e-9)
    assert ".xlsx" not in warnings_of(result)


def test_the_cases_of_formulas_and_hidden_rows(shared_cases):
    for name in ("formula_none", "formula_zero"):
        with pytest.raises(InputError, match=r"line 2: '=-1.5\*1' .* formula without a result"):
            compare(shared_cases / "workbooks" / f"{name}.xlsx")
    assert "were used (line 11, 12)" in warnings_of(compare(shared_cases / "workbooks" / "hidden_rows.xlsx"))


@pytest.mark.parametrize("merged", [["E2:E3", "E4:E5"], ["A2:A3", "A4:A5", "D2:D3", "E4:E5"], ["D4:D900"]])
def test_a_merged_cell_holds_for_all_its_rows(path, merged):
    rows, warnings = observed(laid_out(path, ROWS, merged))
    found = [[row.gravimeter, row.station, row.gravity_ugal, row.sigma_ugal, row.self_attraction_ugal] for row in rows]
    assert (found, warnings) == (ROWS[1:], "")


def test_beside_a_merged_name_a_value_may_still_stand_once(path):
    once = [*ROWS[:2], ["A", "Q", 761.5], *ROWS[3:]]
    rows, _ = observed(laid_out(path, once, ["A2:A3", "A4:A5", "D4:D5", "E4:E5"]))
    assert [(row.sigma_ugal, row.self_attraction_ugal) for row in rows] == [(2, -1.5)] * 2 + [(3, -0.3)] * 2


def test_merged_titles_headings_and_units(path):
    sheet = [["Results (mGal)"], HEADER, [None, None, "nm/s²"], ["A", "P", 7515, 20, -1.5]]
    ((row,), _) = observed(laid_out(path, sheet, ["A1:E1", "A2:A3", "B2:B3", "C3:D3"]))
    assert (row.gravity_ugal, row.sigma_ugal, row.self_attraction_ugal) == (751.5, 2, -1.5)
    sheet = [[*[None] * 4, "Corrections (nm/s²)"], [*HEADER, "diffC (µGal)"], ["A", "P", 751.5, 2, -15, 1.2]]
    ((row,), _) = observed(laid_out(path, sheet, ["E1:F1"]))
    assert (row.gravity_ugal, row.self_attraction_ugal, row.diffraction_ugal) == (751.5, -1.5, 1.2)


def test_a_record_of_two_rows_counts_once(path):
    sheet = [["station", "from", "to", "difference", "remark"], ["P", 0.2, 1.2, -300, "windy"], [*[None] * 4, "cold"]]
    ties = read_relative_measurements(laid_out(path, sheet, [f"{c}2:{c}3" for c in "ABCD"]), None, Doubts())
    assert ties.difference_ugal.tolist() == [-300]


def test_a_wide_tables_merged_heights_and_footnote(path):
    sheet = [["Pier", "A", "B"], ["P", 10, 11], ["Q", 20, 21], ["u", 2], ["height", 1.2], ["From the report"]]
    rows, warnings = observed(laid_out(path, sheet, ["B4:C4", "B5:C5", "A6:C6"]))
    assert ([(row.sigma_ugal, row.height_m) for row in rows], warnings) == ([(2, 1.2)] * 4, "")
    with pytest.raises(InputError, match="line 2: the merged cell '10' spans several observations"):
        observed(laid_out(path, sheet, ["B2:C2", "B4:C4"]))


@pytest.mark.parametrize(
    ("merged", "message"),
    [
        ("C2:C3", "line 2: the merged cell '751.5' spans several rows of column 'g'"),
        ("E3:F3", "line 3: the merged cell '-1.5' spans the columns 'self_attraction' and 'diffraction'"),
    ],
)
def test_a_merged_number_that_would_count_twice_is_refused(path, merged, message):
    with pytest.raises(InputError, match=message):
        observed(laid_out(path, [[*HEADER, "diffC"], *ROWS[1:]], [merged]))


def test_merged_cells_in_a_calibration_and_in_a_satellites_series(path):
    sheet = [["axis", "epoch", "scale", "c0 (nm/s2)", "drift"], ["x", date(2003, 1, 1), 1, 5, 2], ["y", None, 1, 7, 3]]
    bias = read_calibration_table(laid_out(path, sheet, ["B2:B3"])).bias(np.array(["2003-01-11"], "datetime64[ns]"))
    np.testing.assert_allclose(bias[:2, 0], [25e-9, 37e-9], rtol=1e-12, atol=0)
    sheet = [
        ["# frame: satellite"],
        ["time (GPS)", "ax (m/s2)"],
        ["2003-11-25 00:00:01", 2e-7],
        ["2003-11-25 00:00:02"],
    ]
    assert read_accelerometer(laid_out(path, sheet, ["A1:B1", "B3:B4"])).acceleration[0].values.tolist() == [2e-7] * 2


def test_a_satellites_hidden_rows_are_noted(path):
    sheet = [["# frame: satellite"], ["time (GPS)", "ax (m/s2)"], *([f"2003-11-25 00:00:0{s}", 2e-7] for s in (1, 2))]
    notes = read_accelerometer(laid_out(path, sheet, change=hide_row(4))).attrs["notes"]
    assert "(member Data): rows that are hidden or filtered out were used (line 4)" in notes


def with_formulas(path, results, *changes):
    sheet = [HEADER, *([*row[:4], f"=F{number}"] for number, row in enumerate(ROWS[1:], 2))]
    stored = [(rf"(<f>F{number}</f>)<v ?/?>(</v>)?", rf"\1<v>{value}</v>") for number, value in enumerate(results, 2)]
    return with_xml_replaced(write_workbook(path, Data=sheet), *stored, *changes)


@pytest.mark.parametrize("flag", [FLAG, ' fullCalcOnLoad="true"', ' calcMode="manual" calcOnSave="0"'])
def test_a_workbook_that_awaits_its_calculation(path, flag):
    with pytest.raises(InputError, match=r"line 4: '=F4' .* formula without a result.* recalculate it"):
        observed(with_formulas(path, [1, 1, 0, 0], (FLAG, flag)))
    assert "formulas in 'SAC' may not have been computed" in observed(with_formulas(path, [1] * 4, (FLAG, flag)))[1]


def test_a_computed_zero_is_a_value_unless_all_formulas_give_it(path):
    rows, warnings = observed(with_formulas(path, [1, 1, 0, 0], (FLAG, "")))
    assert ([row.self_attraction_ugal for row in rows], warnings) == ([1, 1, 0, 0], "")
    assert "formulas in 'SAC' may not have been computed" in observed(with_formulas(path, [0] * 4, (FLAG, "")))[1]


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("B3", '="Q"', "'=\"Q\"' in column 'station' is a formula without a result"),
        ("E3", ArrayFormula("E3", "=SUM(C2:C3)"), r"'=SUM\(C2:C3\)' .* formula without a result"),
        ("B3", "#REF!", "column 'station' holds the error #REF!"),
    ],
)
def test_a_failed_formula_is_no_name_either(path, cell, value, message):
    with pytest.raises(InputError, match=f"line 3: {message}"):
        observed(laid_out(path, ROWS, change=lambda sheet: sheet.__setitem__(cell, value)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (hide_row(3), "rows that are hidden or filtered out were used (line 3)"),
        (lambda sheet: sheet.row_dimensions.group(4, 5, hidden=True), "were used (line 4, 5)"),
        (lambda sheet: sheet.column_dimensions.group("D", "F", hidden=True), "hidden columns were read: 'u', 'SAC'."),
        (lambda sheet: setattr(sheet["C5"], "font", Font(strike=True)), "struck out were used (line 5)"),
        (hide_row(9), ""),
        (lambda sheet: sheet.column_dimensions.group("F", "Z", hidden=True), ""),
        (lambda sheet: setattr(sheet.auto_filter, "ref", "A1:E5"), ""),
    ],
)
def test_what_is_read_but_not_shown_is_warned_of(path, change, said):
    rows, warnings = observed(laid_out(path, ROWS, change=change))
    assert (len(rows), said in warnings, bool(warnings)) == (4, True, bool(said))


def test_a_hidden_sheet_is_pointed_out_if_it_could_be_the_table(path):
    write_workbook(path, hidden=["More", "Lists"], Lists=[["yes"], ["no"]], Data=ROWS, More=ROWS)
    assert "(sheet Data) was read, but not the hidden 'More' with the same columns" in observed(path)[1]
    assert observed(path, sheet="Data")[1] == ""


def test_the_warning_reaches_the_terminal_and_the_result(path, tmp_path):
    printed = command("compare", laid_out(path, ROWS, change=hide_row(3)), "-o", tmp_path / "out.nc")
    for said in (" ".join(printed.split()), warnings_of(open_result(tmp_path / "out.nc"))):
        assert "hidden or filtered out were used (line 3)" in said


@pytest.mark.parametrize(
    ("read", "sheet"),
    [
        (read_gradients, [["station", "b"], ["P", -300]]),
        (read_relative_measurements, [["station", "from", "to", "dg"], ["P", 0, 1, -300]]),
        (read_relative_measurements, [["station", "time", "height", "reading"], ["P", "10:00", 1, 5]]),
        (read_gravity_series, [["time", "g"], ["2018-09-18", 1], ["2018-09-19", 2]]),
    ],
)
def test_every_table_of_a_comparison_warns(path, read, sheet):
    doubts = Doubts()
    read(laid_out(path, [[*sheet[0], "tide"], *([*row, 7] for row in sheet[1:])], change=hide_row(2)), None, doubts)
    hidden, unknown = doubts.warnings
    assert "were used (line 2)" in hidden
    assert "passed over: 'tide'" in unknown


def test_so_do_drops_wave_groups_and_calibrations(tmp_path):
    points = [[step / 100, 4.9 * (step / 100) ** 2, "2023-07-28 07:00", 3] for step in range(1, 21)]
    drop = laid_out(tmp_path / "d.xlsx", [["t", "z", "utc", "Luftdruck"], *points], ["C2:C21"], hide_row(4))
    waves = laid_out(tmp_path / "w.xlsx", [["from", "to", "delta", "kappa"], [0, 7, 1.16, 0]], change=hide_row(2))
    said = warnings_of(reduce(drop, wave_groups=waves, latitude_deg=40, longitude_deg=0, spectral=False))
    for words in ("were used (line 4)", "passed over: 'Luftdruck'", "In w.xlsx (sheet Data), rows that are hidden"):
        assert words in said
    table = laid_out(tmp_path / "c.xlsx", [["axis", "scale", "c0"], ["x", 1, 0]], change=hide_row(2))
    assert "were used (line 2)" in read_calibration_table(table).warnings[0]


def test_a_satellites_column_of_flags_is_noted_and_one_of_other_numbers_is_not(tmp_path):
    rows = "".join(f"2003-11-25 00:00:0{second},2e-7,{second}\n" for second in (0, 1))
    for heading, is_noted in (("quality_flag", True), ("latitude", False)):
        (tmp_path / "a.csv").write_text(f"# frame: satellite\ntime (GPS),ax (m/s2),{heading}\n{rows}")
        assert (heading in read_accelerometer(tmp_path / "a.csv").attrs["notes"]) == is_noted
