import json

from gravcal.accelerometer.surface import borrowed_panels, surface
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.pipeline.running.job import Job, run
from gravcal.pipeline.running.mission_files import MissionFiles


def main(job: Job) -> None:
    files, spacecraft = MissionFiles(job), job.settings(SpacecraftSettings, "spacecraft")
    result = surface(job.read("ingest"), spacecraft, job.settings(SurfaceSettings), files.optional("mass"))
    borrowed = borrowed_panels(
        job.arguments["mission"], [panel.area_m2 for panel in spacecraft.panels], spacecraft.mass_kg
    )
    job.write(result.assign_attrs(files.attrs(json.loads(result.attrs["warnings"]) + borrowed)))


run(main)
