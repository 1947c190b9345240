"""The manual's commands and examples run, and its links lead somewhere."""

import re

import numpy as np
import pytest
from support.archive_server import ERROR_PAGE, grace_path, graz_path
from support.commands import REPOSITORY
from support.examples import IN_THE_DEMOS_FOLDER, copy_demo, copy_real_day, run_examples, write_tutorial_downloads

from gravcal.pipeline.declarations import diagram
from gravcal.pipeline.declarations.declaration import Read, Stage
from gravcal.store import load_result

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md"))]


def test_the_tutorial(archives, tmp_path):
    """From a server that cuts a transfer and sends an error page, through to the report and the exports."""
    write_tutorial_downloads(tmp_path / "server")
    for day in ("2003-11-24", "2003-11-25", "2003-11-26"):
        for path in (graz_path("GRACE-1", "kinematicOrbit", day), grace_path(day)):
            archives.files[path] = next((tmp_path / "server/data").rglob(path.rpartition("/")[2])).read_bytes()
    archives.faults[grace_path("2003-11-25")] = ["cut", ERROR_PAGE]
    printed = run_examples("docs/tutorial.md", tmp_path)
    assert "Level-1B: 3 downloaded" in printed[0]
    assert "density" in (tmp_path / "results/report/index.html").read_text("utf-8").lower()
    assert len(list(tmp_path.glob("exported/grace-a_*"))) == 3 + 3 + 1
    density = np.loadtxt(tmp_path / "exported/grace-a_density_2003-11-25.txt", usecols=8)
    assert len(density) == 8640
    assert 1e-13 < np.nanmedian(density) < 1e-11
    assert "trend.degree changed from 1 to 0" in printed[-1]
    assert "windows  " not in printed[-1]
    assert (tmp_path / "window.pdf").read_bytes().startswith(b"%PDF")
    scale = load_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")["scale"]
    assert abs(scale[0] - 0.96) < 0.01
    assert abs(scale[1] - 0.9797) < 1e-12


def test_the_dry_runs_of_fetch(archives, tmp_path):
    printed = run_examples("docs/fetch.md", tmp_path)
    assert all("://" in each for each in printed)
    assert "gracefo_1B_2023-06-02_RL04.ascii.noLRI.tgz" in printed[0]
    assert "https://mirror.example/isdc/champ/OG" in printed[1]
    assert (archives.asked, list(tmp_path.iterdir())) == ([], [])


def test_the_readmes_example_on_real_files(shared, tmp_path):
    copy_real_day(shared, tmp_path)
    printed = run_examples("README.md", tmp_path)
    assert "reduced-dynamic" in printed[-1]
    assert "9 of 9 windows accepted" in printed[-1]
    assert "could not be fitted" not in (tmp_path / "results/report/index.html").read_text("utf-8")
    assert (printed[-1].count("  ! "), printed[-1].count("The gravity field")) == (2, 1)
    assert 0.8 < load_result(tmp_path / "results/grace-a/eigen-6s/joint/trend.nc")["scale"][0] < 0.9


@pytest.mark.parametrize("page", IN_THE_DEMOS_FOLDER)
def test_examples_in_the_demos_folder(demo, tmp_path, page):
    run_examples(f"docs/{page}.md", copy_demo(demo, tmp_path / "demo"))


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], anchor


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_named_files_exist(page):
    for name in re.findall(r"\b(?:src|tests|benchmarks)/[\w/.]*[\w/]", page.read_text("utf-8")):
        assert (REPOSITORY / name).exists(), name


@pytest.mark.quick
def test_the_graph_of_the_stages_is_current():
    page = (REPOSITORY / diagram.PAGE).read_text("utf-8")
    assert page == diagram.with_diagram(page), "Run `make reference`."


@pytest.mark.quick
def test_a_new_stage_enters_the_graph():
    stage = Stage(name="smoothed", writes=["smoothed.nc"], reads=[Read("trend"), Read("surface", when=bool)])
    assert "trend --> smoothed\n    surface -.-> smoothed\n" in diagram.mermaid([stage])


@pytest.mark.quick
def test_the_pictures_are_small_and_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    for picture in REPOSITORY.glob("docs/images/*"):
        assert picture.stat().st_size < 100_000, picture.name
        assert f"images/{picture.name})" in text
