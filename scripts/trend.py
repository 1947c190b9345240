from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting.stored_evidence import BULKY
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    windows = job.read_lazily("windows", *BULKY)
    job.write(trend(windows, job.settings(TrendSettings), job.settings(Priors, "prior"), job.arguments["mission"]))


run(main)
