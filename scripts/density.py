from gravcal.air.density import density
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.pipeline.running.job import Job, run
from gravcal.store import joined

_OF_WINDOWS = ["start", "end", "status", "mean_acceleration", "mean_readout", "covariance"]


def main(job: Job) -> None:
    measured = job.optional("calibrated")
    if measured is None:
        measured = joined([month[_OF_WINDOWS].load() for month in job.open("windows")])
    job.write(density(job.read("ingest"), job.read("surface"), measured, job.settings(SurfaceSettings), job.span()))


run(main)
