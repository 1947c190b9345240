"""The passes over a whole archive, against plain counting and against pandas."""

from types import SimpleNamespace

import numpy as np
import pytest

from gravcal.accelerometer.calibrated_sums import with_daily_sums
from gravcal.earth.timescales import DAY, SECOND, seconds_since
from gravcal.report.satellites import archive
from gravcal.report.satellites.calibrated import binned
from gravcal.report.satellites.coverage import Coverage, days_without_data
from gravcal.sampling.series import series, vector_variable
from gravcal.store import variable, write_result

START = np.datetime64("2003-01-30", "ns")
PERIOD = (START, START + 4 * DAY)


@pytest.fixture(autouse=True, params=[997, 2**18])
def _piece_size(request, monkeypatch):
    monkeypatch.setattr(archive, "_PIECE_EPOCHS", request.param)


def stored(folder, dataset, finish=lambda month: month):
    months = dataset["time"].values.astype("datetime64[M]").astype(str)
    paths = [folder / f"{month}.nc" for month in ("2003-01", "2003-02", "2003-03")]
    for path in paths:
        write_result(finish(dataset.isel(time=months == path.stem)), path)
    return paths


def test_coverage_equals_a_count_of_the_good_epochs(tmp_path):
    random = np.random.default_rng(3)
    time = START + 10 * SECOND * np.arange(4 * 8640)
    status = (random.random(len(time)) < 0.02).astype(np.int8)
    status[99:161], status[100:160] = 0, 3
    present = (time - START) // DAY != 2
    names = ("orbit_status", "attitude_status")
    dataset = series(time, {name: variable("time", status, name) for name in names}, "", "").isel(time=present)
    files = SimpleNamespace(
        ingest=stored(tmp_path, dataset), readouts=[], screening=[], period=PERIOD, nominal_attitude=False
    )

    coverage = Coverage.of(files)

    counted = (present & (status == 0)).reshape(4, -1).mean(axis=1)
    np.testing.assert_allclose(coverage.daily("orbit"), counted, rtol=0, atol=1e-12)
    assert (coverage.gaps("orbit")[0] - seconds_since(START)).tolist() == [1000, 1600]
    assert list(days_without_data(coverage)) == ["No orbit on 1 of 4 days: 2003-02-01."]


@pytest.mark.parametrize(("hours", "empty"), [(1, 10), (24, 0), (48, 0)])
@pytest.mark.parametrize("has_sums", [False, True])
def test_bins_of_the_calibrated_series_equal_those_of_pandas(tmp_path, monkeypatch, hours, empty, has_sums):
    random = np.random.default_rng(4)
    time = START + 20 * SECOND * np.r_[0:3000, 5000:17000]
    values, sigmas = random.normal(2e-7, 1e-7, (len(time), 3)), random.uniform(1e-9, 2e-9, (len(time), 3))
    values[:, 1] = sigmas[:, 1] = values[-5, 2] = sigmas[-5, 2] = np.nan
    flags = random.integers(0, np.where(time < START + 3 * DAY, 4, 2)).astype(np.int8)
    variables = {
        "acceleration": vector_variable(values, ""),
        "acceleration_sigma": vector_variable(sigmas, ""),
        "flag": variable("time", flags, ""),
    }
    dataset = series(time, variables, "", "")
    edges_s = seconds_since(START) + 3600.0 * np.arange(0, 95 + hours, hours)
    paths = stored(tmp_path, dataset, with_daily_sums) if has_sums else stored(tmp_path, dataset)
    if has_sums and hours >= 24:
        monkeypatch.delattr(archive, "open_undecoded")

    mean, spread, sigma = binned(SimpleNamespace(calibrated=paths), edges_s)

    table = dataset.where(dataset["flag"] < 2).to_dataframe().unstack("axis")
    value_hours, sigma_hours = (table[name].resample(f"{hours}h") for name in ("acceleration", "acceleration_sigma"))
    assert np.isnan(mean[0]).sum() == empty
    np.testing.assert_allclose(mean.T, value_hours.mean(), rtol=1e-12, atol=0)
    np.testing.assert_allclose(spread.T, value_hours.std(ddof=0), rtol=1e-10, atol=0)
    np.testing.assert_allclose(sigma.T, sigma_hours.mean(), rtol=1e-12, atol=0)
