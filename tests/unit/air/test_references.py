"""References on our epochs, and the agreement with them. The air is a formula here."""

import json

import numpy as np
import pytest
import xarray as xr

from gravcal.air.references import with_references
from gravcal.air.summary import Summary
from gravcal.earth.timescales import duration
from gravcal.errors import InputError
from gravcal.exporting.density_steps import at_step
from gravcal.formats.densities.series import Densities

START, PERIOD_S = np.datetime64("2024-10-07", "ns"), 5650.0
OURS_S = np.arange(18, 86400, 30.0)


def slow(seconds):
    return 2e-12 * (1 + seconds / 86400)


def true(seconds):
    return slow(seconds) + 1e-12 * np.sin(2 * np.pi * seconds / PERIOD_S)


def air():
    values = {"density": true(OURS_S), "density_orbit_mean": slow(OURS_S), "revolution": PERIOD_S, "altitude": 5e5}
    values |= {"density_msis": 2 * true(OURS_S), "density_msis_orbit_mean": 2 * slow(OURS_S), "density_ratio": 0.5}
    values |= {f"{name}_sigma": 0.03 * values[name] for name in ("density", "density_orbit_mean")}
    values |= {"density_flag": 0, "density_orbit_mean_flag": 0, "longitude": (OURS_S / 20 + 180) % 360 - 180}
    variables = {name: ("time", np.broadcast_to(own, len(OURS_S)).copy()) for name, own in values.items()}
    attrs = {"warnings": "[]", "measured_by": "orbit", "step_s": 30.0}
    return xr.Dataset(variables, {"time": START + duration(OURS_S)}, attrs)


def reference(seconds, factor=1.0, name="file", **more):
    return Densities(name, START + duration(seconds), factor * true(seconds), **more)


def joined(*parts):
    return with_references(air(), {"theirs": parts}).isel(reference=0)


@pytest.mark.parametrize("seed", range(8))
def test_any_sampling_in_any_order_is_put_on_our_epochs_but_not_across_a_gap(seed):
    random = np.random.default_rng(seed)
    step_s, gap_s = random.choice([1, 10, 30, 60, 120]), random.uniform(20000, 60000) + np.array([0, 3000])
    seconds = np.arange(-4000 - random.uniform(0, step_s), 91000, step_s)
    seconds = seconds[(seconds < gap_s[0]) | (seconds > gap_s[1])]
    halves = np.array_split(seconds, 2)
    found = joined(reference(halves[1][::-1]), reference(np.r_[halves[0], halves[1][:5]]))
    apart_s = np.abs(OURS_S - gap_s.mean()) - 1500
    for name, right, reach_s in (("", true, 0), ("_orbit_mean", slow, PERIOD_S / 2)):
        values, far = found[f"density_reference{name}"].values, apart_s > reach_s + step_s
        np.testing.assert_allclose(values[far], right(OURS_S[far]), rtol=0, atol=3e-15)
        assert np.isnan(values[apart_s < 0.7 * reach_s]).all()
    assert json.loads(found.attrs["warnings"]) == []


def test_the_agreement_of_two_months_is_numpys_of_the_whole():
    noisy = reference(OURS_S, np.random.default_rng(1).lognormal(0.2, 0.1, len(OURS_S)))
    months = [with_references(air().isel(time=rows), {"theirs": [noisy]}) for rows in (slice(900), slice(900, None))]
    summary = Summary.of(month.attrs for month in months)
    assert [pair for pair, *_ in summary.agreements] == ["gravcal / theirs", "gravcal / MSIS", "MSIS / theirs"]
    ours, theirs = true(OURS_S), noisy.density
    right = len(ours), ours.mean() / theirs.mean(), np.log(ours / theirs).std(), np.corrcoef(ours, theirs)[0, 1]
    assert summary.agreements[0][1] == pytest.approx(right, rel=1e-9, abs=0)
    assert summary.agreements[1][2][1:] == pytest.approx((0.5, 0, 1), rel=0, abs=1e-6)
    assert "from 2.00e-12 to 4.00e-12 kg/m³, which they reach at 2024-10-07T23:59" in summary.sentences[1]
    assert "3.0 %" in summary.sentences[1]


def test_a_references_own_orbit_means_are_kept():
    hours = np.arange(0, 90000, 3600.0)
    found = joined(reference(hours, np.nan, orbit_mean=3 * slow(hours)))
    np.testing.assert_allclose(found["density_reference_orbit_mean"], 3 * slow(OURS_S), rtol=1e-9, atol=0)
    assert np.isnan(found["density_reference"]).all()


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (reference(OURS_S, 1e-3), "typically 0.0005 times MSIS. Check its unit"),
        (reference(OURS_S, altitude_m=np.full(len(OURS_S), 4.6e5)), "about 40 km above or below"),
        (reference(OURS_S[::120]), "too coarse"),
        (reference(OURS_S, np.nan), "in 2024-10, but each is empty or flagged"),
    ],
)
def test_a_reference_that_is_not_of_this_air_is_warned_of(part, words):
    (warning,) = json.loads(joined(part).attrs["warnings"])
    assert words in warning


def test_two_files_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match=r"^v2: gives the density of 2024-10-07T00:00:18 GPS otherwise than v1"):
        joined(reference(OURS_S, name="v1"), reference(OURS_S, 1.1, "v2"))


@pytest.mark.parametrize("step_s", [30, 45, 600])
def test_a_longer_step_gives_the_means_over_it(step_s):
    stored = with_references(air(), {"theirs": [reference(OURS_S)]})
    left_out = (np.arange(len(OURS_S)) % 5 == 0) & (step_s == 600) | (np.abs(OURS_S - 30000) < 1000)
    stored["density"].values[left_out], stored["density_flag"].values[left_out] = np.nan, 7
    seconds = np.arange(1200, 85000, step_s, dtype=float)
    found = at_step(stored, START + duration(seconds), step_s)
    right = slow(seconds) + (true(seconds) - slow(seconds)) * np.sinc(step_s / PERIOD_S)
    far = np.abs(seconds - 30000) > 1000 + step_s
    for values in (found["density"], found["density_reference"][0]):
        np.testing.assert_allclose(values[far], right[far], rtol=1e-3, atol=0)
    np.testing.assert_array_equal(found["density_flag"], 7 * np.isnan(found["density"]))
    assert np.isnan(found["density"][np.abs(seconds - 30000) < 900]).all()
    np.testing.assert_allclose(np.cos(np.radians(found["longitude"] - seconds / 20)), 1, rtol=0, atol=1e-12)
