"""The compiled Kalman kernels against the plain recursion, on random arcs with gaps, a break and a jump."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation
from support.plain_kalman import Model, plain_filter, plain_smoother

from gravcal.compiling.panels import padded
from gravcal.orbit.fitting.kalman.forward import Epochs
from gravcal.orbit.fitting.kalman.passes import run_filter, run_smoother
from gravcal.orbit.fitting.kalman.state_space import motion_of
from gravcal.orbit.fitting.noise_model import NoiseModel

COUNT, BREAK = 120, 50
# Of the largest value of each quantity. The vague start costs about four of the sixteen digits, twice.
TOLERANCE = 1e-7
# The orders and columns fill whole SIMD vectors in some cases, and spill into a new one in others.
SIZES = pytest.mark.parametrize(("order", "columns"), [(1, 4), (2, 8), (6, 9), (7, 16), (8, 17), (15, 96)])


def random_model(order, columns):
    random, epochs = np.random.default_rng(order), np.arange(COUNT)

    def positive(count, size):
        root = random.normal(size=(count, size, size))
        return root @ root.transpose(0, 2, 1) / size + 0.1 * np.eye(size)

    return Model(
        step=10.0,
        gradient=1e-5 * random.normal(size=(COUNT, 3, 3)),
        to_noise=np.eye(3) + 0.2 * random.normal(size=(COUNT, 3, 3)),
        observed=~np.isin(epochs, [7, 20, 21, 22, 23]),
        linked=epochs != BREAK,
        inputs=0.01 * random.normal(size=(COUNT, 3, columns)),
        frame=np.ascontiguousarray(Rotation.from_quat(random.normal(size=(COUNT, 4))).as_matrix()),
        force_density=random.uniform(1e-5, 1e-4, 3),
        hidden_density=1e-5 * positive(COUNT, 3),
        shock=4.0 * (epochs == 35),
        ar=0.9 * random.dirichlet(np.ones(order), 3),
        innovation_variance=random.uniform(0.5, 2, 3),
        # With a known past, the derivatives by the AR coefficients are the same in any form of the state.
        noise_covariance=block_diag(np.diag(random.uniform(1, 2, 3)), np.zeros((3 * order - 3,) * 2)),
    )


def noise_of(model):
    return NoiseModel(model.ar, model.innovation_variance, model.force_density)


def run_forward(model, keep=True, stationary=False):
    noise, columns = noise_of(model), model.inputs.shape[2]
    if not stationary:
        vars(noise)["state_covariances"] = [model.noise_covariance[axis::3, axis::3] for axis in range(3)]
    motion = motion_of(model.gradient, model.linked, model.step)
    epochs = Epochs(model.step, motion, model.to_noise, model.frame, model.observed, model.linked, model.shock)
    inputs = np.pad(model.inputs, ((0, 0), (0, 0), (0, padded(columns) - columns)))
    return run_filter(epochs, noise, model.hidden_density, inputs, keep)


def assert_close(found, expected, name):
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE * np.abs(expected).max(), err_msg=name)


@SIZES
def test_the_filter(order, columns):
    model = random_model(order, columns)
    stationary = sum(np.kron(own, np.diag(np.eye(3)[k])) for k, own in enumerate(noise_of(model).state_covariances))
    whitened = run_forward(model, stationary=True).whitened.copy()
    for t, (*_, E) in enumerate(plain_filter(replace(model, noise_covariance=stationary))):
        if model.observed[t]:
            assert_close(whitened[t, :, :columns], E, f"E at {t}")
    assert not whitened[~model.observed].any()
    np.testing.assert_array_equal(run_forward(model, keep=False, stationary=True).whitened, whitened)


@SIZES
def test_the_smoother(order, columns):
    model = random_model(order, columns)
    epochs = plain_filter(model)
    whitened = np.concatenate([E for *_, E in epochs if E is not None])
    cofactor = np.linalg.inv(whitened[:, 1:].T @ whitened[:, 1:])
    combination = np.zeros((columns, columns))
    combination[:, 0] = np.r_[1.0, -cofactor @ whitened[:, 1:].T @ whitened[:, 0]]
    combination[1:, 1:] = np.linalg.cholesky(cofactor)

    filtered = run_forward(model)
    smoothed = run_smoother(filtered, combination)
    found = smoothed._asdict()
    for name, values in zip(("position_error", "position_variance"), smoothed.in_metres(filtered.epochs), strict=True):
        found[name] = np.where(model.observed[:, None], values, 0)
    for name, expected in plain_smoother(model, epochs, combination).items():
        assert_close(found[name], expected, name)


def test_rounding_does_not_grow_under_noise_as_smooth_as_a_reduced_dynamic_orbits():
    model = replace(random_model(2, 4), ar=np.tile([1.97, -0.9702], (3, 1)))
    expected = [E for *_, E in plain_filter(model)][-1]
    assert_close(run_forward(model).whitened[-1, :, :4], expected, "the last E")


def test_more_columns_than_there_is_room_for_are_refused():
    with pytest.raises(ValueError, match="room for 96 columns"):
        run_forward(random_model(15, 97))
