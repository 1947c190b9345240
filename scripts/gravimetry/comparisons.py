from gravcal.comparison.adjustment import adjust_comparison
from gravcal.comparison.settings import ComparisonSettings
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    job.write(adjust_comparison(job.settings(ComparisonSettings)))


run(main)
