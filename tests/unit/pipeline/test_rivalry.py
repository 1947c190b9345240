"""Files that compete, as the plan and `check` see them."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import mission_files as files
from support.commands import write_config
from support.mission_files import SECOND, START, saved

from gravcal.cli.check import check_config
from gravcal.configuration.config import load_config
from gravcal.formats.satellite import read_accelerometer, read_series
from gravcal.formats.satellite_series.readers import groops
from gravcal.pipeline.inputs.holding import Holding
from gravcal.pipeline.inputs.inventory import Holdings
from gravcal.pipeline.plans.orders import issue_orders
from gravcal.pipeline.plans.planning import make_plan
from gravcal.pipeline.records.layout import order_file
from gravcal.pipeline.running.job import Job
from gravcal.pipeline.running.mission_files import MissionFiles, in_brief

HOUR, DAY = 3600 * SECOND, 86400 * SECOND


def day_of(mark, day=0, product="ACC1B", **header):
    return files.level1b(product, files.epochs(24, 3600, START + day * DAY), np.full((24, 3), mark * 1e-9), **header)


def config_for(folder, **more):
    saved(folder, files.sp3_orbit(files.epochs(4), files.orbit(4)[0]), "orbit")
    satellite = {"orbit": "orbit", "attitude": "nadir", "accelerometer": "acc"} | more
    period = {"start": "2003-11-25", "end": "2003-11-30"}
    return write_config(folder, {"period": period, "satellites": {"a": satellite}, "ingest": {"sanity_checks": False}})


def readouts_job(config):
    plan = make_plan(load_config(config))
    issue_orders(plan, plan.jobs)
    return Job(plan.results / order_file("a/readouts/2003-11.nc"))


def read_by(job):
    given_files = MissionFiles(job)
    marks = np.rint(given_files.read("accelerometer")["acceleration"].values[0, ::24] * 1e9).tolist()
    return marks, " ".join(json.loads(given_files.attrs()["warnings"]))


def test_two_versions_are_settled_alike_on_every_day_with_a_warning(tmp_path, capsys):
    for day in range(6):
        saved(tmp_path, day_of(1, day), f"acc/first/{day}")
        saved(tmp_path, day_of(2, day), f"acc/second/{day}")
    config = config_for(tmp_path)
    job = readouts_job(config)
    marks, warnings = read_by(job)
    assert marks == [1] * 6
    assert "second/0, which is the same product and release with other values" in warnings
    check_config(config)
    printed = capsys.readouterr().out
    assert "On 6 days two accelerometer files" in printed
    assert "yields to the first by path: ACC1B RL02 accelerometer of GRACE-A\n      acc/second/0" in printed
    (tmp_path / "acc/first").rename(tmp_path / "acc/third")
    assert readouts_job(config).order["fingerprint"] != job.order["fingerprint"]


def test_a_copy_in_another_form_is_no_rival(tmp_path):
    saved(tmp_path, day_of(1), "acc/binary")
    saved(tmp_path, day_of(1, form="ascii"), "acc/text")
    assert read_by(readouts_job(config_for(tmp_path))) == ([1], "")


def test_a_change_of_product_is_told(tmp_path):
    for day in range(3):
        saved(tmp_path, day_of(1, day), f"acc/{day}")
    saved(tmp_path, day_of(2, 0, "ACT1B", form="yaml"), "acc/transformed")
    marks, warnings = read_by(readouts_job(config_for(tmp_path)))
    assert marks == [2, 1, 1]
    assert "from ACT1B RL02 to ACC1B RL02 at 2003-11-26" in warnings
    assert "trend.breaks" in warnings


TIME, VALUES = files.epochs(24, 3600, START + DAY), np.full((24, 3), 7e-9)
MARK = b"CALIBRATED BY gravcal"
EXPORTS = {
    "groops": files.groops(-8, (TIME, VALUES)).replace(b"# TEST", b"# " + MARK),
    "level1b": day_of(7, 1, form="ascii").replace(b"END OF HEADER", b"COMMENT : " + MARK + b"\nEND OF HEADER"),
    "csv": b"# "
    + MARK
    + b"\n"
    + files.csv_form(TIME, "ax [m/s2],ay [m/s2],az [m/s2]", VALUES, frame="satellite", time_scale="GPS"),
}


@pytest.mark.parametrize("form", EXPORTS)
def test_calibrated_files_are_warned_of_and_yield_to_raw_ones(tmp_path, capsys, form):
    saved(tmp_path, EXPORTS[form], "acc/exported")
    config = config_for(tmp_path)
    marks, warnings = read_by(readouts_job(config))
    check_config(config)
    assert marks == [7]
    assert "gravcal has calibrated it already" in warnings
    assert "gravcal has calibrated it already" in capsys.readouterr().out
    saved(tmp_path, day_of(1), "acc/raw")
    assert read_by(readouts_job(config)) == ([1], "")


def test_a_sensor_that_is_always_stuck_is_left_out(tmp_path):
    saved(tmp_path, day_of(1), "acc/raw")
    for celsius, expected in ((np.full(24, -0.04), "unusable"), (np.linspace(20, 21, 24), None)):
        saved(tmp_path, files.housekeeping("AHK1B", TIME, 1 << 14, celsius[:, None]), "warmth")
        assert readouts_job(config_for(tmp_path, temperature="warmth")).arguments.get("temperature") == expected


def test_many_notes_of_one_sort_do_not_hide_another():
    notes = [f"file{k}: the header states {k} records, but the file holds 1" for k in range(9)]
    assert in_brief([*notes, "x: the sensor is stuck"])[3:] == [
        "There are 6 more such notes on input files.",
        "x: the sensor is stuck.",
    ]


def test_a_groops_month_is_one_satellites_and_reads_alike_in_blocks(tmp_path, monkeypatch):
    time, values = files.epochs(300), files.readouts(300)
    data = files.groops(-8, (time[:120], values[:120]), (time[100:], values[100:]))
    path = saved(tmp_path, data, "gracefo2_accelerometerTransplant_2020-01.txt")
    monkeypatch.setattr(groops, "_BLOCK_BYTES", 700)
    found = read_accelerometer(path)
    assert (found.satellite, found.notes) == ("GRACE-D", "")
    np.testing.assert_array_equal(found["time"], time)
    np.testing.assert_array_equal(found["acceleration"].T, values)
    assert read_series([path], "accelerometer", "GRACE-C").sizes["time"] == 0


SPAN = st.tuples(st.integers(0, 50), st.integers(0, 20))


@settings(max_examples=40)
@given(st.lists(SPAN, max_size=12), SPAN)
def test_the_index_finds_what_a_scan_finds(spans, wanted):
    series = [Holding(None, START + first * HOUR, START + (first + length) * HOUR) for first, length in spans]
    start, end = START + wanted[0] * HOUR, START + sum(wanted) * HOUR
    assert Holdings(None, series, 0).overlapping(start, end) == [h for h in series if h.start < end and h.end >= start]
