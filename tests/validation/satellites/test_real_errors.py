"""A small version of benchmarks/real_errors.py, and the calibration on a real kinematic day."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import chi2
from support.commands import gravcal as command
from support.commands import write_config

from benchmarks.trials.real_errors import CASES, Trial, recorded_case, rms, true_flight
from gravcal.accelerometer.settings import TrendSettings
from gravcal.forces.settings import GravityModelSettings
from gravcal.simulation.scenario import Scenario
from gravcal.store import load_result

pytestmark = pytest.mark.long

# Other seeds than the benchmark's.
SEEDS, DAYS = (1000, 1001, 1002, 1003), 4
BOTH = pytest.mark.parametrize("with_model", [False, True], ids=["orbit alone", "spacecraft"])


def trial(shared, seed, days):
    return Trial(true_flight(seed, days), GravityModelSettings(file=shared / "gravity_fields" / "GGM05S.gfc"))


@cache
def runs(shared):
    trials = [trial(shared, seed, DAYS) for seed in SEEDS]
    # The rows share their orbit noise, so each has two flights and only the whole has all.
    fitted = {}
    for k, (name, case) in enumerate(CASES.items()):
        if (*case.errors, case.sensor) not in fitted:
            fitted[*case.errors, case.sensor] = [
                each.run(case) for each in (trials if name == "all" else trials[k % 2 :: 2])
            ]
    return {name: fitted[*case.errors, case.sensor] for name, case in CASES.items()}


@cache
def outcomes(shared, name, with_model):
    return [run.outcome_of(CASES[name], with_model) for run in runs(shared)[name]]


def chance(draws):
    """The range of an honest rms over sigma in all but one of a thousand tries on either side."""
    return np.sqrt(chi2.ppf([0.001, 0.999], draws) / draws)


@BOTH
@pytest.mark.parametrize("name", CASES)
def test_sigmas_hold(shared, name, with_model):
    found = outcomes(shared, name, with_model)
    for ratios in (rms(found, "ratio"), rms(found, "scale_ratio")):
        assert np.all(ratios < chance(len(found))[1])
        assert np.sqrt(np.mean(ratios**2)) < chance(3 * len(found))[1]
    assert sum(outcome.false_jumps for outcome in found) == 0
    assert not any("readouts and the modelled forces disagree" in outcome.trend.attrs["warnings"] for outcome in found)


@BOTH
def test_with_all_errors_at_once_the_sigmas_are_not_padded(shared, with_model):
    found = outcomes(shared, "all", with_model)
    assert 0.7 < np.sqrt(np.mean(np.r_[rms(found, "ratio"), rms(found, "scale_ratio")] ** 2)) < 1.4
    assert [outcome.jumps_to_the_second for outcome in found] == [2] * len(SEEDS)
    if with_model:
        assert np.all(1e9 * rms(found, "error") < [0.6, 4, 4])


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_a_precise_orbit_does_not_drive_the_y_and_z_scales_off(seed):
    """White noise leaves the means so sharp that it shows any flaw in what is taken for the readouts' slow part."""
    noise = {"rms_m": [0.01] * 3, "ar": [], "white_share": 1}
    flight = Scenario(satellite="B", altitude_km=400, density_variation=0, position_noise=noise, seed=seed)
    run = Trial(flight, GravityModelSettings()).run(CASES["none"])
    for with_model in (False, True):
        outcome = run.outcome_of(CASES["none"], with_model)
        assert np.all(outcome.scale_ratio < 3**2)
        assert json.loads(outcome.trend.attrs["warnings"]) == []


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_model_whose_variation_slowly_goes_wrong_does_not_spoil_the_y_scale(seed):
    """The Sun's angle does this over months. The field is the true one, so that no periodic misfit is due."""
    run = Trial(true_flight(seed, DAYS), GravityModelSettings()).run(CASES["none"])
    stored = run.windows["reference_forces"]
    forces = stored.values.copy()
    forces[0, -1] *= 1 + 0.06 * np.linspace(-1, 1, stored.sizes["window"])
    sound = run.outcome().trend
    found = replace(run, windows=run.windows.assign(reference_forces=stored.copy(data=forces))).outcome().trend
    assert abs(found["scale"][1] - sound["scale"][1]) < sound["scale_sigma"][1] / 3
    for name in ("scale_sigma", "periodic_misfit"):
        assert found[name][1] < 1.5 * sound[name][1]


def test_unknowns_for_errors_that_are_absent_add_little_noise(shared):
    """The offsets' prior is 94 nm/s² on z, and the noise of four days is 6."""
    assert 1e9 * rms(outcomes(shared, "none", False), "error")[2] < 18


def test_a_week_under_real_kinematic_errors(shared):
    case = recorded_case(sorted((shared / "kinematic").glob("noise_*")))
    run = trial(shared, SEEDS[0], 7).run(case)
    combined, alone = run.outcome(), run.outcome(TrendSettings(model_reference=False))
    assert np.all(1e9 * np.sqrt(combined.error) < [0.8, 4, 4])
    assert np.all(np.sqrt([combined.ratio, alone.ratio]) < 2)
    assert combined.false_jumps == alone.false_jumps == 0
    bad = {
        np.datetime64(run.scenario.start) + k
        for k, path in enumerate(run.scenario.recorded_errors[:7])
        if "08-06" in path.name
    }
    assert set(combined.trend["start"].values[combined.trend["bad_day"] == 1].astype("datetime64[D]")) == bad
    # The recorded errors' radial means are 1.3 to 2.0 cm.
    assert abs(combined.trend["orbit_offset"][0] - 0.017) < 2.5 * combined.trend["orbit_offset_sigma"][0]


def test_a_real_kinematic_day_agrees_with_its_reference_orbit(shared, tmp_path):
    orbits = {name: shared / "kinematic" / f"{name}_2008-08-01.csv.gz" for name in ("kinematic", "reference")}
    common = {"attitude": "nadir", "spacecraft": "grace", "calibrate": "model", "density": True}
    settings = {
        "period": {"start": "2008-08-01", "end": "2008-08-01"},
        "satellites": {name: {"orbit": str(path)} | common for name, path in orbits.items()},
    }
    command("run", write_config(tmp_path, settings))
    ours, theirs = (
        load_result(tmp_path / "results" / name / "eigen-6s/joint/calibrated/2008-08.nc") for name in orbits
    )
    apart = (ours["acceleration"].mean("time") - theirs["acceleration"].mean("time")).values
    # Against the kinematic day's own sigma alone, and that of its mean, which is the smallest.
    sigma = load_result(tmp_path / "results/kinematic/eigen-6s/joint/trend.nc")["calibrated_sigma"].values
    assert np.all(np.abs(apart) < 2 * sigma)
    # The kinematic orbit lies 3.2 cm below the reference, and 1 mm is 3.7 nm/s².
    assert abs(apart[2]) == pytest.approx(32 * 3.7e-9, rel=0.2, abs=0)
    kinds = (load_result(tmp_path / "results" / name / "eigen-6s/joint/trend.nc").attrs["orbit"] for name in orbits)
    assert [kind.partition(",")[0] for kind in kinds] == ["kinematic", "reduced-dynamic"]
    ours, theirs = (load_result(tmp_path / "results" / name / "eigen-6s/joint/density/2008-08.nc") for name in orbits)
    apart = (ours["density_orbit_mean"] - theirs["density_orbit_mean"]) / ours["density_orbit_mean_sigma"]
    assert np.isfinite(apart).mean() > 0.8
    assert np.sqrt((apart**2).mean()) < 2
