from gravcal.accelerometer.inspection import inspection
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    orbit, modelled = job.read("ingest", "position", "velocity"), job.optional("surface", "acceleration")
    job.write(inspection(job.read("readouts"), orbit, modelled, job.span()))


run(main)
