"""Outliers: the quick removal against new adjustments, and their counts."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from support.absolute import compare, warnings_of, write_csv

from gravcal.comparison.network import build_network
from gravcal.comparison.settings import ComparisonSettings
from gravcal.comparison.solution import adjust
from gravcal.errors import GravcalError
from gravcal.estimation.constrained import ShrinkingFit
from gravcal.report.gravimetry.comparison_tables import overview, solution_tables


def test_a_shrinking_fit_equals_gls_of_what_is_left():
    random = np.random.default_rng(1)
    design, values, root = random.normal(size=(20, 4)), random.normal(size=20), random.normal(size=(20, 40))
    covariance, left = root @ root.T, np.ones(20, bool)
    fit = ShrinkingFit(design, values, covariance, np.array([0, 0, 0, 1.0]))
    for index in (3, 17, 0, 4):
        fit.remove(index)
        left[index] = False
        peer = sm.GLS(values[left], design[left, :3], covariance[np.ix_(left, left)]).fit()
        np.testing.assert_allclose(fit.parameters, [*peer.params, 0], rtol=0, atol=1e-10)
        np.testing.assert_allclose(fit.cofactor[:3, :3], peer.normalized_cov_params, rtol=0, atol=1e-10)
        np.testing.assert_allclose([fit.chi_square, fit.dof], [peer.ssr, peer.df_resid], rtol=1e-10, atol=0)


def by_new_adjustments(network, settings):
    used, single = network.allowed, settings.model_copy(update={"outliers": False})
    while True:
        size = np.abs(adjust(replace(network, allowed=used), single).compatibility) * used
        for index in np.argsort(-np.nan_to_num(size))[: np.sum(size > 1)]:
            rest = used & (np.arange(len(used)) != index)
            if set(network.station[rest]) == set(network.station[used]) and len(network.islands(rest)) == 1:
                used = rest
                break
        else:
            return used


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"correlation": 0.75, "type_correlation": 0.3, "exclude": ["FG5-3"]},
        {"constraint": "weighted-l1", "sigma": "a-priori", "linking_value_ugal": 1, "linking_sigma_ugal": 0.5},
        {"key_gravimeters": [f"FG5-{number}" for number in range(0, 14, 2)], "harmonise_ugal": 2.4},
    ],
)
def test_updates_remove_what_new_adjustments_would(tmp_path, seed, options):
    random = np.random.default_rng(seed)
    rows = [
        (f"FG5-{number}", f"S{station}", bias + random.standard_t(2), random.uniform(1.8, 3))
        for number, bias in enumerate([*random.normal(0, 2, 13), 25])
        for station in random.choice(6, 3, replace=False)
    ]
    path = write_csv(tmp_path / "g.csv", "gravimeter,station,g,u", rows)
    settings = ComparisonSettings(observations=path, outliers=True, **options)
    network = build_network(settings)[0]
    used = adjust(network, settings).used
    assert used.tolist() == by_new_adjustments(network, settings).tolist()
    assert (network.allowed & ~used).sum() >= 3


def test_outliers_are_counted_for_key_and_other_gravimeters_apart(tmp_path):
    blunders = {(0, 0): 14, (6, 1): 14, (7, 2): -14}
    rows = [
        (f"G{n}", f"S{s}", blunders.get((n, s), 0), 2, "yes" if n < 5 else "no") for n in range(10) for s in range(6)
    ]
    result = compare(write_csv(tmp_path / "g.csv", "gravimeter,station,g,u,key", rows), named_solutions=True)
    counts = {row[0]: row[4:] for row in solution_tables("", result)[0].rows}
    assert (counts["ALL_who"], counts["ALL_w"]) == ((1, 2, 0, 0), (0, 0, 1, 2))
    assert "but used: 1 of the key gravimeters' measurements, 2 of the others'" in overview(result)


def test_each_gravimeter_has_the_correlation_of_its_own_repeatability(tmp_path):
    """On a full grid, a bias less the plain mean bias has a variance in closed form."""
    sigma, repeatability = np.array([2.4, 2.4, 10, 5]), np.array([1.2, 2.0, 3, 5])
    rows = [(f"G{n}", f"S{s}", n + s, sigma[n], repeatability[n] if n < 3 else "") for n in range(4) for s in range(3)]
    path = write_csv(tmp_path / "g.csv", "gravimeter,station,g,u,repeatability", rows)
    result = compare(path, constraint="equal")
    of_mean = sigma**2 - repeatability**2 + repeatability**2 / 3
    np.testing.assert_allclose(result.bias_sigma_a_priori**2, (np.eye(4) - 1 / 4) ** 2 @ of_mean, rtol=1e-9, atol=0)
    assert "G3: no repeatability" in warnings_of(result)
    mixed = compare(path, correlation=0.5, repeatability_ugal={"g1": 1.2})
    np.testing.assert_allclose(mixed.gravimeter_correlation, [0.75, 0.75, 0.91, 0.5], rtol=0, atol=1e-12)
    for settings, message in (
        ({"repeatability_ugal": {"G0": 3}}, "part of u"),
        ({"type_correlation": 0.4}, "G1.*0.31"),
    ):
        with pytest.raises(GravcalError, match=message):
            compare(path, **settings)
