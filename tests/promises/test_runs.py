"""Today's runs write every released path and variable, also into a results folder of a release."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml
from support.commands import gravcal, write_config
from support.released import leaves, parts_of_export, releases, variables_of
from typer.testing import CliRunner

from gravcal.cli.main import app
from gravcal.store import load_result

NEWEST = releases()[-1]
each_release = pytest.mark.parametrize("release", releases(), ids=str)


def each_output(name, kind):
    cases = [(release, key) for release in releases() for key in release.pinned("outputs").get(kind, ())]
    return pytest.mark.parametrize(("release", name), cases, ids=str)


@pytest.fixture(scope="module")
def fresh(made_once):
    """The results of the newest project's config and inputs, computed from nothing."""

    def make(folder):
        shutil.rmtree(NEWEST.unpack(folder) / "results")
        assert gravcal("run", folder / "config.yaml").stderr == ""

    return made_once("released-project-anew", make) / "results"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@each_release
def test_the_newest_project_stands_for_each(release, project_of):
    project, newest = project_of(release), project_of(NEWEST)
    assert contents(project / "inputs").items() <= contents(newest / "inputs").items()
    its, all_ = (list(leaves(yaml.safe_load((folder / "config.yaml").read_text()))) for folder in (project, newest))
    assert [setting for setting in its if setting not in all_] == []


@each_output("name", "results")
def test_a_result_has_its_variables_and_attributes(fresh, release, name):
    result, pinned = load_result(fresh / name), release.pinned("outputs")["results"][name]
    # Density has no value along the axes, whose labels only tripled the rows of a table.
    unused = {"axis_name(axis)"} if "/density/" in name else set()
    assert set(pinned["variables"]) - set(variables_of(result)) == unused
    assert set(pinned["attributes"]) - set(result.attrs) == set()


@each_release
def test_the_other_files_are_written_without_a_warning(fresh, release):
    assert [name for name in release.pinned("outputs")["other files"] if not (fresh / name).is_file()] == []
    assert "Warning:" not in (fresh / "logs" / "snakemake.log").read_text("utf-8")


def exported_rows(project, form, pinned):
    """Export a project's results, and check the file's name, header and columns."""
    arguments = ["export", str(project / "config.yaml"), "--format", form, "--output", str(project / "anew")]
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    keys, lines, rows = parts_of_export(project / "anew" / pinned["file"])
    assert set(pinned["header keys"]) - set(keys) == set()
    assert [line for line in lines if line in pinned["lines"]] == pinned["lines"]
    return rows


@each_output("form", "exports")
def test_an_export_has_its_name_header_and_columns(fresh, project_of, release, form, tmp_path):
    pinned = release.pinned("outputs")["exports"][form]
    rows = exported_rows(shutil.copytree(fresh.parent, tmp_path / "project"), form, pinned)
    released = parts_of_export(project_of(release) / "exported" / form / pinned["file"])[2]
    assert len(rows[-1]) == len(released[-1])


def number_or_word(word):
    try:
        return float(word)
    except ValueError:
        return word


@each_output("form", "exports")
def test_released_results_are_exported_as_they_were(release, form, tmp_path):
    """The tolerance is for the calibration's fitted lines. The other forms only copy what is stored."""
    pinned = release.pinned("outputs")["exports"][form]
    rows = exported_rows(release.unpack(tmp_path), form, pinned)
    released = parts_of_export(tmp_path / "exported" / form / pinned["file"])[2]
    tolerance = 1e-6 if form == "calibration" else 1e-14
    for row, expected in zip(rows, released, strict=True):
        if row != expected:
            wanted = pytest.approx(list(map(number_or_word, expected)), rel=tolerance, abs=0, nan_ok=True)
            assert list(map(number_or_word, row)) == wanted


def assert_alike(found, fresh, name):
    """For results that rest on the release's own numbers, whose last digits were another machine's."""
    assert (found.attrs["fingerprint"], variables_of(found)) == (fresh.attrs["fingerprint"], variables_of(fresh)), name
    for key, expected in fresh.variables.items():
        if expected.dtype.kind == "f":
            size = np.abs(expected.values[np.isfinite(expected.values)]).max(initial=0)
            np.testing.assert_allclose(found[key], expected, rtol=0, atol=1e-3 * size, err_msg=f"{name}: {key}")
        else:
            np.testing.assert_array_equal(found[key], expected, err_msg=f"{name}: {key}")


@pytest.mark.long
@pytest.mark.parametrize("origin", ["own", "shared"])
@each_release
def test_a_released_folder_survives_a_new_run(request, fresh, tmp_path, release, origin):
    """The new config drops the second gravity model, whose results are thus no job's."""
    results = release.unpack(tmp_path) / "results"
    if origin == "shared":
        shutil.rmtree(results)
        samples = request.getfixturevalue("shared") / f"format_{release.format_version}"
        shutil.copytree(samples, results, copy_function=shutil.copyfile)
        for folder in (results, *results.rglob("*/")):
            folder.chmod(0o755)
    (results / "grace-a" / "notes.txt").write_text("A user's own file.")
    shutil.copy(results / "grace-a/ingest/2003-11.nc", results / "grace-a/ingest/2003-10.nc")
    config = write_config(tmp_path, yaml.safe_load((tmp_path / "config.yaml").read_text()) | {"gravity": {}})
    before = contents(results)

    done = gravcal("run", config)
    assert "damaged" not in done.stdout
    assert done.stderr == ""
    after = contents(results)
    assert {name for name in before.keys() - after.keys() if name.parts[0] != ".snakemake"} == set()
    stored = {name for name in before if name.parts[0] in ("grace-a", "drops", "comparisons")}
    no_jobs = {name for name in stored if "cut" in name.parts or name.stem in ("models", "notes", "2003-10")}
    kept = {name for name in stored if after[name] == before[name]}
    assert no_jobs - kept == set()
    for name in stored - no_jobs:
        found, expected = load_result(results / name), load_result(fresh / name)
        # A result stays if its stage's code is still the release's.
        if kept - no_jobs:
            assert_alike(found, expected, name)
        else:
            xr.testing.assert_identical(found, expected)
    assert not list(results.rglob("*.partial"))
    assert "Nothing to be done" in gravcal("run", config).stdout
