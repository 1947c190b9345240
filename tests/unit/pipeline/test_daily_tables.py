"""A newer table makes stale only the jobs whose days changed."""

import numpy as np
import pytest
from support.archive_server import small_orbit
from support.daily_tables import c04_text, finals_text, gfz_text, real_rows
from support.mission_files import saved

from gravcal.configuration.config import config_from
from gravcal.forces.surface.solar_activity import built_in_weather
from gravcal.pipeline.plans.planning import make_plan


@pytest.fixture
def changed(tmp_path):
    """The first outputs of the jobs whose fingerprints these settings change."""
    for day in "2003-09-15", "2003-11-15":
        saved(tmp_path / "orbit", small_orbit(day, 20), f"{day}.gz")
    saved(
        tmp_path,
        "utc,time,distance\n" + "".join(f"2003-11-15 10:00,{k / 100},{4.9e-4 * k * k}\n" for k in range(20)),
        "drop",
    )
    satellite = {"orbit": "orbit", "attitude": "nadir", "spacecraft": "grace", "calibrate": "model"}
    base = {"period": {"start": "2003-09-01", "end": "2003-11-30"}, "satellites": {"s": satellite}}

    def fingerprints(settings):
        jobs = make_plan(config_from(base | {"drops": {"pier": {"project": "drop"}}} | settings, tmp_path)).jobs
        return {
            job.outputs[0]: job.fingerprint for job in jobs if job.stage in ("ingest", "surface", "windows", "drops")
        }

    return lambda **settings: {name for name, _ in fingerprints(settings).items() - fingerprints({}).items()}


def test_only_the_months_and_drops_of_revised_earth_orientation_rerun(changed, tmp_path):
    rows = real_rows("2003-08-01", 150)
    assert changed(earth_orientation=saved(tmp_path, c04_text(rows))) == set()
    rows[106, 1] += 1e-5
    assert changed(earth_orientation=saved(tmp_path, c04_text(rows))) == {
        *(f"s/{stage}/2003-11.nc" for stage in ("ingest", "surface", "eigen-6s/joint/windows")),
        "drops/pier.nc",
    }
    assert changed(earth_orientation=saved(tmp_path, finals_text(real_rows("2003-08-01", 50, "2040-01-01")))) == set()


def test_only_the_months_of_revised_space_weather_rerun(changed, tmp_path):
    weather = built_in_weather()
    row = (np.datetime64("2003-11-15") - weather.first_day).astype(int)
    for name, more, expected in ("same", 0, []), ("revised", 1, ["surface", "eigen-6s/joint/windows"]):
        text = gfz_text("2003-11-15", [weather.f107[row]], [[f"{ap + more:.0f}" for ap in weather.ap[row]]])
        found = changed(surface={"space_weather": saved(tmp_path, text, name)})
        assert found == {f"s/{stage}/2003-11.nc" for stage in expected}
