"""The reduction of simulated drops, and its statistics."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.absolute import (
    JEUDY_DISTANCES_NM,
    JEUDY_GRAVITY_UGAL,
    JEUDY_WAVES,
    jeudy_times,
    reduce,
    warnings_of,
    write_csv,
    write_drop,
)

from gravcal.errors import GravcalError
from gravcal.estimation.spectrum import Spectrum
from gravcal.freefall.means import accept, form_means
from gravcal.freefall.motion import Motion, fit_drop, remove_vibrations
from gravcal.freefall.settings import DropSettings
from gravcal.simulation.drops import recorded_times_s, write_example

GRAVITY = 980_500_000.0
DISTANCES = np.arange(200) * 1000 * 633e-9 / 2
GRADIENT = {"gradient_ugal_per_m": -300.0, "height_m": 1.0, "transfer_height_m": 1.0}


def times(speed=0.1, gravity=GRAVITY, **more):
    return recorded_times_s(DISTANCES, gravity, speed, 3e-6, **more)


def write_drops(path, drops, header="drop,time,distance", extra=()):
    rows = [
        (n, t, z, *extra)
        for n, drop in enumerate(drops)
        for t, z in zip(drop.tolist(), DISTANCES.tolist(), strict=True)
    ]
    return write_csv(path, header, rows)


def searched(noise_nm, waves, **settings):
    plain = fit_drop(jeudy_times(waves, noise_nm), JEUDY_DISTANCES_NM * 1e-9, Motion())
    return remove_vibrations(plain, Motion(), DropSettings(project="unused", **settings))


def test_gradient_drag_and_eotvos_against_an_integration_of_the_rotating_frame(tmp_path):
    drag, east, spin = 5e-8, 2e-4, 2 * 7.292115e-5 * np.cos(np.radians(45))

    def change(t, state):
        """Of the departures from free fall, down and east, so that the solver keeps their digits."""
        depth, speed = 0.2 * t + 9.805 * t**2 / 2 + state[0], 0.2 + 9.805 * t + state[1]
        return [state[1], 3e-6 * depth - drag * speed - spin * east]

    time = np.linspace(0, 0.2, 150)
    departure = solve_ivp(change, (0, 0.2), [0, 0], t_eval=time, rtol=1e-10, atol=1e-18).y[0]
    path = write_drop(tmp_path / "drop.csv", time, 0.2 * time + 9.805 * time**2 / 2 + departure)
    result = reduce(path, light_time=False, drag_per_s=drag, east_velocity_m_per_s=east, latitude_deg=45, **GRADIENT)
    assert abs(result.gravity - GRAVITY) < 1e-4
    assert "wave" not in result.dims


@pytest.mark.parametrize("assumed", [None, -150.0, -300.0])
def test_gravity_at_the_effective_height_does_not_depend_on_the_gradient(tmp_path, assumed):
    path = write_drop(tmp_path / "drop.csv", times(), DISTANCES)
    result = reduce(path, spectral=False, height_m=1.0, gradient_ugal_per_m=assumed)
    assert result.height == result.effective_height
    assert abs(result.gravity - GRAVITY - 300 * (1.0 - result.height)) < 1e-3


def test_clock_modulation_and_fringe_counts(tmp_path):
    recorded = times(waves=[(8333.3, 4e-9, -3e-9)]) * (1 + 2e-9)
    path = write_drop(tmp_path / "drop.csv", recorded, np.arange(200) * 1000, "t,fringe")
    settings = {"spectral": False, "wavelength_nm": 633.0, **GRADIENT}
    assert abs(reduce(path, clock_hz=10_000_000.02, modulation_hz=8333.3, **settings).gravity - GRAVITY) < 1e-3
    assert abs(reduce(path, modulation_hz=8333.3, **settings).gravity - GRAVITY * (1 - 4e-9)) < 1e-3
    assert reduce(path, **settings).drop_residual_sd[0] > 3


@pytest.mark.parametrize(
    ("header", "change"),
    [
        ("Time [ms],Z [mm]", lambda t, z: (t * 1e3, z * 1e3)),
        ("time_s,distance_m", lambda t, z: (t[::-1], z[::-1])),
        ("t,height", lambda t, z: (t + 3, -z)),
    ],
)
def test_other_units_orders_and_signs_give_the_same_g(tmp_path, header, change):
    path = write_drop(tmp_path / "drop.csv", *change(times(), DISTANCES), header)
    assert abs(reduce(path, **GRADIENT).gravity - GRAVITY) < 1e-3


def test_a_rise_and_fall_sampled_evenly_yields_no_aliases(tmp_path):
    time = np.linspace(-0.2, 0.2, 401)
    distance = 9.805 / 2 * time**2 + 2e-9 * np.sin(2 * np.pi * 37 * time + 1)
    result = reduce(write_drop(tmp_path / "drop.csv", time, distance), light_time=False)
    np.testing.assert_allclose(result.wave_frequency, [37], rtol=0, atol=1e-4)
    assert abs(result.gravity - GRAVITY) < 1e-3


def test_a_csv_with_epochs_gets_tide_pole_and_pressure(tmp_path):
    path = write_drops(
        tmp_path / "d.csv", [times()], "drop,time,distance,utc,pressure", ("2023-07-28T06:59:53Z", 999.57)
    )
    result = reduce(path, latitude_deg=50.2886, longitude_deg=57.1663, elevation_m=199)
    # The vendor's values for this place and time, with its own wave groups and pole.
    assert abs(result.correction_tide[0] - 66.45) < 0.15
    assert abs(result.correction_polar[0] - 5.03) < 0.1
    assert abs(result.correction_pressure[0] - 3.0) < 0.002


def test_the_spectrum_is_the_gain_of_a_full_fit_at_each_frequency():
    time = times() - 0.05
    known = Motion().design(time)
    values = np.random.default_rng(1).normal(size=len(time))
    residuals = values - known @ np.linalg.lstsq(known, values)[0]
    spectrum = Spectrum(time, known, 5.0, 9000.0)
    heights = spectrum.reduction(residuals)
    for index in (0, 3, 500, len(heights) - 1):
        angle = 2 * np.pi * spectrum.frequency_hz[index] * time
        left = np.linalg.lstsq(np.column_stack([known, np.cos(angle), np.sin(angle)]), values)[1][0]
        assert abs(heights[index] - (residuals @ residuals - left)) < 1e-7


@pytest.mark.long
def test_false_alarms_in_pure_noise():
    random = np.random.default_rng(2)

    def alarms(trials, **settings):
        return np.mean(
            [len(searched(random.normal(0, 3.7, 439), (), **settings).waves.ratios) > 0 for _ in range(trials)]
        )

    assert alarms(600) <= 0.01
    assert 0.5 < alarms(100, threshold="jeudy", max_waves=1) < 0.78


@pytest.mark.long
def test_sigma_covers_the_error_of_noisy_drops():
    random = np.random.default_rng(3)
    fits = [searched(random.normal(0, 1.0, 439), JEUDY_WAVES) for _ in range(200)]
    scores = np.array([(fit.gravity_ugal - JEUDY_GRAVITY_UGAL) / fit.sigma_ugal for fit in fits])
    assert 0.88 < scores.std() < 1.12
    assert abs(scores.mean()) < 0.2


def test_the_averaged_drop_finds_a_wave_that_no_single_drop_shows(tmp_path):
    random = np.random.default_rng(4)
    drops = [
        times(random.normal(0.1, 0.003), waves=[(22.0, 0.25e-9, 0.15e-9)], noise_m=random.normal(0, 1e-9, 200))
        for _ in range(100)
    ]
    path = write_drops(tmp_path / "drops.csv", drops)
    assert reduce(path, **GRADIENT).sizes.get("wave", 0) < 10
    result = reduce(path, average=True, **GRADIENT)
    np.testing.assert_allclose(result.wave_frequency, [22.0], rtol=0, atol=1)
    assert abs(result.gravity - GRAVITY) < 2.5 * result.gravity_sigma < abs(result.plain_gravity - GRAVITY)


def test_averaging_drops_that_start_at_different_speeds_adds_no_error(tmp_path):
    path = write_drops(tmp_path / "drops.csv", [times(speed) for speed in (0.03, 0.035, 0.04)])
    assert abs(reduce(path, average=True, **GRADIENT).gravity - GRAVITY) < 1e-3


def test_rejection_repeats_until_no_value_is_far():
    values = np.array([*np.tile([-1.0, 1.0], 20), 8, 1000, np.nan])
    assert accept(values, 3).tolist() == [True] * 40 + [False] * 3


def test_the_precision_covers_the_error_of_the_project_mean():
    random, sets = np.random.default_rng(5), np.repeat(np.arange(8), 50)
    means = [
        form_means(random.normal(0, 10, 400), np.ones(400), np.zeros(400), sets, [""] * 400, 3) for _ in range(300)
    ]
    assert 0.85 < np.std([each.gravity / each.precision for each in means]) < 1.1


def test_the_example_recovers_its_truth_and_the_search_helps(tmp_path):
    entry, truth = write_example(tmp_path)
    result = reduce(tmp_path / entry["project"])
    assert abs(result.gravity - truth["gravity"]) < 3 * result.gravity_precision < 1.5
    assert result.drop_scatter < result.plain_drop_scatter / 5
    assert warnings_of(result) == ""


@pytest.mark.parametrize(
    ("header", "scale", "settings", "message"),
    [
        ("time,distance", 1e3, {}, "not the Earth's gravity"),
        ("time,distance (ft)", 1, {}, "unit 'ft'"),
        ("time,speed", 1, {}, "no distances"),
        ("time,fringe", 1, {}, "wavelength_nm"),
        ("time,distance", 1, {"wavelength_nm": 633}, "nominal_wavelength_nm"),
        ("time,distance", 1, {"transfer_height_m": 1}, "height_m"),
        ("time,distance", 1, {"fringes": 500}, "has 200"),
        ("time,distance", 1, {"sets": [2]}, "no drops of set 2"),
        ("time,distance", 1, {"east_velocity_m_per_s": 1e-4}, "latitude_deg"),
    ],
)
def test_faults_are_named(tmp_path, header, scale, settings, message):
    with pytest.raises(GravcalError, match=message):
        reduce(write_drop(tmp_path / "drop.csv", times(), scale * DISTANCES, header), **settings)


def test_two_drops_without_numbers_are_refused_at_the_line_where_time_starts_again(tmp_path):
    with pytest.raises(GravcalError, match=r"line 202.*column 'drop'"):
        reduce(write_drop(tmp_path / "drop.csv", np.tile(times(), 2), np.tile(DISTANCES, 2)))
