"""Density from four weeks of Swarm A's real orbit, against the one that TU Delft published."""

import numpy as np
import pandas as pd
import pytest

from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.formats.satellite import read_series
from gravcal.store import between


def agreement(ours, published):
    """Of three-hour means: their number, their correlation, and the scatter of their ratio."""
    means = pd.concat([each.resample("3h").mean() for each in (ours, published)], axis=1, sort=True).dropna().values.T
    ratio = means[0] / means[1]
    return len(ratio), np.corrcoef(means)[0, 1], ratio.std() / ratio.mean()


def swing(revolution):
    angle = np.radians(revolution["argument_of_latitude"].values)
    columns = [wave(k * angle) for k in (2, 1) for wave in (np.cos, np.sin)]
    design = np.column_stack([*columns, np.vander(np.linspace(-1, 1, len(angle)), 2)])
    return np.hypot(*np.linalg.lstsq(design, revolution["density_ratio"].values)[0][:2])


@pytest.mark.long
def test_three_hour_means_follow_the_published_density(shared):
    folder, span = shared / "swarm_month", np.array(["2019-09-03", "2019-10-01"], "datetime64[ns]")
    ingested = ingest(read_series(sorted(folder.glob("*.sp3.gz")), "orbit"), "nadir", span=tuple(span))
    # GRACE's panels stand in for Swarm's, so only the variation is compared here.
    modelled = surface(ingested, SpacecraftSettings(mass_kg=435))
    etalon = standard(ingested, derivative(ingested), static(ingested), background(ingested))
    fitted, screening = windows(ingested, etalon, modelled)
    found = density(ingested, modelled, fitted, standard=etalon, screening=screening)
    published = pd.read_csv(folder / "published_density.csv", index_col=0, parse_dates=True).iloc[:, 0]

    count, correlation, scatter = agreement(found["density_orbit_mean"].to_series(), published)
    of_msis = agreement(found["density_msis"].to_series(), published)
    print(f"{count} means: {correlation:.4f} and {scatter:.2%}; MSIS {of_msis[1]:.4f} and {of_msis[2]:.2%}")
    assert count > 220
    assert correlation >= 0.9965
    assert scatter <= 0.0215
    assert of_msis[1] < 0.93
    # The published series has a gap there, in which the orbit's drag dips by over half.
    assert np.isnan(found["density_orbit_mean"].sel(time=slice("2019-09-30T09:30", "2019-09-30T13:30"))).all()
    assert "left out from 2019-09-30" in found.attrs["warnings"]
    assert np.isfinite(found["density"]).mean() > 0.98
    assert fitted["orbit_error"].max() < 0.06

    week = between(ingested, span[0], span[0] + np.timedelta64(7, "D"))
    own = surface(week, SpacecraftSettings(like="swarm", mass_kg=435))
    means = density(week, own, fitted, standard=etalon, screening=screening)["density_orbit_mean"].to_series()
    ours, theirs = pd.concat([means, published], axis=1, sort=True).dropna().sum()
    print(f"with Swarm's own shape, the first week's level is {ours / theirs:.3f}")
    assert abs(ours / theirs - 1) < 0.05

    # Over all the midnights, nothing changes faster there than it does at other times.
    at_midnight = (found["time"].dt.floor("D") == found["time"]).values[1:]
    for name in ("density_ratio", "density_sigma", "density_orbit_mean_sigma", "density_resolution"):
        unit = found["density_msis"].values if name == "density_sigma" else 1
        steps = np.abs(np.diff(np.log(found[name].values / unit)))
        assert np.nanmax(steps[at_midnight]) < np.nanquantile(steps[~at_midnight], 0.999), name
    # The storm's swing twice a revolution, in the revolution before midnight and in the one after it.
    around = found[["density_ratio", "argument_of_latitude"]].sel(time=slice("2019-09-27T22:26", "2019-09-28T01:33"))
    before, after = (swing(around.isel(time=half)) for half in (slice(561), slice(561, None)))
    assert 1 / 2 < before / after < 2
