"""The chain's filter and smoother against one dense least-squares problem."""

import numpy as np
import pytest
import statsmodels.api as sm

from gravcal.errors import GravcalError
from gravcal.estimation import spool
from gravcal.estimation.chain import Links, Smoothed, pieces, run_filter


# Sizes on both sides of the kernel's strips of 8 columns and panels of 6 rows.
@pytest.mark.parametrize("sizes", [(3, 2, 2, 4), (8, 6, 1, 6), (11, 7, 6, 30), (17, 9, 3, 1)])
@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 2), (2, 9), (3, 70)])
@pytest.mark.parametrize("on_disk", [False, True])
def test_the_chain_equals_dense_least_squares(seed, count, on_disk, sizes, monkeypatch):
    if on_disk:
        monkeypatch.setattr(spool, "_MOST_IN_MEMORY_BYTES", 0)
    W, X, G, ROWS = sizes
    SIZE = W + X + G + 1
    random = np.random.default_rng(seed)
    rows, advance = random.standard_normal((count, ROWS, SIZE)), 0.3 * random.standard_normal((count, X, SIZE))
    advance[:, :, W : W + X] = 0.8 * np.eye(X) + 0.05 * random.standard_normal((count, X, X))
    # A link without equations, and a disturbance without effect.
    rows[count // 2], rows[..., 0], advance[..., 0] = 0, 0, 0
    prior = np.c_[np.diag([1e-4, *np.ones(X + G - 2), 1e-4 if G > 1 else 1]), random.standard_normal(X + G)]

    # Each link's u in terms of [every w | first x | g | 1].
    plain = np.eye(count * W + X + G + 1)
    state, own = plain[count * W : count * W + X], []
    for k in range(count):
        own.append(np.vstack([plain[k * W : (k + 1) * W], state, plain[-G - 1 :]]))
        state = advance[k] @ own[k]
    own = np.array(own)
    equations = np.vstack([*(rows @ own), plain[: count * W], prior @ plain[count * W :]])
    dense = sm.OLS(-equations[:, -1], equations[:, :-1]).fit()
    mean, covariance = np.r_[dense.params, 1], np.pad(dense.normalized_cov_params, (0, 1))

    spent = run_filter(lambda piece: Links(2 * rows[piece], advance[piece]), count, prior, W, X)
    filtered = run_filter(lambda piece: Links(rows[piece], advance[piece]), count, prior, W, X, spent=spent)
    smoothed, asked = Smoothed(filtered), random.standard_normal((count, 3, SIZE))
    assert filtered.chi_square == pytest.approx(dense.ssr, rel=1e-8, abs=1e-12)
    np.testing.assert_allclose(smoothed.mean, own @ mean, rtol=1e-7, atol=1e-9)
    for piece in pieces(count):
        expected = (asked @ own @ covariance @ (asked @ own).transpose(0, 2, 1))[piece]
        np.testing.assert_allclose(smoothed.covariance(piece, asked[piece]), expected, rtol=1e-6, atol=1e-9)
        variance = smoothed.variance(piece, asked[piece])
        np.testing.assert_allclose(variance, np.einsum("kii->ki", expected), rtol=1e-6, atol=1e-9)
        local = (own @ covariance @ own.transpose(0, 2, 1))[piece, 1:4, 1:4]
        # As correlations, since the variances here differ by eight orders.
        size = np.sqrt(np.einsum("kii,kjj->kij", local, local))
        np.testing.assert_allclose(
            smoothed.covariance(piece, np.arange(1, 4)) / size, local / size, rtol=1e-6, atol=1e-9
        )
    shared = asked[0] * (np.arange(SIZE) >= W + X)
    expected = np.diag(shared @ own[0] @ covariance @ (shared @ own[0]).T)
    np.testing.assert_allclose(smoothed.shared_variance(shared), expected, rtol=1e-6, atol=1e-9)
    summed, (values, spread) = (asked @ own).sum(axis=0), smoothed.summed(lambda piece: asked[piece])
    np.testing.assert_allclose(values, summed @ mean, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(spread, summed @ covariance @ summed.T, rtol=1e-6, atol=1e-9)

    # The first shared unknown has a prior of variance 1, which now lies 0.7 higher.
    equations[-G, -1] -= 0.7
    moved = np.r_[sm.OLS(-equations[:, -1], equations[:, :-1]).fit().params, 1]
    found = Smoothed(filtered.with_priors_moved(np.array([-G - 1]), np.array([0.7])))
    np.testing.assert_allclose(found.mean, own @ moved, rtol=1e-7, atol=1e-9)


def test_a_temporary_file_that_cannot_be_written_names_the_cure(monkeypatch):
    monkeypatch.setattr(spool, "_MOST_IN_MEMORY_BYTES", 0)
    with open("/dev/full", "wb", buffering=0) as full:
        monkeypatch.setattr("tempfile.TemporaryFile", lambda: full)
        with pytest.raises(GravcalError, match=r"No space left.*Set TMPDIR"):
            spool.Spool(4, 2)[:2] = np.ones((2, 2))
