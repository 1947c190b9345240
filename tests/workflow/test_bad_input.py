"""A fault in the input gives one clear message and a non-zero exit."""

import gzip
import json
import shutil
import tarfile

import numpy as np
import pytest
from support.commands import gravcal, refusal
from support.small_mission import KINDS, UNTIL, Project, make_one_day

from gravcal.store import load_result


@pytest.fixture
def project(made_once, tmp_path):
    return Project(made_once("one-day", make_one_day), tmp_path / "données {1} [a]")


def with_files(project, **files):
    project.set(satellites={"sat": {kind: f"data/{kind}" for kind in KINDS} | files})


def one_line(message):
    assert message.count("\n") == 1, message
    return message


def test_a_missing_file(project):
    with_files(project, orbit="data/orbit.sp3")
    assert "orbit.sp3: there is no such file" in one_line(refusal("run", project.config))
    assert "nothing.yaml" in one_line(refusal("run", project.folder / "nothing.yaml"))


def test_a_file_of_the_wrong_kind(project):
    (attitude,) = project.folder.glob("data/attitude/*")
    for given in (f"data/attitude/{attitude.name}", "data/attitude"):
        with_files(project, orbit=given)
        assert attitude.name in one_line(refusal("run", project.config))


def test_a_typo_in_the_config(project):
    project.set(calibraton={"method": "joint"})
    assert "calibraton: unknown key. Did you mean 'calibration'?" in one_line(refusal("run", project.config))


def test_a_period_without_data(project):
    project.set(period={"start": "2004-01-01", "end": "2004-01-31"})
    assert "They cover 2003-11-25 to 2003-11-25" in one_line(refusal("run", project.config))


def test_a_model_that_is_no_gravity_field(project):
    project.set(gravity={"model": "m", "models": {"m": {"file": "config.yaml"}}})
    assert "config.yaml" in one_line(refusal("run", project.config, *UNTIL))
    assert "config.yaml" in one_line(refusal("check", project.config))


def test_a_truncated_file_stops_its_job_or_is_skipped_and_listed(project):
    (whole,) = project.folder.glob("data/accelerometer/*")
    cut = whole.with_name(whole.name.replace("11-25", "11-26") + ".gz")
    cut.write_bytes(gzip.compress(whole.read_bytes(), 1)[:100_000])
    assert project.rerun() == set(), "a damaged file of another day is no concern"

    project.set(period={"start": "2003-11-25", "end": "2003-11-26"})
    assert cut.name in one_line(refusal("check", project.config))
    assert cut.name in one_line(refusal("run", project.config, "--until", "readouts"))
    project.set(ingest={"on_corrupt": "skip"})
    assert cut.name in gravcal("run", project.config, "--until", "readouts").stdout
    readouts = load_result(project.results / "sat/readouts/2003-11.nc")
    assert readouts.sizes["time"] == 86400
    assert cut.name in json.loads(readouts.attrs["skipped_files"])[0]


def test_a_wrong_frame_is_caught_by_check_and_by_the_run(project):
    (orbit,) = project.folder.glob("data/orbit/*")
    first, rest = orbit.read_text().split("\n", 1)
    orbit.write_text(f"{first[:46]}GCRF {first[51:]}\n{rest}")
    for command in ("check", "run"):
        message = one_line(refusal(command, project.config))
        assert orbit.name in message
        assert "the positions are Earth-fixed, but the file says GCRF" in message


def test_the_twins_files_are_never_mixed_in(project, shared):
    real = shared / "grace" / "rl02"
    project.set(period={"start": "2014-01-15", "end": "2014-01-15"})
    project.set(satellites={"sat": {"orbit": str(real), "attitude": str(real)}})
    assert "the files hold GRACE-A, GRACE-B. Set satellites.sat.id" in refusal("check", project.config)
    project.set(satellites={"grace-b": {"orbit": str(real), "attitude": str(real)}})
    printed = gravcal("check", project.config).stdout
    assert "GRACE-B" in printed
    assert "GRACE-A" not in printed
    project.set(satellites={"sat": {"orbit": f"{real}/GNV1B*_A_*", "attitude": f"{real}/SCA1B*_B_*"}})
    assert "orbit of GRACE-A, attitude of GRACE-B" in refusal("check", project.config)


def test_a_download_folder_gives_the_same_as_loose_files(project):
    before = load_result(project.results / "sat/eigen-6s/joint/trend.nc")
    downloads = project.folder / "downloads"
    downloads.mkdir()
    with tarfile.open(downloads / "grace_1B_2003-11-25_02.tar.gz", "w:gz", compresslevel=1) as archive:
        for path in project.folder.glob("data/a*/*"):
            archive.add(path, path.name)
    shutil.make_archive(downloads / "orbits", "zip", project.folder / "data/orbit")
    (downloads / "README.txt").write_text("Downloaded on Monday.\n")
    with_files(project, **dict.fromkeys(KINDS, "downloads"))
    printed = gravcal("check", project.config).stdout
    assert printed.count("100.0 %") == 3
    assert "No problem found" in printed
    assert len(project.rerun()) == len(project.stamps())
    after = load_result(project.results / "sat/eigen-6s/joint/trend.nc")
    np.testing.assert_array_equal(after["coefficients"], before["coefficients"])
