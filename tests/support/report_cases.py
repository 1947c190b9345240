"""Results folders for the report's tests, made by the stage functions from the demo's first stages."""

import json

import numpy as np

from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.model_table import model_table
from gravcal.accelerometer.published import compare_with_published
from gravcal.accelerometer.settings import CalibrationSettings, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.windows import windows
from gravcal.report.pages.contents import Contents
from gravcal.store import between, load_result, variable, write_result

MONTH, MODEL = "2003-11", "eigen-6s"
MARKUP = "<b>é&$x^$"
JUMP, BREAK = np.datetime64("2003-11-29T19:12", "ns"), "2003-11-30T14:24"
_ORBIT_STAGES = ("ingest", "background", f"{MODEL}/static", f"{MODEL}/standard")


class Case:
    def __init__(self, demo, results, method, period=("2003-11-29", "2003-12-01")):
        self._demo, self._results, self._method, self._period = demo, results, method, list(period)
        self._outputs, self._satellites = [], {}

    def contents(self):
        return Contents(self._results, self._outputs, self._satellites, MODEL, self._method, self._period)

    def stage(self, folder):
        return load_result(self._demo / "results" / "grace-a" / folder / f"{MONTH}.nc")

    def store(self, output, dataset, **provenance):
        write_result(dataset, self._results / output, provenance)
        if "/screening/" not in output:
            self._outputs.append(output)

    def add_orbit(self, name, *more_stages, calibrates="accelerometer"):
        self._satellites[name] = calibrates
        for folder in (*_ORBIT_STAGES, *more_stages):
            self.store(f"{name}/{folder}/{MONTH}.nc", self.stage(folder))

    def add_empty_month(self, name, month, *more_stages):
        """What a month leaves whose only file was damaged and skipped."""
        for folder in (*_ORBIT_STAGES, *more_stages):
            empty = self.stage(folder).isel(time=slice(0, 0))
            empty.attrs.pop("rms_by_degree", None)
            skipped = json.dumps([f"{MARKUP}.sp3: ends in mid-record"])
            self.store(f"{name}/{folder}/{month}.nc", empty.assign_attrs(skipped_files=skipped))

    def calibrate(self, name, source, trend_settings):
        settings = CalibrationSettings(method=self._method)
        found = windows(self.stage("ingest"), self.stage(f"{MODEL}/standard"), source, settings)
        folder, fitted = f"{name}/{MODEL}/{self._method}", trend(found.windows, trend_settings)
        stored_settings = {f"calibration.{key}": value for key, value in settings.model_dump(mode="json").items()}
        self.store(f"{folder}/windows/{MONTH}.nc", found.windows, settings=stored_settings)
        self.store(f"{folder}/screening/{MONTH}.nc", found.screening)
        self.store(f"{folder}/trend.nc", fitted)
        self.store(f"{folder}/calibrated/{MONTH}.nc", calibrated(source, fitted))
        return found.windows, fitted


def awkward_case(demo, results):
    """A satellite with markup for a name, one measured axis, a temperature, a break, a jump, gaps and empty months,
    beside one with neither accelerometer nor spacecraft."""
    case = Case(demo, results, "per-axis", ("2003-11-26", "2003-12-03"))
    case.add_orbit(MARKUP)
    case.add_empty_month(MARKUP, "2003-12", "readouts")
    readouts = between(case.stage("readouts"), np.datetime64("2003-11-29T03"), np.datetime64("2003-12-01"))
    time = readouts["time"].values
    readouts["acceleration"][1:] = np.nan
    readouts["acceleration"][0] += 3e-7 * (time >= JUMP)
    readouts["temperature"] = variable("time", 293 + np.sin(np.arange(len(time)) / 500), "temperature", "K")
    case.store(f"{MARKUP}/readouts/{MONTH}.nc", readouts)
    settings = TrendSettings(breaks=[BREAK], degree=0)
    found, fitted = case.calibrate(MARKUP, readouts, settings)
    folder = f"{MARKUP}/{MODEL}/per-axis"
    case.store(f"{folder}/calibrated/2003-12.nc", calibrated(readouts.isel(time=slice(0, 0)), fitted))
    case.store(f"{folder}/published.nc", compare_with_published(found, fitted, "GRACE-A", settings=settings))
    case.store(f"{folder}/models.nc", model_table({MODEL: found, f"={MARKUP}": found}))
    static = case.stage(f"{MODEL}/static")
    case.store(f"{MARKUP}/={MARKUP}/static/{MONTH}.nc", static.assign_attrs(rms_by_degree=static.rms_by_degree[:71]))
    case.add_orbit("bare")
    return case.contents()


def model_case(demo, results):
    case = Case(demo, results, "joint")
    case.add_orbit("modelled", "surface", calibrates="model")
    case.calibrate("modelled", case.stage("surface"), TrendSettings(fixed_scale=(None, 1.0, 1.0)))
    return case.contents()
