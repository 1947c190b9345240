from gravcal.accelerometer.readouts import readouts
from gravcal.pipeline.job import Job, run
from gravcal.pipeline.mission_files import MissionFiles


def main(job: Job) -> None:
    files = MissionFiles(job)
    result = readouts(job.trimmed(files.read("accelerometer")), files.optional("temperature"))
    job.write(result.assign_attrs(files.attrs()))


run(main)
