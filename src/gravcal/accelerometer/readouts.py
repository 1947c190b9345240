"""Readouts: the accelerometer's series at its own rate, with the temperature beside it."""

from enum import IntEnum

import numpy as np
import xarray as xr

from gravcal.arrays import Floats, Times
from gravcal.earth.timescales import duration, seconds_since
from gravcal.sampling.margins import LONGEST_TEMPERATURE_GAP_S
from gravcal.sampling.series import SATELLITE_FRAME, series, status_variable, vector_variable
from gravcal.store import variable

NO_TEMPERATURE_WARNING = "No temperature in the period is valid, so the calibration goes without one."


class ReadoutStatus(IntEnum):
    GOOD = 0
    FLAGGED = 1
    NO_TEMPERATURE = 2


def _temperature_at(time: Times, temperature: xr.Dataset) -> Floats:
    valid = temperature["valid"].values.astype(bool)
    known, wanted = seconds_since(temperature["time"].values[valid]), seconds_since(time)
    if len(known) < 2:
        return np.full(len(time), np.nan)
    values = np.interp(wanted, known, temperature["temperature"].values[valid])
    after = np.clip(np.searchsorted(known, wanted), 1, len(known) - 1)
    spacing = known[after] - known[after - 1]
    # The first and the last value hold for one more spacing, so that a day's samples cover all of the day.
    near = (wanted >= known[0] - spacing) & (wanted <= known[-1] + spacing)
    return np.where(near & (spacing <= LONGEST_TEMPERATURE_GAP_S), values, np.nan)


def readouts(accelerometer: xr.Dataset, temperature: xr.Dataset | None = None, lag_s: float = 0.0) -> xr.Dataset:
    """`lag_s` is how late the accelerometer's time stamps are."""
    time = accelerometer["time"].values - duration(lag_s)
    status = np.where(accelerometer["valid"].values, ReadoutStatus.GOOD, ReadoutStatus.FLAGGED).astype(np.int8)
    variables = {"acceleration": vector_variable(accelerometer["acceleration"].values.T, "raw readout")}
    if temperature is not None:
        kelvin = _temperature_at(time, temperature)
        status[np.isnan(kelvin) & (status == ReadoutStatus.GOOD)] = ReadoutStatus.NO_TEMPERATURE
        variables["temperature"] = variable("time", kelvin, "temperature of the instrument", "K")
        variables["temperature"].attrs["units_metadata"] = "temperature: on_scale"
    variables["readout_status"] = status_variable(status, "quality of the readout", ReadoutStatus)
    return series(time, variables, "Accelerometer readouts", SATELLITE_FRAME)
