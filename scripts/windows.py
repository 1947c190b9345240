from gravcal.accelerometer.settings import CalibrationSettings, Manoeuvres, Priors
from gravcal.accelerometer.windows import windows
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    inputs = job.read("ingest"), job.read("standard"), job.read("readouts")
    settings = job.settings(CalibrationSettings), job.settings(Priors, "prior")
    beside = job.optional("surface"), job.optional("inspection")
    known = job.settings(Manoeuvres, "manoeuvres"), job.arguments["orbit_error_m"]
    job.write(*windows(*inputs, *settings, job.span(), *beside, *known))


run(main)
