from gravcal.accelerometer.surface import surface
from gravcal.forces.surface.settings import SpacecraftSettings, SurfaceSettings
from gravcal.pipeline.job import Job, run


def main(job: Job) -> None:
    job.write(
        surface(job.read("ingest"), job.settings(SpacecraftSettings, "spacecraft"), job.settings(SurfaceSettings))
    )


run(main)
