"""Four real reduced-dynamic orbits against TU Delft's densities, and Swarm A's raw readouts with its own orbit."""

import cdflib
import numpy as np
import pandas as pd
import pytest
from support.commands import gravcal, write_config
from support.orbits.nadir_run import NadirRun

from gravcal.accelerometer.standard import with_step_warning
from gravcal.air.track import Track
from gravcal.earth.timescales import seconds_since
from gravcal.store import load_result

pytestmark = pytest.mark.long
GPS_LESS_UTC = np.timedelta64(18, "s")


def published(folder, time):
    if (path := folder / "density.csv.gz").exists():
        table = pd.read_csv(path, comment="#", index_col=0, parse_dates=True).iloc[:, 0]
    else:
        rows = pd.read_csv(next(folder.glob("*DNS*")), comment="#", sep=r"\s+", header=None)
        table = pd.Series(rows[8].values, pd.to_datetime(rows[0] + " " + rows[1]) + GPS_LESS_UTC)
    return np.interp(seconds_since(time), seconds_since(table.index.values.astype("M8[ns]")), table, np.nan, np.nan)


def scatter(values, true):
    ratio = values.rolling(41, center=True).mean() / true.rolling(41, center=True).mean()
    return ratio.std() / ratio.mean()


# The limits: of running 20-minute means, of orbit means, and of the orbit means' error over sigma.
@pytest.mark.parametrize(
    ("name", "spacecraft", "days", "most", "join"),
    [
        ("gracefo_2024-05", {"like": "grace-fo", "mass_kg": 595}, slice(None), (0.098, 0.026, 1.3), ""),
        ("champ_2002-09", "champ", slice(None), (0.075, 0.013, 1.0), "2.4 m at 2002-09-0"),
        ("swarm_a_2024-05", "swarm", slice("2024-05-10", "2024-05-12"), (0.16, 0.12, 1.0), "140 m at 2024-05-11T00:00"),
        (
            "swarm_b_2024-10",
            "swarm",
            slice("2024-10-10", "2024-10-12"),
            (0.095, 0.018, 1.4),
            "32 cm at 2024-10-11T00:00",
        ),
    ],
)
def test_density_and_its_level(shared, name, spacecraft, days, most, join):
    run = NadirRun(shared / "real_density" / name / "orbit.csv.gz", spacecraft)
    true = published(shared / "real_density" / name, run.density["time"].values)
    true_mean = Track.of(run.ingested, run.surface).revolution_mean(true)
    table = run.density.to_pandas().assign(true=true, true_mean=true_mean)
    whole, level = (
        own["density"].sum() / own["true"][own["density"].notna()].sum() for own in (table, table.loc[days])
    )
    table = table.loc[days]
    error = table["density_orbit_mean"] - level * table["true_mean"]
    of_means, over_sigma = (
        np.sqrt(np.mean((error / unit) ** 2))
        for unit in (level * table["true_mean"], table["density_orbit_mean_sigma"])
    )
    of_epochs = np.sqrt(np.mean(((table["density"] - level * table["true"]) / table["density_sigma"]) ** 2))
    ours, of_msis = (scatter(table[column], table["true"]) for column in ("density", "density_msis"))
    kept = table["density"].notna().mean()
    print(
        f"{name}: level {whole:.3f}, error {run.windows['orbit_error'].median():.2f} m, "
        f"20 minutes {ours:.1%} (MSIS {of_msis:.1%}), "
        f"orbit means {of_means:.1%} at z {over_sigma:.2f}, epochs' z {of_epochs:.2f}, {kept:.0%} kept, "
        f"resolution {table['density_resolution'].median() / 60:.0f} minutes"
    )
    assert np.all(np.array([ours, of_means, over_sigma]) < most)
    assert ours < of_msis
    assert max(abs(whole - 1), abs(level - 1)) < 0.05
    assert 0.5 < of_epochs < 1.4
    assert kept > 0.9
    assert table["density_resolution"].median() > 1800
    said = with_step_warning(run.standard).attrs["warnings"]
    assert (f"it steps by {join}" in said) if join else (said == "[]")


def test_swarms_raw_readouts_with_its_own_orbit(shared, tmp_path):
    path, orbit = next(shared.glob("grace/swarm/*.cdf")), shared / "real_density/swarm_a_2024-05/orbit.csv.gz"
    satellite = {"orbit": str(orbit), "attitude": "nadir", "accelerometer": str(path)}
    settings = {"period": {"start": "2024-05-11", "end": "2024-05-11"}, "satellites": {"swarm-a": satellite}}
    said = gravcal("run", write_config(tmp_path, settings)).stdout
    assert "the orbit is reduced-dynamic, good to" in said
    assert "The orbit is too coarse to give the x scale" in said
    assert "too small" not in said
    results = tmp_path / "results/swarm-a/eigen-6s/joint"
    trend, ours = load_result(results / "trend.nc"), load_result(results / "calibrated/2024-05.nc").isel(axis=0)
    assert f"The orbit is {trend.attrs['orbit']}." in (tmp_path / "results/report/index.html").read_text("utf-8")
    assert (tmp_path / "results/report/figures/swarm-a-orbit-error.pdf").exists()

    file = cdflib.CDF(path)
    time, values = cdflib.cdfepoch.to_datetime(file.varget("time")) + GPS_LESS_UTC, file.varget("a_cal")[:, 0]
    theirs = pd.Series(values, time).reindex(ours["time"].values, method="nearest", tolerance="0.1s").values
    error = np.where(ours["flag"] <= 1, ours["acceleration"] - theirs, np.nan)
    rms, over_sigma = (np.sqrt(np.nanmean((error / unit) ** 2)) for unit in (1, ours["acceleration_sigma"].values))
    scale, sigma = float(trend["scale"][0]), float(trend["scale_sigma"][0])
    print(f"scale {scale:.2f} ± {sigma:.2f}; {1e9 * rms:.0f} nm/s² at z {over_sigma:.2f}")
    assert np.isfinite(error).mean() > 0.85
    assert abs(scale - 2.398) < 3 * sigma
    assert over_sigma < 2
