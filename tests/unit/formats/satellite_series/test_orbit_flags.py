"""What orbit files say of manoeuvres and predictions, from the file to the grid."""

import numpy as np
import pytest
from support import mission_files as files
from support.commands import write_config
from support.flights import flight
from support.mission_files import saved, sp3, sp3_epoch, sp3_vector

from gravcal.accelerometer.ingest import ingest
from gravcal.cli.check import check_config
from gravcal.errors import ConfigError, InputError
from gravcal.formats.satellite import read_orbit, read_series
from gravcal.sampling.series import Grid, OrbitStatus


def flagged_sp3(flags, rows=range(60)):
    """`flags` gives columns 75 to 80 of some records."""
    truth, body = flight()[0], []
    for row in rows:
        record = sp3_vector("PL09", truth.position[row] / 1e3)
        body += [sp3_epoch(truth.time[row]), record.ljust(74) + flags[row] if row in flags else record]
    return sp3(body, frame="GCRF")


def marked(orbit, grid=None):
    ingested = ingest(orbit, "nadir", grid=grid)
    assert ingested["manoeuvre"].dtype == np.int8
    return ((ingested["time"].values[ingested["manoeuvre"].values == 1] - flight()[0].time[0]) / files.SECOND).tolist()


@pytest.mark.parametrize(
    ("grid", "seconds"), [(Grid(), [190, 200, 210]), (Grid(30), [180, 210]), (Grid(10, 4), [184, 194, 204, 214])]
)
def test_m_is_a_manoeuvre_since_the_epoch_before(tmp_path, grid, seconds):
    orbit = read_orbit(saved(tmp_path, flagged_sp3({20: "    M", 21: "E   M "})))
    assert orbit.valid.all() and "a manoeuvre: 2 epochs from 2003-11-25T00:03:20 to 2003-11-25T00:03:30" in orbit.notes
    assert marked(orbit, grid) == seconds
    orbit.to_netcdf(tmp_path / "orbit.nc")
    assert marked(read_orbit(tmp_path / "orbit.nc"), grid) == seconds


def test_m_reaches_across_a_gap_in_its_file_but_not_across_one_between_files(tmp_path):
    one = saved(tmp_path, flagged_sp3({23: "    M"}, [*range(20), *range(23, 40)]), "one")
    two = saved(tmp_path, flagged_sp3({50: "    M"}, range(50, 70)), "two")
    three = saved(tmp_path, flagged_sp3({}, range(70, 90)), "three")
    assert marked(read_series([one, two, three], "orbit")) == [190, 200, 210, 220, 230, 490, 500]


def test_p_is_no_observation_unless_it_is_the_clocks(tmp_path):
    orbit = read_orbit(saved(tmp_path, flagged_sp3({10: " P"} | dict.fromkeys(range(50, 60), " P   P"))))
    assert "predicted positions, which are not used: 10 epochs from 2003-11-25T00:08:20" in orbit.notes
    status = ingest(orbit, "nadir", span=tuple(flight()[0].time[[0, 60]]))["orbit_status"].values
    assert status.tolist() == [OrbitStatus.OBSERVED] * 50 + [OrbitStatus.MISSING] * 10
    assert marked(orbit) == []


def test_a_p_in_neither_column_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line \d+: a flag P is neither"):
        read_orbit(saved(tmp_path, flagged_sp3({10: "    P"})))


def test_a_predicted_end_does_not_displace_the_next_files_observations(tmp_path):
    one = saved(tmp_path, flagged_sp3(dict.fromkeys(range(30, 60), "     P")), "one")
    orbit = read_series([one, saved(tmp_path, flagged_sp3({}, range(25, 70)), "two")], "orbit")
    assert orbit.valid.values.tolist() == [True] * 70


@pytest.mark.parametrize(
    ("burn", "gap"), [("DEGRADED-MANOEUVRE", "DEGRADED-GAP"), ("4_ADJUST_DMAN", "5_INTERP_DGAP"), ("manoeuvre", "new")]
)
def test_an_earth_explorer_quality_is_a_manoeuvre_or_no_observation(tmp_path, burn, gap):
    truth, qualities = flight()[0], {20: burn, 21: burn, 40: gap, 41: gap}
    data = files.eof(truth.time[:60] - 13 * files.SECOND, truth.position, truth.velocity, qualities, "GEO_MEAN_2000")
    orbit = read_orbit(saved(tmp_path, data))
    assert orbit.quality_flag.values[[19, 20, 40]].tolist() == [0, 1, 2]
    assert "a manoeuvre: 2 epochs" in orbit.notes and f"{gap.upper()}, which are not used: 2 epochs" in orbit.notes
    assert marked(orbit) == [190, 200, 210, 220]
    assert np.flatnonzero(ingest(orbit, "nadir")["orbit_status"] != OrbitStatus.OBSERVED).tolist() == [40, 41]


def test_an_orbit_of_predictions_alone_is_refused(tmp_path):
    saved(tmp_path, flagged_sp3(dict.fromkeys(range(60), "     P")), "orbit.sp3")
    satellite = {"orbit": "orbit.sp3", "attitude": "nadir", "spacecraft": "grace", "calibrate": "model"}
    period = {"start": "2003-11-25", "end": "2003-11-25"}
    with pytest.raises(ConfigError, match=r"no valid position in the period. In orbit.sp3, it flags predicted"):
        check_config(write_config(tmp_path, {"period": period, "satellites": {"sat": satellite}}))


def test_each_files_type_and_accuracy_reach_its_own_epochs(tmp_path):
    """The SP3 standard gives the accuracy as 2ⁿ mm."""
    first = flagged_sp3({}, range(30)).replace(b" FIT ", b" KIN ")
    second = flagged_sp3({}, range(30, 60)).replace(b" FIT ", b" DYN ").replace(b"++         0", b"++         8")
    paths = [tmp_path / "first.sp3", tmp_path / "second.sp3"]
    for path, data in zip(paths, (first, second), strict=True):
        path.write_bytes(data)
    ingested = ingest(read_series(paths, "orbit"), "nadir")
    assert ingested["stated_type"].values.tolist() == [1] * 30 + [2] * 30
    np.testing.assert_allclose(ingested["stated_accuracy"], [0] * 30 + [0.256] * 30, rtol=1e-6, atol=0)
