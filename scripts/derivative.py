from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.settings import DerivativeSettings
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    job.write(job.trimmed(derivative(job.read("ingest"), job.settings(DerivativeSettings))))


run(main)
