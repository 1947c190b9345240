from gravcal.accelerometer.standard import standard, with_step_warning, without_empty_ends
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    accelerations = (job.read(role, "acceleration") for role in ("derivative", "static", "background"))
    found = job.trimmed(standard(job.read("ingest"), *accelerations))
    job.write(with_step_warning(without_empty_ends(found)))


run(main)
