"""van Westrum (2019): the North American comparison of 2018, as printed."""

import re

import numpy as np
import pytest
import yaml
from support.absolute import by_name, column, compare, read_rows, warnings_of, write_csv
from support.commands import REPOSITORY

from gravcal.errors import GravcalError
from gravcal.report.gravimetry.occupations import occupation_table


@pytest.fixture
def table(shared):
    return lambda number: read_rows(next((shared / "nacag18").glob(f"table{number}_*.csv")))


@pytest.fixture
def observations(table, tmp_path):
    rows = [(row["gravimeter"], row["pier"], row["g_125cm_uGal"], row["u_uGal"]) for row in table(5)]
    return write_csv(tmp_path / "observations.csv", "gravimeter,station,g,u", rows)


def assert_printed(result, variable, rows, name, value, expanded):
    values, sigmas = by_name(result, variable), by_name(result, f"{variable}_sigma")
    assert set(values) == {row[name] for row in rows}
    np.testing.assert_allclose([values[row[name]] for row in rows], column(rows, value), rtol=0, atol=0.01)
    np.testing.assert_allclose([2 * sigmas[row[name]] for row in rows], column(rows, expanded), rtol=0, atol=0.01)


def test_table_5_transfer(shared, table):
    folder = shared / "nacag18"
    result = compare(
        folder / "table5_observations.csv",
        columns={"g": "g_heff_uGal"},
        height_m=1.25,
        gradients=folder / "table2_gradients.csv",
    )
    np.testing.assert_allclose(result.observation_gravity, column(table(5), "g_125cm_uGal"), rtol=0, atol=0.2)
    # Equation 3 with a correlation of +1, for the first row: 1.287 m to 1.25 m.
    assert abs(result.transfer_sigma[0] - (1.287**2 - 1.25**2 + 3 * 0.037)) < 1e-9


@pytest.mark.parametrize("kind", ["bias", "reference_value"])
def test_table_6(observations, table, kind):
    rows = [row for row in table(6) if row["kind"] == kind]
    assert_printed(compare(observations), kind, rows, "name", "value_uGal", "U_uGal")


def test_table_7(observations, table):
    result = compare(observations)
    pairs = list(zip(result.observation_gravimeter.values, result.observation_station.values, strict=True))
    result = result.isel(observation=[pairs.index((row["gravimeter"], row["pier"])) for row in table(7)])
    np.testing.assert_allclose(result.difference, column(table(7), "difference_uGal"), rtol=0, atol=0.01)
    np.testing.assert_allclose(result.compatibility, column(table(7), "E_ij"), rtol=0, atol=0.01)


def test_tables_8_to_10(observations, table):
    result = compare(observations, exclude=["FG5-205"])
    assert_printed(result, "reference_value", table(8), "pier", "g_uGal", "U_uGal")
    assert_printed(result, "doe", table(10), "gravimeter", "doe_uGal", "U_uGal")
    used = result.observation_status.values == 0
    np.testing.assert_allclose(result.difference[used], column(table(9), "difference_uGal"), rtol=0, atol=0.01)
    sigmas = by_name(result, "gravimeter_sigma")
    expanded = [2 * sigmas[row["gravimeter"]] for row in table(9)]
    np.testing.assert_allclose(expanded, column(table(9), "U_Dij_uGal"), rtol=0, atol=0.01)


def test_the_two_kinds_of_sigma_differ_sevenfold_and_the_test_says_so(observations):
    result = compare(observations, exclude=["FG5-205"])
    np.testing.assert_allclose(result.doe_sigma_a_priori / result.doe_sigma_a_posteriori, 6.77, rtol=0, atol=0.01)
    assert abs(1 - result.chi_square_probability - 0.0009) < 0.0001
    assert "chi-square test fails" in warnings_of(result)


def test_a_correlation_leaves_the_values_and_triples_the_sigmas(observations):
    free, tied = compare(observations), compare(observations, correlation=0.75)
    for name in ("reference_value", "bias", "doe"):
        np.testing.assert_allclose(tied[name], free[name], rtol=0, atol=0.02)
    np.testing.assert_allclose(tied.bias_sigma / free.bias_sigma, 2.9, rtol=0, atol=0.1)


def test_the_printed_table_reads_as_it_is(shared, observations):
    result = compare(shared / "nacag18" / "table5_observations.csv", columns={"g": "g_125cm_uGal"})
    np.testing.assert_array_equal(result.doe, compare(observations).doe)
    assert "taken to be in g already" in warnings_of(result)


def test_the_manuals_columns_example_reads_the_printed_table(shared, observations):
    example = re.search(r"`(columns: .*?)`", (REPOSITORY / "docs" / "comparison.md").read_text("utf-8"))[1]
    result = compare(shared / "nacag18" / "table5_observations.csv", **yaml.safe_load(example))
    np.testing.assert_array_equal(result.doe, compare(observations).doe)


def test_values_that_are_transferred_twice_are_warned_of(shared):
    folder = shared / "nacag18"
    settings = {"height_m": 1.25, "gradients": folder / "table2_gradients.csv"}
    for heading, twice in (("g_125cm", True), ("g_heff", False)):
        result = compare(folder / "table5_observations.csv", columns={"g": heading}, **settings)
        assert ("at a common height already?" in warnings_of(result)) == twice


def test_table_5_under_its_own_headings(table, tmp_path):
    header = (
        "Gravimeter,Pier,Gravity @ h_eff (µGal),h_eff (m),diffC (µGal),SAC (µGal),Start Date,Start Time,Stop Date,"
        "Stop Time,Gravity g_ij (µGal),Uncert u_ij (µGal)"
    )
    path = write_csv(tmp_path / "table5.csv", header, [row.values() for row in table(5)])
    with pytest.raises(GravcalError, match=r"all stand for 'g'.*`columns"):
        compare(path)
    result = compare(path, columns={"g": "Gravity g_ij"})
    assert abs(by_name(result, "bias")["FG5-205"] - 2.53) < 0.01
    assert occupation_table("", result).columns == ["Station", "Day 18", "Day 19", "Day 20"]


@pytest.mark.parametrize(("exclude", "printed"), [([], 1.43), (["FG5-205"], 0.38)])
def test_the_standard_deviation_of_the_biases(observations, exclude, printed):
    assert abs(compare(observations, exclude=exclude).bias_scatter - printed) < 0.005


def test_table_4_occupations(shared, table):
    result = compare(shared / "nacag18" / "table5_observations.csv", columns={"g": "g_125cm"})
    occupations = occupation_table("", result)
    # The paper has AI and AJ the other way round in Table 4 than in Table 5.
    printed = {{"AI": "AJ", "AJ": "AI"}.get(row["pier"], row["pier"]): list(row.values())[1:] for row in table(4)}
    assert {name: days for name, *days in occupations.rows} == printed
    assert "share 1 to 2 stations" in occupations.caption


def test_the_posters_repeatability_gives_its_correlation(observations):
    """2.4 and 1.2 µGal make 0.75."""
    repeatability = {row["gravimeter"]: 1.2 for row in read_rows(observations)}
    own = compare(observations, harmonise_ugal=2.4, repeatability_ugal=repeatability)
    stated = compare(observations, harmonise_ugal=2.4, correlation=0.75)
    np.testing.assert_allclose(own.gravimeter_correlation, 0.75, rtol=0, atol=1e-12)
    np.testing.assert_allclose(own.bias_sigma, stated.bias_sigma, rtol=1e-9, atol=0)


def test_real_project_files_keep_their_values_at_their_common_height(shared):
    result = compare(shared / "drops" / "a10_usgs")
    assert result.observation_station.values.tolist() == ["rg26", "rg26", "rg57"]
    np.testing.assert_allclose(result.observation_gravity[[0, 2]], [979197575.92, 979198408.42], rtol=0, atol=1e-6)


def test_a_projects_effective_height_is_estimated_to_2_mm(shared):
    result = compare(shared / "drops" / "a10_akto", height_m=1.0)
    # The raw drops put it at 0.6731 m.
    assert abs(1.0 + result.correction_transfer[0] / 273.8 - 0.6731) < 0.002
