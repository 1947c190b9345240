from gravcal.pipeline.running.job import Job, run
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.parts import draw_part


def main(job: Job) -> None:
    contents = Contents(job.results, list(job.checked("results")), **job.arguments["settings"])
    (coverage,) = job.read_json("coverage") if "coverage" in job.order["needs"] else [None]
    job.write_json(draw_part(contents, job.arguments["owner"], job.arguments["topic"], coverage))


run(main)
