"""`gravcal plot`."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml
from support.commands import gravcal, write_config

from gravcal.cli.plot import plot_window
from gravcal.errors import GravcalError
from gravcal.store import load_result, write_result

WINDOWS = "results/grace-a/eigen-6s/joint/windows/2003-11.nc"


@pytest.fixture
def copy(demo, tmp_path):
    """The demo's config and the results that a plot needs, without the input files."""
    unneeded = shutil.ignore_patterns("data", "calibrated", "background", "report", ".*")
    return shutil.copytree(demo, tmp_path / "copy", ignore=unneeded)


def test_a_window_across_two_months_is_drawn_with_its_stored_scale(copy):
    done = gravcal("plot", copy / "config.yaml", "30 Nov 2003 23:50", "--axis", "Z", "-o", copy / "new/window.svg")
    assert "z axis, the window from 2003-11-30 21:36 to 2003-12-01 02:24 GPS" in done.stdout
    window = xr.load_dataset(copy / WINDOWS).isel(window=-1, axis=2)
    drawn = (copy / "new/window.svg").read_text("utf-8")
    assert f"scale {float(window['scale']):.4f} ± {float(window['scale_sigma']):.4f}" in drawn
    assert "Residuals, radial" in drawn and "PACF after whitening" in drawn


@pytest.mark.parametrize(
    ("time", "satellite", "axis", "output", "words"),
    [
        ("2003-12-02", None, "x", "w.pdf", "outside the period. Give one from 2003-11-29 00:00 to 2003-12-01 23:59"),
        ("noon", None, "x", "w.pdf", "The time 'noon' is not a date"),
        ("", None, "x", "w.pdf", "The time '' is not a date"),
        ("2003-11-30T06:00Z", None, "x", "w.pdf", "has a time zone"),
        ("2003-11-30", "grace-b", "x", "w.pdf", "Did you mean 'grace-a'"),
        ("2003-11-30", None, "xy", "w.pdf", "'xy' is not an axis"),
        ("2003-11-30", None, "x", "w.docx", "End it in .pdf, .png or .svg"),
    ],
)
def test_a_wrong_argument_is_named(demo, tmp_path, time, satellite, axis, output, words):
    with pytest.raises(GravcalError, match=words):
        plot_window(demo / "config.yaml", time, satellite, axis, tmp_path / output)
    assert list(tmp_path.iterdir()) == []


def test_a_config_that_was_not_run_or_has_a_choice_says_so(demo, tmp_path):
    settings = yaml.safe_load((demo / "config.yaml").read_text("utf-8"))
    settings["satellites"]["twin"] = settings["satellites"]["grace-a"]
    config = write_config(tmp_path, settings)
    with pytest.raises(GravcalError, match="Choose with --satellite: grace-a, twin"):
        plot_window(config, "2003-11-30", None, "x", tmp_path / "w.pdf")
    with pytest.raises(GravcalError, match="twin: its windows have not been computed"):
        plot_window(config, "2003-11-30", "Twin", "x", tmp_path / "w.pdf")


def test_a_window_that_was_left_out_or_is_out_of_date_is_not_drawn(copy):
    windows = load_result(copy / WINDOWS)
    windows["status"][:3], windows["reason"] = 3, ("window", np.where(np.arange(20) < 3, "too few readouts", ""))
    windows["parameters"][3] += windows["scale_sigma"][0]
    windows["parameters"][1] = np.nan
    write_result(windows, copy / WINDOWS)
    for time, axis, words in (
        ("2003-11-29T03:00", "x", r"left out \(too few readouts\). The nearest fitted window is at 2003-11-29T09:36"),
        ("2003-11-29T12:00", "y", "the y axis has no readouts in this window. Use --axis x or z"),
        ("2003-11-29T12:00", "x", "the window from 2003-11-29 09:36 is out of date"),
    ):
        with pytest.raises(GravcalError, match=words):
            plot_window(copy / "config.yaml", time, None, axis, copy / "w.pdf")
    assert not (copy / "w.pdf").exists()
