"""A small version of benchmarks/reduced_dynamic.py, and the makers that it rests on."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.trials.made_orbits import KINDS
from benchmarks.trials.orbit_trials import WEATHERS, Trial, flight_in

pytestmark = pytest.mark.long


@pytest.mark.parametrize("weather", WEATHERS)
def test_a_draw_of_each_kind(weather):
    """One draw leaves more to chance than the benchmark's 24, so the sigmas' least size is left to that."""
    trial, true_m = Trial(flight_in(weather, 501, 2)), []
    for kind in KINDS:
        made = trial.published(replace(trial.maker_of(kind), step_s=30))
        (ours, msis), of_x = np.sqrt(made.density_squares()), np.sqrt(made.calibration_squares())
        true_m.append(np.sqrt(np.sum(made.error_m**2, axis=1).mean()))
        print(kind, true_m[-1], made.trend.attrs["orbit"], ours, msis, of_x)
        assert made.trend.attrs["orbit"].startswith("reduced-dynamic")
        assert np.sqrt(np.mean(made.trend["orbit_error"] ** 2)) / true_m[-1] > 1 / 3
        assert made.trend["orbit_error"].min() / true_m[-1] < 4
        assert np.all((ours[1::2] > 0.4) & (ours[1::2] < 2))
        # Half a day's drag can add nothing to MSIS but the level, which MSIS is here given from the truth.
        assert ours[2] < msis[2] * (1.15 if kind == "half day" else 0.7)
        assert np.all(of_x[1::2] < 2.5)
    assert true_m == sorted(true_m, reverse=True)
