"""The mean of many of Jeudy's noisy drops. `benchmarks/gravimetry/drops.py sets` is the large version."""

import numpy as np
import pytest
from support.absolute import JEUDY_DISTANCES_NM, JEUDY_GRAVITY_UGAL, JEUDY_WAVES, jeudy_times, reduce, write_csv

from gravcal.report.gravimetry.freefall_tables import wave_tables


@pytest.fixture
def reduced(tmp_path):
    def of_drops(random, count, scatter_rad):
        rows = []
        for drop in range(count):
            turns = np.exp(1j * random.normal(0, scatter_rad, 4))
            turned = [(hz, complex(a, b) * turn) for (hz, a, b), turn in zip(JEUDY_WAVES, turns, strict=True)]
            time = jeudy_times([(hz, each.real, each.imag) for hz, each in turned], random.normal(0, 3.7, 439))
            rows += zip([drop] * 439, time.tolist(), JEUDY_DISTANCES_NM.tolist(), strict=True)
        return reduce(write_csv(tmp_path / "drops.csv", "drop,time,distance (nm)", rows), light_time=False)

    return of_drops


@pytest.mark.long
def test_waves_in_phase_leave_no_bias_and_the_precision_covers_the_error(reduced):
    """Searched one by one, these drops are 8.5 µGal off."""
    random = np.random.default_rng(1)
    results = [reduced(random, 20, 0) for _ in range(20)]
    error, sigma = np.array([(each.gravity - JEUDY_GRAVITY_UGAL, each.gravity_precision) for each in results]).T
    assert abs(error.mean()) < 2.5  # 2.5 of its standard errors
    assert 0.6 < np.sqrt(np.mean((error / sigma) ** 2)) < 1.4
    # Twenty drops know g as one drop would with their mean noise, for which Jeudy gives 2 × 8.9 µGal.
    assert abs(sigma.mean() / (17.8 / np.sqrt(20)) - 1) < 0.1


def test_a_wave_whose_phase_varies_a_little_has_one_frequency_and_each_drops_own_amplitudes(reduced):
    result = reduced(np.random.default_rng(3), 30, [0.7, 0, 0, 0])
    slow = result.isel(wave=result.wave_frequency.values < 8)
    assert (slow.wave_drop.values.tolist(), np.ptp(slow.wave_frequency.values)) == (list(range(30)), 0)
    assert abs(result.gravity - JEUDY_GRAVITY_UGAL) < 2.5 * result.gravity_precision


def test_only_waves_in_phase_are_common(reduced):
    result = reduced(np.random.default_rng(2), 30, [0, 100, 100, 0])
    common = result.isel(wave=result.wave_common.values == 1)
    np.testing.assert_allclose(common.wave_frequency, [6.04, 68.84], rtol=0, atol=0.3)
    assert np.sum(np.abs(result.wave_frequency - 29.3) < 1.5) >= 28
    assert abs(result.gravity - JEUDY_GRAVITY_UGAL) < 2.5 * result.gravity_precision
    assert [table.name for table in wave_tables("a", result)] == ["a-waves", "a-common-waves"]
