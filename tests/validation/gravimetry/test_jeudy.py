"""Jeudy (1984): his drop, rebuilt from Table 1, and his Tables 2 and 3."""

import numpy as np
import pytest
from support.absolute import JEUDY_DISTANCES_NM, JEUDY_GRAVITY_UGAL, JEUDY_WAVES, jeudy_times, reduce, write_drop

from gravcal.report.gravimetry.freefall_tables import step_tables

DISTANCES_M = JEUDY_DISTANCES_NM * 1e-9


@pytest.fixture
def drop(tmp_path):
    return write_drop(tmp_path / "drop.csv", jeudy_times(), DISTANCES_M)


@pytest.mark.parametrize("threshold", ["search", "jeudy"])
def test_the_noise_free_drop_gives_his_four_waves_and_g(drop, threshold):
    result = reduce(drop, light_time=False, threshold=threshold)
    found = np.column_stack([result.wave_frequency, result.wave_cosine, result.wave_sine])
    np.testing.assert_allclose(found, JEUDY_WAVES, rtol=0, atol=1e-3)
    assert abs(result.gravity - JEUDY_GRAVITY_UGAL) < 0.003


@pytest.mark.parametrize(("waves", "printed"), [(0, 339.4), (1, 411.0), (2, 403.2), (3, 394.8), (4, 390.8)])
def test_table_2(drop, waves, printed):
    result = reduce(drop, light_time=False, spectral=waves > 0, max_waves=max(waves, 1))
    assert abs(result.gravity - 980_926_000 - printed) < 3


def test_table_2_from_one_search(drop):
    gravity = [row[2] - 980_926_000 for row in step_tables("", reduce(drop, light_time=False))[0].rows]
    np.testing.assert_allclose(gravity, [339.4, 411.0, 403.2, 394.8, 390.8], rtol=0, atol=2.5)
    for count in (1, 2, 3):
        assert abs(reduce(drop, light_time=False, max_waves=count).gravity - 980_926_000 - gravity[count]) < 1e-6


def test_table_1_sigmas_and_f_statistics(tmp_path):
    """With 3.7 nm of noise that no parameter absorbs, the fit is his, and so are its statistics."""
    time = jeudy_times()
    columns = [time**power for power in range(3)]
    for f, a, b in JEUDY_WAVES:
        cosine, sine = np.cos(2 * np.pi * f * time), np.sin(2 * np.pi * f * time)
        columns += [cosine, sine, time * (b * cosine - a * sine)]
    basis = np.linalg.qr(np.array(columns).T)[0]
    noise = np.random.default_rng(3).normal(size=439)
    noise -= basis @ (basis.T @ noise)
    noise *= 3.7 * np.sqrt(424) / np.linalg.norm(noise)
    path = write_drop(tmp_path / "drop.csv", jeudy_times(noise_nm=noise), DISTANCES_M)

    result = reduce(path, light_time=False, threshold="jeudy", max_waves=4)
    np.testing.assert_allclose(result.wave_frequency_sigma, [0.42, 0.32, 0.40, 0.55], rtol=0, atol=0.015)
    np.testing.assert_allclose(result.wave_cosine_sigma, [0.45, 0.25, 0.25, 0.26], rtol=0, atol=0.015)
    np.testing.assert_allclose(result.wave_sine_sigma, [0.32, 0.27, 0.27, 0.26], rtol=0, atol=0.015)
    np.testing.assert_allclose(result.wave_ratio, [60.64, 20.71, 13.40, 6.59], rtol=0.03, atol=0)
    assert abs(result.gravity_sigma / 2 - 8.9) < 0.15  # he prints the sigma of g/2
    # Table 2's sigmas. Before the last, they depend on the noise itself, which he does not give.
    sigmas = np.append(result.drop_plain_gravity_sigma, result.wave_gravity_sigma)
    np.testing.assert_allclose(sigmas / 2, [5.9, 13.0, 10.9, 9.6, 8.9], rtol=0.07, atol=0)
    assert reduce(path, light_time=False).sizes["wave"] == 3  # the fourth is no more than noise would give


def test_table_3_from_recorded_times(tmp_path):
    recorded = jeudy_times(cubic=975.0, quartic=1038.6) - DISTANCES_M / 299_792_458
    path = write_drop(tmp_path / "drop.csv", recorded, JEUDY_DISTANCES_NM, "time (s),distance (nm)")
    # His 111.4 cm is the height at mid-time, 67.28 mm above the zero of the distances. He does not remove the drag's
    # 4.0 µGal from g, though he does from the cubic term.
    result = reduce(
        path,
        gradient_ugal_per_m=-254.1,
        height_m=1.114 - 0.06728335652,
        transfer_height_m=0.0,
        drag_per_s=1.7e-8,
        nominal_wavelength_nm=632.99147,
        wavelength_nm=632.9914355,
        tide_ugal=-24.0,
    )
    assert result.sizes["wave"] == 4
    assert abs(result.gravity - 1.7 * 2.367126 - 980_926_596.4) < 0.05


def test_uncorrected_light_time_makes_g_too_large(tmp_path):
    path = write_drop(tmp_path / "drop.csv", jeudy_times(waves=()) - DISTANCES_M / 299_792_458, DISTANCES_M)
    result = reduce(path, spectral=False)
    assert abs(result.gravity - JEUDY_GRAVITY_UGAL) < 0.001
    uncorrected = reduce(path, spectral=False, light_time=False).gravity
    assert abs(uncorrected + result.light_time_effect - result.gravity) < 0.001
    # 3 g v / c, with v the speed at mid-time.
    excess = 3 * JEUDY_GRAVITY_UGAL * 2.367126 / 299_792_458
    assert abs(uncorrected - JEUDY_GRAVITY_UGAL - excess) < 0.6
