"""gravcal's workflow. Run it with `gravcal run CONFIG`, or with `snakemake --configfile CONFIG -c2`.

Each rule names the stages that it reads. gravcal/pipeline/declarations/stages.py declares their paths, settings and margins.

No rule lists its settings under `params`. They are in the job's order, its first input, with the hashes of its code
and its input files: see RESULTS/.gravcal/orders/. Snakemake forgets `params` when .snakemake/ is deleted, whereas
each result stores the fingerprint of its order.
"""

import sys

from snakemake.utils import min_version

from gravcal.errors import GravcalError
from gravcal.pipeline.running.snakefile_entry import schedule_for

min_version("9.27")

try:
    SCHEDULE = schedule_for(
        config,
        next(iter(workflow.overwrite_configfiles or []), None),
        is_module=not workflow.modifier.is_main_snakefile(),
        is_main_process=workflow.is_main_process,
        dry_run=workflow.output_settings.dryrun,
    )
except (GravcalError, OSError) as error:
    sys.exit(f"gravcal: {error}")


rule all:
    input:
        lambda wildcards: SCHEDULE.targets(),
    localrule: True


include: "rules/common.smk"
include: "rules/accelerometer.smk"
include: "rules/freefall.smk"
include: "rules/comparison.smk"
include: "rules/report.smk"
