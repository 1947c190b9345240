"""Released modules that now live elsewhere. An old path imports the very same module as the new one.

gravcal itself must use the new paths: a stage's code hash does not follow the old ones.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

MOVED = {
    "gravcal.accelerometer.air.measured_drag": "gravcal.air.measured_drag",
    "gravcal.accelerometer.air.pulses": "gravcal.sampling.pulses",
    "gravcal.accelerometer.air.track": "gravcal.air.track",
    "gravcal.accelerometer.along_orbit": "gravcal.orbit.along_orbit",
    "gravcal.accelerometer.arc": "gravcal.orbit.fitting.arc",
    "gravcal.accelerometer.attitude": "gravcal.orbit.attitude",
    "gravcal.accelerometer.averaging": "gravcal.sampling.averaging",
    "gravcal.accelerometer.calibrator": "gravcal.accelerometer.window_fitting.calibrator",
    "gravcal.accelerometer.density": "gravcal.air.density",
    "gravcal.accelerometer.dynamics": "gravcal.orbit.dynamics",
    "gravcal.accelerometer.filter_study": "gravcal.sampling.filter_study",
    "gravcal.accelerometer.filters": "gravcal.sampling.filters",
    "gravcal.accelerometer.fitting.arc": "gravcal.orbit.fitting.arc",
    "gravcal.accelerometer.fitting.calibrator": "gravcal.accelerometer.window_fitting.calibrator",
    "gravcal.accelerometer.fitting.columns": "gravcal.accelerometer.window_fitting.columns",
    "gravcal.accelerometer.fitting.geometry": "gravcal.orbit.fitting.geometry",
    "gravcal.accelerometer.fitting.per_axis": "gravcal.accelerometer.window_fitting.per_axis",
    "gravcal.accelerometer.fitting.readout_steps": "gravcal.accelerometer.events.edges",
    "gravcal.accelerometer.fitting.roughness": "gravcal.orbit.fitting.roughness",
    "gravcal.accelerometer.fitting.stored_evidence": "gravcal.accelerometer.window_fitting.stored_evidence",
    "gravcal.accelerometer.fitting.window_fit": "gravcal.accelerometer.window_fitting.window_fit",
    "gravcal.accelerometer.gridding": "gravcal.orbit.gridding",
    "gravcal.accelerometer.instrument.all_steps": "gravcal.accelerometer.events.edges",
    "gravcal.accelerometer.instrument.events": "gravcal.orbit.events",
    "gravcal.accelerometer.instrument.steps": "gravcal.accelerometer.events.edges",
    "gravcal.accelerometer.joint.day": "gravcal.accelerometer.window_fitting.day_noise",
    "gravcal.accelerometer.joint.equations": "gravcal.orbit.fitting.joint_equations",
    "gravcal.accelerometer.joint.evidence": "gravcal.accelerometer.window_fitting.evidence",
    "gravcal.accelerometer.joint.kalman_filter": "gravcal.orbit.fitting.kalman.forward",
    "gravcal.accelerometer.joint.kalman_smoother": "gravcal.orbit.fitting.kalman.backward",
    "gravcal.accelerometer.joint.noise": "gravcal.orbit.fitting.noise_model",
    "gravcal.accelerometer.joint.passes": "gravcal.orbit.fitting.kalman.passes",
    "gravcal.accelerometer.joint.screening": "gravcal.orbit.fitting.position_faults",
    "gravcal.accelerometer.joint.state_space": "gravcal.orbit.fitting.kalman.state_space",
    "gravcal.accelerometer.joint.window": "gravcal.accelerometer.window_fitting.joint",
    "gravcal.accelerometer.longterm.applying": "gravcal.accelerometer.period_fitting.applying",
    "gravcal.accelerometer.longterm.combination": "gravcal.accelerometer.period_fitting.combination",
    "gravcal.accelerometer.longterm.jumps": "gravcal.accelerometer.period_fitting.jump_list",
    "gravcal.accelerometer.longterm.model": "gravcal.accelerometer.period_fitting.calibration",
    "gravcal.accelerometer.longterm.selection": "gravcal.accelerometer.period_fitting.selection",
    "gravcal.accelerometer.longterm.warnings": "gravcal.accelerometer.period_fitting.warnings",
    "gravcal.accelerometer.manoeuvres.in_orbit": "gravcal.accelerometer.events.surroundings",
    "gravcal.accelerometer.manoeuvres.in_readouts": "gravcal.accelerometer.events.edges",
    "gravcal.accelerometer.manoeuvres.listed": "gravcal.orbit.manoeuvres",
    "gravcal.accelerometer.manoeuvres.search": "gravcal.accelerometer.events.day",
    "gravcal.accelerometer.manoeuvres.suspects": "gravcal.accelerometer.events.in_orbit",
    "gravcal.accelerometer.margins": "gravcal.sampling.margins",
    "gravcal.accelerometer.orbit.along_orbit": "gravcal.orbit.along_orbit",
    "gravcal.accelerometer.orbit.attitude": "gravcal.orbit.attitude",
    "gravcal.accelerometer.orbit.dynamics": "gravcal.orbit.dynamics",
    "gravcal.accelerometer.orbit.gridding": "gravcal.orbit.gridding",
    "gravcal.accelerometer.orbit.joins": "gravcal.orbit.joins",
    "gravcal.accelerometer.orbit.pole": "gravcal.orbit.pole",
    "gravcal.accelerometer.orbit.sanity": "gravcal.accelerometer.sanity",
    "gravcal.accelerometer.per_axis": "gravcal.accelerometer.window_fitting.per_axis",
    "gravcal.accelerometer.roughness": "gravcal.orbit.fitting.roughness",
    "gravcal.accelerometer.sampling.averaging": "gravcal.sampling.averaging",
    "gravcal.accelerometer.sampling.carried": "gravcal.sampling.carried",
    "gravcal.accelerometer.sampling.filter_study": "gravcal.sampling.filter_study",
    "gravcal.accelerometer.sampling.filters": "gravcal.sampling.filters",
    "gravcal.accelerometer.sampling.margins": "gravcal.sampling.margins",
    "gravcal.accelerometer.sampling.pulses": "gravcal.sampling.pulses",
    "gravcal.accelerometer.sampling.series": "gravcal.sampling.series",
    "gravcal.accelerometer.series": "gravcal.sampling.series",
    "gravcal.accelerometer.smoother.fit": "gravcal.accelerometer.period_fitting.fit",
    "gravcal.accelerometer.smoother.model_errors": "gravcal.accelerometer.period_fitting.effects.model_errors",
    "gravcal.accelerometer.smoother.screening": "gravcal.accelerometer.period_fitting.wild_windows",
    "gravcal.accelerometer.smoother.search": "gravcal.accelerometer.period_fitting.search",
    "gravcal.accelerometer.smoother.solution": "gravcal.accelerometer.period_fitting.solution",
    "gravcal.accelerometer.smoother.system": "gravcal.accelerometer.period_fitting.system",
    "gravcal.accelerometer.smoother.timeline": "gravcal.accelerometer.period_fitting.timeline",
    "gravcal.accelerometer.smoother.unknowns": "gravcal.accelerometer.period_fitting.unknowns",
    "gravcal.accelerometer.window_fit": "gravcal.accelerometer.window_fitting.window_fit",
    "gravcal.accelerometer.window_fitting.arc": "gravcal.orbit.fitting.arc",
    "gravcal.accelerometer.window_fitting.fine_force": "gravcal.orbit.fitting.fine_force",
    "gravcal.accelerometer.window_fitting.geometry": "gravcal.orbit.fitting.geometry",
    "gravcal.accelerometer.window_fitting.joint_equations": "gravcal.orbit.fitting.joint_equations",
    "gravcal.accelerometer.window_fitting.kalman.backward": "gravcal.orbit.fitting.kalman.backward",
    "gravcal.accelerometer.window_fitting.kalman.forward": "gravcal.orbit.fitting.kalman.forward",
    "gravcal.accelerometer.window_fitting.kalman.passes": "gravcal.orbit.fitting.kalman.passes",
    "gravcal.accelerometer.window_fitting.kalman.state_space": "gravcal.orbit.fitting.kalman.state_space",
    "gravcal.accelerometer.window_fitting.noise_model": "gravcal.orbit.fitting.noise_model",
    "gravcal.accelerometer.window_fitting.position_faults": "gravcal.orbit.fitting.position_faults",
    "gravcal.accelerometer.window_fitting.roughness": "gravcal.orbit.fitting.roughness",
    "gravcal.compiled": "gravcal.compiling.compiled",
    "gravcal.config": "gravcal.configuration.config",
    "gravcal.config_reader": "gravcal.configuration.reader",
    "gravcal.config_reference": "gravcal.configuration.reference",
    "gravcal.formats.aod1b": "gravcal.formats.earth_models.aod1b",
    "gravcal.formats.bernese": "gravcal.formats.satellite_series.readers.bernese",
    "gravcal.formats.calibration_table": "gravcal.formats.tables.calibration_table",
    "gravcal.formats.cells": "gravcal.formats.tables.cells",
    "gravcal.formats.champ": "gravcal.formats.satellite_series.readers.champ",
    "gravcal.formats.columns": "gravcal.formats.files.columns",
    "gravcal.formats.comparison_csv": "gravcal.formats.gravimetry.comparison_csv",
    "gravcal.formats.containers": "gravcal.formats.files.containers",
    "gravcal.formats.csv_output": "gravcal.formats.tables.csv_output",
    "gravcal.formats.detection": "gravcal.formats.satellite_series.detection",
    "gravcal.formats.drop_csv": "gravcal.formats.gravimetry.drop_csv",
    "gravcal.formats.frames": "gravcal.formats.satellite_series.frames",
    "gravcal.formats.generic": "gravcal.formats.satellite_series.readers.generic",
    "gravcal.formats.generic_csv": "gravcal.formats.satellite_series.readers.generic_csv",
    "gravcal.formats.generic_netcdf": "gravcal.formats.satellite_series.readers.generic_netcdf",
    "gravcal.formats.gravity_model": "gravcal.formats.earth_models.gravity_model",
    "gravcal.formats.groops": "gravcal.formats.satellite_series.readers.groops",
    "gravcal.formats.icgem": "gravcal.formats.earth_models.icgem",
    "gravcal.formats.level1b": "gravcal.formats.satellite_series.readers.level1b",
    "gravcal.formats.level1b_header": "gravcal.formats.satellite_series.readers.level1b_header",
    "gravcal.formats.level1b_housekeeping": "gravcal.formats.satellite_series.readers.level1b_housekeeping",
    "gravcal.formats.level1b_layout": "gravcal.formats.satellite_series.level1b_layout",
    "gravcal.formats.merging": "gravcal.formats.satellite_series.merging",
    "gravcal.formats.microg_drops": "gravcal.formats.gravimetry.microg_drops",
    "gravcal.formats.microg_files": "gravcal.formats.gravimetry.microg_files",
    "gravcal.formats.microg_project": "gravcal.formats.gravimetry.microg_project",
    "gravcal.formats.missions": "gravcal.formats.satellite_series.missions",
    "gravcal.formats.ocean_tides": "gravcal.formats.earth_models.ocean_tides",
    "gravcal.formats.plausibility": "gravcal.formats.satellite_series.plausibility",
    "gravcal.formats.series": "gravcal.formats.satellite_series.series",
    "gravcal.formats.shm": "gravcal.formats.earth_models.shm",
    "gravcal.formats.source": "gravcal.formats.files.source",
    "gravcal.formats.sp3": "gravcal.formats.satellite_series.readers.sp3",
    "gravcal.formats.space_weather": "gravcal.formats.earth_models.space_weather",
    "gravcal.formats.stokes": "gravcal.formats.earth_models.stokes",
    "gravcal.formats.swarm": "gravcal.formats.satellite_series.readers.swarm",
    "gravcal.formats.table": "gravcal.formats.tables.table",
    "gravcal.formats.tide_tables": "gravcal.formats.gravimetry.tide_tables",
    "gravcal.formats.units": "gravcal.formats.tables.units",
    "gravcal.formats.writers": "gravcal.formats.satellite_series.writers",
    "gravcal.lanes": "gravcal.compiling.lanes",
    "gravcal.pipeline.attributes": "gravcal.pipeline.records.attributes",
    "gravcal.pipeline.case": "gravcal.pipeline.declarations.case",
    "gravcal.pipeline.catalogue": "gravcal.pipeline.inputs.catalogue",
    "gravcal.pipeline.declaration": "gravcal.pipeline.declarations.declaration",
    "gravcal.pipeline.environment": "gravcal.pipeline.running.environment",
    "gravcal.pipeline.holding": "gravcal.pipeline.inputs.holding",
    "gravcal.pipeline.inventory": "gravcal.pipeline.inputs.inventory",
    "gravcal.pipeline.job": "gravcal.pipeline.running.job",
    "gravcal.pipeline.job_client": "gravcal.pipeline.running.job_client",
    "gravcal.pipeline.job_graph": "gravcal.pipeline.records.job_graph",
    "gravcal.pipeline.job_server": "gravcal.pipeline.running.job_server",
    "gravcal.pipeline.layout": "gravcal.pipeline.records.layout",
    "gravcal.pipeline.lock": "gravcal.pipeline.records.lock",
    "gravcal.pipeline.mission_files": "gravcal.pipeline.running.mission_files",
    "gravcal.pipeline.model_files": "gravcal.pipeline.inputs.model_files",
    "gravcal.pipeline.orders": "gravcal.pipeline.plans.orders",
    "gravcal.pipeline.plan": "gravcal.pipeline.plans.recipes",
    "gravcal.pipeline.planning": "gravcal.pipeline.plans.planning",
    "gravcal.pipeline.recipes": "gravcal.pipeline.plans.recipes",
    "gravcal.pipeline.report_jobs": "gravcal.pipeline.plans.report_jobs",
    "gravcal.pipeline.report_shelf": "gravcal.pipeline.records.report_shelf",
    "gravcal.pipeline.rivalry": "gravcal.pipeline.inputs.rivalry",
    "gravcal.pipeline.satellite_jobs": "gravcal.pipeline.plans.satellite_jobs",
    "gravcal.pipeline.satellite_plan": "gravcal.pipeline.plans.satellite_jobs",
    "gravcal.pipeline.schedule": "gravcal.pipeline.running.snakefile_entry",
    "gravcal.pipeline.snakefile_entry": "gravcal.pipeline.running.snakefile_entry",
    "gravcal.pipeline.stages": "gravcal.pipeline.declarations.stages",
    "gravcal.pipeline.staleness": "gravcal.pipeline.plans.staleness",
    "gravcal.pipeline.startup": "gravcal.pipeline.running.startup",
    "gravcal.pipeline.usage": "gravcal.pipeline.running.usage",
    "gravcal.pipeline.warming": "gravcal.pipeline.running.warming",
    "gravcal.report.alternatives": "gravcal.report.satellites.alternatives",
    "gravcal.report.answer": "gravcal.report.satellites.answer",
    "gravcal.report.archive": "gravcal.report.satellites.archive",
    "gravcal.report.blocks": "gravcal.report.pages.blocks",
    "gravcal.report.calibrated": "gravcal.report.satellites.calibrated",
    "gravcal.report.comparison": "gravcal.report.gravimetry.comparison",
    "gravcal.report.comparison_tables": "gravcal.report.gravimetry.comparison_tables",
    "gravcal.report.contents": "gravcal.report.pages.contents",
    "gravcal.report.coverage": "gravcal.report.satellites.coverage",
    "gravcal.report.density": "gravcal.report.satellites.density",
    "gravcal.report.drawing": "gravcal.report.pages.drawing",
    "gravcal.report.export": "gravcal.report.gravimetry.export",
    "gravcal.report.forces": "gravcal.report.satellites.forces",
    "gravcal.report.freefall": "gravcal.report.gravimetry.freefall",
    "gravcal.report.freefall_tables": "gravcal.report.gravimetry.freefall_tables",
    "gravcal.report.history": "gravcal.report.satellites.history",
    "gravcal.report.occupations": "gravcal.report.gravimetry.occupations",
    "gravcal.report.page": "gravcal.report.pages.page",
    "gravcal.report.parts": "gravcal.report.pages.parts",
    "gravcal.report.provenance": "gravcal.report.pages.provenance",
    "gravcal.report.references": "gravcal.report.satellites.references",
    "gravcal.report.rendering": "gravcal.report.pages.rendering",
    "gravcal.report.revolution": "gravcal.report.satellites.revolution",
    "gravcal.report.satellite": "gravcal.report.satellites.satellite",
    "gravcal.report.topics": "gravcal.report.satellites.topics",
    "gravcal.report.window": "gravcal.report.satellites.window",
    "gravcal.report.wording": "gravcal.report.pages.wording",
}
# Folders that are gone. Each imports as an empty package, so that the old paths below it are found.
DISSOLVED = {
    f"gravcal.accelerometer.{name}"
    for name in (
        "air",
        "fitting",
        "joint",
        "longterm",
        "manoeuvres",
        "orbit",
        "sampling",
        "smoother",
        "window_fitting.kalman",
    )
}
# Released as part of the simulator. They lie in benchmarks/trials, which a wheel carries beside the workflow.
TRIALS = {
    f"gravcal.simulation.{name}" for name in ("density_trials", "instrument_faults", "monte_carlo", "real_errors")
}


def _trial_file(name: str) -> Path:
    package, own = Path(__file__).resolve().parent, f"benchmarks/trials/{name.rpartition('.')[2]}.py"
    return next(path for path in (package / "workflow" / own, package.parents[1] / own) if path.is_file())


class MovedModules:
    """The finder and the loader of the old paths, for `sys.meta_path`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in TRIALS:
            return spec_from_file_location(name, _trial_file(name))
        if name not in MOVED and name not in DISSOLVED:
            return None
        return ModuleSpec(name, self, is_package=name in DISSOLVED)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            sys.modules[module.__name__] = import_module(MOVED[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """For `python -m OLD_PATH`."""
        spec: Any = find_spec(MOVED[name])
        return spec.loader.get_code(spec.name)
