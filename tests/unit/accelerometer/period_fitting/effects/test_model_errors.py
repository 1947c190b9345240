"""The modelled forces as a reference that is not to be trusted too far."""

import numpy as np
import pytest
from support.three_days import FLIGHT, ORBIT_ALONE, TILES, clean, fitted, observed, plain_stages, warnings_of

from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings

pytestmark = pytest.mark.long


def test_modelled_drag_sets_neither_the_scale_nor_the_mean_of_x():
    modelled = plain_stages()[2]
    doubled = modelled.assign(drag=modelled["drag"] * np.array([[2], [1], [1]]))
    usual, other = trend(clean()[1]), trend(fitted(observed(), modelled=doubled)[1])
    assert abs(other["scale"][0] - usual["scale"][0]) < 0.2 * usual["scale_sigma"][0]
    assert np.abs(other["calibrated_mean"][0] - usual["calibrated_mean"][0]).max() < 0.3 * usual["calibrated_sigma"][0]
    # Nor does a drag that is half as large again on all axes.
    other = trend(fitted(observed(), modelled=modelled.assign(drag=1.5 * modelled["drag"]))[1])
    assert abs(other["scale"][0] - usual["scale"][0]) < 0.5 * usual["scale_sigma"][0]
    moved = 1e9 * (other["calibrated_mean"] - usual["calibrated_mean"]).values
    assert np.abs(moved[0]).max() < 0.1
    # It does move z, of which x takes a share, as it points 0.9° below the flight direction. Along track nothing moves.
    assert np.abs(moved[0] - np.tan(np.radians(0.9)) * moved[2]).max() < 0.01


def test_without_a_whole_model_the_run_says_what_it_would_gain():
    ingested, standard, _ = (stage.isel(time=slice(8640)) for stage in plain_stages())
    raw = clean()[0].isel(time=slice(86400))
    assert "With `spacecraft`" in warnings_of(trend(windows(ingested, standard, raw, TILES).windows))
    no_drag = surface(ingested, SpacecraftSettings(), SurfaceSettings(drag=False))
    partial = trend(windows(ingested, standard, raw, TILES, surface=no_drag).windows)
    assert "With drag and all radiation switched on" in warnings_of(partial)
    assert "orbit_only_scale" not in partial
    assert "would be a second reference" not in warnings_of(trend(clean()[1], ORBIT_ALONE))


def test_sunlight_that_is_modelled_twice_too_strong_is_told_where_the_scale_is_known():
    modelled = plain_stages()[2]
    found = fitted(observed(), modelled=modelled.assign(solar=2 * modelled["solar"]))[1]
    long_term = trend(found, TrendSettings(fixed_scale=FLIGHT.scale))
    assert "The readouts and the modelled forces disagree on z" in warnings_of(long_term)
