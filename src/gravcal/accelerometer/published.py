"""A published calibration beside ours, with our scales fixed to its own (section 5.3 of Bezděk 2010).

Publications do not always say whether the bias stands outside the bracket or inside it, and with a readout of
28 µm/s² the two differ by 600 nm/s². So the calibrated accelerations are compared under both conventions.
"""

import json

import numpy as np
import xarray as xr

from gravcal.accelerometer.period_fitting.calibration import Calibration
from gravcal.accelerometer.settings import PublishedSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.formats.tables.calibration_table import read_calibration_table, technical_note_2
from gravcal.sampling.series import ACCELERATION
from gravcal.store import variable

CONVENTIONS = {"outside": "calibrated = bias + scale * readout", "inside": "calibrated = scale * (readout + bias)"}
_CLEARLY_BETTER = 3.0


def compare_with_published(
    windows: xr.Dataset,
    ours: xr.Dataset,
    satellite: str,
    published: PublishedSettings = PublishedSettings(),
    settings: TrendSettings = TrendSettings(),
) -> xr.Dataset:
    """`ours` is the trend of `windows`. Every bias in the result is in our convention, outside the bracket."""
    table = read_calibration_table(published.file) if published.file else technical_note_2(satellite)
    fixed = tuple(None if np.isnan(scale) else float(scale) for scale in table.scale)
    refit = trend(windows, settings.model_copy(update={"fixed_scale": fixed}))
    scale = table.scale[:, None]
    factor = {"outside": np.ones((3, 1)), "inside": scale}

    centres, readout = windows["window"].values, windows["mean_readout"].values
    our_bias, our_scale, per_kelvin = Calibration.from_trend(ours).at(centres)[0].transpose(1, 0, 2)
    warmer = np.nan_to_num(windows["mean_temperature"].values - float(ours.get("reference_temperature", np.nan)))
    our_mean = our_bias + our_scale * readout + per_kelvin * warmer
    theirs = np.array([factor[name] * table.bias(centres) + scale * readout for name in CONVENTIONS])
    difference = xr.DataArray(theirs - our_mean, dims=("convention", "axis", "window"))
    selected = difference.isel(window=ours["selected"].values == 1)
    mean, rms = selected.mean("window").values, np.sqrt((selected**2).mean("window").values)

    stated = list(CONVENTIONS).index(published.convention)
    misfit, other = np.sqrt(np.nansum(rms**2, axis=1)), list(CONVENTIONS)[1 - stated]
    warnings = [*table.warnings]
    if misfit[stated] > _CLEARLY_BETTER * misfit[1 - stated]:
        warnings.append(
            f"{table.name} is {1e9 * misfit[stated]:.0f} nm/s² from our accelerations when read as "
            f"{CONVENTIONS[published.convention]}, but {1e9 * misfit[1 - stated]:.0f} nm/s² as {CONVENTIONS[other]}. "
            f"Its bias probably belongs {other} the bracket: set published.convention to {other}."
        )
    published_bias = factor[published.convention] * table.bias(refit["time"].values)
    dims = ("convention", "axis")
    result = refit[["bias", "bias_sigma", "window_bias", "window_bias_sigma", "selected"]].assign(
        published_scale=variable("axis", table.scale, "published scale, which `bias` is fitted with", "1"),
        published_bias=variable(("axis", "time"), published_bias, "published bias, outside the bracket", ACCELERATION),
        difference=variable((*dims, "window"), difference.values, "published minus our calibrated mean", ACCELERATION),
        difference_mean=variable(dims, mean, "mean difference over the selected windows", ACCELERATION),
        difference_rms=variable(dims, rms, "rms difference over the selected windows", ACCELERATION),
    )
    return result.assign_coords(
        convention_name=variable("convention", list(CONVENTIONS.values()), "how the published bias is applied")
    ).assign_attrs(
        title="Published calibration beside ours",
        published_name=table.name,
        published_convention=CONVENTIONS[published.convention],
        warnings=json.dumps(warnings),
    )
