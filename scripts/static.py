import json
from pathlib import Path

import numpy as np

from gravcal.accelerometer.static import static
from gravcal.earth.timescales import DAY
from gravcal.forces.field_doubts import NO_AOD1B_WARNING, missing_month_warning
from gravcal.forces.settings import GravityModelSettings
from gravcal.pipeline.running.job import Job, run


def main(job: Job) -> None:
    model = job.settings(GravityModelSettings)
    of_this_month = list(map(Path, job.arguments["files"].get("monthly", {}).get("paths", ())))
    result = static(job.read("ingest"), model.model_copy(update={"monthly": of_this_month}))
    warnings = json.loads(result.attrs["warnings"])
    if model.monthly and not of_this_month:
        warnings.append(missing_month_warning(np.arange(*job.span(), DAY).astype("datetime64[D]")))
    elif model.monthly and not job.arguments["forces.aod1b"]:
        warnings.append(NO_AOD1B_WARNING)
    job.write(result.assign_attrs(warnings=json.dumps(warnings)))


run(main)
