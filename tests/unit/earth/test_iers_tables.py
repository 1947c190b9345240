"""The user's own IERS file, and predictions. Days of 2040 lie beyond whatever table is installed."""

import gzip

import astropy_iers_data
import numpy as np
import pytest
from support.daily_tables import c04_text, finals_text, mjd_of, real_rows
from support.mission_files import saved

from gravcal.earth.iers_tables import parse_table
from gravcal.earth.orientation import ARCSECOND, built_in_table, orientation_parameters
from gravcal.earth.predictions import orbit_warnings
from gravcal.earth.rotation import gcrf_to_itrf
from gravcal.errors import GravcalError, InputError
from gravcal.formats.earth_models.orientation_file import read_orientation, using_orientation

ROWS = real_rows("2020-01-01", 60, moved_to="2040-01-01")
FINALS = finals_text(ROWS, observed=20, nutation_observed=10)


def at(day):
    return np.datetime64(day, "ns")


def pole_x(day):
    return orientation_parameters(np.array([at(day)]))[0, 0] / ARCSECOND


@pytest.mark.parametrize(
    "content",
    [
        FINALS,
        c04_text(ROWS),
        c04_text(ROWS, 14),
        gzip.compress(FINALS.encode(), mtime=0),
        FINALS.replace("\n", "\r\n").encode("utf-16"),
        "From the IERS\n" + "\n".join("\t".join(line.split()) for line in FINALS.splitlines()),
    ],
    ids=["finals", "20 C04", "14 C04", "gzip", "utf-16", "tabs"],
)
def test_every_form_gives_the_same_values(tmp_path, content):
    table = read_orientation(saved(tmp_path, content))
    assert table.first_mjd == mjd_of("2040-01-01")
    np.testing.assert_allclose(table.values, ROWS[:, 1:], rtol=1e-12, atol=0)


def test_the_real_rapid_series_agrees_with_the_real_final_one():
    rapid, final = read_orientation(astropy_iers_data.IERS_A_FILE), real_rows("2016-01-01", 2000)
    assert np.abs(rapid.rows(final[:, 0].astype(int))[0] - final[:, 1:]).max() < 0.001


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FINALS[: 2 * 188 + 64], "line 3: is not a whole row"),
        (FINALS[:188] + FINALS[2 * 188 :], "line 2: MJD 66156 follows 66154"),
        (finals_text(ROWS * [1, 1, 1, 1, 0, 1] - [0, 0, 0, 0, 0.11, 0]), "IAU 1980"),
        (finals_text(ROWS + np.outer(np.arange(60) == 4, [0, 0, 0.1, 0, 0, 0])), "line 5: y is"),
        (finals_text(ROWS, observed=0), "only predictions"),
        (c04_text(ROWS)[:-30], "line 61: is not a whole row"),
        ("MJD;Year;x_pole\n66154;2040;0.1\n", "line 2: .* Give finals2000A.all"),
        ("", "is not an IERS table"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_orientation(saved(tmp_path, content))


def test_own_observations_replace_the_built_in_ones_and_own_predictions_do_not(tmp_path):
    rows = real_rows("2020-01-01", 60)
    with using_orientation(saved(tmp_path, finals_text(rows + np.array([0, 0.002, 0, 0, 0, 0]), observed=20))):
        assert pole_x("2020-01-20") == pytest.approx(rows[19, 1] + 0.002, rel=0, abs=1e-9)
        assert pole_x("2020-01-21") == pytest.approx(rows[20, 1], rel=0, abs=1e-9)
        assert orbit_warnings(at("2020-01-01"), at("2020-03-01"), True) == []
    assert pole_x("2020-01-20") == pytest.approx(rows[19, 1], rel=0, abs=1e-9)


def test_the_newer_prediction_serves_and_an_older_one_joins_without_a_step():
    old = parse_table(finals_text(ROWS + np.array([0, 0.02, 0, 0, 0, 0]), observed=5).splitlines(), "old")
    newer, final = parse_table(FINALS.splitlines(), "newer"), parse_table(c04_text(ROWS[:30]).splitlines(), "final")
    assert old.over(newer).lead_days[-1].tolist() == [40, 40, 40, 50, 50]
    for table in old.over(newer), final.over(old):
        np.testing.assert_allclose(table.values[5:, 0], ROWS[5:, 1], rtol=0, atol=1e-9)


def test_a_warning_says_what_is_predicted_and_what_that_costs(tmp_path):
    def warnings(day, is_earth_fixed=True):
        return " ".join(orbit_warnings(at("2040-01-06"), at(f"{day}T23:59"), is_earth_fixed))

    with using_orientation(saved(tmp_path, FINALS)):
        assert warnings("2040-01-09") == ""
        assert "dX and dY are predicted" in warnings("2040-01-19")
        assert "predicted after 2040-01-20, here up to 1 day ahead" in warnings("2040-01-20")
        assert "1 nm/s² rms along the track, 20 across it and 20 radially" in warnings("2040-01-29")
        assert "0.4 nm/s² rms along the track, 0.4 across it" in warnings("2040-01-29", is_earth_fixed=False)


def test_days_that_a_short_file_lacks_are_refused(tmp_path):
    with using_orientation(saved(tmp_path, FINALS, "mine")), pytest.raises(GravcalError, match="mine lacks that day"):
        gcrf_to_itrf(np.array([at("2040-01-03")]))


def test_a_leap_second_that_is_not_installed_is_not_taken_for_rotation(tmp_path):
    leaping = ROWS + np.outer(np.arange(60) >= 30, [0, 0, 0, 1, 0, 0])
    with using_orientation(saved(tmp_path, finals_text(leaping))):
        assert np.isfinite(pole_x("2040-01-10"))
        with pytest.raises(GravcalError, match="differ by a second from 2040-01-31"):
            pole_x("2040-02-15")


@pytest.mark.parametrize(("name", "mjd"), [("c04.csv", 59580), ("celestrak_eop.txt", 58849)])
def test_the_iers_csv_and_celestraks_file_agree_with_the_built_in_table(shared_cases, name, mjd):
    table = read_orientation(shared_cases / "files" / name)
    assert (table.first_mjd, table.lead_days.any()) == (mjd, False)
    np.testing.assert_allclose(table.values, built_in_table().rows(mjd + np.arange(10))[0], rtol=0, atol=3e-4)


def test_celestraks_predictions_are_known_as_such(shared_cases):
    lines = (shared_cases / "files/celestrak_eop.txt").read_text().splitlines()
    lines[-3:] = ["END OBSERVED", "", "NUM_PREDICTED_POINTS 2", "BEGIN PREDICTED", *lines[-3:-1], "END PREDICTED"]
    rows = [line.split()[3:] for line in lines if line.startswith("2020")]
    as_csv = [",".join(["2020-01-01", *row, "OP"[k > 7]]) for k, row in enumerate(rows)]
    as_csv.insert(0, "DATE,MJD,X,Y,UT1-UTC,LOD,DPSI,DEPS,DX,DY,DAT,DATA_TYPE")
    text, csv = parse_table(lines, "text"), parse_table(as_csv, "csv")
    assert text.lead_days[:, 0].tolist() == csv.lead_days[:, 0].tolist() == [0] * 8 + [1, 2]
    assert text.values.tolist() == csv.values.tolist()


def test_the_series_for_noon_is_named(shared_cases):
    with pytest.raises(InputError, match=r"line 7: is an IERS series for 12 h UTC\. Give .* for 0 h UTC"):
        read_orientation(shared_cases / "files/c04_12h.txt")
