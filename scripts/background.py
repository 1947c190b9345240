from pathlib import Path

from gravcal.accelerometer.background import background
from gravcal.forces.settings import ForceSettings
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    settings = job.settings(ForceSettings)
    if of_this_month := job.arguments["files"].get("aod1b", {}).get("paths"):
        settings = settings.model_copy(update={"aod1b": list(map(Path, of_this_month))})
    job.write(background(job.read("ingest"), settings))


run(main)
