from gravcal.accelerometer.monthly_trend import monthly_trend
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.window_fitting.stored_evidence import BULKY
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    windows, settings = job.read_lazily("windows", *BULKY), job.settings(TrendSettings)
    job.write(monthly_trend(windows, job.span(), settings, job.settings(Priors, "prior"), job.arguments["mission"]))


run(main)
