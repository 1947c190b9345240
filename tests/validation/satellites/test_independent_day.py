"""A day that Orekit simulated, with forces and files that are not ours."""

import csv
import json
from functools import cache

import numpy as np
import pytest
from support.commands import gravcal as command
from support.commands import write_config

import gravcal
from benchmarks.trials.monte_carlo import Records, window_inputs
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.sampling.statuses import EpochStatus
from gravcal.store import load_result

NAMES = {"attitude": "SCA1B_2003-11-25_A_02.dat.gz", "accelerometer": "ACC1B_2003-11-25_A_02.dat.gz"}


@pytest.fixture(scope="module")
def day(shared):
    return shared / "independent_day"


@pytest.fixture(scope="module")
def truth(day):
    return json.loads((day / "truth.json").read_text())


@cache
def inputs_of(day, orbit):
    return window_inputs(
        Records(
            gravcal.read_orbit(day / f"{orbit}_2003-11-25_A.sp3.gz"),
            gravcal.read_attitude(day / NAMES["attitude"]),
            gravcal.read_accelerometer(day / NAMES["accelerometer"]),
        )
    )


@cache
def calibration(day, orbit, method):
    inputs = inputs_of(day, orbit)
    found = windows(*inputs, CalibrationSettings(method=method))
    long_term = trend(found.windows)
    return found, long_term, calibrated(inputs[2], long_term)


def test_per_axis_day_mean(day, truth):
    error = calibration(day, "steady", "per-axis")[2]["acceleration"].mean("time").values - truth["mean_true"]
    assert np.all(np.abs(error) < [5e-9, 10e-9, 35e-9])


@pytest.mark.parametrize("orbit", ["steady", "rough"])
def test_joint_scale_and_day_mean(day, truth, orbit):
    found, long_term, result = calibration(day, orbit, "joint")
    scale_error = np.abs(long_term["scale"].values - truth["scale"])
    assert scale_error[0] < 0.02
    assert np.all(scale_error < 3.5 * long_term["scale_sigma"].values)
    assert np.all(np.abs(long_term["mean_bias"].values - truth["bias"]) < 3.5 * long_term["mean_bias_sigma"].values)
    error = np.abs(result["acceleration"].mean("time").values - truth["mean_true"])
    assert np.all(error < [1e-9, 10e-9, 35e-9])
    assert np.all(error < 3.5 * long_term["calibrated_sigma"].values)
    assert np.mean(result["flag"].values == 0) >= 0.9
    noise = truth["position_noise_rms_m_along_cross_radial"]
    np.testing.assert_allclose(found.windows["position_rms"].mean("window"), noise, rtol=0.2, atol=0)


def test_a_spacecraft_model_that_these_readouts_do_not_follow_is_warned_of(day):
    """This day's made-up radiation force has its own shadow. GRACE's model puts y 39 nm/s² off."""
    inputs = inputs_of(day, "steady")
    found = trend(windows(*inputs, surface=surface(inputs[0])).windows)
    assert "The readouts and the modelled forces disagree on z" in found.attrs["warnings"]


def test_the_outliers_and_only_they_are_dropped(day, truth):
    status = calibration(day, "rough", "joint")[0].screening["epoch_status"].values
    # The first lies in the day's first four epochs, which no misclosure reaches.
    first, *others = (int(second) // 10 for second in truth["rough_outlier_seconds"])
    assert status[first] == EpochStatus.END_OF_STRETCH
    assert list(np.flatnonzero(status == EpochStatus.OUTLIER)) == others


@pytest.mark.long
def test_the_workflow_ranks_gravity_models(day, shared, tmp_path):
    fields = shared / "gravity_fields"
    models = {
        "ggm05s": {"file": str(fields / "GGM05S.gfc")},
        "egm96": {"file": str(fields / "EGM96.gfc.gz")},
        "cut": {"max_degree": 70},
    }
    files = {kind: str(day / name) for kind, name in NAMES.items()} | {"orbit": str(day / "steady_*.sp3.gz")}
    settings = {
        "period": {"start": "2003-11-25", "end": "2003-11-25"},
        "satellites": {"grace-a": files | {"published": "tn-02"}},
        "gravity": {"models": models, "compare": list(models)},
    }
    command("run", write_config(tmp_path, settings))
    folder = tmp_path / "results" / "grace-a" / "eigen-6s" / "joint"
    table = load_result(folder / "models.nc")
    assert list(table["model_name"].values) == ["eigen-6s", *models]
    for name in ("position_rms", "uncertainty"):
        eigen, ggm, egm96, cut = table[name].values
        assert np.all(egm96 > 2 * np.maximum(eigen, ggm))
        assert np.all((cut[:2] > 1.2 * eigen[:2]) & (cut[:2] < egm96[:2]))
    with (folder / "models.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[2]["position rms y (cm)"]) == pytest.approx(100 * float(table["position_rms"][2, 1]), rel=1e-12)
    page = (tmp_path / "results" / "report" / "index.html").read_text("utf-8")
    assert "egm96" in page
    assert "TN-02" in page
    in_memory = trend(calibration(day, "steady", "joint")[0].windows, mission="GRACE-A")
    np.testing.assert_allclose(load_result(folder / "trend.nc")["scale"], in_memory["scale"], rtol=1e-6, atol=0)
