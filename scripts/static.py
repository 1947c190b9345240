from gravcal.accelerometer.static import static
from gravcal.forces.settings import GravityModelSettings
from gravcal.pipeline.job import Job, run


def main(job: Job) -> None:
    job.write(static(job.read("ingest"), job.settings(GravityModelSettings)))


run(main)
