from gravcal.accelerometer.ingest import NOMINAL_WARNING, ingest
from gravcal.accelerometer.sanity import find_slips, judge
from gravcal.accelerometer.settings import IngestSettings
from gravcal.pipeline.running.job import Job, run
from gravcal.pipeline.running.mission_files import MissionFiles
from gravcal.sampling.series import Grid


def main(job: Job) -> None:
    files, settings = MissionFiles(job), job.settings(IngestSettings)
    orbit, attitude = files.read("orbit"), files.optional("attitude")
    grid, covariance = job.settings(Grid, "grid"), files.optional("covariance")
    span = job.span("reads")
    ingested = job.trimmed(ingest(orbit, attitude or "nadir", settings, covariance=covariance, grid=grid, span=span))
    slips = find_slips(orbit, ingested, job.arguments["mission"]) if settings.sanity_checks else []
    warnings = judge(slips, files.of_day) + [NOMINAL_WARNING] * (attitude is None)
    job.write(ingested.assign_attrs(files.attrs(warnings)))


run(main)
