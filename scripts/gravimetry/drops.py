from gravcal.freefall.reduction import reduce_drops
from gravcal.freefall.settings import DropSettings
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    job.write(reduce_drops(job.settings(DropSettings)))


run(main)
