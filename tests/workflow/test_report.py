"""The report as a reader meets it: in a real browser, and in the files beside the page."""

import csv
import json
import shutil
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr
from support.browser import browser
from support.report_cases import JUMP, MARKUP, awkward_case, model_case

from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.drawing import house_style
from gravcal.report.pages.page import write_report
from gravcal.report.satellites.satellite import satellite_sections

PROVENANCE = {"fingerprint": "f" * 32, "recipe": {}}
CELLS = "[...e.children].map(cell => cell.textContent)"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def report(demo):
    return demo / "results" / "report"


@pytest.fixture
def awkward(demo, made_once):
    return made_once("awkward", lambda to: write_report(awkward_case(demo, to), to / "report", PROVENANCE)) / "report"


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_the_page_opens_with_density_and_then_the_numbers_of_the_trend(page, report):
    trend = xr.load_dataset(report.parent / "grace-a/eigen-6s/joint/trend.nc")
    nano = [1e9 * trend[name] for name in ("mean_bias", "mean_bias_sigma", "calibrated_sigma")]
    stored = np.column_stack([trend["scale"], trend["scale_sigma"], *nano])
    page.open(report / "index.html")
    assert page.each("section.answer h2", "e.textContent")[:2] == ["grace-a: density", "Satellite: grace-a"]
    rows = page.each("section:nth-of-type(2) tbody tr", CELLS)
    assert [row[0] for row in rows] == ["x", "y", "z"]
    for row, values in zip(rows, stored, strict=True):
        for text, value in zip(row[1:], values, strict=True):
            assert abs(float(text.replace("−", "-")) - value) <= 0.5001 * 10.0 ** -len(text.partition(".")[2])
    np.testing.assert_allclose([float(row[2]) for row in rows], trend["scale_sigma"], rtol=0.05, atol=0)
    assert page.each("img", "e.getBoundingClientRect().top")[0] < 300
    saved = np.array(csv_rows(report / "tables/grace-a-calibration.csv"))[1:, 1:].astype(float)
    np.testing.assert_array_equal(saved, stored)


def test_the_page_alone_shows_every_figure_and_fetches_nothing(page, report, tmp_path):
    page.open(shutil.copyfile(report / "index.html", tmp_path / "alone.html"))
    widths = page.each("img", "e.decode().then(() => e.naturalWidth)")
    assert len(widths) == len(list(report.glob("figures/*.pdf"))) and min(widths) > 1000
    requests = [sent["request"]["url"] for sent in page.reported("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [(tmp_path / "alone.html").as_uri()]
    assert page.reported("Log.entryAdded") == []
    assert page.each("script, link, iframe, object, [src]:not([src^='data:'])", "e.outerHTML") == []


@pytest.mark.parametrize("folder", ["report", "awkward"])
def test_each_link_leads_to_a_section_or_to_a_file_of_the_report(page, folder, request):
    folder = request.getfixturevalue(folder)
    page.open(folder / "index.html")
    links = page.each("a", "e.getAttribute('href')")
    assert {link for link in links if link.startswith("#")} == set(page.each("section[id]", "'#' + e.id"))
    files = [folder / unquote(link) for link in links if not link.startswith("#")]
    assert sorted(files) == sorted([*folder.glob("figures/*.pdf"), *folder.glob("tables/*.csv")])
    assert all(path.read_bytes().startswith(b"%PDF") for path in files if path.suffix == ".pdf")


def test_on_a_phone_the_answer_fits_and_the_page_does_not_scroll_sideways(page, report):
    page.open(report / "index.html", width=375)
    page.each("details", "e.open = true")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert max(page.each("table", "e.getBoundingClientRect().right")[:2]) <= 375


def test_the_demo_has_every_kind_of_figure_and_its_provenance(demo, report):
    kinds = "forces degrees revolution standard window calibrated scale bias position-rms gaps"
    kinds += " solutions orbit-error orbit-offset density density-latitudes density-map density-revolutions"
    assert {path.stem.removeprefix("grace-a-") for path in report.glob("figures/grace-a-*")} == set(kinds.split())
    assert {"fingerprint", "recipe"} <= json.loads((report / "provenance.json").read_bytes()).keys()
    listed = {row[1] for row in csv_rows(report / "tables/input-files.csv")}
    assert {path.name for path in demo.glob("data/*/*.sp3")} < listed
    assert ["grace-a", "calibration.ar_order", "7"] in csv_rows(report / "tables/settings.csv")


def test_the_sizes_of_the_forces_follow_from_their_closed_forms(demo, report):
    with xr.open_mfdataset(sorted(demo.glob("results/grace-a/eigen-6s/static/*.nc")), data_vars="minimal") as static:
        radius_m, by_degree = static.attrs["mean_radius_m"], static.attrs["rms_by_degree"]
    central = 3.986004415e14 / radius_m**2
    # The mean square gradient of a normalised harmonic of degree n is (n + 1)(2n + 1), and C20 dominates degree 2.
    flattening = central * (6378136.3 / radius_m) ** 2 * 4.84165e-4 * np.sqrt(15)
    np.testing.assert_allclose(by_degree[[0, 2]], [central, flattening], rtol=1e-4, atol=0)
    sizes = {row[0]: list(map(float, row[1:])) for row in csv_rows(report / "tables/grace-a-forces.csv")[1:]}
    assert sizes["gravity model"][3] == pytest.approx(central, rel=0.003, abs=0)
    # A tide lies between once and twice GM r / d³.
    assert 1 < sizes["Sun"][0] / (1.32712e20 * radius_m / 1.476e11**3) < 2


def test_names_stay_text(page, awkward):
    page.open(awkward / "index.html")
    assert page.each("section.answer h2", "e.textContent") == [f"Satellite: {MARKUP}", "Satellite: bare"]
    assert page.evaluate("document.title") == f"gravcal report: {MARKUP}, bare"
    assert page.each("b", "e.outerHTML") == []
    assert [row[0] for row in page.each("[data-file$='models.csv'] tbody tr", CELLS)] == ["eigen-6s", f"={MARKUP}"]
    assert csv_rows(next(awkward.glob("tables/*-gravity-models.csv")))[2][0] == f"'={MARKUP}"


def test_the_answer_says_what_is_missing_or_doubtful(page, awkward):
    page.open(awkward / "index.html")
    measured, bare = page.each("section.answer", "e.textContent")
    for words in (
        "per-axis method's sigmas are unreliable",
        "The x bias seems to jump",
        f"Skipped {MARKUP}.sp3: ends in mid-record.",
        "No orbit on 5 of 7 days: 2003-11-26 to 2003-11-28, 2003-12-01 to 2003-12-02.",
        f"readouts {100 * 45 / (7 * 24):.1f} %",
        "coefficient × (temperature − 293.0",
    ):
        assert words in measured
    assert page.each("section:first-of-type tbody tr", CELLS)[2] == ["z", *"–" * 7]
    assert "y axis" not in measured
    assert "nothing was calibrated" in bare and "jump" not in bare
    ((axis, _, earliest, latest, *_),) = page.each("[data-file$='jumps.csv'] tbody tr", CELLS)
    assert axis == "x" and np.datetime64(earliest) <= JUMP <= np.datetime64(latest)


def test_a_published_calibration_is_compared_under_both_conventions(awkward):
    published = xr.load_dataset(awkward.parent / MARKUP / "eigen-6s/per-axis/published.nc")
    rows = csv_rows(next(awkward.glob("tables/*-published.csv")))[1:]
    assert [row[0] for row in rows] == ["calibrated = bias + scale * readout", "calibrated = scale * (readout + bias)"]
    assert [float(row[-1]) for row in rows] == (1e9 * published["difference_rms"].values[:, 0]).tolist()
    assert "GRACE TN-02 is read as: calibrated = scale * (readout + bias)" in (awkward / "index.html").read_text(
        "utf-8"
    )


def test_modelled_forces_take_the_place_of_readouts(demo, tmp_path):
    with house_style():
        answer, *others = satellite_sections(model_case(demo, tmp_path), "modelled")
    assert "scale × modelled acceleration" in answer.answer[0].caption and "held fixed" in answer.answer[0].caption
    charts = {block.name: block.figure for section in others for block in section.details if isinstance(block, Chart)}
    titles = [panel.get_title("left") for panel in charts["modelled-revolution"].axes[:2]]
    assert titles == ["Modelled forces", "Calibrated, ± 3 sigma"] and "modelled-window" in charts


def test_without_satellites_only_the_listed_results_are_shown(demo, tmp_path):
    write_report(Contents(demo / "results", ["comparisons/campaign.nc"], {}, "", "", None), tmp_path, PROVENANCE)
    text = (tmp_path / "index.html").read_text("utf-8")
    assert "Comparison: campaign" in text and "grace-a" not in text and "Free fall" not in text
    assert json.loads((tmp_path / "provenance.json").read_bytes()) == PROVENANCE
