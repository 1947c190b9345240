"""Gathers a comparison's observations from tables and Micro-g projects, and checks them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gravcal.comparison.inputs import observation_files
from gravcal.comparison.settings import ComparisonSettings
from gravcal.earth.timescales import to_gps
from gravcal.errors import ConfigError, InputError, suggestion
from gravcal.formats.gravimetry.microg_files import is_project
from gravcal.formats.gravimetry.microg_project import Project, read_project
from gravcal.formats.gravimetry.observation_table import LIMIT, Observation, read_observations
from gravcal.formats.gravimetry.plausibility import CORRECTION, HEIGHT, SIGMA_PART, Doubts, Place
from gravcal.formats.gravimetry.project_checks import check_project
from gravcal.formats.tables.sheet_cells import listed_lines

MAX_OBSERVATIONS = LIMIT.rows
_SMALLEST_SIGMA_UGAL = 1e-4
_RANGES = {
    "height_m": HEIGHT,
    "harmonise_ugal": SIGMA_PART,
    "linking_value_ugal": CORRECTION,
    "linking_sigma_ugal": SIGMA_PART,
}


def load_observations(
    settings: ComparisonSettings, doubts: Doubts | None = None
) -> tuple[list[Observation], float | None, list[str]]:
    """The observations with their instruments' corrections still apart, the common height, and warnings."""
    doubts = doubts or Doubts(settings.accept)
    for key, expected in _RANGES.items():
        doubts.check(expected, getattr(settings, key), f"`{key}`", Place())
    observations, projects = list[Observation](), list[Project]()
    paths = observation_files(settings)
    for count, path in enumerate(paths, 1):
        # Each file yet to come holds at least one.
        if len(observations) + len(paths) - count >= LIMIT.rows:
            raise LIMIT.error(f"The comparison with {paths[-1]}")
        if is_project(path):
            projects.append(read_project(path))
            check_project(doubts, projects[-1])
            observations.append(_from_project(projects[-1]))
        else:
            observations += _from_table(path, settings, len(paths) > 1, doubts)
    if len(observations) > LIMIT.rows:
        raise LIMIT.error(f"The comparison with {paths[-1]}")
    if settings.height_m is None and not projects and len({row.height_m for row in observations} - {None}) > 1:
        doubts.note(
            "The observations list several heights, but g was taken to be at a common one already. "
            "To transfer it, set `height_m` and `gradients`."
        )
    observations = _with_one_spelling(observations)
    for key in ("diffraction_ugal", "self_attraction_ugal", "repeatability_ugal"):
        observations = _with_values(observations, key, getattr(settings, key))
    _check(observations, doubts)
    for names in ([row.gravimeter for row in observations], [row.station for row in observations]):
        doubts.note(*_lookalikes(names))
    return observations, _common_height_m(settings, projects, len(observations), doubts), doubts.warnings


def _from_table(path: Path, settings: ComparisonSettings, among_others: bool, doubts: Doubts) -> list[Observation]:
    headings = {str(name): heading for name, heading in settings.columns.items()}
    needs_times, sheet = bool(settings.superconducting) or among_others, settings.sheet.get("observations")
    rows = read_observations(path, headings, needs_times, sheet, settings.coverage_factor, doubts)
    for key in ("diffraction_ugal", "self_attraction_ugal", "superconducting"):
        if getattr(settings, key) and key.removesuffix("_ugal") in rows[0].applied:
            problem = f"its g holds the correction of `{key}` already, which would be added twice"
            doubts.impossible("correction", Place(rows[0].file), problem, "Leave it out, or give the first table.")
    if left_out := [row.who for row in rows if row.left_out]:
        doubts.note(f"Left out, as the column 'status' of {path.name} says: {', '.join(left_out)}.")
    if settings.add_corrections or (settings.add_corrections is None and settings.height_m is not None):
        doubts.note(*_empty_corrections(rows, settings))
        return rows
    if settings.add_corrections is None and any(row.diffraction_ugal or row.self_attraction_ugal for row in rows):
        doubts.note(
            f"The corrections for diffraction and self-attraction in {path.name} were taken to be in g already. "
            "If they are not, set `add_corrections`."
        )
    return [replace(row, diffraction_ugal=0.0, self_attraction_ugal=0.0) for row in rows]


def _empty_corrections(rows: list[Observation], settings: ComparisonSettings) -> Iterator[str]:
    for column in ("diffraction", "self_attraction"):
        in_settings = {" ".join(name.split()).casefold() for name in getattr(settings, f"{column}_ugal")}
        empty = [row for row in rows if column in row.lacking and row.gravimeter.casefold() not in in_settings]
        if lines := {row.line for row in empty if row.line and not row.left_out}:
            yield (
                f"In {Path(rows[0].file).name}, empty cells of column '{column}' were taken for 0 "
                f"({listed_lines(lines)}). Write the correction on each row, or 0."
            )


def known_name(name: str, names: Iterable[str], key: str, kind: str = "gravimeter") -> str:
    """The spelling that the observations have for a name in the settings."""
    by_folded = {known.casefold(): known for known in names}
    if (found := by_folded.get(" ".join(name.split()).casefold())) is None:
        raise ConfigError(f"{key}: the observations have no {kind} '{name}'. {suggestion(name, by_folded.values())}")
    return found


def _from_project(project: Project) -> Observation:
    """The project's value, taken back to its effective height, where its own gradient does not matter."""
    height_m = project.effective_height_m
    diffraction, self_attraction = (
        project.corrections_ugal.get(key, 0.0) for key in ("diffraction", "self_attraction")
    )
    gravity_ugal = project.gravity_ugal + project.gradient_ugal_per_m * (height_m - project.transfer_height_m)
    if not project.station:
        raise InputError(project.path, "has no station name", "Fill in 'Name' under 'Station Data'.")
    time = to_gps(np.array([project.utc]), "UTC")[0]
    return Observation(
        str(project.path),
        None,
        project.gravimeter,
        project.station,
        gravity_ugal - diffraction - self_attraction,
        project.total_uncertainty_ugal,
        height_m,
        diffraction,
        self_attraction,
        start=time,
        gradient_ugal_per_m=project.gradient_ugal_per_m,
    )


def _common_height_m(
    settings: ComparisonSettings, projects: list[Project], observations: int, doubts: Doubts
) -> float | None:
    if settings.height_m is not None or not projects:
        return settings.height_m
    heights = sorted({project.gravity_height_m for project in projects})
    if len(heights) > 1 or len(projects) < observations:
        raise ConfigError(
            f"The projects give gravity at {', '.join(f'{height:.4g}' for height in heights)} m, "
            "which is not the height of every observation. Set `height_m`, the common height."
        )
    if without := [project.path.name for project in projects if not project.gradient_ugal_per_m]:
        doubts.note(
            f"The gradient is 0 in {', '.join(without)}, so g holds at the effective height, {heights[0]:.3f} m, "
            "whatever the report's transfer height."
        )
    return heights[0]


def _with_one_spelling(observations: list[Observation]) -> list[Observation]:
    """Names that differ only in letter case are one name."""
    gravimeters: dict[str, str] = {}
    stations: dict[str, str] = {}
    return [
        replace(
            row,
            gravimeter=gravimeters.setdefault(row.gravimeter.casefold(), row.gravimeter),
            station=stations.setdefault(row.station.casefold(), row.station),
        )
        for row in observations
    ]


def _lookalikes(names: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [
        f"'{other}' and '{name}' were taken to be different. If they are one, spell them alike."
        for name in dict.fromkeys(names)
        if (other := first.setdefault(_bare(name), name)) != name
    ]


def _bare(name: str) -> str:
    """Without punctuation, and without the zeros that a spreadsheet drops from a number or adds to it."""
    text = re.sub(r"(?<!\d)0+(?=\d)|(?<=\d)[.,]0+$", "", unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"[\W_]", "", text)


def _with_values(observations: list[Observation], key: str, values: Mapping[str, float]) -> list[Observation]:
    names = [row.gravimeter for row in observations]
    changes: dict[str, dict] = {known_name(name, names, key): {key: value} for name, value in values.items()}
    return [replace(row, **changes.get(row.gravimeter, {})) for row in observations]


def _check(observations: list[Observation], doubts: Doubts) -> None:
    seen: dict[tuple, Observation] = {}
    for row in observations:
        if row.sigma_ugal < _SMALLEST_SIGMA_UGAL:
            problem = f"the uncertainty of {row.who} is {row.sigma_ugal:g}, but it must be positive and in µGal"
            raise InputError(row.file, problem, "Correct it, or name its unit as in 'u (m/s²)'.", row.line)
        if row.repeatability_ugal is not None and not 0 < row.repeatability_ugal <= row.sigma_ugal:
            problem = f"the repeatability of {row.who} is {row.repeatability_ugal:g}, and its u {row.sigma_ugal:g}"
            cure = "It is a part of u, so give a positive value up to u, in µGal and with k = 1."
            raise InputError(row.file, problem, cure, row.line)
        if row.start is not None and row.end is not None and row.end < row.start:
            raise InputError(row.file, f"{row.who} ends before it starts", "Correct the times.", row.line)
        if (first := seen.setdefault((row.gravimeter, row.station, row.start, row.day), row)) is not row:
            raise InputError(
                row.file,
                f"{row.who} is a duplicate of {first.place}",
                "Remove one. If the station was occupied twice, give the times in a column 'start'.",
                row.line,
            )
        doubts.check(SIGMA_PART, row.repeatability_ugal, f"the repeatability of {row.who}", row.source)
        doubts.check(CORRECTION, row.diffraction_ugal, f"the diffraction correction of {row.who}", row.source)
        doubts.check(CORRECTION, row.self_attraction_ugal, f"the self-attraction correction of {row.who}", row.source)
