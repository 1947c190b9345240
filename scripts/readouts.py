from gravcal.accelerometer.readouts import NO_TEMPERATURE_WARNING, readouts
from gravcal.pipeline.running.job import Job, run
from gravcal.pipeline.running.mission_files import MissionFiles


def main(job: Job) -> None:
    files = MissionFiles(job)
    temperature, unusable = files.optional("temperature"), job.arguments.get("temperature") == "unusable"
    lag_s = job.arguments["readout_lag_s"]
    result = job.trimmed(readouts(files.read("accelerometer"), None if unusable else temperature, lag_s))
    job.write(result.assign_attrs(files.attrs([NO_TEMPERATURE_WARNING] * unusable)))


run(main)
