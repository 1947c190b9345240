"""Manoeuvres. Gravity is evaluated at the observed positions, so a push that is added to the misclosure is a flown one.

tests/validation/satellites/test_orbit_density.py has burns that were really flown.
"""

import json
from functools import cache

import numpy as np
import pytest
from support.flights import START, TILES, TRUTH, at, clean_inputs, clean_windows

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.settings import KnownManoeuvre
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting.calibrator import Calibrator
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.flags import DensityFlag
from gravcal.configuration.config import config_from
from gravcal.errors import GravcalError
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import orbital_frame
from gravcal.orbit.events import Event, Kind, Source, events_in
from gravcal.orbit.manoeuvres import manoeuvres_in, united
from gravcal.sampling.series import vectors
from gravcal.sampling.statuses import EpochStatus, Support
from gravcal.store import load_result, write_result

NOON = 43200


@cache
def modelled():
    return surface(clean_inputs()[0])


def pushed(change_m_s, seconds=60, start_s=NOON, read_share=0.0, flown_share=1.0):
    """The clean day with a steady thrust in the satellite frame; and its change along track, across and radially."""
    ingested, standard, raw = clean_inputs()
    thrust = np.zeros((86400, 3))
    thrust[start_s : start_s + seconds] = np.array(change_m_s) / seconds
    seen = np.column_stack([np.convolve(axis, np.bartlett(21) / 10, "same")[::10] for axis in thrust.T])
    inertial = flown_share * np.matvec(rotation_matrices(vectors(ingested, "quaternion")), seen)
    frame = orbital_frame(vectors(ingested, "position"), vectors(ingested, "velocity"))
    standard = standard.assign(misclosure=standard["misclosure"] + inertial.T)
    raw = raw.assign(acceleration=raw["acceleration"] + (read_share * thrust / TRUTH.scale).T)
    return (ingested, standard, raw), 10 * np.vecmat(inertial, frame).sum(axis=0)


def found_in(ingested, standard, source, known=()):
    return Calibrator(ingested, standard, source, TILES, manoeuvres=known).day(START).manoeuvres


@pytest.mark.parametrize(
    ("change_m_s", "seconds", "start_s"),
    [((1e-3, 0, 0), 30, 20000), ((-0.1, 0, 0), 2400, 60000), ((0, 5e-3, 0), 5, NOON), ((0.01, 0, 0), 240, 76000)],
)
def test_the_orbit_alone_gives_the_time_and_the_size(change_m_s, seconds, start_s):
    (ingested, standard, _), true = pushed(change_m_s, seconds, start_s)
    (own,) = found_in(ingested, standard, modelled())
    assert (own.source, own.measured) == (Source.ORBIT, False)
    assert np.all(np.abs(own.change_m_s - true) < 4 * own.sigma_m_s + 0.003 * np.abs(true).max())
    assert own.sigma_m_s[0] < 1e-4
    assert abs(own.start - at(start_s)) + abs(own.end - at(start_s + seconds)) <= np.timedelta64(50, "s")


@pytest.mark.long
def test_two_small_burns_half_a_revolution_apart_do_not_hide_each_other():
    (ingested, first, _), true = pushed((1e-3, 0, 0), start_s=30000)
    second = pushed((1e-3, 0, 0), start_s=32800)[0][1]["misclosure"] - clean_inputs()[1]["misclosure"]
    found = found_in(ingested, first.assign(misclosure=first["misclosure"] + second), modelled())
    np.testing.assert_allclose([own.change_m_s[0] for own in found], [true[0]] * 2, rtol=0, atol=1.5e-4)


def test_a_day_without_a_burn_has_none():
    assert manoeuvres_in(clean_windows()) == []


@pytest.mark.long
def test_a_measured_burn_helps_the_scale_and_is_no_air(tmp_path):
    inputs, true = pushed((0.05, 0.002, 0), 2000, read_share=1)
    write_result(trend(windows(*inputs, TILES, surface=modelled()).windows), tmp_path / "trend.nc")
    found, without = load_result(tmp_path / "trend.nc"), trend(clean_windows())
    (own,) = manoeuvres_in(found)
    assert (own.source, own.measured, found.sizes["jump"]) == (Source.READOUTS, True, 0)
    np.testing.assert_allclose(own.change_m_s, true, rtol=0, atol=5e-4)
    assert found["scale_sigma"][0] < without["scale_sigma"][0] / 5
    assert np.all(np.abs(found["scale"] - TRUTH.scale) < 4 * found["scale_sigma"])
    assert "-50.0 ± 0.1 mm/s along track" in json.loads(found.attrs["warnings"])[0]
    result = calibrated(inputs[2], found)
    assert (result["flag"] <= 1).all()
    air = density(inputs[0], modelled(), result)
    assert (air["density_flag"].sel(time=slice(at(NOON), at(NOON + 2000))) == DensityFlag.MANOEUVRE).all()
    assert 0.6 < air["density_ratio"].min() < air["density_ratio"].max() < 1.5


@pytest.mark.long
@pytest.mark.parametrize("fault", ["absent", "halved", "a fifth short", "flagged"])
def test_a_missed_burn_costs_only_its_minutes(fault):
    share = {"absent": 0, "halved": 0.5, "a fifth short": 0.8, "flagged": 1}[fault]
    (ingested, standard, raw), _ = pushed((0.03, 0, 0), read_share=share)
    if fault == "flagged":
        raw = raw.assign(readout_status=raw["readout_status"] + (abs(raw["time"] - at(NOON)) < np.timedelta64(90, "s")))
    own, screening = windows(ingested, standard, raw, TILES)
    found, without = trend(own), trend(clean_windows())
    assert [each.measured for each in manoeuvres_in(found)] == [False]
    assert found["scale_sigma"][0] < 1.3 * without["scale_sigma"][0]
    assert abs(found["scale"][0] - without["scale"][0]) < without["scale_sigma"][0]
    assert 12 <= (screening["epoch_status"] == EpochStatus.MANOEUVRE).sum() <= 24
    flag = calibrated(raw, found)["flag"].values
    assert (flag[NOON : NOON + 60] > 1).all()
    assert Support.MISSED_MANOEUVRE in flag
    assert np.sum(flag > 1) < 300


def test_a_push_that_only_the_readouts_show_is_their_fault():
    inputs, _ = pushed((0.01, 0, 0), read_share=1, flown_share=0)
    found = windows(*inputs, TILES).windows
    assert manoeuvres_in(found) == []
    (offset,) = events_in(found, Kind.OFFSET)
    assert (offset.start, offset.end) == (at(NOON), at(NOON + 60))
    assert np.all(np.abs(found["scale"] - clean_windows()["scale"])[0] < found["scale_sigma"][0])


@pytest.mark.parametrize("source", [Source.CONFIG, Source.ORBIT_FILE])
def test_a_known_one_is_cut_out_even_if_too_small_to_be_found(source):
    (ingested, standard, _), true = pushed((3e-4, 0, 0), 20)
    known = [KnownManoeuvre(start="2003-11-25T12:00", end="2003-11-25T12:00")] * (source == Source.CONFIG)
    flags = ingested["manoeuvre"] + (ingested["time"] == at(NOON + 10)) * (source == Source.ORBIT_FILE)
    (own,) = found_in(ingested.assign(manoeuvre=flags), standard, modelled(), known)
    assert own.source == source
    assert abs(own.change_m_s[0] - true[0]) < min(4 * own.sigma_m_s[0], 1.5e-4)


def test_those_that_touch_are_one():
    first, second, apart = (
        Event(Kind.MANOEUVRE, at(a), at(b), source=Source(k))
        for k, (a, b) in enumerate([(0, 9), (99, 300), (600, 600)])
    )
    assert [(own.start, own.end, own.source) for own in united([apart, second, first])] == [
        (at(0), at(300), Source.CONFIG),
        (at(600), at(600), Source.READOUTS),
    ]


def given(manoeuvres):
    satellite = {"orbit": "a", "attitude": "b", "manoeuvres": manoeuvres}
    config = config_from({"period": {"start": "2003-11-25", "end": "2003-11-25"}, "satellites": {"s": satellite}})
    return [(f"{own.start:%H:%M}", f"{own.end:%H:%M}") for own in config.satellites["s"].manoeuvres]


def test_the_spellings_of_a_known_one():
    start, end = "2003-11-25T12:00", "2003-11-25 12:05:00"
    assert given(start) == given([start]) == given([{"start": start}]) == [("12:00", "12:00")]
    assert given([[start, end]]) == given([f"{start}/{end}"]) == given([{"start": start, "end": end}])
    assert given([[start, end], end]) == [("12:00", "12:05"), ("12:05", "12:05")]


@pytest.mark.parametrize(
    ("value", "cure"),
    [
        (["2003-11-25"], "time of day"),
        ([["2003-11-25T13:00", "2003-11-25T12:00"]], "swap"),
        ([["2003-11-25T12:00"] * 3], r"\[start, end\]"),
        ([12], "write a time"),
    ],
)
def test_a_known_one_that_cannot_be_meant_is_refused(value, cure):
    with pytest.raises(GravcalError, match=cure):
        given(value)
