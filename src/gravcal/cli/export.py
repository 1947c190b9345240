"""`gravcal export`: stored results as files for other programs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import rich.progress

from gravcal.cli.days import as_last_run, day_of
from gravcal.cli.summary import wrapped
from gravcal.configuration.config import Config, load_config
from gravcal.earth.timescales import DAY
from gravcal.errors import GravcalError, suggestion
from gravcal.exporting.export import FORMS, FORMS_OF, Export, usual_product
from gravcal.exporting.stored import StoredSatellite
from gravcal.pipeline.declarations.case import period_of
from gravcal.pipeline.plans.planning import make_plan
from gravcal.pipeline.plans.staleness import stale_jobs
from gravcal.report.pages.wording import counted, day_spans


@dataclass(frozen=True)
class ExportOptions:
    form: str
    output: Path
    step_s: int | None = None
    satellite: str | None = None
    start: str | None = None
    end: str | None = None
    product: str | None = None


def export_results(path: Path, options: ExportOptions) -> None:
    form, product = _form_and_product(options)
    config = as_last_run(asked := load_config(path))
    names = _satellites(config, product, options.satellite)
    _check_folder(config, options.output)
    model, days = next(iter(config.gravity.used)), _days(config, options)
    exports = []
    for name in names:
        stored = StoredSatellite(config.results, name, model, config.calibration.method, period_of(config))
        exports.append(Export(stored, form, options.output, days, options.step_s, product=product))
        exports[-1].check()
    for warning in _out_of_date(asked, exports):
        print(wrapped(warning))
    for export in exports:
        with rich.progress.Progress(transient=True, disable=not rich.get_console().is_terminal) as bar:
            export.write(partial(bar.advance, bar.add_task(export.stored.name, total=len(days))))
        print("\n".join(_summary(export)))
    if not any(export.files for export in exports):
        raise GravcalError("Nothing was exported: these days have no usable epoch. The report shows the coverage.")


def _form_and_product(options: ExportOptions) -> tuple[str, str]:
    form = "".join(filter(str.isalnum, options.form.lower()))
    if form not in FORMS:
        raise GravcalError(f"--format: there is no '{options.form}'. {suggestion(form, FORMS)}")
    product = (options.product or usual_product(form)).strip().lower().removesuffix("s")
    if product not in FORMS_OF:
        raise GravcalError(f"--product: there is no '{options.product}'. {suggestion(product, FORMS_OF)}")
    if form not in FORMS_OF[product]:
        raise GravcalError(
            f"--format: the {product} is not written as {form}. Use one of: {', '.join(FORMS_OF[product])}."
        )
    if options.step_s and product == "calibration":
        raise GravcalError("--step applies to accelerations and density. Leave it out for the calibration.")
    if options.step_s and 86400 % options.step_s:
        raise GravcalError(f"--step: {options.step_s} s does not divide a day. Use one that does, such as 5, 10 or 30.")
    return form, product


def _satellites(config: Config, product: str, asked: str | None) -> list[str]:
    names = [name for name, satellite in config.satellites.items() if satellite.is_calibrated]
    if not names:
        raise GravcalError("This config calibrates no satellite. Give one `accelerometer` or `calibrate: model`.")
    if asked is not None:
        if not (chosen := [name for name in names if name.lower() == asked.strip().lower()]):
            raise GravcalError(f"--satellite: this config calibrates no '{asked}'. {suggestion(asked, names)}")
        names = chosen
    if product != "density":
        return names
    if with_density := [name for name in names if config.satellites[name].density]:
        return with_density
    raise GravcalError(f"satellites.{names[0]} gives no density. Set `density: true` there, and run again.")


def _check_folder(config: Config, output: Path) -> None:
    if output.exists() and not output.is_dir():
        raise GravcalError(f"--output: {output} is a file. Give a folder.")
    for name, satellite in config.satellites.items():
        if any(output.resolve().is_relative_to(source.resolve()) for source in satellite.accelerometer):
            raise GravcalError(
                f"--output: {output} lies in satellites.{name}.accelerometer, so the next run would find calibrated "
                "values among the readouts. Give a folder outside it."
            )


def _days(config: Config, options: ExportOptions) -> list[np.datetime64]:
    days = np.arange(*period_of(config), DAY)
    first = np.datetime64(day_of(options.start, "--start")) if options.start else days[0]
    last = np.datetime64(day_of(options.end, "--end")) if options.end else days[-1]
    if not (chosen := list(days[(days >= first) & (days <= last)])):
        period = day_spans(days[0], np.ones(len(days), bool))
        raise GravcalError(f"--start and --end leave no day of the config's period, {period}. Change them.")
    return chosen


def _out_of_date(config: Config, exports: list[Export]) -> Iterator[str]:
    """Older results are still exported, as their inputs may be gone; but not without a word."""
    try:
        stale = stale_jobs(make_plan(config, print))
    except GravcalError as error:
        yield f"It could not be checked that the results are up to date. {error}"
        return
    for export in exports:
        own = {job: reason for job, reason in stale.items() if job.owner == export.stored.name}
        if any(job.stage == export.stage for job in own):
            job, reason = next(iter(own.items()))
            yield (
                f"{job.owner}: the results are out of date ({job.stage}: {reason}), and are exported as they are. "
                "`gravcal run` brings them up to date."
            )


def _summary(export: Export) -> Iterator[str]:
    name, files = export.stored.name, export.files
    if files:
        where = files[0] if len(files) == 1 else f"{len(files)} files to {export.folder}, from {files[0].name} on"
        yield f"{name}: wrote {where}"
    if export.left_out:
        yield f"{name}: left out {counted(export.left_out, 'epoch')} that the calibration flags as unfit for use"
    if (empty := np.array([day not in export.days_written for day in export.days])).any():
        yield f"{name}: nothing to export on {empty.sum()} of {len(empty)} days: {day_spans(export.days[0], empty)}"
    if export.stored.calibrates_model and export.product == "acceleration":
        yield wrapped(f"{name}: these are modelled forces fitted to the orbit, not measurements.")
    yield from (wrapped(f"{name}: {note}") for note in export.notes)
