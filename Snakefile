"""gravcal's workflow. Run it with `gravcal run CONFIG`, or with `snakemake --configfile CONFIG -c2`."""

import sys
from pathlib import Path

from snakemake.utils import min_version

from gravcal.errors import GravcalError
from gravcal.pipeline.schedule import schedule_for

min_version("9.27")

CONFIG_FILE = workflow.overwrite_configfiles[0] if workflow.overwrite_configfiles else None
try:
    SCHEDULE = schedule_for(config, CONFIG_FILE, workflow.is_main_process, workflow.output_settings.dryrun)
except GravcalError as error:
    sys.exit(f"gravcal: {error}")

# Snakemake would take braces in a path for wildcards.
if set("{}") & set(SCHEDULE.prefix):

    workdir: SCHEDULE.results


rule all:
    input:
        SCHEDULE.targets(),
    localrule: True
    default_target: True


include: "rules/common.smk"
include: "rules/accelerometer.smk"
include: "rules/freefall.smk"
include: "rules/comparison.smk"
include: "rules/report.smk"
