"""Real Micro-g projects against the results of the vendor's program."""

import json

import numpy as np
import pytest
from support.absolute import column, read_rows, reduce, warnings_of, write_csv

from gravcal.earth.timescales import to_gps
from gravcal.formats.gravimetry.microg_project import read_project
from gravcal.formats.gravimetry.plausibility import Doubts
from gravcal.formats.gravimetry.project_checks import check_project
from gravcal.freefall.corrections import normal_pressure_hpa, polar_motion_ugal
from gravcal.freefall.tides import Site, vendor_loading_ugal


@pytest.fixture(scope="module")
def aktobe(shared):
    folder = shared / "drops" / "a10_akto"
    return reduce(folder / "1303_akto.project.txt", spectral=False), read_rows(folder / "g9_drops.csv")


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [
        ("drop_fit", "g_fit_uGal", 0.01),
        ("drop_gravity", "g_uGal", 0.01),
        ("correction_tide", "tide_uGal", 0.01),
        ("correction_loading", "load_uGal", 0.002),
        ("correction_polar", "polar_uGal", 0.002),
        ("correction_pressure", "baro_uGal", 0.001),
        ("correction_transfer", "transfer_uGal", 0.003),
        ("drop_accepted", "accepted_inferred", 0),
    ],
)
def test_each_of_1440_drops(aktobe, ours, theirs, tolerance):
    result, rows = aktobe
    assert len(rows) == 1440
    np.testing.assert_allclose(result[ours], column(rows, theirs), rtol=0, atol=tolerance)


def test_sets_and_project(aktobe):
    result, _ = aktobe
    np.testing.assert_allclose(result.set_gravity, result.set_vendor_gravity, rtol=0, atol=0.01)
    assert abs(result.gravity - 980_964_737.41) < 0.01
    assert abs(result.set_scatter - 2.83) < 0.005
    assert abs(result.lock_separation - 35.41) < 0.015
    assert int(result.set_accepted.sum()) == 1205
    # The report's total, with its precision of 0.82 replaced by ours.
    assert abs(np.sqrt(result.gravity_sigma**2 - result.gravity_precision**2 + 0.82**2) - 6.03) < 0.01


def test_real_projects_raise_no_doubts(shared, aktobe):
    assert [text[:22] for text in json.loads(aktobe[0].warnings)] == ["190 of 1440 drops have"]
    for path in (shared / "drops").glob("*/*.project.txt"):
        check_project(doubts := Doubts(), read_project(path))
        assert doubts.warnings == []


def test_effective_height_is_where_the_vendors_fits_with_and_without_gradient_agree(aktobe):
    result, rows = aktobe
    change = column(rows, "g_fit_zero_gradient_uGal") - column(rows, "g_fit_uGal")
    assert abs(result.effective_depth - change[result.drop_accepted.values == 1].mean() / 273.86) < 2e-6


def test_wave_groups_of_ones_own_replace_the_projects(shared, aktobe, tmp_path):
    project = shared / "drops" / "a10_akto" / "1303_akto.project.txt"
    groups = read_project(project).wave_groups
    rows = zip(groups.start_cpd, groups.stop_cpd, 2 * groups.factor, groups.phase_deg, strict=True)
    doubled = write_csv(tmp_path / "groups.csv", "start,stop,factor,phase", rows)
    result = reduce(project, spectral=False, sets=[1], wave_groups=doubled, loading="none")
    np.testing.assert_allclose(result.correction_tide, 2 * column(aktobe[1], "tide_uGal")[:120], rtol=0, atol=0.02)
    assert "correction_loading" not in result
    assert "one laser lock" in warnings_of(result)


def test_the_search_finds_the_mains_hum_in_real_drops(shared):
    result = reduce(shared / "drops" / "a10_akto", sets=[2])
    assert np.sum(np.abs(result.wave_frequency - 50) < 3) > 100
    assert abs(result.gravity - result.plain_gravity) < result.gravity_precision


def test_pecny_from_the_vendors_fits(shared):
    result = reduce(shared / "drops" / "fg5_pecny" / "494_GLA_AD.project.txt")
    table = (shared / "drops" / "fg5_pecny" / "494_GLA_AD.drop.txt").read_text().splitlines()[4:]
    cells = [line.split("\t") for line in table if line.strip()]
    np.testing.assert_allclose(result.correction_tide, [float(row[8]) for row in cells], rtol=0, atol=0.01)
    assert result.drop_accepted.values.tolist() == [1 - int(row[30]) for row in cells]
    assert abs(result.gravity - 980_930_208.70) < 0.02
    assert abs(result.set_scatter - 1.35) < 0.005
    assert "no raw drops" in warnings_of(result)


@pytest.mark.parametrize("name", ["rg26_2017-12-01", "rg26_2018-02-26", "rg57_2018-02-28"])
def test_mean_corrections_of_reports_from_the_western_hemisphere(shared, name):
    project = read_project(shared / "drops" / "a10_usgs" / f"{name}.project.txt")
    # Two of the reports have rounded coordinates; the stations are neighbours.
    site, time = Site(35.04099, -106.57074, 1630.83), to_gps(np.array([project.utc]), "UTC")
    assert abs(vendor_loading_ugal(time, site, project.ocean_loading)[0] - project.corrections_ugal["loading"]) < 0.01
    assert (
        abs(polar_motion_ugal(site, *np.radians(project.pole_arcsec) / 3600) - project.corrections_ugal["polar"]) < 0.01
    )
    assert abs(normal_pressure_hpa(site.elevation_m) - project.normal_pressure_hpa) < 0.1
