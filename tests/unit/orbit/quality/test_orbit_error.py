import json

import numpy as np
import pytest
from statsmodels.tsa.arima_process import arma_acovf
from support.flights import START, TILES, clean_inputs, clean_windows, flight, records
from support.orbits.smooth import exact_inputs, inputs_with, windows_stating

from gravcal.accelerometer.sanity import find_slips, judge
from gravcal.accelerometer.standard import with_step_warning
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.errors import GravcalError, InputError
from gravcal.orbit.dynamics import orbital_frame
from gravcal.orbit.fitting.arc import day_arc
from gravcal.orbit.fitting.noise_model import NoiseModel, summed
from gravcal.orbit.quality.orbit_error import LEAST_M, OrbitError, measure
from gravcal.orbit.quality.stored import ORBIT_ERRORS
from gravcal.orbit.quality.verdict import stated_error_warnings, verdict
from gravcal.store import between

HOUR = np.timedelta64(1, "h")


def error_of(ingested, standard):
    modelled = surface(ingested)
    return measure(ingested, standard, START, lambda: day_arc(ingested, standard, modelled, START, modelled))


def with_force(standard, ingested, axis, values):
    frame = orbital_frame(ingested["position"].values.T, ingested["velocity"].values.T)
    return standard.assign(misclosure=standard["misclosure"] + frame[:, :, axis].T * values)


def test_a_sum_of_noises_has_the_sum_of_their_covariances():
    slow = NoiseModel(np.full((3, 1), 0.99), np.ones(3), np.ones(3))
    fast = NoiseModel(np.tile([0.5, -0.2, 0.1], (3, 1)), np.full(3, 4.0), np.ones(3))
    found = summed([(1.0, slow), (0.5, fast)])
    expected = arma_acovf([1, -0.99], [1], 4) + arma_acovf([1, -0.5, 0.2, -0.1], [1], 4, sigma2=2)
    ours = arma_acovf(np.r_[1, -found.ar[0]], [1], 4, sigma2=found.innovation_variance[0])
    np.testing.assert_allclose(ours, expected, rtol=1e-9, atol=0)


def test_a_kinematic_orbit_has_its_noise_and_nothing_hidden():
    assert error_of(*clean_inputs()[:2]).hidden_m == 0
    # The simulated noise is 2.5, 2 and 3 cm.
    np.testing.assert_allclose(clean_windows()["orbit_error"], 0.0253, rtol=0.15, atol=0)


def test_a_true_orbit_shows_no_sign_but_a_short_piece_of_it_gets_caution():
    ingested, standard, _ = exact_inputs()
    assert LEAST_M <= error_of(ingested, standard).hidden_m < 0.05
    short = error_of(*(between(each, START, START + 4 * HOUR) for each in (ingested, standard)))
    assert short.hidden_m == short.caution > 0.5


@pytest.mark.parametrize("step_m", [0.3, 5.0, 100.0])
def test_a_join_is_sized_and_named(step_m):
    """Ingest takes the positions beside the largest for outliers."""
    day = flight()[0]
    after = day.time >= START + 12 * HOUR
    along = orbital_frame(day.position, day.velocity)[:, :, 0]
    ingested, standard, _ = inputs_with(day.position + step_m * along * after[:, None], every=3)
    sizes = standard["join_size"].values
    assert sizes[sizes > 0] == pytest.approx([step_m], rel=0.05, abs=0)
    assert error_of(ingested, standard).joins == pytest.approx(step_m / 2, rel=0.05, abs=0)
    assert "large joins: it steps by" in json.loads(with_step_warning(standard).attrs["warnings"])[0]


def test_a_steady_force_across_track_is_the_offset_that_it_would_cause():
    ingested, standard, _ = exact_inputs()
    # Hill's equation across track, for a revolution of 5660 s.
    expected_m = 5e-7 / (2 * np.pi / 5660) ** 2
    found = error_of(ingested, with_force(standard, ingested, 1, 5e-7))
    assert found.impossible_forces == pytest.approx(expected_m, rel=0.05, abs=0)


def test_drag_that_is_a_staircase_has_resolved_nothing():
    ingested, standard, _ = exact_inputs()
    stairs = np.where(ingested["time"].values < START + 12 * HOUR, -3e-7, -4e-7)
    found = error_of(ingested, with_force(standard.assign(misclosure=0 * standard["misclosure"]), ingested, 0, stairs))
    assert found.hidden_m == found.missing_variation > 1


def test_what_the_file_states_is_the_least():
    ingested, standard, _ = exact_inputs()
    assert error_of(ingested.assign(stated_accuracy=ingested["stated_accuracy"] + 2), standard).hidden_m == 2


def test_a_stated_error_replaces_the_measured_one_and_widens_the_sigmas():
    fine, coarse = windows_stating(0.02), windows_stating(2.0)
    np.testing.assert_allclose(coarse["orbit_error"], 2.0, rtol=1e-9, atol=0)
    assert (coarse["mean_acceleration_sigma"][0] > 30 * fine["mean_acceleration_sigma"][0]).all()
    assert trend(coarse).attrs["orbit"] == "reduced-dynamic, good to 2 m as orbit_error_m states"
    # A kinematic orbit's noise is part of the stated error, and is not counted twice.
    stated = windows(*clean_inputs(), TILES, orbit_error_m=0.01).windows
    np.testing.assert_array_equal(stated["scale_sigma"], clean_windows()["scale_sigma"])


def test_a_stated_error_that_the_orbit_belies_is_warned_of():
    assert not list(stated_error_warnings([OrbitError(0, joins=0.2, config=0.1)]))
    (text,) = stated_error_warnings([OrbitError(0, joins=4.0, config=0.1)])
    assert text.startswith("orbit_error_m is 10 cm, but in 1 of 1 windows the orbit itself shows up to 4 m.")


def test_the_verdict_on_an_archive_of_both_kinds():
    errors = [OrbitError(noise=0.031), OrbitError(0, joins=0.4), OrbitError(0, joins=12.3), OrbitError(0, joins=1)]
    assert verdict(errors) == (
        "kinematic in 1 of 4 windows, good to 3.1 cm by its noise; and reduced-dynamic in 3 of 4 windows, good to 1 m "
        "(40 cm to 12 m from day to day) by the steps at its joins"
    )


def test_the_windows_of_an_earlier_release_give_an_honest_density_and_a_warning():
    ingested, standard, _ = exact_inputs()
    stairs = np.where(ingested["time"].values < START + 12 * HOUR, -3e-7, -4e-7)
    standard = with_force(standard.assign(misclosure=0 * standard["misclosure"]), ingested, 0, stairs)
    modelled = surface(ingested)
    today, screening = windows(ingested, standard, modelled)
    earlier = windows(ingested, standard, modelled, orbit_error_m=1e-4).windows.drop_vars(ORBIT_ERRORS)
    ours, theirs = (
        density(ingested, modelled, own, standard=standard, screening=screening) for own in (today, earlier)
    )
    assert 0.8 < (theirs["density_orbit_mean_sigma"] / ours["density_orbit_mean_sigma"]).median() < 1.25
    assert "The pattern round a revolution is MSIS's" in ours.attrs["warnings"]
    assert "of an earlier release" in trend(earlier).attrs["warnings"]


def test_advice_on_an_orbit_that_is_too_sparse_leads_somewhere():
    ingested, standard, raw = inputs_with(every=24)
    with pytest.raises(InputError, match=r"at least every 60 s\.$"):
        judge(find_slips(records().orbit, ingested, ""), lambda *_: "orbit.sp3")
    with pytest.raises(GravcalError, match="Give an orbit with a position at least every 60 s"):
        trend(windows(ingested, standard, raw).windows)
