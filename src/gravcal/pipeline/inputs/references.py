"""Where a satellite's reference densities lie, and when each part of them is needed."""

import os
from pathlib import Path

import numpy as np

from gravcal.configuration.config import Config
from gravcal.errors import ConfigError, InputError
from gravcal.pipeline.inputs.catalogue import Catalogue
from gravcal.pipeline.inputs.holding import Holding
from gravcal.pipeline.inputs.inventory import Holdings


def twin_in(config: Config, patterns: list[Path]) -> str | None:
    """The satellite whose density this very run stores there, if there is one."""
    fitted = next(iter(config.gravity.used)), config.calibration.method, "density", "*.nc"
    for pattern in patterns:
        parts = Path(os.path.relpath(os.path.realpath(pattern), os.path.realpath(config.results))).parts
        for name, satellite in config.satellites.items():
            if satellite.density and parts and parts[:4] == (name, *fitted)[: min(len(parts), 4)]:
                return name
    return None


def reference_holdings(
    key: str, patterns: list[Path], catalogue: Catalogue, period: tuple[np.datetime64, np.datetime64]
) -> Holdings:
    """`key` is the config's."""
    from gravcal.formats.densities.reading import WHAT_TO_GIVE, part_spans, reference_files

    series = []
    for path in (paths := reference_files(patterns)):
        spans = catalogue.remembered(path, part_spans, list)
        series += [Holding(path, np.datetime64(a, "ns"), np.datetime64(b, "ns"), part=part) for part, a, b in spans]
        if not spans and path in patterns:
            raise InputError(path, "holds no densities", WHAT_TO_GIVE)
    if not series:
        raise InputError(paths[0], "holds no densities", WHAT_TO_GIVE)
    if not (holdings := Holdings(None, series, 0)).overlapping(*period):
        days = np.array([(held.start, held.end) for held in series], "datetime64[D]")
        raise ConfigError(
            f"{key}: the files have no data in the period. They cover {days.min()} to {days.max()}. "
            "Change `period`, or give other files."
        )
    return holdings
