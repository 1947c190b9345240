import os

from gravcal.pipeline.running import job_client
from gravcal.pipeline.code import workflow_folder
from gravcal.pipeline.running.environment import JOB_ENVIRONMENT, THREAD_KEYS
from gravcal.pipeline.records.layout import log_file
from gravcal.pipeline.running.snakefile_entry import check_reads
from gravcal.pipeline.declarations.stages import DECLARED

# Jobs use the Python that planned them, so a workflow that has us as a module need not build this conda environment.
ENVIRONMENT = None if workflow.deployment_settings.deployment_method else str(workflow_folder() / "envs" / "environment.yaml")

# In a rule's command or params these paths would make Snakemake rerun every job after an install in another place.
os.environ.update(
    GRAVCAL_PYTHON=sys.executable, GRAVCAL_CLIENT=job_client.__file__, GRAVCAL_SCRIPTS=str(workflow_folder() / "scripts")
)

COMMAND = " ".join(
    [
        *(f"{key}={value}" for key, value in (JOB_ENVIRONMENT | dict.fromkeys(THREAD_KEYS, "{threads}")).items()),
        '"$GRAVCAL_PYTHON" -IS "$GRAVCAL_CLIENT" "$GRAVCAL_SCRIPTS"/{params.stage}.py {input.order:q}',
    ]
)


wildcard_constraints:
    satellite="[^/]+",
    model="[^/]+",
    name="[^/]+",
    method="joint|per-axis",
    part=".+",
    month=r"\d{4}-\d{2}",


def outputs_of(stage):
    """`update` keeps Snakemake from deleting a stale result before its job, which may be killed, has replaced it."""
    return [update(SCHEDULE.prefix + pattern) for pattern in DECLARED[stage].writes]


def log_of(stage):
    return SCHEDULE.prefix + log_file(DECLARED[stage].writes[0])


def inputs_of(stage, reads=()):
    """The job's order, which holds its settings and input files, and then its share of the stages that it reads."""
    check_reads(stage, reads)

    def inputs(wildcards):
        order, needs, stale = SCHEDULE.inputs(DECLARED[stage].writes[0].format(**wildcards))
        return dict(order=order, needs=needs) if stale else dict(order=ancient(order), needs=list(map(ancient, needs)))

    return unpack(inputs)


def every_stage_but(stage):
    return [name for name in DECLARED if name != stage]
