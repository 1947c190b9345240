"""Derivative: the total acceleration, from positions alone."""

import numpy as np
import xarray as xr

from gravcal.accelerometer.settings import DerivativeSettings
from gravcal.sampling.filters import savitzky_golay, second_derivative
from gravcal.sampling.series import Grid, OrbitStatus, series, vector_variable, vectors


def derivative(ingested: xr.Dataset, settings: DerivativeSettings = DerivativeSettings()) -> xr.Dataset:
    """Savitzky-Golay second derivative; NaN wherever the filter would touch an epoch that was not observed."""
    grid = Grid.of(ingested)
    observed = ingested["orbit_status"].values == OrbitStatus.OBSERVED
    position = np.where(observed[:, None], vectors(ingested, "position"), np.nan)
    total = second_derivative(position, grid.step_s, savitzky_golay(settings.order, settings.points))
    return series(
        ingested["time"].values,
        {"acceleration": vector_variable(total, "second derivative of the positions")},
        "Total acceleration",
        "GCRF",
        filter_order=settings.order,
        filter_points=settings.points,
        **grid.attrs(),
    )
