"""Density from the orbit alone and manoeuvres: real drag, the cases, and a small version of benchmarks/density.py."""

import json
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravcal
from benchmarks.trials.density_trials import Trial, drawn_burn, flight_under, is_burn, squares
from gravcal.accelerometer.background import background
from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.readouts import readouts
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.air.flags import DensityFlag
from gravcal.air.track import Track
from gravcal.forces.settings import GravityModelSettings
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.orbit.attitude import rotation_matrices
from gravcal.orbit.dynamics import orbital_frame, orbital_period_s
from gravcal.orbit.manoeuvres import manoeuvres_in
from gravcal.simulation.noise import PositionNoise
from gravcal.simulation.scenario import Burn, Scenario
from gravcal.store import between

pytestmark = pytest.mark.long


# The simulated flights in ../shared were flown without the antenna.
EIGHT_PANELS = SpacecraftSettings(mass_kg=487.2, panels=SpacecraftSettings().panels[:8])


def stages(orbit, attitude, field=GravityModelSettings(), spacecraft=SpacecraftSettings()):
    ingested = ingest(gravcal.read_orbit(orbit), attitude if attitude == "nadir" else gravcal.read_attitude(attitude))
    etalon = standard(ingested, derivative(ingested), static(ingested, field), background(ingested))
    return ingested, etalon, surface(ingested, spacecraft)


def only_file(folder):
    (path,) = folder.iterdir()
    return path


def from_orbit(ingested, etalon, modelled):
    found, screening = windows(ingested, etalon, modelled)
    return density(ingested, modelled, found, standard=etalon, screening=screening), manoeuvres_in(found)


def errors(found, true, ingested, modelled):
    """Of orbit means and their z, and of 20-minute means and the epochs' z."""
    figures = np.sqrt(squares(found, true, Track.of(ingested, modelled).revolution_mean(true)))
    print(figures)
    return figures


@pytest.mark.parametrize("orbit", ["orbit", "orbit_exact"])
def test_swarms_real_storm_drag(shared, orbit):
    folder, field = shared / "swarm_storm", GravityModelSettings(file=shared / "gravity_fields/GGM05S.gfc")
    ingested, etalon, modelled = stages(folder / f"{orbit}.csv.gz", folder / "attitude.csv.gz", field, EIGHT_PANELS)
    found, manoeuvres = from_orbit(ingested, etalon, modelled)
    truth = pd.read_csv(folder / "truth.csv.gz", comment="#", index_col=0, parse_dates=True).iloc[:, 1]
    mean, mean_z, part, epoch_z = errors(found, truth.reindex(found["time"].values).values, ingested, modelled)
    assert (manoeuvres, int(found["density_flag"].max())) == ([], 0)
    assert mean < 0.009
    assert part < {"orbit": 0.033, "orbit_exact": 0.037}[orbit]
    assert 0.5 < min(mean_z, epoch_z) <= max(mean_z, epoch_z) < 1.5
    assert found["density_resolution"].median() < 1200


def test_an_orbit_with_a_position_a_minute_has_honest_sigmas(shared):
    folder, field = shared / "swarm_storm", GravityModelSettings(file=shared / "gravity_fields/GGM05S.gfc")
    coarse = gravcal.read_orbit(folder / "orbit_exact.csv.gz").isel(time=slice(None, None, 6))
    ingested = ingest(coarse, gravcal.read_attitude(folder / "attitude.csv.gz"))
    etalon = standard(ingested, derivative(ingested), static(ingested, field), background(ingested))
    found, manoeuvres = from_orbit(ingested, etalon, surface(ingested, EIGHT_PANELS))
    truth = pd.read_csv(folder / "truth.csv.gz", comment="#", index_col=0, parse_dates=True).iloc[:, 1]
    figures = errors(found, truth.reindex(found["time"].values).values, ingested, surface(ingested, EIGHT_PANELS))
    assert (manoeuvres, int(found["density_flag"].max())) == ([], 0)
    assert np.all(figures < [0.03, 1.5, 0.07, 1.5])


@pytest.mark.parametrize("day", ["2014-01-15", "2016-02-14"])
def test_the_twins_see_the_same_air_on_a_real_day(shared, day):
    departures = []
    for twin in "AB":
        files = (shared / f"grace/rl02/{product}_{day}_{twin}_02.dat" for product in ("GNV1B", "SCA1B"))
        found, manoeuvres = from_orbit(*stages(*files))
        means = found[["density", "density_msis"]].where(found["density_flag"] == 0).resample(time="20min").mean()
        departures.append((means["density"] / means["density_msis"]).to_series())
        assert manoeuvres == []
    a, b = departures
    print(f"{day}: correlation {a.corr(b):.3f}; A varies by {a.std() / a.mean():.1%}", end="")
    print(f", A - B by {(a - b).std() / a.mean():.1%}")
    assert (a - b).std() < a.std() / 4


@pytest.fixture
def cases(shared):
    return shared.parent / "cases/density"


@pytest.mark.parametrize(("name", "change_m_s"), [("burn", 0.03), ("brake", -0.003)])
def test_the_air_is_msis_beside_a_burn_with_readouts_and_without(cases, name, change_m_s):
    ingested, etalon, modelled = stages(
        only_file(cases / name / "orbit"), only_file(cases / name / "attitude"), spacecraft=EIGHT_PANELS
    )
    raw = readouts(gravcal.read_accelerometer(only_file(cases / name / "accelerometer")))
    fitted = trend(windows(ingested, etalon, raw, surface=modelled).windows)
    with_readouts = density(ingested, modelled, calibrated(raw, fitted)), manoeuvres_in(fitted)
    for found, (own,) in (with_readouts, from_orbit(ingested, etalon, modelled)):
        assert own.change_m_s[0] == pytest.approx(change_m_s, abs=1e-4)
        assert abs(own.start - np.datetime64("2003-11-25T12:00")) < np.timedelta64(30, "s")
        assert 12 <= (found["density_flag"] == DensityFlag.MANOEUVRE).sum() <= 24
        mean_of_msis = Track.of(ingested, modelled).revolution_mean(found["density_msis"].values)
        assert np.isfinite(found["density_orbit_mean"]).mean() > 0.92
        assert np.abs(found["density_orbit_mean"] / mean_of_msis - 1).max() < 0.02
        assert np.abs(found["density_ratio"] - 1).max() < 0.06
        assert (found["density_orbit_mean_sigma"] / mean_of_msis).median() < 0.02


def test_an_eccentric_orbit_is_right_within_its_sigmas(cases):
    ingested, etalon, modelled = stages(
        only_file(cases / "ecc/orbit"), only_file(cases / "ecc/attitude"), spacecraft=EIGHT_PANELS
    )
    found, _ = from_orbit(ingested, etalon, modelled)
    mean, mean_z, _, epoch_z = errors(found, 1.5 * found["density_msis"].values, ingested, modelled)
    assert mean < 0.005
    assert max(mean_z, epoch_z) < 1.4
    assert (found["density_flag"].values[found["altitude"].values > 700e3] == DensityFlag.WEAK_DRAG).all()
    assert (found["density_flag"].values[found["altitude"].values < 400e3] == 0).all()


def test_the_air_is_msis_on_the_day_after_a_radio_burst(cases):
    ingested, etalon, modelled = stages(
        only_file(cases / "flare/orbit"), only_file(cases / "flare/attitude"), spacecraft=EIGHT_PANELS
    )
    assert from_orbit(ingested, etalon, modelled)[0]["density_ratio"].mean() == pytest.approx(1, abs=0.02)
    assert "burst" in modelled.attrs["warnings"]


def test_a_mass_100_times_too_large_gives_no_density_and_says_why(cases):
    heavy = SpacecraftSettings.model_validate({"like": "grace-fo", "mass_kg": 60000})
    found, manoeuvres = from_orbit(*stages(next(cases.glob("GFZOP*.sp3")), "nadir", spacecraft=heavy))
    assert np.isnan(found["density"]).all()
    assert "Check the mass" in found.attrs["warnings"]
    assert manoeuvres == []


@pytest.mark.parametrize("drag", [20, 2000])
def test_a_draw_of_the_benchmark(shared, drag):
    """One day leaves more to chance than the benchmark's twenty."""
    flight = flight_under(drag, 40, 1, [shared / "kinematic/noise_2008-08-03.csv.gz"])
    burn, field = drawn_burn(flight), GravityModelSettings(file=shared / "gravity_fields/GGM05S.gfc")
    trial = Trial(flight.model_copy(update={"burns": (burn,)}), field)
    (own,) = trial.from_orbit.manoeuvres
    assert is_burn(own, burn)
    fine, coarse = (np.sqrt(trial.squares(found, burn)) for found in (trial.from_orbit.density, trial.from_windows()))
    print(fine, coarse)
    assert np.all((fine[1::2] > 0.4) & (fine[1::2] < 1.8))
    assert np.all(fine[::2] < coarse[::2] * (1.05 if drag == 20 else 0.5))
    warnings = json.loads(trial.from_orbit.density.attrs["warnings"])
    assert any("good only to about" in text for text in warnings) == (drag == 20)


def test_a_smooth_orbit_with_a_burn_across_the_end_of_a_month_and_a_join():
    burn = Burn(start=datetime(2003, 11, 30, 23, 58), seconds=300, change_m_s=(0.02, 0, 0))
    exact = PositionNoise.white((3e-4,) * 3)
    trial = Trial(Scenario(start=date(2003, 11, 30), days=2, burns=(burn,), position_noise=exact))
    # From 10:00 on, another solution: 3 cm and 0.05 mm/s away across track.
    since_s = ((trial.ingested["time"] - np.datetime64("2003-12-01T10:00")) / np.timedelta64(1, "s")).values
    position, velocity = (trial.ingested[name].values.T for name in ("position", "velocity"))
    turned = 2 * np.pi * since_s / orbital_period_s(position, velocity)
    moved = (
        (since_s >= 0) * (0.03 * np.cos(turned) + 0.045 * np.sin(turned)) * orbital_frame(position, velocity)[:, :, 1].T
    )
    ingested = trial.ingested.assign(position=trial.ingested["position"] + moved)
    etalon = standard(ingested, derivative(ingested), static(ingested), background(ingested))
    whole, (own,) = from_orbit(ingested, etalon, trial.surface)
    assert is_burn(own, burn)
    assert own.change_m_s[0] == pytest.approx(-0.02, abs=2e-4)
    assert np.all(np.sqrt(trial.squares(whole)) < [0.02, 1.5, 0.05, 1.5])

    edges = np.array(["2003-11-30", "2003-12-01", "2003-12-02"], "datetime64[ns]")
    months = [windows(ingested, etalon, trial.surface, span=tuple(span)) for span in (edges[:2], edges[1:])]
    found, screening = (
        xr.concat(parts, dim, "minimal")
        for parts, dim in zip(zip(*months, strict=True), ("window", "time"), strict=True)
    )
    second = density(ingested, trial.surface, found, span=tuple(edges[1:]), standard=etalon, screening=screening)
    xr.testing.assert_allclose(second, between(whole, *edges[1:]), rtol=1e-9, atol=0)


def test_a_reduced_dynamic_orbit_that_lacks_the_airs_fine_structure():
    """Its maker has allowed only MSIS times a smooth factor. That fits positions to a centimetre or two."""
    exact = PositionNoise.white((3e-4,) * 3)
    trial = Trial(Scenario(density_variation=0.15, position_noise=exact, thruster_pulses_per_day=0))
    ratio = pd.Series(trial.drag_over_model)
    denied = (ratio - ratio.rolling(181, center=True, min_periods=1, win_type="triang").mean()).values
    drag = np.matvec(rotation_matrices(trial.ingested["quaternion"].values.T), trial.surface["drag"].values.T)
    etalon = trial.standard.assign(misclosure=trial.standard["misclosure"] - drag.T * denied)
    found, _ = from_orbit(trial.ingested, etalon, trial.surface)
    figures = np.sqrt(trial.squares(found))
    print(figures)
    assert np.all((figures[1::2] > 0.3) & (figures[1::2] < 1.4))
