"""Real orbits as their makers and users hand them on: rounded, thinned, with jitter and with long gaps."""

import shutil

import numpy as np
import pytest
from support.commands import gravcal, refusal
from support.orbits.nadir_run import NadirRun

from gravcal import read_orbit
from gravcal.accelerometer.ingest import ingest
from gravcal.formats.satellite import survey
from gravcal.orbit.joins import Join

pytestmark = pytest.mark.long


@pytest.fixture
def makers(shared_cases):
    return shared_cases / "makers"


@pytest.mark.parametrize(
    ("rounded", "plain"),
    [("code_grace_a.csv.gz", "code_grace_a_retimed.csv.gz"), ("swarm_cm.oem.gz", "swarm_10s.csv.gz")],
)
def test_rounding_changes_neither_the_kind_nor_the_density(makers, rounded, plain):
    ours, theirs = (NadirRun(makers / name, {"mass_kg": 487 if "grace" in name else 430}) for name in (rounded, plain))
    assert ours.windows["reduced_dynamic"].values[ours.windows["status"] == 0].all()
    sigmas = ours.density["density_sigma"] / theirs.density["density_sigma"]
    assert np.abs(ours.density["density"] / theirs.density["density"] - 1).max() < 0.03
    assert 0.97 < sigmas.min() <= sigmas.max() < 1.1
    if "grace" in rounded:
        assert np.round(ours.density["density_ratio"].quantile([0, 1]).values, 1).tolist() == [0.7, 1.1]


@pytest.mark.parametrize("name", ["grace", "swarm"])
def test_a_position_a_minute_gives_no_step_and_no_smaller_sigmas(shared, makers, name):
    dense = shared / "grace/rl02/GNV1B_2016-02-14_A_02.dat" if name == "grace" else makers / "swarm_10s.csv.gz"
    sparse, dense = NadirRun(makers / f"{name}_60s.csv.gz", {"mass_kg": 450}), NadirRun(dense, {"mass_kg": 450}).density
    assert not (sparse.standard["join"] == Join.STEP_INSIDE_A_FILE).any()
    for quantity in ("density", "density_orbit_mean"):
        sigma = sparse.density[f"{quantity}_sigma"]
        assert sigma.notnull().mean() > 0.9
        assert (sigma / dense[f"{quantity}_sigma"]).min() >= 1
        assert np.sqrt((((sparse.density[quantity] - dense[quantity]) / sigma) ** 2).mean()) < 1


def test_stamps_that_jitter_keep_their_grid(makers):
    (held,) = survey(makers / "jitter.csv.gz", "orbit")
    assert (held.interval_s, held.phase_s) == (10, 0)
    ingested = ingest(read_orbit(makers / "jitter.csv.gz"), "nadir")
    assert ingested.attrs["step_s"] == 10
    assert (ingested["orbit_status"] == 0).mean() > 0.99


def test_fixes_for_20_minutes_in_90_are_refused_and_a_run_without_density_says_so_first(makers, tmp_path):
    for name in ("duty.csv.gz", "duty.yaml"):
        shutil.copyfile(makers / name, tmp_path / name)
    config = tmp_path / "duty.yaml"
    for command in ("check", "run"):
        said = refusal(command, config)
        assert "has gaps that cannot be used: it never runs for over 20 minutes" in said
        assert "min_coverage" not in said
    config.write_text(config.read_text() + "calibration: {min_coverage: 0.1}\n")
    summary = gravcal("run", config).stdout.split("\n\n")[-1]
    assert summary.startswith("cube: No epoch has a density: too little of each revolution is measured.")
