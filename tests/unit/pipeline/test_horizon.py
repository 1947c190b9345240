"""Whatever the horizon and the gaps, later files leave a settled month's recipes as they are."""

from datetime import date

import numpy as np
import pytest
from support.three_days import clean

from gravcal import GravcalError
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.joined_trend import joined_trend
from gravcal.accelerometer.monthly_trend import monthly_trend
from gravcal.configuration.config import config_from
from gravcal.formats.satellite_series.writers import write_acc1b, write_sp3
from gravcal.pipeline.plans.planning import make_plan

NOVEMBER = np.datetime64("2003-11-01")


def write_day(folder, day, kinds, step_s=10):
    angle, steps = np.arange(4) * 0.0011 * step_s, np.arange(4) * np.timedelta64(step_s, "s")
    time = np.datetime64(day, "ns") + np.timedelta64(12, "h") + steps
    if "orbit" in kinds:
        write_sp3(folder / f"orbit/{day}.sp3", time, 6.85e6 * np.c_[np.cos(angle), 0 * angle, np.sin(angle)])
    if "readouts" in kinds:
        write_acc1b(folder / f"readouts/ACC1B_{day}_A_02.dat", time, np.zeros((4, 3)))


def plan_of(folder, end, horizon_days, **more):
    satellite = {"orbit": "orbit", "attitude": "nadir", "accelerometer": "readouts", "spacecraft": "grace"}
    settings = {"period": {"start": "2003-10-30", "end": end}, "trend": {"horizon_days": horizon_days}}
    return make_plan(config_from(settings | {"satellites": {"sat": satellite | {"density": True, **more}}}, folder))


def october(plan):
    return {job.outputs[0]: job.fingerprint for job in plan.jobs if job.outputs[0].endswith("2003-10.nc")}


@pytest.mark.parametrize("seed", range(12))
def test_later_files_leave_a_settled_month_alone(tmp_path, seed):
    random = np.random.default_rng(seed)
    horizon, share = int(random.choice([0, 1, 2, 3, 5, 8, 20, 33])), random.choice([0, 0.5, 1])
    more = {"calibrate": "model"} if seed % 3 == 0 else {}
    for day in NOVEMBER + np.arange(-2, horizon):
        write_day(tmp_path, day, [kind for kind in ("orbit", "readouts") if day < NOVEMBER or random.random() < share])
    settled = october(plan_of(tmp_path, str(NOVEMBER + horizon - 1), horizon, **more))
    assert len(settled) >= 12
    # Enough of another sampling to outvote the first.
    for day in NOVEMBER + horizon + np.arange(12):
        write_day(tmp_path, day, ("orbit", "readouts"), step_s=60)
    assert october(plan_of(tmp_path, "latest", horizon, **more)) == settled


def test_files_within_the_horizon_count(tmp_path):
    for day in NOVEMBER + np.arange(-2, 14):
        write_day(tmp_path, day, ("orbit", "readouts"))
    before = october(plan_of(tmp_path, "2003-11-30", 20))
    write_day(tmp_path, NOVEMBER + 14, ("orbit", "readouts"))
    after = october(plan_of(tmp_path, "2003-11-30", 20))
    changed = {name.split("/")[-2] for name in before if before[name] != after[name]}
    assert changed == {"monthly_trend", "calibrated", "air", "density"}


def test_latest_is_the_last_day_of_the_kind_that_ends_first(tmp_path):
    write_day(tmp_path, NOVEMBER - 3, ("readouts",))
    write_day(tmp_path, NOVEMBER + 1, ("orbit",))
    with pytest.raises(GravcalError, match=r"satellites\.sat\.accelerometer end on 2003-10-29, before the start"):
        plan_of(tmp_path, "latest", None)
    write_day(tmp_path, NOVEMBER, ("orbit", "readouts"))
    assert plan_of(tmp_path, " Latest", None).config.period.end == date(2003, 11, 1)
    with pytest.raises(GravcalError, match="or as the word latest"):
        plan_of(tmp_path, "today", None)


def test_a_month_without_a_window_is_flagged_and_stops_no_other():
    raw, windows = clean()
    first, second, end = windows["start"].values[[0, 5, 10]]
    lost = windows.assign(status=windows["status"] + 1, confidence_band=np.nan * windows["confidence_band"])
    empty = monthly_trend(lost, (first, second))
    result = calibrated(raw, empty, (first, second))
    assert np.isnan(result["acceleration"]).all()
    assert (result["flag"] == 2).all()
    trend = joined_trend([empty, monthly_trend(windows, (second, end))])
    assert trend["selected"].values.tolist() == [0] * 5 + [1] * 5
    assert np.isfinite(trend["scale"]).all()
    assert "are not calibrated" in trend.attrs["warnings"]
    with pytest.raises(GravcalError, match="No window could be calibrated"):
        joined_trend([empty])
