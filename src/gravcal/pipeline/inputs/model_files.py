"""When each file of a model that comes in many is needed: AOD1B, and monthly gravity fields."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from gravcal.earth.timescales import DAY, duration
from gravcal.forces.monthly_fields import find_months, month_of_day
from gravcal.formats.earth_models.aod1b import aod1b_files, aod1b_span_if_any
from gravcal.formats.earth_models.data_span import FieldLabel, field_label
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.holding import Holding
from gravcal.pipeline.inputs.inventory import Holdings


def dealiasing_holdings(patterns: list[Path], catalogue: Catalogue) -> Holdings:
    def span_of(path: Path) -> Any:
        return catalogue.remembered(path, aod1b_span_if_any, lambda span: list(map(str, span)))

    # An epoch is interpolated between the data sets on either side of it, which lie up to six hours apart.
    margin = duration(6 * 3600.0)
    return Holdings(
        None, [Holding(path, start - margin, end + margin) for path, start, end in aod1b_files(patterns, span_of)], 0
    )


def monthly_holdings(patterns: list[Path], catalogue: Catalogue, start: np.datetime64, end: np.datetime64) -> Holdings:
    """Each file over its own days and those that it is lent to, so that a new one disturbs no other month."""

    def label_of(path: Path) -> FieldLabel | None:
        stored = catalogue.remembered(path, field_label, asdict)
        return FieldLabel(**stored) if stored else None

    months, days = find_months(patterns, label_of), np.arange(start, end, DAY)
    chosen, series = month_of_day(months, days)[0], []
    for index, month in enumerate(months):
        served = np.r_[days[chosen == index], np.array([month.start, month.end - 1], "datetime64[ns]")]
        series.append(Holding(month.path, served.min(), served.max() + DAY - duration(1e-3)))
    return Holdings(None, series, 0)
