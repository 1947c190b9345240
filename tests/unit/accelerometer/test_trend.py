"""The long-term fit, on windows that are drawn directly from a known calibration."""

import contextlib
import itertools
import json

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from support.flights import START, clean_windows

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.period_fitting.selection import best_disjoint
from gravcal.accelerometer.published import compare_with_published
from gravcal.accelerometer.settings import PublishedSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting.columns import LEVEL, READOUT, SHAPE, column, parameter_columns
from gravcal.earth.timescales import DAY, duration
from gravcal.errors import GravcalError, InputError
from gravcal.formats.tables.calibration_table import read_calibration_table, technical_note_2
from gravcal.orbit.settings import OrbitOffsets
from gravcal.sampling.series import series, vector_variable
from gravcal.sampling.statuses import Support

SCALE, BIAS = np.array([0.96, 0.98, 0.94]), np.array([-1.2e-6, 2.8e-5, -5.5e-7])
SIGMA = np.array([4e-10, 6e-9, 2.5e-8, 0.01, 0.2, 0.1])
COVARIANCE = np.outer(SIGMA, SIGMA) * (0.6 * np.eye(6) + 0.4)
TABLE = "axis,start,epoch,scale,c0 (um/s2),c1\nx,2003-01-01,2003-11-25,0.96,-1.2,2e-4\ny,2003-01-01,2003-11-25,1,28,0\n"


def drifting(days):
    return BIAS[:, None] + np.outer([2e-10, 4e-9, 0], days)


def drawn(
    days=40, bias=drifting, scale=lambda days: SCALE[:, None], scatter=1.0, seed=0, method="joint", smoothed=False
):
    """Five windows a day, each followed half a length later by one that repeats its errors.

    Unless `smoothed`, they are like those of format 1, which are combined directly.
    """
    random, count = np.random.default_rng(seed), 10 * days
    start = START + duration(np.arange(count) * 8640.0)
    centre_days = (np.arange(count) + 1) / 10
    mean = np.array([[-2e-7], [1e-8], [-2e-8]]) * (1 + 0.1 * random.standard_normal((3, count)))
    scales = scale(centre_days) * np.ones((3, count))
    errors = scatter * np.repeat(random.multivariate_normal(np.zeros(6), 0.6 * np.eye(6) + 0.4, count // 2), 2, axis=0)
    parameters = np.vstack([mean, scales, np.full((3, count), np.nan)]) + np.pad((errors * SIGMA).T, ((0, 3), (0, 0)))
    # Copies of one window have no orbit that goes on from one to the next.
    alike = clean_windows().drop_dims(["end_equation", "end_state"]).isel(window=np.zeros(count, int))
    found = alike.assign_coords(window=start + duration(8640.0))
    found["parameters"][:], found["covariance"][:] = parameters, np.pad(COVARIANCE, (0, 3))[:, :, None]
    found["start"][:], found["end"][:] = start, start + duration(17280.0)
    found["mean_readout"][:] = (mean - bias(centre_days)) / scales
    return (with_equations(found) if smoothed else found.drop_vars("equations")).assign_attrs(method=method)


def with_equations(found):
    """For the smoother: equations that know the means and the scales, and nothing else."""
    equations = np.zeros(found["equations"].shape[:2])
    equations[:6, parameter_columns(False)] = np.linalg.inv(np.linalg.cholesky(COVARIANCE))
    # They are those of the window's mean, whatever the bias does inside it; and an offset acts as a bias.
    for part, share in enumerate([1 / 3, 1 / 3, 1 / 6]):
        equations[:, column(SHAPE.start + part, np.arange(3))] = share * equations[:, column(LEVEL, np.arange(3))]
    equations[:, :2] = equations[:, column(LEVEL, np.array([2, 1]))] * [3.7e-6, 1.2e-6]
    found["equations"][:] = equations[:, :, None]
    for name in ("equation_misfit", "step_score"):
        found[name][:] = 0
    found["slow_parts"][:, READOUT] = 0
    return found


BOTH = pytest.mark.parametrize("smoothed", [False, True], ids=["combined directly", "smoothed"])


def warnings_of(result):
    return " ".join(json.loads(result.attrs["warnings"]))


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 8), st.integers(0, 9)), min_size=1, max_size=8))
def test_selection_finds_the_best_of_all_disjoint_sets(windows):
    start, length, worth = np.array(windows).T

    def disjoint(chosen):
        return all(
            start[a] + length[a] <= start[b] or start[b] + length[b] <= start[a]
            for a, b in itertools.combinations(chosen, 2)
        )

    subsets = (list(c) for n in range(len(start) + 1) for c in itertools.combinations(range(len(start)), n))
    chosen = np.flatnonzero(best_disjoint(start, start + length, worth.astype(float)))
    assert disjoint(chosen)
    assert worth[chosen].sum() == max(worth[subset].sum() for subset in subsets if disjoint(subset))


def test_combination_equals_dense_gls_on_disjoint_windows():
    found = drawn(days=6, scatter=0.3)
    result = trend(found)
    chosen = found.isel(window=result["selected"].values == 1)
    assert chosen.sizes["window"] == 30
    days = (chosen["window"].values - chosen["window"].values[0]) / DAY
    design = np.vstack(
        [
            np.block([[np.eye(3), (day - days.mean()) * np.eye(3), np.diag(readout)], [np.zeros((3, 6)), np.eye(3)]])
            for day, readout in zip(days, chosen["mean_readout"].values.T, strict=True)
        ]
    )
    units, sizes = np.tile(SIGMA, 30), np.repeat([1e-6, 1e-9, 1], 3)
    dense = sm.GLS(
        chosen["parameters"].values[:6].T.ravel() / units,
        design * sizes / units[:, None],
        block_diag(*[COVARIANCE / np.outer(SIGMA, SIGMA)] * 30),
    ).fit()
    values, sigmas = dense.params * sizes, np.sqrt(np.diag(dense.normalized_cov_params)) * sizes
    for name, part in (("mean_bias", slice(0, 3)), ("scale", slice(6, 9))):
        np.testing.assert_allclose(result[name], values[part], rtol=1e-7, atol=0)
        np.testing.assert_allclose(result[f"{name}_sigma"], sigmas[part], rtol=1e-6, atol=0)


def readouts_at(days, true=(-3e-7, 4e-8, 1e-8), bias=drifting):
    raw = (np.array(true)[:, None] - bias(days)) / SCALE[:, None]
    return series(START + duration(86400 * days), {"acceleration": vector_variable(raw.T, "")}, "", ""), np.array(true)[
        :, None
    ]


@pytest.mark.parametrize("scatter", [1, 3])
def test_calibrated_sigma_is_the_scatter_of_the_calibrated_values(scatter):
    readouts, true = readouts_at(np.array([0.3, 4.0, 7.9]))
    results = [calibrated(readouts, trend(drawn(8, scatter=scatter, seed=seed))) for seed in range(60)]
    ratios = np.array([(result["acceleration"] - true) / result["acceleration_sigma"] for result in results])
    np.testing.assert_allclose(np.sqrt(np.mean(ratios**2, axis=(0, 2))), 1, rtol=0, atol=0.25)


def test_excess_scatter_is_reported_and_honest_scatter_is_not():
    wide = trend(drawn(scatter=3))
    np.testing.assert_allclose(wide["scale_widening"], 3, rtol=0.15)
    assert "scatter more than their sigmas" in warnings_of(wide)
    # Six tests at the 1 % level each: about one run in twenty.
    assert sum("scatter more" in warnings_of(trend(drawn(10, seed=seed))) for seed in range(20)) <= 3


def test_the_papers_scale_is_the_weighted_mean_of_the_windows_scales():
    found = drawn(method="per-axis", scatter=0.5)
    result = trend(found)
    scales = found["parameters"].values[3:6, result["selected"].values == 1]
    np.testing.assert_allclose(result["scale"], scales.mean(axis=1), rtol=1e-6, atol=0)
    np.testing.assert_allclose(result["scale_sigma"], SIGMA[3:] / np.sqrt(200), rtol=1e-4, atol=0)


@BOTH
def test_a_fixed_scale_is_kept_and_the_biases_follow_it(smoothed):
    result = trend(drawn(smoothed=smoothed), TrendSettings(fixed_scale=(None, 0.9, 0.94)))
    np.testing.assert_allclose(result["scale"][1:], [0.9, 0.94], rtol=1e-12, atol=0)
    assert list(result["scale_sigma"].values > 0) == [True, False, False]
    assert float(result["mean_bias"][1]) == pytest.approx(drifting([20])[1, 0] * 0.9 / 0.98, rel=0, abs=5e-9)


def wavy(days):
    return drifting(days) + np.outer([5e-9, 0, 0], np.sin(np.asarray(days) / 6))


@BOTH
def test_a_spline_follows_what_a_line_reports_as_wander(smoothed):
    found, (readouts, true) = drawn(bias=wavy, smoothed=smoothed), readouts_at(np.linspace(0.2, 39.8, 300), bias=wavy)
    line, spline = trend(found, TrendSettings(degree=1)), trend(found, TrendSettings(bias="spline", knot_days=5))
    assert "wanders" in warnings_of(line)
    assert line.sizes["jump"] == 0
    assert "wanders" not in warnings_of(spline)
    for result, largest in ((line, 1e-8), (spline, 6e-10)):
        values = calibrated(readouts, result)
        error = np.abs(values["acceleration"].values - true)[0]
        assert error.max() < largest
        assert np.mean(error < 3 * values["acceleration_sigma"].values[0]) > 0.97


def test_auto_follows_a_wavy_bias_as_well_as_a_spline_does_and_a_line_as_well_as_a_line():
    for bias, best in ((wavy, TrendSettings(bias="spline", knot_days=5)), (drifting, TrendSettings(degree=1))):
        readouts, true = readouts_at(np.linspace(0.2, 39.8, 300), (-2e-7, 1e-8, -2e-8), bias)
        auto, named = (
            (calibrated(readouts, trend(drawn(bias=bias, smoothed=smoothed), settings))["acceleration"] - true).std(
                "time"
            )
            for smoothed, settings in ((True, TrendSettings()), (False, best))
        )
        assert np.all(auto < 1.3 * named + 0.05 * SIGMA[:3])


def test_a_lasting_offset_does_not_average_away():
    offsets = OrbitOffsets().model_dump_json()
    for days in (10, 100):
        sigma = trend(drawn(days, smoothed=True).assign_attrs(orbit_offsets=offsets))["calibrated_sigma"].values
        assert np.all(sigma[1:] > [1.2e-6 * 0.01, 3.7e-6 * 0.025])


def test_the_smoother_reports_excess_scatter_and_covers_it():
    readouts, true = readouts_at(np.array([0.3, 4.0, 7.9]), (-2e-7, 1e-8, -2e-8))
    trends = [trend(drawn(8, scatter=3, seed=seed, smoothed=True)) for seed in range(12)]
    assert all("scatter more than their sigmas" in warnings_of(each) for each in trends)
    results = [calibrated(readouts, each) for each in trends]
    ratios = np.array([(result["acceleration"] - true) / result["acceleration_sigma"] for result in results])
    assert 0.6 < np.sqrt(np.mean(ratios**2)) < 1.4


def test_beyond_the_windows_the_bias_goes_on_with_a_sigma_that_covers_it():
    days = np.array([-30, -3, 0.1, 9.9, 13, 40])
    readouts, true = readouts_at(days)
    result = calibrated(readouts, trend(drawn(10, smoothed=True)))
    sigma = result["acceleration_sigma"].values
    assert np.all(np.abs(result["acceleration"].values - true) < 3.5 * sigma)
    assert np.all(np.diff(sigma[1:]) * [-1, -1, 0, 1, 1] >= 0)


def test_the_slight_correlation_of_neighbouring_windows_is_no_wander():
    found = drawn(days=600)
    true_means = found["mean_readout"].values * SCALE[:, None] + drifting((np.arange(6000) + 1) / 10)
    found["parameters"].values[:3] += 0.07 * np.roll(found["parameters"].values[:3] - true_means, 2, axis=1)
    assert list(trend(found)["bias_wander"].values) == [0, 0, 0]


def jumping(days):
    return drifting(days) + np.outer([4e-9, 0, 0], np.asarray(days) >= 17.33)


def test_a_jump_is_suspected_until_it_is_declared():
    found, moment = drawn(bias=jumping), START + duration(17.33 * 86400)
    (jump,) = (trend(found).isel(jump=k) for k in range(trend(found).sizes["jump"]))
    assert jump["jump_earliest"] <= moment <= jump["jump_latest"]
    assert jump["jump_latest"] - jump["jump_earliest"] < DAY
    assert (int(jump["jump_axis"]), float(jump["jump_size"])) == pytest.approx((0, 4e-9), rel=0, abs=8e-10)

    declared = trend(found, TrendSettings(breaks=[str(moment.astype("datetime64[s]"))]))
    assert declared.sizes["jump"] == 0
    held = declared.isel(window=(declared["start"] < moment) & (declared["end"] > moment))
    assert list(held["selected"].values) == [0, 0]
    readouts, true = readouts_at(17.33 + np.array([-2, 2]) / 86400, bias=jumping)
    np.testing.assert_allclose(calibrated(readouts, declared)["acceleration"][0], true[0, 0], rtol=0, atol=5e-10)


@BOTH
def test_a_piecewise_scale(smoothed):
    found = drawn(scale=lambda days: SCALE[:, None] + 0.02 * (days > 20.05), smoothed=smoothed)
    result = trend(found, TrendSettings(scale="piecewise", breaks=["2003-12-15"]))
    np.testing.assert_allclose(result["scale_in_time"][0, [0, -1]], [0.96, 0.98], rtol=0, atol=0.003)


@BOTH
def test_times_without_windows_are_flagged(smoothed):
    found = drawn(days=10, smoothed=smoothed)
    result = trend(found, TrendSettings(breaks=["2003-12-20"]))
    values = calibrated(readouts_at(np.array([5, 10.5, 14, 30]))[0], result)
    assert list(values["flag"].values) == [Support.SUPPORTED, Support.BETWEEN_WINDOWS, *[Support.UNSUPPORTED] * 2]
    assert list(np.isfinite(values["acceleration"][0].values)) == [True, True, True, False]


def test_no_accepted_window_is_an_error_that_gives_the_reasons():
    found = drawn(days=1)
    found["confidence_band"][:], found["reason"][:] = np.nan, "too few positions"
    with pytest.raises(GravcalError, match="too few positions: 10"):
        trend(found)


def test_tn02_gives_the_bias_known_for_a_real_day():
    """Worked out apart from this code, for 2003-09-14 and 2008-01-01, in µm/s²."""
    time = np.array(["2003-09-14", "2008-01-01"], "datetime64[ns]")
    np.testing.assert_allclose(1e6 * technical_note_2("GRACE-A").bias(time)[1], [28.515, 29.605], rtol=0, atol=1e-3)
    assert 1e6 * technical_note_2("GRACE-B").bias(time)[1, 0] == pytest.approx(9.409, rel=0, abs=1e-3)
    with pytest.raises(GravcalError, match="not SWARM-A"):
        technical_note_2("SWARM-A")


@BOTH
def test_the_comparison_tells_which_convention_a_published_bias_has(smoothed):
    table = technical_note_2("GRACE-A")
    scale = table.scale[:, None]
    found = drawn(
        10, lambda days: scale * table.bias(START + duration(86400 * days)), lambda days: scale, smoothed=smoothed
    )
    result = compare_with_published(found, trend(found), "GRACE-A", PublishedSettings(convention="outside"))
    outside, inside = 1e9 * result["difference_mean"].values
    assert outside[1] == pytest.approx(582, abs=5)
    assert np.all(np.abs(inside) < [0.3, 4, 15])
    assert "set published.convention to inside" in warnings_of(result)
    agreed = compare_with_published(found, trend(found), "GRACE-A")
    assert warnings_of(agreed) == ""
    assert float(abs(agreed["bias"] - agreed["published_bias"])[0].max()) < 6e-10


def test_a_users_table(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("Axis;Start;Epoch;Scale;c0 (µm/s²);c1\nX;2003-01-01;2003-11-25;0,96;-1,2;0,0002\n", "latin-1")
    table = read_calibration_table(path)
    expected = [[-1.198e-6], [np.nan], [np.nan]]
    np.testing.assert_allclose(table.bias(np.array([START + 10 * DAY])), expected, rtol=1e-12, atol=0)
    found = drawn(10)
    result = compare_with_published(found, trend(found), "", PublishedSettings(file=path))
    assert abs(float(result["difference_mean"][0, 0])) < 3e-10
    assert "passed over" not in warnings_of(result)
    path.write_text("axis,scale,c0,cubic\nx,0.96,-1.2e-6,1e-15\n")
    result = compare_with_published(found, trend(found), "", PublishedSettings(file=path))
    assert "In mine.csv, these columns were passed over: 'cubic'" in warnings_of(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("axis,scale,c0\n", "has no rows"),
        ("axis,scale,c0\nw,1,1e-6\n", "line 2: 'w' is not an axis"),
        ("axis,scale,c0\nx,1,-1.2\n", "too large for m/s²"),
        ("axis,scale,c0 (gal)\nx,1,1\n", "'gal' is no unit"),
        ("axis,scale,c0,c1\nx,1,1e-6,1e-9\n", "no column epoch"),
        ("axis,scale,c0\nx,1,1e-6\nx,1,2e-6\n", "line 3: a second row"),
    ],
)
def test_faults_in_a_users_table(tmp_path, text, words):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_calibration_table(tmp_path / "mine.csv")


@given(st.integers(0, len(TABLE)), st.integers(0, 9), st.text(",;\n-.exy0(\0", max_size=3))
def test_a_damaged_table_gives_our_own_error_or_finite_values(tmp_path_factory, place, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(TABLE[:place] + inserted + TABLE[place + cut :])
    with contextlib.suppress(GravcalError):
        table = read_calibration_table(path)
        assert np.isfinite(table.scale).any()
        assert all(np.isfinite(span.coefficients).all() and not np.isnat(span.epoch) for span in table.spans)
