from gravcal.accelerometer.calibrated import calibrated
from gravcal.accelerometer.calibrated_sums import with_daily_sums
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    (trend,) = job.open("trend")
    job.write(with_daily_sums(calibrated(job.read("readouts"), trend, job.span())), packed=["acceleration"])


run(main)
