from pathlib import Path

import astropy_iers_data
import erfa
import numpy as np
import pytest
import skyfield_data
from jplephem.spk import SPK

from gravcal.earth.ephemeris import body_position
from gravcal.earth.iers_tables import OrientationTable
from gravcal.earth.interpolation import interpolate
from gravcal.earth.orientation import (
    ARCSECOND,
    built_in_table,
    orientation_parameters,
    prediction_leads,
    table_digest,
    using_table,
    valid_span,
)
from gravcal.earth.rotation import gcrf_to_itrf, pole_and_ut1
from gravcal.earth.timescales import DAY, MJD_ZERO, SECOND, julian_date, seconds_since
from gravcal.errors import GravcalError, InputError

DE421 = Path(skyfield_data.__file__).parent / "data" / "de421.bsp"


def epochs(start, count, step_s=10):
    return np.datetime64(start, "ns") + np.arange(count) * step_s * SECOND


def test_interpolation_follows_a_semidiurnal_wave():
    def wave(time):
        return np.sin(1.4e-4 * seconds_since(time))[None]

    time = epochs("2000-01-01", 2000, 37)
    assert np.abs(interpolate(wave, time, np.timedelta64(30, "m")) - wave(time)).max() < 2e-7


def test_the_matrix_is_erfas_at_the_same_parameters():
    time = epochs("1999-06-01", 200, 3_999_991)
    x, y, ut1_minus_gps_s = pole_and_ut1(time)
    tt = julian_date(time, 51.184)
    cip_x, cip_y, s = erfa.xys06a(*tt)
    dx, dy = orientation_parameters(time)[3:]
    angle = erfa.era00(*julian_date(time, ut1_minus_gps_s))
    expected = erfa.c2tcio(erfa.c2ixys(cip_x + dx, cip_y + dy, s), angle, erfa.pom00(x, y, erfa.sp00(*tt)))
    assert np.abs(gcrf_to_itrf(time) - expected).max() < 1e-13


@pytest.mark.parametrize("start", ["2003-11-24T12:00", "2005-12-31T12:00", "2016-12-31T12:00"])
def test_no_kink_or_jitter_even_over_a_leap_second(start):
    """A sixth difference leaves 1e-12 m of the rotation, and 30 times any jitter. Rounding at 7e6 m is 1e-9 m."""
    track = gcrf_to_itrf(epochs(start, 8640)) @ np.array([5e6, 3e6, 4e6])
    assert np.diff(track, 6, axis=0).std() < 30 * 1.5e-9
    assert np.abs(np.diff(track, 6, axis=0)).max() < 30 * 7e-9


def test_parameters_at_midnight_are_the_tables():
    # 20 C04 for 2017-01-01, the day after a leap second; GPS - UTC = 18 s.
    row = next(line for line in Path(astropy_iers_data.IERS_B_FILE).read_text().splitlines() if " 57754.00" in line)
    x, y, ut1_minus_utc_s, dx, dy = map(float, row.split()[5:10])
    expected = [x * ARCSECOND, y * ARCSECOND, ut1_minus_utc_s - 18, dx * ARCSECOND, dy * ARCSECOND]
    np.testing.assert_allclose(orientation_parameters(epochs("2017-01-01", 1))[:, 0], expected, rtol=1e-15)


def installed_rapid_lines():
    return [line for line in Path(astropy_iers_data.IERS_A_FILE).read_text().splitlines() if line[16:17].strip()]


def midnight_of(line):
    return MJD_ZERO + int(float(line[7:15])) * DAY


def test_the_rapid_series_continues_the_final_one():
    time = midnight_of(next(line for line in installed_rapid_lines() if line[16] == "P")) - np.arange(90) * DAY
    x, y, ut1_s, dx, dy = np.abs(np.diff(orientation_parameters(time), 2)).max(axis=1)
    assert max(x, y, dx, dy) < 0.002 * ARCSECOND
    assert ut1_s < 0.001


def test_every_observed_pole_is_used_and_then_the_predictions():
    lines = installed_rapid_lines()
    first_predicted = next(index for index, line in enumerate(lines) if line[16] == "P")
    for lead_days in 0, 1, 200:
        line = lines[first_predicted - 1 + lead_days]
        time = midnight_of(line)
        pole = orientation_parameters(np.array([time]))[:2, 0] / ARCSECOND
        np.testing.assert_allclose(pole, [float(line[18:27]), float(line[37:46])], rtol=1e-12)
        assert prediction_leads(time, time)[1][0, 0] == lead_days


def test_the_span_ends_with_the_predictions():
    first, last = valid_span()
    assert last == midnight_of(installed_rapid_lines()[-1]) - 5 * DAY
    assert np.isfinite(gcrf_to_itrf(np.array([first, last + DAY - SECOND], "datetime64[ns]"))).all()
    for outside in first - SECOND, last + DAY:
        with pytest.raises(GravcalError, match=f"serves {first} to {last}"):
            gcrf_to_itrf(np.array([outside], "datetime64[ns]"))


def test_the_digest_covers_every_row_that_is_used():
    time = epochs("2003-11-25", 24, 3600)
    digest, matrices = table_digest(time[0], time[-1]), gcrf_to_itrf(time)
    for revised in range(52960, 52977):
        values, leads = built_in_table().rows(np.array([revised]))
        with using_table(OrientationTable("revised", revised, values + 0.01, leads)):
            changed = not np.array_equal(gcrf_to_itrf(time), matrices)
            assert changed <= (table_digest(time[0], time[-1]) != digest) == (abs(revised - 52968) <= 5)


@pytest.mark.parametrize("function", [gcrf_to_itrf, lambda time: body_position("moon", time)])
def test_an_epoch_does_not_depend_on_the_others(function):
    time = epochs("2003-11-25", 9000, 31)
    whole = function(time)
    for chosen in [], [8999], [5000, 3, 3, 77], slice(4097, 8300):
        assert np.array_equal(function(time[chosen]), whole[chosen])


def test_the_moon_is_jplephems():
    time = epochs("2014-01-15", 300, 9973)
    day, fraction = julian_date(time, 51.184)
    fraction += erfa.dtdb(day, fraction, 0, 0, 0, 0) / 86400
    with SPK.open(str(DE421)) as kernel:
        expected = 1000 * (kernel[3, 301].compute(day, fraction) - kernel[3, 399].compute(day, fraction)).T
    assert np.abs(body_position("moon", time, DE421) - expected).max() < 1e-3


def test_a_date_beyond_the_ephemeris():
    with pytest.raises(InputError, match="covers 1899-07-29 to 2053-10-09"):
        body_position("sun", epochs("2060-01-01", 1))


@pytest.mark.parametrize("size", [None, 0, 500, 1500, 5000, 8_000_000])
def test_a_missing_or_truncated_ephemeris(tmp_path, size):
    if size is not None:
        (tmp_path / "cut.bsp").write_bytes(DE421.read_bytes()[:size])
    with pytest.raises(InputError, match=r"cut\.bsp"):
        body_position("moon", epochs("2003-01-01", 1), tmp_path / "cut.bsp")
