"""The examples of the released manuals run as they were printed, without a warning.

Equal examples run once: those that today's manual still has are left to tests/workflow/test_docs.py.
"""

import pytest
import yaml
from support.commands import write_config
from support.examples import (
    IN_THE_DEMOS_FOLDER,
    blocks,
    code_of,
    copy_demo,
    copy_real_day,
    run_block,
    run_examples,
    serve_tutorial_downloads,
)
from support.released import distinct, releases
from support.runs import checkout_in, small_config, snakemake

import gravcal
from gravcal.comparison.adjustment import adjust_comparison
from gravcal.comparison.settings import ComparisonSettings
from gravcal.simulation.comparison import write_example

WITH_CONFIG = ["freefall", "comparison", "surface-forces", "forces", "density", "tutorial", "archive"]
PROGRAMS = ("sh", "python")
_TESTED = set()


def each_page(names, languages=PROGRAMS, run_from_todays_manual=False):
    """Each release's page of these names that has blocks in these languages, unless an earlier one has the same."""
    _TESTED.update((name, language) for name in names for language in languages)
    paths = {}

    def examples(release):
        for name in names:
            path = paths[f"{release}-{name}"] = release.folder / "examples" / f"{name}.md"
            if path.exists() and (code := [block for block in code_of(path) if block[0] in languages]):
                yield name, (name, code)

    def case(label, name, code):
        today = code_of("README.md" if name == "readme" else f"docs/{name}.md") if run_from_todays_manual else []
        is_same = code == [block for block in today if block in code]
        return pytest.param(paths[label], id=label, marks=pytest.mark.skipif(is_same, reason="as in today's manual"))

    return pytest.mark.parametrize("page", [case(label, *found) for label, found in distinct(examples).items()])


@pytest.mark.parametrize("release", releases(), ids=str)
def test_no_example_is_left_out(release):
    pages = (release.folder / "examples").iterdir()
    assert {(page.stem, language) for page in pages for language, _ in code_of(page)} - _TESTED == set()


@pytest.mark.long
@each_page(IN_THE_DEMOS_FOLDER, run_from_todays_manual=True)
def test_in_the_demos_folder(demo, tmp_path, page):
    run_examples(page, copy_demo(demo, tmp_path / "demo"))


@pytest.mark.long
@each_page(["tutorial"], run_from_todays_manual=True)
def test_the_tutorial(archives, tmp_path, page):
    """A tutorial that does not fetch its files finds them in place."""
    fetches = any("gravcal fetch" in code for code in blocks(page, "sh"))
    serve_tutorial_downloads(archives, tmp_path / "server" if fetches else tmp_path)
    run_examples(page, tmp_path)
    assert bool(archives.asked) == fetches
    assert (tmp_path / "window.pdf").read_bytes().startswith(b"%PDF")
    trend = gravcal.open_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")
    assert abs(trend["scale"][0] - 0.96) < 0.01
    assert abs(trend["scale"][1] - 0.9797) < 1e-12


@pytest.mark.long
@each_page(["fetch"], run_from_todays_manual=True)
def test_the_dry_runs_of_fetch(archives, tmp_path, page):
    assert all("://" in printed for printed in run_examples(page, tmp_path))
    assert (archives.asked, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.long
@each_page(["readme"], run_from_todays_manual=True)
def test_the_readme_on_real_files(shared, tmp_path, page):
    copy_real_day(shared, tmp_path)
    run_examples(page, tmp_path)
    assert 0.8 < gravcal.open_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")["scale"][0] < 0.9


@pytest.mark.long
@each_page(["cluster"], ["sh"])
def test_the_cluster_pages_local_commands(tmp_path, page):
    """Its two profiles need a scheduler: tests/cluster runs them."""
    folder = checkout_in(tmp_path / "checkout")
    small_config(folder)
    local = [code for code in blocks(page, "sh") if "--profile" not in code]
    assert len(local) == 2
    for code in local:
        run_block("sh", code, folder)
    assert (folder / "results/report/index.html").is_file()


@pytest.mark.long
@each_page(["cluster"], ["python"])
def test_the_workflow_as_a_module(tmp_path, page):
    (code,) = blocks(page, "python")
    (tmp_path / "Snakefile").write_text(code)
    ours = {"results": "out/gravcal", "comparisons": {"campaign": write_example(tmp_path)[0]}}
    done = snakemake("--configfile", write_config(tmp_path, {"gravcal": ours}), "-c1", cwd=tmp_path)
    assert "Warning:" not in done.stdout
    assert "reference_value" in (tmp_path / "stations.csv").read_text()


@pytest.mark.filterwarnings("error")
@each_page(WITH_CONFIG, ["yaml"])
def test_the_pieces_of_config(page, tmp_path):
    pieces = list(map(yaml.safe_load, blocks(page, "yaml")))
    assert pieces
    for piece in pieces:
        of_satellite = {"spacecraft": piece.pop("spacecraft")} if "spacecraft" in piece else {}
        satellites = {"sat": {"orbit": "orbits", "attitude": "l1b"} | of_satellite}
        values = {"period": {"start": "2003-11-25", "end": "2003-11-25"}, "satellites": satellites} | piece
        assert gravcal.load_config(write_config(tmp_path, values)).model_fields_set == values.keys()


@each_page(["comparison"], ["csv"])
def test_the_table_with_a_column_for_each_station(tmp_path, page):
    (text,) = blocks(page, "csv")
    (tmp_path / "table.csv").write_text(text)
    result = adjust_comparison(ComparisonSettings(observations=tmp_path / "table.csv"))
    assert (result.sizes["gravimeter"], result.sizes["station"], result.sizes["observation"]) == (2, 3, 5)


@each_page(["formats"], ["csv"])
def test_the_csv_form(tmp_path, page):
    (text,) = blocks(page, "csv")
    (tmp_path / "orbit.csv").write_text(text)
    assert gravcal.read_orbit(tmp_path / "orbit.csv")["position"].values[0].tolist() == [-210997.331, -162516.551]
