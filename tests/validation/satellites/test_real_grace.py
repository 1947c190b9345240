"""Real GRACE orbits and attitudes. tests/workflow/test_install.py has the one stretch with real readouts."""

from functools import cache

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from support.model_files import fes2004_as_published

import gravcal
from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.sanity import find_slips, judge
from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.earth.rotation import gcrf_to_itrf, rotate_back
from gravcal.earth.timescales import DAY, SECOND
from gravcal.errors import InputError

DAYS = ["2014-01-15", "2016-02-14"]


def files(shared, day, letter):
    folder = shared / "grace" / "rl02"
    orbit = gravcal.read_orbit(folder / f"GNV1B_{day}_{letter}_02.dat")
    return orbit, gravcal.read_attitude(folder / f"SCA1B_{day}_{letter}_02.dat")


def whole(day):
    return np.datetime64(day, "ns"), np.datetime64(day, "ns") + DAY


@cache
def stages(shared, day, letter):
    ingested = ingest(*files(shared, day, letter), span=whole(day))
    return ingested, standard(ingested, derivative(ingested), static(ingested), background(ingested)), surface(ingested)


@pytest.mark.parametrize(("letter", "expected"), [("A", (-314.8, -23.9, -27.4)), ("B", (312.6, 21.1, -41.5))])
def test_the_standard_matches_orekits(shared, letter, expected):
    ingested = stages(shared, DAYS[0], letter)[0]
    with fes2004_as_published():
        found = standard(ingested, derivative(ingested), static(ingested), background(ingested))
    values = found["acceleration"].dropna("time").values
    assert values.shape[1] == 8640 - 8
    np.testing.assert_allclose(1e9 * np.average(values, axis=1, weights=np.hanning(8632)), expected, rtol=0, atol=1)


@pytest.mark.parametrize("day", DAYS)
def test_modelled_drag_follows_the_standard_alike_on_both_satellites(shared, day):
    slopes = []
    for letter in "AB":
        _, etalon, modelled = stages(shared, day, letter)
        pair = np.array([modelled["acceleration"].values[0], etalon["acceleration"].values[0]])
        smoothed = uniform_filter1d(pair[:, np.isfinite(pair).all(axis=0)], 30, axis=1)
        assert np.corrcoef(smoothed)[0, 1] >= 0.9
        slopes.append(np.polyfit(*smoothed, 1)[0])
    assert slopes[0] == pytest.approx(slopes[1], rel=0.05, abs=0)


@pytest.mark.parametrize("method", ["joint", "per-axis"])
@pytest.mark.parametrize("day", DAYS)
def test_the_calibrated_model_has_the_same_scale_on_both_satellites(shared, day, method):
    results = [
        trend(windows(*stages(shared, day, letter), CalibrationSettings(method=method)).windows) for letter in "AB"
    ]
    assert float(results[0]["scale"][0]) == pytest.approx(float(results[1]["scale"][0]), rel=0.05, abs=0)
    assert 0.6 < float(results[0]["scale"][0]) < 1.6
    assert results[0].attrs["orbit"].startswith("reduced-dynamic")
    assert ("can be far too small" in results[0].attrs["warnings"]) == (method == "per-axis")


def implied_offset_mm(shared, day, letter):
    """Radial and cross-track, with their sigmas, if the model is both the accelerometer and its reference."""
    ingested, etalon, modelled = stages(shared, day, letter)
    found = trend(windows(ingested, etalon, modelled[["acceleration"]], surface=modelled).windows)
    return 1e3 * found["orbit_offset"].values[:2], 1e3 * found["orbit_offset_sigma"].values[:2]


@pytest.mark.long
@pytest.mark.parametrize("letter", "AB")
@pytest.mark.parametrize("day", DAYS)
def test_the_implied_radial_offset_is_what_the_day_mean_of_z_says(shared, day, letter):
    _, etalon, modelled = stages(shared, day, letter)
    apart = (etalon["acceleration"] - modelled["acceleration"]).dropna("time").values
    # z points down, and an orbit that lies 1 mm high seems to be pushed down by 3 n² × 1 mm = 3.8 nm/s².
    expected = np.average(apart[2], weights=np.hanning(apart.shape[1])) / 3.8e-9
    (radial, cross), (sigma, _) = implied_offset_mm(shared, day, letter)
    assert abs(radial - expected) < min(sigma, 3)
    assert -12 < radial < -5
    assert abs(cross) < 10


def judged(orbit, attitude, day=DAYS[0]):
    slips = find_slips(orbit, ingest(orbit, attitude, span=whole(day)), "GRACE-A")
    return judge(slips, lambda kind, day: f"the {kind} file")


@pytest.mark.parametrize("letter", "AB")
@pytest.mark.parametrize("day", DAYS)
def test_sound_data_raise_no_doubt(shared, day, letter):
    assert judged(*files(shared, day, letter), day) == []


def test_the_usual_slips_are_caught(shared):
    orbit, attitude = files(shared, DAYS[0], "A")
    inertial = rotate_back(gcrf_to_itrf(orbit["time"].values), orbit["position"].values.T).T

    def quaternions(values):
        return attitude.assign(quaternion=(attitude["quaternion"].dims, values))

    values = attitude["quaternion"].values
    for spoiled, words in [
        ((orbit.assign_attrs(frame="GCRF"), attitude), "orbit file: on 2014-01-15 the positions are Earth-fixed"),
        ((orbit.assign(position=(("axis", "time"), inertial)), attitude), "are inertial, but the file says ITRF"),
        (
            (orbit, quaternions(values * [[1], [-1], [-1], [-1]])),
            "attitude file: on 2014-01-15 the quaternions are rev",
        ),
        ((orbit, quaternions(np.roll(values, -1, axis=0))), "scalar last"),
        ((orbit, files(shared, DAYS[0], "B")[1]), "the twin's attitude"),
        ((orbit, attitude.assign_coords(time=attitude["time"] - 16 * SECOND)), "16 s apart: UTC in place of GPS"),
    ]:
        with pytest.raises(InputError, match=words):
            judged(*spoiled)
    # This one looks like pointing at nadir, which is possible, and so only warns.
    (warning,) = judged(orbit.assign_coords(time=orbit["time"] - 16 * SECOND), attitude)
    assert "UTC in place of GPS" in warning
