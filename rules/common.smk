from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.layout import log_file

PYTHON = sys.executable
SCRIPTS = workflow_folder() / "scripts"
ENVIRONMENT = str(workflow_folder() / "envs" / "environment.yaml")

# BLAS stays on one thread, so that no digit of a result depends on the number of cores.
COMMAND = (
    "OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS={threads} "
    "HDF5_USE_FILE_LOCKING=FALSE {PYTHON:q} -P {SCRIPTS:q}/{params.stage}.py {input[0]:q}"
)


wildcard_constraints:
    satellite="[^/]+",
    model="[^/]+",
    name="[^/]+",
    method="joint|per-axis",
    month=r"\d{4}-\d{2}",


def result(pattern):
    return SCHEDULE.prefix + pattern


def log_of(pattern):
    return result(log_file(pattern))


def benchmark_of(pattern):
    return log_of(pattern).removesuffix(".log") + ".tsv"


def planned_inputs(pattern):
    """The job's order, which holds its settings and input files, and then the results that it reads."""

    def inputs(wildcards):
        paths, stale = SCHEDULE.inputs(pattern.format(**wildcards))
        return paths if stale else [ancient(path) for path in paths]

    return inputs
