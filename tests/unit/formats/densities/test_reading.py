"""Reference densities in each of their forms."""

import gzip
import zipfile

import numpy as np
import pytest

from gravcal.errors import InputError
from gravcal.formats.densities import reading
from gravcal.formats.densities.reading import part_spans, read_densities

GPS = np.datetime64("2024-10-13T23:59:18", "ns") + np.arange(4) * np.timedelta64(30, "s")
UTC = ["2024-10-13 23:59:00", "2024-10-13 23:59:30", "2024-10-14 00:00:00", "2024-10-14 00:00:30"]
VALUES = [2.5e-12, 2.25e-12, np.nan, 1.5e-12]
PLACE = "528230.248  146.558  -70.827  9.973  289.291"
FROM_GPS = "# Date/time alt lon lat lst arglat dens_x\n" + "".join(
    f"{time}.000 UTC {PLACE}  {value}\n"
    for time, value in zip(UTC, ["0.25000000E-11", "0.22500000E-11", "0.999E+33", "0.15000000E-11"], strict=True)
)
FROM_READOUTS = "".join(
    f"{str(time)[:23].replace('T', ' ')} GPS {PLACE} {value:.8E} 2.0E-12 {flag} {flag}\n"
    for time, value, flag in zip(GPS, np.nan_to_num(VALUES, nan=7e-12), [0.0, 0.0, 1.0, 0.0], strict=True)
)


def table(header, rows, separator=",", above="# time_scale: UTC\n"):
    return above + "".join(separator.join(cells) + "\n" for cells in (header, *rows))


def rows(*values):
    return list(zip(UTC, values, strict=True))


CLEAN = table(["time", "density [kg/m3]"], rows("2.5e-12", "2.25e-12", "", "1.5e-12"))
FORMS = {
    "TU Delft, from GPS": FROM_GPS.encode(),
    "TU Delft, from readouts": FROM_READOUTS.encode(),
    "TU Delft, from Windows": FROM_GPS.replace("\n", "\r\n").encode("utf-16"),
    "TU Delft, from a spreadsheet": "\n".join(";".join(line.split()) for line in FROM_READOUTS.split("\n")).encode(),
    "clean": CLEAN.encode(),
    "packed": gzip.compress(CLEAN.encode()),
    "a factor and decimal commas": table(
        ["Time (UTC)", "Density (10⁻¹² kg/m³)"], rows("2,5", "2,25", "NaN", "1,5"), ";", "A model\n\n"
    ).encode("utf-8-sig"),
    "cgs": table(["utc", "rho [g cm-3]"], rows("2.5E-15", "2.25E-15", "-999", "1.5E-15"), "\t", "").encode(),
    "a date, a clock and a flag": table(
        ["Date", "Time", "density kg/m3", "flag"],
        [
            (f"{time[8:10]}.10.2024", time[11:], f"{value:g}", str(int(value > 5e-12)))
            for time, value in zip(UTC, np.nan_to_num(VALUES, nan=7e-12), strict=True)
        ],
    ).encode(),
    "a zone": CLEAN.partition("\n")[2].replace("0,", "0Z,").encode(),
}


def read(folder, data):
    (folder / "reference").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_densities(folder / "reference")


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_densities(tmp_path, form):
    (found,) = read(tmp_path, FORMS[form])
    np.testing.assert_array_equal(found.time, GPS)
    np.testing.assert_allclose(found.density, VALUES, rtol=1e-12, atol=0)
    assert (found.orbit_mean is not None) == (form in ("TU Delft, from readouts", "TU Delft, from a spreadsheet"))
    assert not found.note


def test_a_zip_with_a_licence(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        archive.writestr("LICENSE.txt", "Attribution 4.0 International\n\nSection 1: Definitions.\n")
        archive.writestr("SB_DNS_POD.txt", FROM_GPS)
    assert part_spans(tmp_path / "month.zip") == [(0, str(GPS[0]), str(GPS[-1]))]


def test_orbit_means_without_a_time_scale(shared):
    (found,) = read_densities(shared / "swarm_month/published_density.csv")
    assert (found.time[0], found.orbit_mean[0]) == (np.datetime64("2019-09-03T00:00:18"), 2.0842e-13)
    assert np.isnan(found.density).all()
    assert "is taken to be in UTC" in found.note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FROM_GPS.replace("0.22500000E-11", ""), "line 3: the row has 8 columns, not 9"),
        (FROM_GPS.replace("0.22500000E-11", "*******"), r"line 3: '\*+' in column 'density' is not a number"),
        (FROM_GPS.replace("00:00:30.000 UTC", "00:00:30.000 TAI"), "line 5: the time system is 'TAI'"),
        (FROM_GPS.replace("10-14 00:00:30", "10-44 00:00:30"), "line 5: .* is not a date"),
        (FROM_READOUTS.replace("\n", " 1.0\n"), "line 1: the row has 13 columns, not 9 or 12"),
        (CLEAN.replace("e-12", ""), "line 3: 2.5 kg/m³ is no density of the upper air. Put the unit in the heading"),
        (CLEAN.replace("kg/m3", "cm-3"), "has the unknown unit 'cm-3'"),
        (CLEAN.replace("density", "value"), "line 2: has no column 'density'"),
        (CLEAN.replace("time,", "time (GPS),"), "states the time scale as GPS and UTC"),
        (CLEAN.replace("UTC", "local"), "the time scale 'LOCAL' is unknown"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "is not a whole NetCDF file"),
    ],
)
def test_a_bad_reference_is_refused_with_its_file_and_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"reference.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize("form", ["table", "TU Delft"])
def test_a_long_file_is_read_in_parts(tmp_path, monkeypatch, form):
    monkeypatch.setattr(reading, "_PART_BYTES", 1)
    time = GPS[0] + np.arange(60_000) * np.timedelta64(10, "s")
    values = np.random.default_rng(1).uniform(1, 2, len(time)).round(6)
    stamps = np.char.replace(np.datetime_as_string(time, "s"), "T", " ")
    header, row = {"table": ("time (GPS),density (ng/m3)", "{},{}"), "TU Delft": ("#", f"{{}} GPS {PLACE} {{}}E-12")}[
        form
    ]
    lines = [header, *map(row.format, stamps, values)]
    parts = read(tmp_path, "\n".join(lines))
    assert len(parts) > 2
    np.testing.assert_array_equal(np.concatenate([part.time for part in parts]), time)
    np.testing.assert_allclose(np.concatenate([part.density for part in parts]), 1e-12 * values, rtol=1e-12, atol=0)
    (second,) = read_densities(tmp_path / "reference", [1])
    np.testing.assert_array_equal(second.density, parts[1].density)
    lines[59_000] += "x"
    with pytest.raises(InputError, match="line 59001: "):
        read(tmp_path, "\n".join(lines))
