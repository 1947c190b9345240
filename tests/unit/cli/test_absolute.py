"""What the two absolute-gravity jobs store, report and print."""

import numpy as np
import pytest
from compliance_checker.runner import CheckSuite, ComplianceChecker
from support.absolute import JEUDY_DISTANCES_NM, command, compare, jeudy_times, reduce, write_csv, write_drop

from gravcal.errors import GravcalError
from gravcal.report.gravimetry.comparison import comparison_section
from gravcal.report.gravimetry.freefall import drops_section
from gravcal.report.gravimetry.freefall_tables import wave_tables
from gravcal.report.pages.blocks import Chart, Table
from gravcal.simulation import comparison, drops
from gravcal.store import load_result, write_result


def project(folder, **settings):
    return reduce(folder / drops.write_example(folder)[0]["project"], sets=[1, 2], **settings)


def one_drop(folder):
    return write_drop(folder / "drop.csv", jeudy_times(), JEUDY_DISTANCES_NM * 1e-9)


def full_comparison(folder):
    entry = comparison.write_example(folder)[0]
    return compare(folder / entry["observations"], exclude=["FG5-905"], named_solutions=True, constraint="l1")


def smallest_comparison(folder):
    path = write_csv(
        folder / "g.csv", "gravimeter,station,g,u,height", [("[b]A", "P", 1, 2, 1.2), ("$B$", "P", 3, 2, 1.3)]
    )
    return compare(path, height_m=1.25, gradients=write_csv(folder / "b.csv", "station,b", [("P", -300)]))


@pytest.mark.parametrize(
    ("make", "section", "charts"),
    [
        pytest.param(project, drops_section, 3, marks=pytest.mark.long),
        pytest.param(lambda folder: project(folder, average=True), drops_section, 3, marks=pytest.mark.long),
        (lambda folder: reduce(one_drop(folder), spectral=False), drops_section, 2),
        (full_comparison, comparison_section, 2),
        (smallest_comparison, comparison_section, 2),
    ],
)
def test_results_are_clean_cf_and_hold_what_the_report_needs(tmp_path, make, section, charts):
    path, findings = tmp_path / "result.nc", tmp_path / "findings.txt"
    write_result(make(tmp_path), path)
    CheckSuite.load_all_available_checkers()
    ComplianceChecker.run_checker(str(path), ["cf:1.11"], 0, "strict", output_filename=str(findings))
    assert "All tests passed" in findings.read_text(), findings.read_text()

    made = section("name", load_result(path))
    blocks = [block for block in made.answer + made.details if isinstance(block, Chart | Table)]
    assert len({block.name for block in blocks}) == len(blocks)
    assert sum(isinstance(block, Chart) for block in blocks) == charts
    for table in (block for block in blocks if isinstance(block, Table)):
        assert {len(row) for row in table.rows} == {len(table.columns)} == {len(table.formats)}


def test_the_table_of_waves_names_the_simulated_vibrations(tmp_path):
    rows = sorted(wave_tables("name", project(tmp_path))[0].rows[:2])
    np.testing.assert_allclose(rows, [[23, 1.5, 60], [50, 0.8, 60]], rtol=0.05, atol=0)


def test_the_drop_command(tmp_path):
    output = command("drop", one_drop(tmp_path), "--set", "light_time=false", "-o", tmp_path / "g.nc")
    assert "g = 980926390.78" in output
    assert "6115.80" in output
    assert "drop.csv" in load_result(tmp_path / "g.nc").attrs["input_hashes"]


def test_the_compare_command_prints_names_as_they_are(tmp_path):
    path = write_csv(
        tmp_path / "g.csv", "gravimeter,station,g,u", [("[bold]A", "P", 1, 2), ("B", "P", 3, 2), ("C", "P", 9, 2)]
    )
    output = command("compare", path, "--exclude", "C", "--named-solutions", "-o", tmp_path / "g.nc")
    assert "[bold]A" in output
    assert "ALL_who_L1" in output
    np.testing.assert_allclose(load_result(tmp_path / "g.nc").doe, [-1, 1], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "spectrl=false"], "Did you mean 'spectral'"),
        (["--set", "fringes"], "value is missing"),
        (["--threshold", "low"], "threshold: .*'jeudy'"),
        (["--no-spectral", "--average"], "average is a way"),
        (["-o", "drop.csv"], "one of the inputs"),
        (["--accept", "everything"], "accept.*'gradient'"),
    ],
)
def test_wrong_options_are_named(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(GravcalError, match=message):
        command("drop", one_drop(tmp_path), *options)


@pytest.mark.parametrize("name", ["x.txt", "x.xls", "x.result", "x"])
@pytest.mark.parametrize("job", ["drop", "compare"])
def test_an_output_of_another_extension_is_netcdf(tmp_path, job, name):
    table = one_drop(tmp_path) if job == "drop" else tmp_path / comparison.write_example(tmp_path)[0]["observations"]
    assert "as NetCDF" in command(job, table, "-o", tmp_path / name)
    command(job, table, "-o", tmp_path / "x.nc")
    assert load_result(tmp_path / name).identical(load_result(tmp_path / "x.nc"))
