"""The harmonic kernel against pyharm, and against closed forms at the poles."""

import numpy as np
import pytest
from support.model_files import GM, RADIUS, points_at, random_coefficients
from support.pyharm_peer import peer_acceleration

from gravcal.forces.gravity_field import read_gravity_field
from gravcal.forces.harmonics.series import ConstantSeries
from gravcal.formats.earth_models.stokes import MAX_DEGREE


def series(c, s):
    return ConstantSeries((c - 1j * s)[np.tril_indices(len(c))], GM, RADIUS)


@pytest.mark.parametrize("degree", [180, 200, 360])
def test_a_real_field_at_every_height(shared, degree):
    field = read_gravity_field(shared / "gravity_fields" / "GGM05C.gfc.zip", degree)
    heights = [0, 200e3, 290e3, 350e3, 480e3, 800e3, 20_000e3]
    positions = np.concatenate([points_at(height, 400, seed)[5:] for seed, height in enumerate(heights)])
    # pyharm loses digits within a few kilometres of a pole. The test below covers those.
    positions = positions[np.hypot(positions[:, 0], positions[:, 1]) > 3000]
    expected = peer_acceleration(*field.coefficients(), field.gm_m3_s2, field.radius_m, positions)
    assert np.abs(field.acceleration(positions) - expected).max() < 1e-12


@pytest.mark.parametrize("degree", [2, 3, 17, 180, MAX_DEGREE])
def test_a_random_field_on_the_surface(degree):
    c, s = random_coefficients(degree)
    positions = points_at(0, 37)[5:]
    assert np.abs(series(c, s).acceleration(positions) - peer_acceleration(c, s, GM, RADIUS, positions)).max() < 1e-12


@pytest.mark.parametrize("degree", [180, 360])
@pytest.mark.parametrize("side", [1, -1])
def test_at_a_pole_only_orders_0_and_1_act(degree, side):
    c, s = random_coefficients(degree)
    radius, n = RADIUS + 250e3, np.arange(degree + 1)
    size = GM / radius**2 * (side * RADIUS / radius) ** n * np.sqrt(2 * n + 1)
    slope = size * np.sqrt(n * (n + 1) / 2)
    expected = side * np.array([slope @ c[:, 1], slope @ s[:, 1], -(size * (n + 1)) @ c[:, 0]])
    at_and_beside = np.array([[0, 0, side * radius], [1e-8, -1e-8, side * radius], [1e-300, 0, side * radius]])
    assert np.abs(series(c, s).acceleration(at_and_beside) - expected).max() < 1e-13
