"""The readers on real mission files, against values read without them."""

import gzip
import json
import struct
import tarfile
from fractions import Fraction

import cdflib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support.mission_files import J2000, SECOND, saved

from gravcal.errors import ConfigError, InputError
from gravcal.formats.files.source import expand
from gravcal.formats.satellite import (
    WrongKindError,
    read_accelerometer,
    read_attitude,
    read_orbit,
    read_series,
    read_temperature,
    survey,
)
from gravcal.formats.satellite_series.writers import write_acc1b, write_sca1b, write_sp3

ARCHIVE = "grace/gracefo/gracefo_1B_2023-06-01_RL04.ascii.noLRI.tgz"
SWARM_SP3 = "grace/swarm/SW_OPER_SP3ACOM_2__20190902T235942_20190903T235942_0201.sp3"
SWARM_CDF = "grace/swarm/SW_OPER_ACCACAL_2__20240511T000000_20240511T235959_0304.cdf"
# For each product: its reader, and the first column and the length of each variable.
COLUMNS = {
    "GNV1B": (read_orbit, {"position": (3, 3), "velocity": (9, 3)}),
    "GNI1B": (read_orbit, {"position": (3, 3), "velocity": (9, 3)}),
    "SCA1B": (read_attitude, {"quaternion": (3, 4)}),
    "ACC1B": (read_accelerometer, {"acceleration": (2, 3)}),
    "ACT1B": (read_accelerometer, {"acceleration": (2, 3)}),
}


def assert_equals_text(dataset, text, product, rtol=0.0):
    rows = [line.split() for line in text.splitlines() if line[:9].isdigit()]
    assert len(rows) >= 60
    assert_array_equal(dataset.time, [J2000 + int(row[0]) * SECOND for row in rows])
    assert_array_equal(dataset.quality_flag, [int(row[-1], 2) for row in rows])
    for name, (first, count) in COLUMNS[product][1].items():
        expected = [[float(cell) for cell in row[first : first + count]] for row in rows]
        assert_allclose(dataset[name].values.T, expected, rtol=rtol, atol=0)


@pytest.mark.parametrize(
    "text_file",
    [
        *(f"rl00/{product}_2003-09-14_A_00.asc" for product in ("ACC1B", "GNV1B", "SCA1B")),
        "rl02/SCA1B_2014-01-15_A_02.txt",
    ],
)
def test_binary_and_ascii_twins(shared, text_file):
    path = shared / "grace" / text_file
    product = path.name[:5]
    read = COLUMNS[product][0]
    assert_equals_text(read(path), path.read_text(), product)
    binary = read(path.with_suffix(".dat"))
    assert_equals_text(binary, path.read_text(), product, rtol=1e-15)  # the text has 16 digits
    assert binary.valid.all(), "ordinary data carry non-zero flags"
    assert (binary.satellite, binary.release) == ("GRACE-A", "RL" + path.stem[-2:])


@pytest.mark.parametrize("product", ["ACT1B", "GNI1B", "GNV1B", "SCA1B"])
def test_gracefo_files(shared, product):
    path = shared / f"grace/gracefo/{product}_2023-06-01_C_04.txt"
    dataset = COLUMNS[product][0](path)
    assert_equals_text(dataset, path.read_text(), product)
    assert (dataset.satellite, dataset.source_format, dataset.release) == ("GRACE-C", product, "RL04")
    assert dataset.frame == {"GNV1B": "ITRF", "ACT1B": "satellite"}.get(product, "GCRF")
    assert "states 86400 records, but the file holds 100" in dataset.notes


@pytest.mark.parametrize("product", ["ACT1B", "GNV1B", "SCA1B"])
@pytest.mark.parametrize("letter", "CD")
def test_daily_archive(shared, product, letter):
    with tarfile.open(shared / ARCHIVE) as archive:
        text = archive.extractfile(f"{product}_2023-06-01_{letter}_04.txt").read().decode()
    assert_equals_text(COLUMNS[product][0](shared / ARCHIVE, letter), text, product)


def test_housekeeping_temperature(shared):
    dataset = read_temperature(shared / ARCHIVE, "GRACE-FO 1")
    assert dataset.time[0] == np.datetime64("2023-06-01T00:00:01.390953")
    assert_allclose(dataset.temperature[:2], 273.15 + np.array([21.9377594, 21.93773079]), rtol=0, atol=1e-12)


def test_header_only_file(shared):
    path = shared / "grace/gracefo/ACT1B_2024-04-01_D_04.txt"
    (found,) = survey(path, "accelerometer")
    assert (found.satellite, found.records, found.start) == ("GRACE-D", 0, None)
    assert read_accelerometer(path).acceleration.shape == (3, 0)


@pytest.mark.parametrize("day", ["2014-01-15", "2016-02-14"])
@pytest.mark.parametrize(("letter", "forward"), [("A", 1), ("B", -1)])
def test_real_days_point_z_down_and_x_at_the_twin(shared, day, letter, forward):
    path = shared / f"grace/rl02/GNV1B_{day}_{letter}_02.dat"
    orbit, attitude = read_orbit(path), read_attitude(shared / f"grace/rl02/SCA1B_{day}_{letter}_02.dat")
    last = struct.unpack(">icc12dB", path.read_bytes()[-103:])
    assert orbit.time[-1] == J2000 + last[0] * SECOND
    assert_array_equal(np.r_[orbit.position[:, -1], orbit.velocity[:, -1]], last[3:6] + last[9:12])
    # The polar components need no Earth rotation.
    orbit = orbit.sel(time=attitude.time)
    axes = Rotation.from_quat(attitude.quaternion.values.T, scalar_first=True).as_matrix()
    for column, vector, sign in ((2, orbit.position.values, -1), (0, orbit.velocity.values, forward)):
        assert np.median(np.abs(axes[:, 2, column] - sign * vector[2] / np.linalg.norm(vector, axis=0))) < 0.03


def test_groops_excerpts(shared):
    for name, read, variable in (
        ("kinematicOrbit_2020-01-01", read_orbit, "position"),
        ("attitude_2020-01-01.first6", read_attitude, "quaternion"),
    ):
        path = shared / f"grace/groops/GRACEFO-1_{name}.txt"
        rows = [line.split() for line in path.read_text().splitlines()[6:]]
        dataset = read(path)
        exact_ns = [round((Fraction(row[0]) - 40587) * 86400 * 10**9) for row in rows]
        assert dataset.time.values.astype(np.int64).tolist() == exact_ns
        count = len(dataset[variable])
        assert dataset[variable].values.T.tolist() == [[float(cell) for cell in row[1 : 1 + count]] for row in rows]
        assert (dataset.frame, dataset.satellite) == ("GCRF", "GRACE-C")
        assert "velocity" not in dataset


def test_a_damaged_count_in_a_cdf_is_refused(shared, tmp_path):
    data = bytearray((shared / SWARM_CDF).read_bytes())
    data[data.index(b"a_cal" + bytes(251)) + 256] = 0x7F  # the variable's number of dimensions
    with pytest.raises(InputError, match="too many dimensions"):
        read_accelerometer(saved(tmp_path, bytes(data)))


def test_swarm_sp3(shared):
    orbit = read_orbit(shared / SWARM_SP3)
    lines = (shared / SWARM_SP3).read_text().splitlines()
    for name, prefix, factor in (("position", "PL47", 1000), ("velocity", "VL47", Fraction(1, 10))):
        exact = [
            [float(Fraction(line[k : k + 14]) * factor) for k in (4, 18, 32)] for line in lines if line[:4] == prefix
        ]
        assert orbit[name].values.T.tolist() == exact
    assert_array_equal(orbit.time, np.datetime64("2019-09-03") + np.arange(8640) * 10 * SECOND)
    assert (orbit.satellite, orbit.frame) == ("SWARM-A", "ITRF")


def test_swarm_readouts_satisfy_the_files_recipe(shared):
    dataset, file = read_accelerometer(shared / SWARM_CDF), cdflib.CDF(shared / SWARM_CDF)
    x = {name: file.varget(name)[:, 0] for name in ("a_cal", "s", "b", "a_tmp", "a_stp", "a_spk", "a_jit", "a_rh")}
    corrected = dataset.acceleration.values[0] + x["a_stp"] + x["a_spk"] + x["a_jit"] + x["a_rh"]
    assert_allclose(x["s"] * corrected + x["b"] + x["a_tmp"], x["a_cal"], rtol=0, atol=1e-18)
    assert np.isnan(dataset.acceleration[1:]).all()
    assert round(float(dataset.valid.mean()), 4) == 0.9009  # as the file's INFO states
    ahead_s = (dataset.time.values - cdflib.cdfepoch.to_datetime(file.varget("time"))) / SECOND
    assert_allclose(ahead_s, 18, rtol=0, atol=1e-3)
    (found,) = survey(shared / SWARM_CDF, "accelerometer")
    assert (found.satellite, found.interval_s, found.phase_s) == ("SWARM-A", 1.0, 0.797)


@pytest.mark.parametrize(("suffix", "label", "frame"), [("crf", "ICRF", "GCRF"), ("trf", "ITRF", "ITRF")])
def test_real_orbit_in_terrestrial_time_through_the_csv_form(shared, tmp_path, suffix, label, frame):
    text = gzip.decompress((shared / f"grace/two_frames/GRACE-C_59412_orbit_{suffix}.orb.gz").read_bytes()).decode()
    rows = [line.split() for line in text.partition("end_of_header")[2].split("\n")[1:101]]
    lines = [f"# frame: {label}", "# time_scale: TT", "time,x [m],y [m],z [m]"]
    for row in rows:
        lines.append(
            ",".join([str(np.datetime64("2021-07-17") + np.timedelta64(row[1].replace(".", ""), "ns")), *row[2:5]])
        )
    orbit = read_orbit(saved(tmp_path, "\n".join(lines)))
    # The orbit was integrated on the 10 s grid of GPS time.
    assert_allclose((orbit.time - np.datetime64("2021-07-17")) / SECOND, 10 * np.arange(100), rtol=0, atol=1e-6)
    assert orbit.position.values.T.tolist() == [[float(cell) for cell in row[2:5]] for row in rows]
    assert orbit.frame == frame


def test_independent_day_readouts_give_the_stated_mean(shared):
    truth = json.loads((shared / "independent_day/truth.json").read_text())
    mean = read_accelerometer(shared / "independent_day/ACC1B_2003-11-25_A_02.dat.gz").acceleration.mean("time")
    assert_allclose(truth["bias"] + truth["scale"] * mean.values, truth["mean_true"], rtol=0, atol=1e-11)


def test_independent_day_outliers_are_where_stated(shared):
    truth = json.loads((shared / "independent_day/truth.json").read_text())
    steady, rough = (read_orbit(shared / f"independent_day/{name}_2003-11-25_A.sp3.gz") for name in ("steady", "rough"))
    moved = (rough.position - steady.position).any("axis")
    seconds = (moved.time[moved] - steady.time[0]) / SECOND
    assert len(seconds) > 20 and set(seconds.values) <= set(truth["rough_outlier_seconds"])


def test_writers_reproduce_the_records_of_independent_files(shared, tmp_path):
    def original(name):
        path = shared / "independent_day" / name
        return path, gzip.decompress(path.read_bytes())

    path, data = original("rough_2003-11-25_A.sp3.gz")
    orbit = read_orbit(path)
    write_sp3(tmp_path / "out", orbit.time.values, orbit.position.values.T)
    written = (tmp_path / "out").read_bytes()
    assert written[written.index(b"\n* ") :] == data[data.index(b"\n* ") :]

    for name, read, write, variable, layout, columns in (
        ("ACC1B", read_accelerometer, write_acc1b, "acceleration", ">ic9dB", [0, 1, 2, 3, 4, 11]),
        ("SCA1B", read_attitude, write_sca1b, "quaternion", ">ic B5dB", [0, 1, 3, 4, 5, 6, 8]),
    ):
        path, data = original(f"{name}_2003-11-25_A_02.dat.gz")
        dataset = read(path)
        write(tmp_path / "out", dataset.time.values, dataset[variable].values.T, "A", dataset.quality_flag.values)
        theirs, ours = (
            [[row[k] for k in columns] for row in struct.iter_unpack(layout, file[-1000 * struct.calcsize(layout) :])]
            for file in (data, (tmp_path / "out").read_bytes())
        )
        assert ours == theirs


def test_a_download_folder_of_many_missions(shared):
    paths = expand([shared / "grace"])
    attitude = read_series(paths, "attitude", "grace-b")
    assert attitude.sizes["time"] == 17101 + 17279  # the counts in the two headers
    with pytest.raises(ConfigError, match=r"GRACE-A in .*GRACE-D in .*satellites\.NAME\.id"):
        read_series(paths, "attitude")
    with pytest.raises(WrongKindError, match="holds no orbit: it is a GRACE THR1B file"):
        read_orbit(shared / "grace/rl02/THR1B_2014-01-15_A_02.dat")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        (ARCHIVE, "attitude"),
        (SWARM_SP3, "orbit"),
        (SWARM_CDF, "accelerometer"),
        ("grace/gracefo/GNV1B_2023-06-01_C_04.txt", "orbit"),
        ("grace/groops/GRACEFO-1_kinematicOrbit_2020-01-01.txt", "orbit"),
        ("grace/rl00/ACC1B_2003-09-14_A_00.asc", "accelerometer"),
        ("grace/rl02/SCA1B_2014-01-15_A_02.dat", "attitude"),
        ("independent_day/SCA1B_2003-11-25_A_02.dat.gz", "attitude"),
    ],
)
@pytest.mark.parametrize("kept", [60, 0.5, 0.999])
def test_cut_samples_are_refused(shared, tmp_path, name, kind, kept):
    data = (shared / name).read_bytes()
    with pytest.raises(InputError, match=r"truncated|damaged") as caught:
        survey(saved(tmp_path, data[: kept if kept > 1 else int(kept * len(data))]), kind)
    assert not isinstance(caught.value, WrongKindError)
