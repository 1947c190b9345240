"""The Kalman form of the joint method against the dense GLS and REML that it stands for."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import block_diag, toeplitz
from statsmodels.tsa.arima_process import arma_acovf
from support.flights import START, at

from benchmarks.trials.monte_carlo import observe, window_inputs
from gravcal.estimation.least_squares import solve
from gravcal.orbit.dynamics import gravity_gradient, orbital_frame
from gravcal.orbit.fitting.arc import day_arc
from gravcal.orbit.fitting.ends import ends_of
from gravcal.orbit.fitting.geometry import misclosure_of, offset_errors
from gravcal.orbit.fitting.joint_equations import Edits, Equations
from gravcal.orbit.fitting.noise_model import NoiseModel
from gravcal.sampling.filters import savitzky_golay
from gravcal.simulation.flight import fly
from gravcal.simulation.scenario import Scenario

COUNT = 300
NOISE = NoiseModel(
    np.array([[0.6, 0.3], [0.9, 0.0], [0.5, 0.45]]), np.array([7e-5, 5e-5, 9e-5]), np.array([1e-12, 3e-12, 2e-12])
)


@pytest.fixture(scope="module")
def arc():
    scenario = Scenario(surface={"thermal": False})
    inputs = window_inputs(observe(scenario, list(fly(scenario)), seed=1))
    return day_arc(*inputs, START).between(at(20000), at(20000 + 10 * COUNT))


def dense(arc, noise, filtering=(2, 3)):
    """Observations, design and covariance, written out as the method's description has them."""
    taps = savitzky_golay(*filtering)

    def matrix(weights):
        rows = range(COUNT - len(taps.derivative) + 1)
        weights = np.pad(weights, (len(taps.derivative) - len(weights)) // 2)
        return np.kron([np.pad(weights, (row, COUNT - len(weights) - row)) for row in rows], np.eye(3))

    smoothing, frame = matrix(taps.smoothing), block_diag(*orbital_frame(arc.position, arc.velocity))
    effect = (matrix(taps.derivative) / 100 - smoothing @ block_diag(*gravity_gradient(arc.position))) @ frame
    position = sum(
        np.kron(toeplitz(arma_acovf(np.r_[1, -noise.ar[a]], [1], COUNT, noise.innovation_variance[a])), np.diag(one))
        for a, one in enumerate(np.eye(3))
    )
    # An epoch that was not observed has an unknown error.
    position += np.diag(np.repeat(~arc.observed, 3) * 100.0)
    force = smoothing @ frame @ np.diag(np.tile(np.sqrt(noise.force_density / 10), COUNT))
    centred = arc.readout - arc.readout.mean(axis=0)
    design = np.concatenate([arc.rotation, arc.rotation * centred[:, None, :]], axis=2).reshape(-1, 6)
    return smoothing @ arc.misclosure.ravel(), smoothing @ design, effect @ position @ effect.T + force @ force.T


def in_sigmas(fit, reference):
    sigma = np.sqrt(np.diag(reference.normalized_cov_params))
    return np.abs((fit.parameters - reference.params) / sigma).max(), np.abs(
        np.sqrt(np.diag(fit.cofactor)) / sigma - 1
    ).max()


@pytest.mark.parametrize("gap", [[], [40, *range(150, 170)]], ids=["whole", "gaps"])
def test_filter_equals_dense_gls(arc, gap):
    arc = replace(arc, observed=~np.isin(np.arange(COUNT), gap))
    fit = Equations(arc).solve(NOISE, Edits.none(COUNT)).fit
    assert in_sigmas(fit, sm.GLS(*dense(arc, NOISE)).fit()) == pytest.approx((0, 0), abs=2e-3)


@pytest.mark.parametrize("gap", [[], range(140, 165)], ids=["whole", "a gap where they meet"])
def test_two_arcs_tied_by_their_ends_equal_dense_gls_of_the_whole(arc, gap):
    """Under white position noise nothing else passes from one to the other. Each has its own offsets."""
    arc, noise = replace(arc, observed=~np.isin(np.arange(COUNT), gap)), replace(NOISE, ar=np.zeros((3, 1)))
    centred, middle = arc.readout - arc.readout.mean(axis=0), COUNT // 2
    forced = np.concatenate([arc.rotation, arc.rotation * centred[:, None, :]], axis=2)
    offsets = np.array([[0.3, -0.2, 0.1, 0.2, -0.4], [-0.1, 0.3, 0.5, -0.3, 0.2]])
    errors = np.matvec(offset_errors(arc.frame), offsets.repeat(middle, axis=0))
    moved = replace(arc, misclosure=arc.misclosure + misclosure_of(errors[..., None], arc.gradient, 10)[..., 0])
    # The unknowns: the six parameters, then the orbit's error at the start, in the middle and at the end.
    rows = []
    for k, own in enumerate(np.split(np.arange(COUNT), 2)):
        half = moved.between(arc.time[own[0]], arc.time[own[-1]] + np.timedelta64(1, "s"))
        triangle, ends, _ = Equations(half).reduced(noise, Edits.none(middle), [forced[own], half.offset_inputs])
        at_ends = ends_of(offset_errors(half.frame), half.offset_inputs, half.gradient, 10) @ offsets[k]
        tied = np.zeros((len(ends), 18))
        tied[:, 6 * k + 6 : 6 * k + 12], tied[:, 6 * k : 6 * k + 6] = ends[:, :6], ends[:, 6:12]
        right = ends[:, -1] - ends[:, 18:-1] @ offsets[k] + ends[:, :12] @ at_ends
        rows.append(np.column_stack([ends[:, 12:18], tied, right]))
        right = triangle[:, -1] - triangle[:, 6:-1] @ offsets[k]
        rows.append(np.column_stack([triangle[:, :6], np.zeros((len(triangle), 18)), right]))
    both = solve(np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1])
    fit = replace(both, parameters=both.parameters[:6], cofactor=both.cofactor[:6, :6])
    assert in_sigmas(fit, sm.GLS(*dense(arc, noise)).fit()) == pytest.approx((0, 0), abs=2e-3)


def test_the_savitzky_golay_filter_drops_out_but_for_the_ends(arc):
    fit = Equations(arc).solve(NOISE, Edits.none(COUNT)).fit
    filtered = sm.GLS(*dense(arc, NOISE, (6, 9))).fit()
    # It loses three epochs at each end, and no sigma falls faster than with the length to the power 3.5.
    assert in_sigmas(fit, filtered)[1] < 1 - ((COUNT - 6) / COUNT) ** 3.5
    # The two estimates differ by just what is lost.
    lost = np.diag(filtered.normalized_cov_params - fit.cofactor)
    assert np.all(np.abs(fit.parameters - filtered.params) < 3.5 * np.sqrt(lost))


def test_scores_are_the_restricted_likelihoods_derivatives(arc):
    def likelihood(noise):
        observations, design, covariance = dense(arc, noise)
        root = np.linalg.cholesky(covariance)
        whitened = np.linalg.solve(root, np.column_stack([design, observations]))
        triangle = np.abs(np.diag(np.linalg.qr(whitened, mode="r")))
        return -np.log(np.diag(root)).sum() - np.log(triangle[:-1]).sum() - triangle[-1] ** 2 / 2

    def slope(name, change):
        up, down = (replace(NOISE, **{name: getattr(NOISE, name) + sign * change}) for sign in (1, -1))
        return (likelihood(up) - likelihood(down)) / (2 * change.max())

    smoothed = Equations(arc).solve(NOISE, Edits.none(COUNT), keep_states=True).smooth()
    force = -np.diff(smoothed.force_squares, axis=0)[0] / 2
    assert force[1] == pytest.approx(slope("force_density", np.array([0, 1e-13, 0])), rel=1e-2, abs=0)
    # The scores leave out the first p epochs' stationary start, which is 2 epochs of 300 here.
    variance = -np.diff(smoothed.innovation_squares, axis=0)[0] / 2
    expected = slope("innovation_variance", np.array([1e-7, 0, 0]))
    assert abs(variance[0] - expected) * NOISE.innovation_variance[0] < 2
    expected = slope("ar", np.array([[0, 0], [0, 1e-4], [0, 0]]))
    assert abs(expected) > 50
    assert smoothed.ar_score[1, 1] == pytest.approx(expected, rel=0.05, abs=0)
