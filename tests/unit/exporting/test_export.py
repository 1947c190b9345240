"""`gravcal export` on the demo's results, and on those that the release stored."""

import io
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from scipy.signal import firwin
from support.commands import gravcal, refusal, write_config
from support.released import unpack_project

from gravcal import __version__, read_accelerometer
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.published import compare_with_published
from gravcal.accelerometer.settings import PublishedSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.cli.export import ExportOptions, export_results
from gravcal.earth.timescales import DAY
from gravcal.errors import GravcalError
from gravcal.exporting.export import Export
from gravcal.exporting.stored import StoredSatellite
from gravcal.formats.tables.calibration_table import read_calibration_table
from gravcal.store import joined, load_result, write_result

FITTED = "results/grace-a/eigen-6s/joint"
MONTH = f"{FITTED}/calibrated/2003-11.nc"
FORMS = ("groops", "level1b", "csv")
MARK = "CALIBRATED BY gravcal"


@pytest.fixture
def project(made_once, tmp_path):
    """A copy of the release's run: a quarter of a day of readouts at 10 s, with a temperature."""
    return shutil.copytree(made_once("released-project", unpack_project), tmp_path / "project")


@pytest.fixture
def export(tmp_path):
    def files(folder, form, **options):
        export_results(folder / "config.yaml", ExportOptions(form, tmp_path / "out", **options))
        return sorted((tmp_path / "out").iterdir())

    return files


def stored(folder, stage=f"{FITTED}/calibrated"):
    return joined([load_result(path) for path in sorted((folder / stage).glob("*.nc"))])


def edit(path):
    return netCDF4.Dataset(path, "a")


def assert_reads_back(path, expected):
    back = read_accelerometer(path)
    np.testing.assert_array_equal(back["time"], expected["time"])
    # The fast reader of Level-1B may miss the last bits.
    np.testing.assert_allclose(back["acceleration"], expected["acceleration"], rtol=1e-15, atol=0)
    assert back["valid"].all()
    assert "gravcal has calibrated it already" in back.attrs["notes"]


@pytest.mark.parametrize("form", FORMS)
def test_our_readers_get_the_same_values_back(project, export, form):
    (path,) = export(project, form)
    assert_reads_back(path, stored(project))
    header = path.read_text("ascii")[:3000]
    for words in (f"{MARK} 0.1.0", f"gravcal {__version__}", "joint", "eigen-6s", "The y scale is weakly determined"):
        assert words in header


@pytest.mark.long
def test_a_run_warns_of_an_export_among_its_readouts(project, export):
    export(project, "level1b")
    settings = yaml.safe_load((project / "config.yaml").read_text())
    settings["satellites"]["grace-a"]["accelerometer"] = "../out"
    printed = gravcal("run", write_config(project, settings), "--until", "readouts").stdout
    assert "gravcal has calibrated it already" in printed


@pytest.mark.parametrize("form", FORMS)
def test_bad_and_unsupported_epochs_are_left_out_and_counted(project, export, form, capsys):
    with edit(project / MONTH) as month:
        month["flag"][10:20], month["flag"][20:25], month["flag"][25:30] = 3, 2, 1
        month["acceleration"][1, 40] = np.nan
        month["acceleration"][2] = np.nan
    (path,) = export(project, form)
    assert_reads_back(path, stored(project).drop_isel(time=[*range(10, 25), 40]))
    assert "left out 16 epochs" in capsys.readouterr().out
    assert any("measured" in line.lower() and line.split()[-1] == "z" for line in path.read_text().splitlines()[:50])


def test_every_flag_above_1_is_left_out_and_named(project, export, capsys):
    with edit(project / MONTH) as month:
        month["flag"][10:18] = range(1, 9)
    (path,) = export(project, "csv")
    assert_reads_back(path, stored(project).drop_isel(time=range(11, 18)))
    assert "left out 7 epochs" in capsys.readouterr().out
    assert "unsupported 1, bad readout 1, frozen 1, clipped 1, burst 1, settling 1, contradicted 1" in path.read_text()


def test_a_day_that_is_all_frozen_is_counted(project, tmp_path):
    with edit(project / MONTH) as month:
        month["flag"][:] = 4
    day = np.datetime64("2003-11-25", "ns")
    results = StoredSatellite(project / "results", "grace-a", "eigen-6s", "joint", (day, day + DAY))
    export = Export(results, "csv", tmp_path, [day])
    export.write()
    assert not export.files and export.left_out == stored(project).sizes["time"]


def test_level1b_has_the_lines_of_jpls_own_files(project, export, shared):
    def parts(path):
        header, _, body = path.read_text().partition(f"{'END OF HEADER':<80}\n")
        lines = header.splitlines()
        assert {len(line) for line in lines} == {80}
        assert {line[30:32] for line in lines} == {": "}
        entries = {line[:30].strip(): line[32:].strip() for line in lines}
        assert int(entries["NUMBER OF HEADER RECORDS"]) == len(lines)
        assert int(entries["NUMBER OF DATA RECORDS"]) == len(body.splitlines())
        return entries, body.splitlines()[0].split()

    ours, record = parts(export(project, "level1b")[0])
    theirs, real_record = parts(shared / "grace/rl00/ACC1B_2003-09-14_A_00.asc")
    assert all(key in theirs or key.startswith("GRAVCAL ") for key in ours)
    for key in ("FILE TYPE ipACC1BF", "FILE FORMAT 0=BINARY 1=ASCII", "SATELLITE NAME", "TIME EPOCH (GPS TIME)"):
        assert ours[key] == theirs[key]
    assert (len(record), record[1], len(record[-1])) == (len(real_record), "A", 8)
    # 2003-11-25 is 72 days after the real file's first epoch.
    assert int(record[0]) == int(real_record[0]) + 72 * 86400


def test_other_libraries_read_groops_and_csv(project, export):
    expected = stored(project)
    text = export(project, "groops")[0].read_text()
    rows = [line for line in text.splitlines()[1:] if not line.startswith("#")]
    assert [row.split() for row in rows[:2]] == [["-8", "1"], [str(expected.sizes["time"])]]
    numbers = np.loadtxt(rows[2:])
    np.testing.assert_array_equal(numbers[:, 1:].T, expected["acceleration"])
    mjd = pd.DatetimeIndex(expected["time"]).to_julian_date() - 2400000.5
    np.testing.assert_allclose(numbers[:, 0], mjd, rtol=0, atol=1e-9)
    table = pd.read_csv(export(project, "csv")[0], comment="#", dtype=str)
    table = table.drop(columns="time").map(float)
    np.testing.assert_array_equal(table["ay [m/s2]"], expected["acceleration"][1])
    np.testing.assert_allclose(table["ay_sigma [m/s2]"], expected["acceleration_sigma"][1], rtol=1e-4, atol=0)


@pytest.mark.parametrize("form", ["groops", "csv"])
def test_epochs_between_the_seconds_keep_their_nanoseconds(project, export, form):
    with edit(project / MONTH) as month:
        month["time"][:] = month["time"][:] + 0.797
    assert_reads_back(export(project, form)[0], stored(project))
    with pytest.raises(GravcalError, match="Give --step"):
        export(project, "level1b")
    assert any(path.suffix == ".asc" for path in export(project, "level1b", step_s=10))


@pytest.mark.long
def test_a_step_is_smoothed_across_the_end_of_a_month(demo, export, capsys):
    files = export(demo, "groops", step_s=10, start="2003-11-30")
    assert [path.name for path in files] == [f"grace-a_calibrated_{day}.txt" for day in ("2003-11-30", "2003-12-01")]
    assert "!" not in capsys.readouterr().out
    assert "These data are simulated" in files[0].read_text()[:3000]
    back = xr.concat([read_accelerometer(path)["acceleration"] for path in files], "time")
    assert back.sizes["time"] == 2 * 8640
    own = stored(demo)["acceleration"]
    # scipy designs the same filter by itself, and knows nothing of days.
    taps = firwin(161, 0.0375, window=("kaiser", 6.2), fs=1)
    expected = own.copy(data=[np.convolve(row, taps, "same") for row in own.values])
    inner = back["time"][:-8]
    np.testing.assert_allclose(back.sel(time=inner), expected.sel(time=inner), rtol=0, atol=1e-18)


def read_table(path):
    return pd.read_csv(path, comment="#", parse_dates=["start", "last", "epoch"])


@pytest.mark.long
def test_the_table_gives_the_runs_accelerations_also_after_a_jump(demo, export):
    (path,) = export(demo, "calibration")
    table, rows, result = read_calibration_table(path), read_table(path), stored(demo)
    assert table.warnings == []
    raw, fit = stored(demo, "results/grace-a/readouts"), load_result(demo / FITTED / "trend.nc")
    difference = table.bias(raw["time"].values) + table.scale[:, None] * raw["acceleration"] - result["acceleration"]
    # The demo's bias jumps by 10 and 60 nm/s² in x and y, on the second of three days.
    assert len(rows) == 3 * 4
    assert (difference.std("time") < 0.5e-9).all()
    for row in rows.to_dict("records"):
        k = "xyz".index(row["axis"])
        own = difference[k].sel(time=slice(row["start"], row["last"]))
        assert np.sqrt(np.mean(own.values**2)) == pytest.approx(row["misfit_rms (m/s2)"], rel=1e-3, abs=1e-17)
        assert row["scale_sigma"] == pytest.approx(float(fit["scale_sigma"][k]), rel=1e-3, abs=0)
        hourly = fit["bias_sigma"][k].sel(time=row["epoch"], method="nearest")
        assert row["c0_sigma (m/s2)"] == pytest.approx(float(hourly), rel=0.05, abs=0)
    windows = stored(demo, f"{FITTED}/windows")
    compared = compare_with_published(windows, fit, "GRACE-A", PublishedSettings(file=path))
    assert (compared["difference_rms"][0] < 0.5e-9).all()


def test_a_few_minutes_of_data_give_no_slope(project, export):
    with edit(project / MONTH) as month:
        month["flag"][30:] = 3
    rows = read_table(export(project, "calibration")[0])
    assert rows["c1 (m/s2/day)"].tolist() == [0, 0, 0]
    assert set(rows["last"].astype(str)) == {"2003-11-25 00:04:50"}


def test_a_scale_that_changes_gives_a_table_for_each_part(project, export, capsys):
    settings = TrendSettings(degree=0, breaks=["2003-11-25T03:00:00"], scale="piecewise")
    fit = trend(stored(project, f"{FITTED}/windows"), settings)
    write_result(fit, project / FITTED / "trend.nc", {"fingerprint": "new"})
    with pytest.raises(GravcalError, match="from an earlier run than its calibration"):
        export(project, "calibration")
    write_result(calibrated(stored(project, "results/grace-a/readouts"), fit), project / MONTH, {"input_hashes": {}})
    scales = [read_calibration_table(path).scale for path in export(project, "calibration")]
    np.testing.assert_allclose(np.transpose(scales), fit["scale_in_time"][:, [0, -1]], rtol=1e-12, atol=0)
    assert "each part has its own" in capsys.readouterr().out


@pytest.mark.long
def test_results_that_a_config_has_outrun_are_exported_with_a_warning(demo, export, tmp_path, capsys):
    settings = yaml.safe_load((demo / "config.yaml").read_text()) | {"trend": {"degree": 0}}
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    write_config(tmp_path, settings)
    assert len(export(tmp_path, "csv", step_s=60, end="2003-11-29")) == 1
    assert "out of date (trend: trend.bias changed" in capsys.readouterr().out
    shutil.rmtree(tmp_path / "data")
    with edit(tmp_path / FITTED / "calibrated/2003-12.nc") as month:
        month.recipe = '{"results": {"grace-a/eigen-6s/joint/trend.nc": "another"}}'
    assert len(export(tmp_path, "csv", step_s=60)) == 2
    printed = capsys.readouterr().out
    for words in ("could not be checked", "Left out 2003-12", "nothing to export on 1 of 3 days: 2003-12-01"):
        assert words in printed


def test_an_export_replaces_only_its_own_files(project, export):
    (path,) = export(project, "csv")
    assert export(project, "csv", step_s=30)[0].read_text().count("\n") < 1000
    path.write_text("my notes")
    with pytest.raises(GravcalError, match="was left as it is"):
        export(project, "csv")
    assert path.read_text() == "my notes"


def test_a_warning_stays_a_comment_and_never_a_formula(project, export):
    with edit(project / MONTH) as month:
        month.warnings = '["a,=1+1;@x.csv: is\\nodd \\u00b5\\u4e00"]'
    (path,) = export(project, "csv")
    assert "# warning: a, =1+1; @x.csv: is odd u\\u4e00\n" in path.read_text("ascii")
    assert len(pd.read_csv(io.StringIO(path.read_text()), comment="#")) == stored(project).sizes["time"]


@pytest.mark.parametrize(
    ("form", "options", "message"),
    [
        ("grops", {}, "Did you mean 'groops'"),
        ("csv", {"step_s": 7}, "does not divide a day"),
        ("csv", {"step_s": 5}, "finer than the data's 10 s"),
        ("calibration", {"step_s": 10}, "Leave it out"),
        ("csv", {"satellite": "grace-b"}, "calibrates no 'grace-b'"),
        ("csv", {"start": "2003-11-26"}, "leave no day of the config's period, 2003-11-25"),
        ("csv", {"end": "yesterday"}, "--end: 'yesterday' is not a day"),
        ("TU Delft", {}, "Set `density: true`"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(project, export, tmp_path, form, options, message):
    with pytest.raises(GravcalError, match=message):
        export(project, form, **options)
    assert not (tmp_path / "out").exists()


def test_what_the_results_cannot_give_is_refused(project, export):
    with edit(project / "results/grace-a/ingest/2003-11.nc") as month:
        month.settings = '{"mission": "CHAMP"}'
    with pytest.raises(GravcalError, match="Level-1B is the form of GRACE A to D"):
        export(project, "Level-1B")
    with edit(project / MONTH) as month:
        month["flag"][:] = 2
    with pytest.raises(GravcalError, match="Nothing was exported"):
        export(project, "csv")
    (project / MONTH).write_bytes(b"cut")
    with pytest.raises(GravcalError, match="is not a whole NetCDF file"):
        export(project, "csv")
    shutil.rmtree(project / "results")
    assert "are missing. Run `gravcal run`" in refusal("export", project / "config.yaml", "--format=csv", "-o", project)


@pytest.mark.long
def test_an_export_does_not_land_among_the_readouts(demo):
    with pytest.raises(GravcalError, match=r"lies in satellites\.grace-a\.accelerometer"):
        export_results(demo / "config.yaml", ExportOptions("level1b", demo / "data/accelerometer/new"))


def test_the_outside_copy_of_the_releases_results(shared, export, tmp_path):
    """Its input files are not there."""
    settings = yaml.safe_load((shared / "format_1/config.yaml").read_text())
    shutil.copytree(shared / "format_1/grace-a", tmp_path / "results/grace-a")
    write_config(tmp_path, settings)
    expected = stored(tmp_path)
    assert_reads_back(export(tmp_path, "groops")[0], expected.isel(time=expected["flag"].values < 2))
