"""Monthly trend: under a horizon, each month is calibrated by a fit of its own, to the windows about it."""

import json

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import EVERY_SEGMENT, Calibration, Term, Terms
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.trend import NoWindowError, trend
from gravcal.sampling.series import ACCELERATION, SATELLITE_FRAME
from gravcal.store import axis_labels, variable


def _without_calibration(windows: xr.Dataset, settings: TrendSettings, why: str) -> xr.Dataset:
    """It gives NaN. An error would stop every later run, as later data cannot mend a settled month."""
    no_time = windows["start"].values[:0]
    terms = Terms(no_time, np.array([Term.SCALE]), np.array([EVERY_SEGMENT]), np.zeros(1, int), np.full((1, 5), np.nan))
    variables = {
        **Calibration(terms, np.full((3, 1), np.nan), np.full((3, 1, 3, 1), np.nan)).variables(),
        **{name: windows[name].variable for name in ("start", "end", "status")},
        "scale": variable("axis", np.full(3, np.nan), "scale", "1"),
        "bias_wander": variable("axis", np.zeros(3), "rms of the changes that the bias model misses", ACCELERATION),
    }
    attrs = {name: windows.attrs[name] for name in ("convention", "method")}
    attrs |= {"title": "No calibration", "frame": SATELLITE_FRAME, "time_scale": "GPS", "no_calibration": why}
    coords = {"window": windows["window"].variable, **axis_labels()}
    return xr.Dataset(variables, coords, attrs | {"support_days": settings.support_days})


def monthly_trend(
    windows: xr.Dataset,
    span: tuple[np.datetime64, np.datetime64],
    settings: TrendSettings = TrendSettings(),
    priors: Priors | None = None,
    mission: str = "",
) -> xr.Dataset:
    """The `trend` of `windows`, to be applied over `span` alone. It warns of nothing that happened outside that."""
    try:
        found = trend(windows, settings, priors, mission, span)
    except NoWindowError as error:
        warning = f"The readouts of {span[0].astype('datetime64[M]')} are not calibrated. {error}"
        found = _without_calibration(windows, settings, str(error)).assign_attrs(warnings=json.dumps([warning]))
    start, end = map(str, np.array(span, "datetime64[s]"))
    return found.assign_attrs(applies_from=start, applies_until=end)
