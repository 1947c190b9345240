from gravcal.pipeline.records.report_shelf import shelving
from gravcal.pipeline.running.job import Job, run
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.page import write_page


def main(job: Job) -> None:
    known = job.checked("results")
    contents = Contents(job.results, list(known), **job.arguments["settings"], known_attributes=known)
    parts = {tuple(part["recipe"]["part"]): part for part in job.read_json("parts")}
    with shelving(job.results, job.order["fingerprint"]) as folder:
        write_page(contents, parts, folder, job.provenance())


run(main)
