from gravcal.accelerometer.calibrated import calibrated
from gravcal.pipeline.job import Job, run


def main(job: Job) -> None:
    (trend,) = job.open("trend")
    job.write(calibrated(job.read("readouts"), trend, job.span()), packed=["acceleration"])


run(main)
