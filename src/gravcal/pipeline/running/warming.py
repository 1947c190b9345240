"""What the job server does once, so that no job has to: late imports, built-in models and compiled kernels.

Nothing here may change a result. A stage names its function in its declaration.
"""

import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

_TIME = np.datetime64("2005-01-01", "ns") + np.arange(2) * np.timedelta64(10, "s")
_POSITION = np.array([[7e6, 0, 0], [7e6, 7e4, 0]])


@cache
def storage() -> None:
    import xarray as xr

    from gravcal.store import joined, load_result, write_result

    with tempfile.TemporaryDirectory() as folder:
        write_result(xr.Dataset({"name": ("axis", ["x"])}, {"time": _TIME}), Path(folder, "empty.nc"))
        joined([load_result(Path(folder, "empty.nc"))] * 2)


def forces() -> None:
    from gravcal.forces.background import background_accelerations
    from gravcal.forces.settings import ForceSettings

    # Without the Sun and the Moon, whose open file the jobs could not share.
    off = dict.fromkeys(("sun", "moon", "solid_tides", "relativity"), False)
    background_accelerations(_TIME, _POSITION, _POSITION, ForceSettings.model_validate(off))


@cache
def windows() -> None:
    from gravcal.orbit.fitting.kalman.passes import load_kernels

    import_module("statsmodels.tsa.stattools")
    load_kernels()


def weather() -> None:
    from gravcal.forces.surface.solar_activity import built_in_weather

    built_in_weather()


def air() -> None:
    weather()
    windows()


def trend() -> None:
    from gravcal.estimation.chain_kernel import load_kernel

    load_kernel()


def calibrated() -> None:
    from gravcal.accelerometer.period_fitting.applying import load_kernel

    load_kernel()


def figures() -> None:
    from gravcal.report.pages.drawing import as_pdf, as_png, house_style, new_figure

    with house_style():
        figure = new_figure(1.0)
        figure.subplots().plot(_TIME, [0, 1], rasterized=True)
        as_png(figure)
        as_pdf(figure)
