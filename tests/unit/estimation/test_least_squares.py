"""Compressed equations keep their least-squares solution."""

import numpy as np
import pytest

from gravcal.estimation.least_squares import compressed, solve


@pytest.mark.parametrize("apart", [1.0, 1e-4, 1e-9], ids=["well posed", "weak", "too weak for normal equations"])
def test_compressed_equations_give_the_solution_of_numpys_svd(apart):
    random = np.random.default_rng(1)
    design = random.standard_normal((500, 4))
    design[:, 1] = design[:, 0] + apart * design[:, 1]
    rows = np.column_stack([design, design @ [1, 2, 3, 4] + random.standard_normal(500)])
    triangle = compressed(rows[:490], rows[490:])
    fit, (expected, (chi_square,), *_) = solve(triangle[:, :-1], triangle[:, -1]), np.linalg.lstsq(design, rows[:, -1])
    assert np.abs((fit.parameters - expected) / np.sqrt(np.diag(fit.cofactor))).max() < 1e-4
    assert fit.chi_square == pytest.approx(chi_square, rel=1e-5, abs=0)
