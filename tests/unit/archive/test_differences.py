"""`gravcal diff` on the demo's results, beside a copy with known changes."""

import re
import shutil

import numpy as np
import pytest
from support.released import releases

from gravcal import GravcalError
from gravcal.archive.differences import Differences, Side
from gravcal.cli.diff import show_differences
from gravcal.store import load_result, write_result

FITTED = "results/grace-a/eigen-6s/joint"


def rewrite(pattern, folder, change):
    for path in folder.glob(pattern):
        write_result(change(load_result(path)), path)


@pytest.fixture(scope="module")
def changed(demo, tmp_path_factory):
    """Only the method's folder, under a name of the user's."""
    folder = shutil.copytree(demo / FITTED, tmp_path_factory.mktemp("diff") / "<b>before")

    def calibrated(month):
        month["acceleration"] += np.array([[2e-9], [0], [-1e-9]])
        month["acceleration"][:, :1000], month["flag"][:1000] = 1e-5, 4
        return month

    rewrite("calibrated/*.nc", folder, calibrated)
    rewrite("density/*.nc", folder, lambda month: month.assign(density=1.03 * month["density"]))
    rewrite("trend.nc", folder, lambda trend: trend.assign(scale=trend["scale"] + 0.01))
    rewrite("windows/*.nc", folder, lambda own: own.assign_attrs(recipe=own.recipe.replace('order": 7', 'order": 5')))
    return folder


def test_known_differences_come_back_without_the_flagged_epochs(demo, changed):
    found = Differences(Side.at(demo / "results"), Side.at(changed))
    assert "calibration.ar_order: 7 in A, 5 in B" in found.changes
    scale = next(found.parameters())
    assert (scale.name, np.diff(scale.values)[0]) == ("scale x", pytest.approx(0.01, abs=1e-12))
    means = {series.name: series.sums[1].sum() / series.sums[0].sum() for series in found.series}
    expected = {"calibrated x": 2, "calibrated y": 0, "calibrated z": -1, "density": 3, "density, orbit means": 0}
    assert means == pytest.approx(expected, abs=1e-6)


@pytest.mark.long
def test_the_page_has_its_figures_and_replaces_no_other_file(demo, changed, tmp_path, capsys):
    show_differences(demo / FITTED, changed, tmp_path / "page")
    assert re.search(r"density \(%\) +3\.0+ +3\.0+ +3\.0+ ", capsys.readouterr().out)
    page = (tmp_path / "page/index.html").read_text("utf-8")
    assert (page.count("<img"), len(list(tmp_path.glob("page/figures/*.pdf"))), "<b>" in page) == (3, 3, False)
    with pytest.raises(GravcalError, match="is no page of gravcal diff"):
        show_differences(demo / FITTED, changed, demo / "results/report")


def test_releases_are_compared(tmp_path, capsys):
    first, *_, last = (next(own.unpack(tmp_path / str(own)).glob("results/*/eigen-6s/joint")) for own in releases())
    show_differences(first, last, None)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("stored format: 1 in A, 3 in B", "calibrated x", "Only B has density"))
    with pytest.raises(GravcalError, match="holds no calibration"):
        Side.at(first.parent / "static")
