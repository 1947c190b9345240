"""The scale's error that a reduced-dynamic orbit leaves in any period."""

import numpy as np
import pytest
import xarray as xr
from support.flights import clean_windows
from support.orbits.smooth import windows_stating
from support.three_days import warnings_of

from gravcal.accelerometer.trend import trend


def repeated(day, count):
    def later(days):
        shift = np.timedelta64(days, "D")
        return day.assign(start=day["start"] + shift, end=day["end"] + shift).assign_coords(
            window=day["window"] + shift
        )

    return xr.concat([later(k) for k in range(count)], "window", "minimal", "minimal", "override")


def test_more_days_of_a_coarse_orbit_do_not_give_the_scale():
    day = windows_stating(5.0)
    one, many = trend(day), trend(repeated(day, 16))
    assert many["scale_sigma"][0] > one["scale_sigma"][0] / 2.5
    assert (
        many["scale_sigma"][0] > many["scale_lasting_sigma"][0] == pytest.approx(one["scale_lasting_sigma"][0].item())
    )
    assert "The orbit is too coarse to give the x scale (±" in warnings_of(many)


def test_a_prior_then_gives_it_and_that_is_said():
    found = trend(windows_stating(5.0), mission="GRACE-A")
    assert found["scale_sigma"][0] < found["scale_lasting_sigma"][0]
    assert "too coarse to give the x scale, so that is mostly the prior's" in warnings_of(found)


def test_a_fine_orbit_needs_none_and_a_kinematic_one_has_no_such_error():
    assert "x scale" not in warnings_of(trend(windows_stating(0.02), mission="GRACE-A"))
    assert "scale_lasting_sigma" not in trend(clean_windows())
