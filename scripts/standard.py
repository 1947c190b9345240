from gravcal.accelerometer.standard import standard, without_empty_ends
from gravcal.pipeline.job import Job, run


def main(job: Job) -> None:
    accelerations = (job.read(role, "acceleration") for role in ("derivative", "static", "background"))
    job.write(without_empty_ends(job.trimmed(standard(job.read("ingest"), *accelerations))))


run(main)
