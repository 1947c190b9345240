"""What orbit files say of manoeuvres and predictions, from the file to the grid."""

import numpy as np
import pytest
from support import mission_files as files
from support.flights import flight
from support.mission_files import saved, sp3, sp3_epoch, sp3_vector

from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.sampling.series import Grid, OrbitStatus
from gravcal.errors import InputError
from gravcal.formats.satellite import read_orbit, read_series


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
