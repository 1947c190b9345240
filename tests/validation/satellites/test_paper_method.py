"""The per-axis method against statsmodels, and against the experiments of Bezděk (2010)."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import toeplitz
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera as their_jarque_bera
from statsmodels.tsa.arima_process import arma_acovf, arma_generate_sample
from statsmodels.tsa.stattools import pacf
from support.flights import records

from benchmarks.trials.monte_carlo import window_inputs
from gravcal.accelerometer.settings import CalibrationSettings
from gravcal.accelerometer.window_fitting.per_axis import filtered_gls
from gravcal.accelerometer.windows import windows
from gravcal.estimation.autoregressive import Autoregression, partial_autocorrelation, yule_walker
from gravcal.estimation.filtered_noise import whiten
from gravcal.estimation.least_squares import solve
from gravcal.estimation.residual_tests import jarque_bera, ljung_box
from gravcal.sampling.filters import savitzky_golay
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.scenario import Scenario

AR7 = np.array([0.55, 0.2, 0.1, 0.05, 0.04, 0.03, 0.015])
TAPS = savitzky_golay(6, 9).derivative


def ar7_series(random, count):
    return arma_generate_sample(np.r_[1, -AR7], [1], count, distrvs=random.standard_normal, burnin=2000)


@pytest.mark.parametrize("coefficients", [AR7[:0], AR7[:1], AR7], ids=["white", "AR1", "AR7"])
@pytest.mark.parametrize("gap", [[], [60], range(90, 120)], ids=["whole", "short gap", "long gap"])
def test_banded_gls_equals_dense_gls(coefficients, gap):
    random, starts = np.random.default_rng(3), np.delete(np.arange(200), gap)
    filtering = np.array([np.pad(TAPS, (start, 199 - start)) for start in starts])
    covariance = filtering @ toeplitz(arma_acovf(np.r_[1, -coefficients], [1], 208)) @ filtering.T
    design = np.column_stack([np.ones(len(starts)), np.sin(starts / 30)])
    observations = design @ [0.01, 0.02] + filtering @ ar7_series(random, 208)
    dense = sm.GLS(observations, design, covariance).fit()
    ours = filtered_gls(TAPS, starts, design, observations, Autoregression(coefficients, 1.0))
    np.testing.assert_allclose(ours.parameters, dense.params, rtol=1e-7, atol=0)
    np.testing.assert_allclose(ours.covariance, dense.cov_params(), rtol=1e-6, atol=0)


def test_a_day_long_window_keeps_its_digits():
    """The covariance's condition is 1e14 here, so the check is the exact equivalent: OLS on the positions."""
    random, epochs = np.random.default_rng(4), np.arange(8640.0)
    shapes = np.column_stack([epochs**2 / 2, np.sin(epochs / 90)])
    positions = shapes @ [1e-5, 0.1] + 0.01 * random.standard_normal(8640)
    ours = filtered_gls(np.array([1.0, -2, 1]), np.arange(8638), np.diff(shapes, 2, axis=0), np.diff(positions, 2))
    exact = sm.OLS(positions, np.column_stack([shapes, epochs, np.ones(8640)])).fit()
    assert np.abs((ours.parameters - exact.params[:2]) / exact.bse[:2]).max() < 1e-3
    np.testing.assert_allclose(np.sqrt(np.diag(ours.covariance)), exact.bse[:2], rtol=1e-5, atol=0)


def test_yule_walker_and_the_residual_tests_equal_statsmodels():
    values = ar7_series(np.random.default_rng(5), 1500)
    theirs = sm.regression.yule_walker(values, 7, method="mle")
    ours = yule_walker(values, 7)
    np.testing.assert_allclose(ours.coefficients, theirs[0], rtol=0, atol=1e-10)
    assert ours.innovation_variance == pytest.approx(theirs[1] ** 2, rel=1e-10, abs=0)
    np.testing.assert_allclose(partial_autocorrelation(values, 20), pacf(values, 20, "ywm"), rtol=0, atol=1e-10)
    white = whiten(ours, values[:, None])[:, 0]
    np.testing.assert_allclose(ljung_box(white, 40, 7), acorr_ljungbox(white, [40], model_df=7).iloc[0], rtol=1e-9)
    np.testing.assert_allclose(jarque_bera(white), their_jarque_bera(white)[:2], rtol=1e-9)


def test_a_centimetre_of_white_noise_becomes_1e_4_and_is_recovered():
    """Sections 3.3 and 3.7."""
    inputs = window_inputs(records(Scenario(position_noise=PositionNoise.white((0.01, 0.01, 0.01)))))
    noise = inputs[1]["acceleration"].std("time").values
    assert np.all((noise > 0.5e-4) & (noise < 1.5e-4))
    found = windows(*inputs, CalibrationSettings(method="per-axis", revolutions=2, starts_per_window=1)).windows
    along, across, radial = found["position_rms"].mean("window").values
    assert (along, across) == pytest.approx((0.01, 0.01), rel=0.05, abs=0)
    # The gravity gradient, which this method leaves out, adds a little here.
    assert radial == pytest.approx(0.01, rel=0.15, abs=0)
    assert list(found["sigma_reliable"].values) == [0, 0, 0]
    assert "unreliable" in found.attrs["warnings"]


def test_with_ar7_errors_ols_intervals_miss_and_gls_intervals_cover():
    """Appendix B: a constant of 10, and three-sigma intervals."""
    random, design = np.random.default_rng(6), np.ones((3000, 1))
    covered = np.zeros(2)
    for _ in range(200):
        observations = 10 + ar7_series(random, 3000)
        ordinary = solve(design, observations)
        whitened = whiten(yule_walker(ordinary.residuals, 7), np.column_stack([design, observations]))
        for k, fit in enumerate([ordinary, solve(whitened[:, :1], whitened[:, 1])]):
            covered[k] += abs(fit.parameters[0] - 10) < 3 * np.sqrt(fit.covariance[0, 0])
    assert covered[0] / 200 < 0.3
    assert covered[1] / 200 > 0.96
