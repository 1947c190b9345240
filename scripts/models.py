from gravcal.accelerometer.model_table import OF_WINDOWS, model_rows, model_table
from gravcal.formats.tables.csv_output import write_csv
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    table = model_table({name: job.read(name, *OF_WINDOWS) for name in job.order["needs"]})
    write_csv(job.outputs[1], *model_rows(table))
    job.write(table)


run(main)
