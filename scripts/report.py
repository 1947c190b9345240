from gravcal.report.contents import Contents
from gravcal.report.page import write_report

from gravcal.pipeline.job import Job, run
from gravcal.pipeline.report_shelf import shelving


def main(job: Job) -> None:
    for dataset in job.open("results"):
        dataset.close()
    contents = Contents(job.results, list(job.order["needs"]["results"]), **job.arguments)
    with shelving(job.results, job.order["fingerprint"]) as folder:
        write_report(contents, folder, job.provenance())


run(main)
