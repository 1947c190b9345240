"""Write one satellite's results in one form, a day at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from itertools import chain
from pathlib import Path

import numpy as np
import xarray as xr

from gravcal.earth.timescales import DAY, SECOND
from gravcal.errors import GravcalError
from gravcal.exporting import acceleration_files, calibration_table, density_steps
from gravcal.exporting.accelerations import REACH_STEPS, Accelerations, at_step, flag_counts, usable
from gravcal.exporting.density_files import csv_header, csv_rows, tudelft_text
from gravcal.exporting.heading import Statement, origin, require_replaceable, write_export
from gravcal.exporting.stored import CALIBRATED, DENSITY, StoredSatellite
from gravcal.store import between, load_result, write_in_pieces

ACCELERATION_FORMS = ("groops", "level1b", "csv")
FORMS_OF = {
    "acceleration": ACCELERATION_FORMS,
    "calibration": ("calibration", "csv"),
    DENSITY: ("tudelft", "netcdf", "csv"),
}
"""By product. A form without a product means the first that has it."""
FORMS = tuple(dict.fromkeys(form for forms in FORMS_OF.values() for form in forms))
_DENSITIES = ("density", "density_orbit_mean")
_OF_ONE_MONTH = ("recipe", "fingerprint", "input_hashes", "skipped_files", "density_summary", "no_density")


def usual_product(form: str) -> str:
    return next(product for product, forms in FORMS_OF.items() if form in forms)


@dataclass
class Export:
    """Set the fields up to `step_s`, and any `product`, and call `write`. The others say what became of the days."""

    stored: StoredSatellite
    form: str
    folder: Path
    days: list[np.datetime64]
    step_s: int | None = None
    files: list[Path] = field(default_factory=list)
    days_written: set[np.datetime64] = field(default_factory=set)
    left_out: int = 0
    """How many epochs were not fit to pass on, also on days that have no other."""
    notes: list[str] = field(default_factory=list)
    product: str = ""

    def __post_init__(self) -> None:
        self.product = self.product or usual_product(self.form)

    @property
    def stage(self) -> str:
        return DENSITY if self.product == DENSITY else CALIBRATED

    def check(self) -> None:
        """Raises what can be known before anything is written."""
        name = self.stored.name
        if not self.stored.current_months(self.stage):
            state = "are from an earlier run than its calibration" if self.stored.months(self.stage) else "are missing"
            raise GravcalError(f"{name}: its results in {self.stored.fitted / self.stage} {state}. Run `gravcal run`.")
        if self.form == "level1b" and not re.fullmatch("GRACE-[A-D]", self.stored.mission):
            raise GravcalError(
                f"{name}: Level-1B is the form of GRACE A to D. Use --format groops or csv, or choose another "
                f"satellite with --satellite. If it is one of the four, set satellites.{name}.id and run again."
            )

    def write(self, on_day: Callable[[], object] = lambda: None) -> None:
        months = self.stored.current_months(self.stage)
        if older := sorted(self.stored.months(self.stage).keys() - months.keys()):
            self.notes.append(f"Left out {', '.join(map(str, older))}, from an earlier run than the calibration.")

        def days() -> Iterator[np.datetime64]:
            for day in self.days:
                yield day
                on_day()

        if self.product == "calibration":
            self._write_table(months, days())
        elif self.product == DENSITY and self.form != "tudelft":
            self._write_density(months, days())
        else:
            self._write_days(months, days())

    def _path(self, day: np.datetime64) -> Path:
        name, date = self.stored.name, day.astype("datetime64[D]")
        return self.folder.joinpath(
            {
                "groops": f"{name}_calibrated_{date}.txt",
                "level1b": f"ACC1B_{date}_{self.stored.mission[-1:]}_calibrated_{name}.asc",
                "csv": f"{name}_calibrated_{date}.csv",
                "tudelft": f"{name}_density_{date}.txt",
            }[self.form]
        )

    def _write_days(self, months: dict[np.datetime64, Path], days: Iterator[np.datetime64]) -> None:
        heading_of = cache(partial(origin, self.stored, self.stage))
        text_of = self._density_text if self.stage == DENSITY else self._acceleration_text
        for day in days:
            path = self._path(day)
            if text := text_of(months, day, heading_of(day.astype("datetime64[M]"))):
                write_export(path, text)
                self.files.append(path)
                self.days_written.add(day)
            elif path.exists():
                self.notes.append(f"{path} is from an earlier export: its day has no results now. Delete it.")

    def _density(self, months: dict[np.datetime64, Path], day: np.datetime64) -> xr.Dataset | None:
        """The day's epochs that have a position. None if none of them has a value."""
        margin = 2 * (self.step_s or 0) * SECOND
        if (density := self.stored.read(months, day - margin, day + DAY + margin)) is None:
            return None
        # Earlier formats have this dimension, but no variable along it.
        density = density.drop_dims("axis", errors="ignore")
        if self.step_s and density.sizes["time"]:
            density = density_steps.at_step(density, np.arange(day, day + DAY, self.step_s * SECOND), self.step_s)
        density = density.isel(time=np.isfinite(density["altitude"].values))
        return density if any(np.isfinite(density[name].values).any() for name in _DENSITIES) else None

    def _sampling(self) -> list[Statement]:
        return [("sampling", f"means over {self.step_s} s")] * bool(self.step_s)

    def _density_text(self, months: dict[np.datetime64, Path], day: np.datetime64, heading: list[Statement]) -> str:
        density = self._density(months, day)
        return "" if density is None else tudelft_text(density, heading + self._sampling())

    def _write_density(self, months: dict[np.datetime64, Path], days: Iterator[np.datetime64]) -> None:
        """One file for all days."""

        def each_day() -> Iterator[xr.Dataset]:
            for day in days:
                if (density := self._density(months, day)) is not None:
                    self.days_written.add(day)
                    yield density

        pieces, heading = each_day(), origin(self.stored, DENSITY) + self._sampling()
        if (first := next(pieces, None)) is None:
            return
        path = self.folder / f"{self.stored.name}_density.{'nc' if self.form == 'netcdf' else 'csv'}"
        if self.form == "csv":
            write_export(path, chain([csv_header(first, heading)], map(csv_rows, chain([first], pieces))))
        else:
            require_replaceable(path)
            kept = {key: value for key, value in first.attrs.items() if key not in _OF_ONE_MONTH}
            first.attrs = {key: text for key, text in heading if key != "warning"} | kept
            write_in_pieces(chain([first], pieces), path, {"warnings": self.stored.warnings(DENSITY)})
        self.files.append(path)

    def _acceleration_text(
        self, months: dict[np.datetime64, Path], day: np.datetime64, heading: list[Statement]
    ) -> str:
        margin = (REACH_STEPS + 4) * (self.step_s or 0) * SECOND
        if (calibrated := self.stored.read(months, day - margin, day + DAY + margin)) is None:
            return ""
        accelerations, expected, sampling = usable(calibrated), calibrated.sizes["time"], "as calibrated; no smoothing"
        if self.step_s:
            accelerations, expected = at_step(accelerations, day, day + DAY, self.step_s), 86400 // self.step_s
            sampling = f"every {self.step_s} s; low-pass filtered if that is longer than the data's own step"
        flag = between(calibrated, day, day + DAY)["flag"].values
        self.left_out += (expected - len(accelerations)) * bool(len(flag))
        if not len(accelerations):
            return ""
        left_out = f"{expected - len(accelerations)} epochs that lack a value or have a flag above 1"
        if counts := flag_counts(flag):
            left_out += f"; the day's flagged readouts: {counts}"
        return self._formatted(accelerations, day, [*heading, ("sampling", sampling), ("left_out", left_out)])

    def _formatted(self, accelerations: Accelerations, day: np.datetime64, heading: list[Statement]) -> str:
        if self.form == "level1b":
            return acceleration_files.level1b_text(
                accelerations, heading, self.stored.mission[-1], self._path(day).name
            )
        text = acceleration_files.groops_text if self.form == "groops" else acceleration_files.csv_text
        return text(accelerations, heading)

    def _write_table(self, months: dict[np.datetime64, Path], days: Iterator[np.datetime64]) -> None:
        stored, rows = self.stored, list[calibration_table.Row]()
        source = "surface" if stored.calibrates_model else "readouts"
        sources, load = stored.months(source), lru_cache(1)(load_result)

        @lru_cache(1)
        def trend_in(month: np.datetime64) -> xr.Dataset:
            return load(stored.trend_file(month))

        for day in days:
            if (calibrated := stored.read(months, day, day + DAY)) is None:
                continue
            if (readouts := stored.read(sources, day, day + DAY)) is None:
                raise GravcalError(f"{stored.results / stored.name / source}: a month is missing. Run `gravcal run`.")
            if found := list(
                calibration_table.day_rows(trend_in(day.astype("datetime64[M]")), calibrated, readouts, day)
            ):
                rows += found
                self.days_written.add(day)
        tables, heading = calibration_table.of_one_scale(rows), origin(stored, CALIBRATED)
        for number, table in enumerate(tables, 1):
            self.files.append(self.folder / f"{stored.name}_calibration{f'_{number}' * (len(tables) > 1)}.csv")
            part = [calibration_table.part_statement(table, number, len(tables))] * (len(tables) > 1)
            write_export(self.files[-1], calibration_table.table_text(table, heading + part))
        if len(tables) > 1:
            self.notes.append(
                "The scale changes at a break, a restart or, under a horizon, a month's end. A table holds one "
                "scale, so each part has its own."
            )
        pattern = re.compile(rf"{re.escape(stored.name)}_calibration(_\d+)?\.csv")
        for path in sorted(set(self.folder.glob("*.csv")) - set(self.files)) if tables else ():
            if pattern.fullmatch(path.name):
                self.notes.append(f"{path} is not of this export, and may hold another calibration.")
