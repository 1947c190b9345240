"""No column, unit or empty cell that may bear on a result is passed over in silence."""

import numpy as np
import pytest
from support.absolute import compare, warnings_of

from gravcal.errors import InputError
from gravcal.formats.gravimetry.observation_table import read_observations
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.gravimetry.tide_tables import read_wave_groups
from gravcal.formats.tables.calibration_table import read_calibration_table, technical_note_2

TIMES = np.array(["2002-12-24", "2004-06-01"], "datetime64[ns]")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text.replace(" | ", "\n"), "utf-8")
        return tmp_path / "t.csv"

    return save


def said_of(path, **headings):
    doubts = Doubts()
    read_observations(path, headings, False, doubts=doubts)
    return " ".join(doubts.warnings)


@pytest.mark.parametrize("name", ["pub_drift.csv", "pub_right.csv"])
def test_the_case_of_a_published_drift(shared_cases, name):
    table = read_calibration_table(shared_cases / "today" / name)
    np.testing.assert_allclose(table.bias(TIMES), technical_note_2("GRACE-A").bias(TIMES), rtol=1e-12, atol=0)
    assert table.warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "axis,epoch,scale,c0 (um/s2),drift (um/s2/day),quadratic | y,2002-09-15,1,27,4e-3,1e-6",
        "axis,epoch,scale,bias (um/s2),rate (nm/s²/d),c2 | y,52532,1,27,4,1e-6",
        "Axis;Valid from;t0 (MJD);Scale factor;Offset [µm/s²];Linear;c2;σ c0 | y;52000,5;52532,0;1;27;0,004;1e-6;0,1",
    ],
)
def test_spellings_of_a_calibration(saved, text):
    table = read_calibration_table(saved(text))
    # 100 days after the epoch: 27 + 0.4 + 0.01.
    assert (table.bias(TIMES)[1, 0], table.warnings) == (pytest.approx(27.41e-6, rel=1e-12, abs=0), [])


@pytest.mark.parametrize("heading", ["c3", "b1", "temperature", "end"])
def test_a_calibrations_unknown_column(saved, heading):
    (warning,) = read_calibration_table(saved(f"axis,scale,c0,{heading} | x,1,1e-6,2")).warnings
    assert f"passed over: '{heading}'. If one stands for start, epoch, c1, c2, head it so" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("axis,epoch,scale,c0,c1 | x,37514,1,0,1e-9", "line 2: 37514 in column 'epoch' .* a spreadsheet's day"),
        ("axis,epoch,scale,c0,drift (nm/s2/yr) | x,52532,1,0,1", "no unit for c1.* followed by /day"),
        ("axis,scale (%),c0 | x,96,0", "the scale has the unit '%'"),
    ],
)
def test_a_calibration_that_would_be_misread(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_calibration_table(saved(text))


@pytest.mark.parametrize(
    ("heading", "cells", "warned"),
    [
        ("tide", (1.5, 0), True),
        ("temperature correction", (1, 1), True),
        ("g corrected", (5, 6), True),
        ("gravity", (5, 6), True),
        ("until", ("2018-09-18", "2018-09-19"), True),
        ("Exclude", ("", "bad"), True),
        ("unit", ("mGal", "mGal"), True),
        ("participant", ("yes", "no"), True),
        ("tide", (0, "0.0"), False),
        ("# tide", (1.5, 2), False),
        ("Laboratory", ("NGS", "NRC"), False),
        *((heading, (7, 9), False) for heading in ("No.", "Serial number", "Temp (°C)", "n_drops", "DoE", "Notes")),
    ],
)
def test_a_comparisons_other_columns(saved, heading, cells, warned):
    said = said_of(saved(f"gravimeter,station,g,u,{heading} | A,P,1,2,{cells[0]} | A,Q,1,2,{cells[1]}"))
    assert (f"passed over: '{heading}'" in said, bool(said)) == (warned, warned)


def test_columns_without_a_heading_and_in_a_wide_table(saved):
    said = said_of(saved(",gravimeter,station,g,,u | 0,A,P,1,-1.5,2 | 1,A,Q,1,-1.5,2"))
    assert "passed over: column 5 without a heading." in said
    assert "passed over: 'use'" in said_of(saved("gravimeter,P,Q,u,use | A,1,2,2,no"))


def test_a_papers_own_table_draws_no_warning(shared):
    assert said_of(shared / "nacag18" / "table5_observations.csv", g="g_125cm") == ""


def test_an_unknown_status(saved):
    path = saved("gravimeter,station,g,u,status | A,P,1,2,Rejected | A,Q,1,2,doubtful | A,R,1,2,OK | A,S,1,2,")
    assert [row.left_out for row in read_observations(path, {}, False)] == [True, False, False, False]
    assert "rows with the status 'doubtful' were used" in said_of(path)


def test_an_empty_correction_is_pointed_out_where_it_counts(saved):
    path = saved("gravimeter,station,g,u,SAC | A,P,1,2,-1.5 | A,Q,2,2, | B,P,1,2,#N/A | B,Q,3,2,-")
    assert "'self_attraction' were taken for 0 (line 3, 4)" in warnings_of(compare(path, add_corrections=True))
    assert "for 0 (line 3)" in warnings_of(compare(path, add_corrections=True, self_attraction_ugal={"b": -1}))
    assert "taken for 0" not in warnings_of(compare(path, add_corrections=False))


def test_the_units_of_wave_groups(saved):
    groups = read_wave_groups(saved("start (deg/h),stop (cph),factor,phase (rad) | 15,0.125,1.16,0.1"))
    np.testing.assert_allclose([groups.start_cpd, groups.stop_cpd, groups.phase_deg], [[1], [3], [5.729578]])
