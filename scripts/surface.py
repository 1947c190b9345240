import json

from gravcal.accelerometer.surface import surface
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.pipeline.running.job import Job, run
from gravcal.pipeline.running.mission_files import MissionFiles


def main(job: Job) -> None:
    files, spacecraft = MissionFiles(job), job.settings(SpacecraftSettings, "spacecraft")
    mass, mission = files.optional("mass"), job.arguments["mission"]
    result = surface(job.read("ingest"), spacecraft, job.settings(SurfaceSettings), mass, mission)
    job.write(result.assign_attrs(files.attrs(json.loads(result.attrs["warnings"]))))


run(main)
