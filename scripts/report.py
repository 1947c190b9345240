from gravcal.pipeline.job import Job, run
from gravcal.pipeline.report_shelf import shelving
from gravcal.report.contents import Contents
from gravcal.report.page import write_page


def main(job: Job) -> None:
    known = job.checked("results")
    contents = Contents(job.results, list(known), **job.arguments["settings"], known_attributes=known)
    parts = {tuple(part["recipe"]["part"]): part for part in job.read_json("parts")}
    with shelving(job.results, job.order["fingerprint"]) as folder:
        write_page(contents, parts, folder, job.provenance())


run(main)
