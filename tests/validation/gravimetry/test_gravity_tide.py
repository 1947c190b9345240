"""The harmonic tide against the Moon's and the Sun's attraction, computed directly."""

import erfa
import numpy as np
import pytest

from gravcal.earth.timescales import SECOND, TT_MINUS_GPS_S, julian_date, to_utc
from gravcal.formats.gravimetry.tide_tables import OceanLoading
from gravcal.freefall import tides
from gravcal.freefall.tides import Site

TIME = np.datetime64("1995-01-01", "ns") + np.random.default_rng(0).integers(0, 30 * 365 * 86400, 100) * SECOND


def direct_lift_ugal(site):
    latitude, longitude = np.radians([site.latitude_deg, site.longitude_deg])
    station = erfa.gd2gc(erfa.GRS80, longitude, latitude, site.elevation_m)
    date = julian_date(TIME, TT_MINUS_GPS_S)
    to_earth = erfa.c2t06a(*date, *julian_date(to_utc(TIME)), 0.0, 0.0)
    total = 0.0
    for gm, position_au in ((4.9028e12, erfa.moon98(*date)["p"]), (1.32712440e20, -erfa.epv00(*date)[0]["p"])):
        body = erfa.rxp(to_earth, position_au * erfa.DAU)
        pull = [way / np.linalg.norm(way, axis=1, keepdims=True) ** 3 for way in (body - station, body)]
        total += gm * (pull[0] - pull[1]) @ erfa.s2c(longitude, latitude)
    return total * 1e8


@pytest.mark.parametrize("site", [Site(50, 15, 500), Site(-33, 151, 0), Site(0, -70, 3000), Site(90, 0, 0)])
def test_the_tide_of_a_rigid_earth(site, monkeypatch):
    monkeypatch.setattr(tides, "_model_factors", np.ones_like)
    np.testing.assert_allclose(tides.earth_tide_ugal(TIME, site), direct_lift_ugal(site), rtol=0, atol=0.05)


def test_a_load_in_phase_with_the_potential_follows_the_body_tide():
    """One amplitude ratio for all diurnal waves gives that share of the diurnal tide, less its small waves."""
    site = Site(45, 100, 0)
    # The four largest diurnal waves of a rigid Earth at 45°, from Doodson's amplitudes.
    amplitudes = 82.44 * np.array([0.53050, 0.37689, 0.17554, 0.07216])
    loading = OceanLoading(["K1", "O1", "P1", "Q1"], amplitudes, np.zeros(4))
    diurnal = (direct_lift_ugal(site) - direct_lift_ugal(Site(45, -80, 0))) / 2
    assert np.std(tides.ocean_loading_ugal(TIME, site, loading) - diurnal) < 0.1 * np.std(diurnal)
