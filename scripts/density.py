import json

from gravcal.air.references import with_references
from gravcal.formats.densities.reading import read_densities
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    references, twins = {}, []
    for name in job.arguments["settings"]:
        if (role := f"references.{name}") in job.order["needs"]:
            twins.append(role)
            parts = {job.results / output: None for output in job.checked(role)}
        else:
            parts = job.arguments["files"][role].get("parts", {})
        references[name] = [part for path, numbers in parts.items() for part in read_densities(path, numbers)]
    found = with_references(job.read("air"), references)
    results = [own for role in job.order["needs"] if role not in twins for own in job.checked(role).values()]
    for key in ("warnings", "skipped_files"):
        told = (text for own in (*results, found.attrs) for text in json.loads(own.get(key, "[]")))
        found.attrs[key] = json.dumps(list(dict.fromkeys(told)))
    job.write(found)


run(main)
