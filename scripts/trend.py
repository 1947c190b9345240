from gravcal.accelerometer.joined_trend import joined_trend
from gravcal.accelerometer.settings import Priors, TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.accelerometer.window_fitting.stored_evidence import BULKY
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    if "monthly_trend" in job.order["needs"]:
        job.write(joined_trend(job.opened("monthly_trend")))
        return
    windows = job.read_lazily("windows", *BULKY)
    job.write(trend(windows, job.settings(TrendSettings), job.settings(Priors, "prior"), job.arguments["mission"]))


run(main)
