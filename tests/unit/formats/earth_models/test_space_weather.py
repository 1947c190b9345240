import gzip

import numpy as np
import pytest
from support.daily_tables import gfz_text

from gravcal.errors import InputError
from gravcal.forces.surface.solar_activity import (
    built_in_weather,
    msis_indices,
    steady_flux,
    weather_in_use,
    with_means,
)
from gravcal.formats.builtin import builtin_path
from gravcal.formats.earth_models.space_weather import SpaceWeather, read_space_weather

DAYS = range(1, 8)
CSV_HEADER = "DATE,BSRN,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"


def ap(day):
    """Each value is the number of its three-hour slot, from 0."""
    return [str(8 * (day - 1) + slot) for slot in range(8)]


def text_row(day):
    fluxes = f"77 0 77 77 {100 + day}.5 {150 + day} 77"
    return f"2003 03 {day:02} 2315 1 {'10 ' * 8}80 {' '.join(ap(day))} 9 0.5 2 99 {fluxes}\n"


def csv_row(day, kind="OBS"):
    return f"2003-03-{day:02},2315,{','.join(ap(day))},{100 + day}.5,77,{kind},{150 + day}\n"


TEXT = "DATATYPE CssiSpaceWeather\nBEGIN OBSERVED\n" + "".join(map(text_row, DAYS)) + "END OBSERVED\n"
CSV = CSV_HEADER + "".join(map(csv_row, DAYS))
GFZ = gfz_text("2003-03-01", [100.5 + day for day in DAYS], [ap(day) for day in DAYS])
TEXT_FORECAST = f"BEGIN DAILY_PREDICTED\n{text_row(8)}END DAILY_PREDICTED\n"
CSV_FORECAST = csv_row(8, "PRD") + "2003-04-01,2316,,,,,,,,,130,77,PRM,140\n"


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content):
        (tmp_path / "weather").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_space_weather(tmp_path / "weather")

    return saved_and_read


def at(*epochs):
    return np.array(epochs, "datetime64[ns]")


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT + TEXT_FORECAST,
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        CSV + CSV_FORECAST,
        CSV.replace(",", ";").replace(".5", ",5"),
        gzip.compress(CSV.encode(), mtime=0),
        CSV_HEADER + "".join(map(csv_row, [*DAYS[::-1], 3])),
    ],
    ids=["text", "forecast", "utf-16", "csv", "semicolons", "gzip", "unordered"],
)
def test_every_form_gives_the_observed_days(read, content):
    weather = read(content)
    assert (str(weather.first_day), str(weather.last_day)) == ("2003-03-01", "2003-03-07")
    assert weather.ap.ravel().tolist() == list(range(56))
    assert weather.f107.tolist() == [100.5 + day for day in DAYS]
    assert weather.f107_mean.tolist() == [150 + day for day in DAYS]


def test_the_built_in_file_has_the_storm_of_october_2003():
    weather = read_space_weather(builtin_path("space-weather"))
    row = (np.datetime64("2003-10-29") - weather.first_day).astype(int)
    assert (weather.ap[row].max(), round(weather.ap[row].mean()), weather.f107[row]) == (400, 204, 291.7)
    assert str(weather.last_day) == "2026-03-15"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT[:-40], "truncated"),
        (TEXT.replace("103.5", "1O3.5"), "line 5: has an unreadable"),
        (TEXT.replace("2003 03 02", "2003 02 30"), "line 4: has an unreadable"),
        (TEXT.replace(" 102.5", ""), "line 4: has 32 values"),
        (CSV.replace(",17,", ",1700,"), "line 4: has an ap above 400"),
        (CSV + csv_row(2).replace("102.5", "99"), "line 3: 2003-03-02 is given again"),
        (CSV.replace(",OBS,153", ",GUESS,153"), "line 4: F10.7_DATA_TYPE is 'GUESS'"),
        (CSV.replace("F10.7_OBS,", "FLUX,"), "F10.7_OBS"),
        (CSV_HEADER + CSV_FORECAST, "no observed days"),
        (GFZ.replace("101.5", "1O1.5"), "line 3: has an unreadable"),
        (GFZ[:-12], "line 9: has 26 values"),
        (GFZ.replace("F10.7obs F10.7adj", "F10.7adj F10.7obs"), "line 2: has other columns"),
        ("station,g\nA,1\n", "not a CSSI or CelesTrak"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_with_the_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_indices_are_those_that_msis_defines(read):
    flux, mean_flux, history = msis_indices(read(CSV), at("2003-03-05T12:00", "2003-03-05T13:30"))
    assert (flux[0], mean_flux[0], history[0, 0]) == (104.5, 155, 35.5)
    # Slot 36 now, 3, 6 and 9 hours before, then the means of 12 to 33 and of 36 to 57 hours before.
    assert history[1, 1:].tolist() == [36, 35, 34, 33, np.mean(range(25, 33)), np.mean(range(17, 25))]


@pytest.mark.parametrize(("flux", "words"), [("560.9", "is 560.9, .* burst"), ("140", "burst"), ("-1", "is missing")])
def test_a_radio_burst_or_a_gap_gives_way_to_the_days_beside_it(read, flux, words):
    with pytest.warns(UserWarning, match=f"F10.7 of 2003-03-04 .*{words}"):
        assert msis_indices(read(CSV.replace("104.5", flux)), at("2003-03-05T12:00"))[0][0] == 104.5


@pytest.mark.parametrize(
    ("observed", "steady"),
    [
        ([205, 399, 399, 175], [205, 195, 185, 175]),
        ([100, 110, 343], [100, 110, 110]),
        ([100, 124, 100, 130, 170, 220, 220, 220, 150], None),
        ([100, *[np.nan] * 4, 100], None),
    ],
    ids=["two days", "the last day", "an active region", "a long gap"],
)
def test_what_counts_as_a_burst(observed, steady):
    np.testing.assert_array_equal(steady_flux(np.array(observed, float))[0], steady or observed)


def test_the_burst_of_february_2023_gives_way_to_what_the_observatory_read_before_it():
    """Penticton read 165.0, 343.1 and 182.0 on the 17th."""
    with pytest.warns(UserWarning, match="2023-02-17 is 343.1"):
        assert abs(msis_indices(built_in_weather(), at("2023-02-18T12:00"))[0][0] - 165.0) < 1


def test_gfzs_february_2024_is_the_built_in_one(shared_cases):
    path, built_in = shared_cases / "today/kp_gfz.txt", built_in_weather()
    own, first = read_space_weather(path), (np.datetime64("2024-02-01") - built_in.first_day).astype(int)
    assert own.ap.tolist() == built_in.ap[first : first + 29].tolist()
    assert own.f107.tolist() == built_in.f107[first : first + 29].tolist()
    time = np.arange("2024-02-01", "2024-03-01", dtype="datetime64[h]").astype("datetime64[ns]")
    for ours, published in zip(msis_indices(weather_in_use(path), time), msis_indices(built_in, time), strict=True):
        assert np.array_equal(ours, published)


@pytest.mark.parametrize(
    "content",
    [
        GFZ,
        GFZ + "2003 03 08 1 1.5 2315 1 " + "1.333 " * 8 + "5 5 5 -1 -1 -1 -1 -1 -1 -1 -1.0 -1.0 0\n",
        GFZ.replace("\n", "\r\n").encode("utf-16"),
        GFZ.partition(" D\n")[2],
        GFZ.replace(" ", ","),
        GFZ.replace(" ", ";").replace(".", ",").replace("F10,7", "F10.7"),
    ],
    ids=["plain", "today so far", "utf-16", "no heading", "commas", "semicolons"],
)
def test_gfzs_file_gives_the_whole_days_and_the_flux_at_the_earth(read, content):
    weather = read(content)
    assert (str(weather.first_day), str(weather.last_day)) == ("2003-03-01", "2003-03-07")
    assert weather.ap.ravel().tolist() == list(range(56))
    assert weather.f107.tolist() == [100.5 + day for day in DAYS]


def test_a_mean_of_fewer_days_is_warned_of(read):
    with pytest.warns(UserWarning, match="or on fewer days: .* observed to 2003-03-07"):
        assert msis_indices(with_means(read(GFZ)), at("2003-03-05T12:00"))[1][0] == 104.5


@pytest.mark.parametrize(
    ("content", "epoch"),
    [
        (CSV, "2003-03-02T12:00"),
        (CSV + CSV_FORECAST, "2003-03-08T00:00"),
        (CSV.replace(csv_row(4), ""), "2003-03-05T12:00"),
        (CSV.replace(",35,", ",-1,"), "2003-03-05T12:00"),
    ],
    ids=["too early", "forecast", "missing day", "missing value"],
)
def test_a_date_without_observations_is_an_error(read, content, epoch):
    with pytest.raises(InputError, match=f"for {epoch[:10]} .* from 2003-03-01 to 2003-03-07.*surface.space_weather"):
        msis_indices(read(content), at(epoch))


@pytest.mark.parametrize("content", [TEXT + TEXT_FORECAST, CSV + CSV_FORECAST], ids=["text", "csv"])
def test_a_mean_that_rests_on_a_forecast_is_warned_of(read, content):
    with pytest.warns(UserWarning, match="rests partly on a forecast"):
        msis_indices(read(content), at("2003-03-07T23:59"))


def test_a_final_mean_beats_a_stale_files_provisional_one(shared_cases):
    with pytest.warns(UserWarning, match="stale_weather.csv, which is observed only to 2024-03-18"):
        indices = msis_indices(weather_in_use(shared_cases / "files/stale_weather.csv"), at("2024-03-18T12:00"))
    assert indices[1][0] == 164.2


@pytest.mark.parametrize("seed", range(6))
def test_of_two_downloads_the_later_gives_the_means_in_either_order(seed):
    """Each is cut from the final table, with wrong means where its 81 days are not yet observed."""
    final, random = built_in_weather(), np.random.default_rng(seed)

    def downloaded(first, stop):
        provisional = np.arange(first, stop) >= stop - 40
        means = final.f107_mean[first:stop] + provisional * (stop % 7 + 1)
        return SpaceWeather(
            "own", final.first_day + first, final.ap[first:stop], final.f107[first:stop], means, provisional
        )

    start = int(random.integers(22000, 23000))
    earlier, later = (
        downloaded(start - 200, start),
        downloaded(start - random.integers(100), start + random.integers(1, 90)),
    )
    for both in with_means(earlier.over(later)), with_means(later.over(earlier)):
        true = final.f107_mean[start - 200 :][: len(both.f107)]
        assert np.flatnonzero(both.provisional).tolist() == list(range(len(true) - 40, len(true)))
        assert np.abs(both.f107_mean - true)[:-40].max() < 0.11


def test_the_day_of_a_files_update_is_not_used(shared_cases, read):
    path = shared_cases / "files/unfinished_day.txt"
    assert str(read_space_weather(path).last_day) == "2024-03-11"
    assert weather_in_use(path).ap[(np.datetime64("2024-03-12") - built_in_weather().first_day).astype(int)].max() == 9
    with pytest.raises(InputError, match="line 3: its date of update cannot be read"):
        read(path.read_text().replace("Mar 12", "Mai 12"))
