from gravcal.accelerometer.settings import CalibrationSettings, Manoeuvres, Priors
from gravcal.accelerometer.windows import windows
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    inputs = job.read("ingest"), job.read("standard"), job.read("readouts")
    settings = job.settings(CalibrationSettings), job.settings(Priors, "prior")
    beside = job.optional("surface"), job.optional("inspection")
    job.write(*windows(*inputs, *settings, job.span(), *beside, job.settings(Manoeuvres, "manoeuvres")))


run(main)
