from gravcal.pipeline.job import Job, run
from gravcal.pipeline.report_shelf import shelving
from gravcal.report.contents import Contents
from gravcal.report.page import write_page


def main(job: Job) -> None:
    contents = Contents(job.results, list(job.order["needs"]["results"]), **job.arguments["settings"])
    for name, attributes in contents.attributes.items():
        job.require_planned("results", name, attributes)
    parts = {tuple(part["recipe"]["part"]): part for part in job.read_json("parts")}
    with shelving(job.results, job.order["fingerprint"]) as folder:
        write_page(contents, parts, folder, job.provenance())


run(main)
