from gravcal.accelerometer.published import compare_with_published
from gravcal.accelerometer.settings import PublishedSettings, TrendSettings
from gravcal.accelerometer.window_fitting.stored_evidence import BULKY
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    settings = job.settings(PublishedSettings, "published"), job.settings(TrendSettings)
    windows, (ours,) = job.read_lazily("windows", *BULKY), job.open("trend")
    job.write(compare_with_published(windows, ours, job.arguments["mission"], *settings))


run(main)
