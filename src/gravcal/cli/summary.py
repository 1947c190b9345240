"""What a run tells of its inputs before it starts, and of its results at the end."""

import shutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gravcal.air.summary import Summary
from gravcal.causes import CAUSES, Kind, Message, messages_of
from gravcal.earth.timescales import J2000, duration
from gravcal.pipeline.plans.planning import Plan
from gravcal.pipeline.plans.satellite_jobs import period_of
from gravcal.pipeline.records.attributes import attributes_of
from gravcal.report.pages.wording import counted, day_spans, decimals_for
from gravcal.stored_warnings import no_density_warnings


def days_without_data(plan: Plan) -> Iterator[str]:
    for name, inventory in plan.inventories.items():
        start, end = period_of(plan.config)
        for kind, holdings in inventory.items():
            # A neighbouring day's file may overlap by a minute or two.
            empty = holdings.daily_coverage(start, end) < 0.002
            # A mass holds across days, and a sensor that never works is left out.
            if empty.any() and kind != "mass" and (kind != "temperature" or holdings.is_usable(start, end)):
                yield f"{name}: no {kind} on {empty.sum()} of {len(empty)} days, skipped: {day_spans(start, empty)}"


def wrapped(text: str, mark: str = "! ") -> str:
    if not sys.stdout.isatty():
        return f"  {mark}{text}"
    width = shutil.get_terminal_size().columns
    return textwrap.fill(text, width, initial_indent=f"  {mark}", subsequent_indent="    ", break_on_hyphens=False)


def _calibration(name: str, trend: netCDF4.Dataset, end: np.datetime64) -> Iterator[str]:
    is_accepted, selected = trend["status"][:] == 0, int(trend["selected"][:].sum())
    count = np.sum(is_accepted | (J2000 + duration(trend["end"][:]) <= end))
    yield f"{name}: {trend.method} method, {is_accepted.sum()} of {count} windows accepted, {selected} combined"
    if "orbit" in trend.ncattrs():
        yield f"  the orbit is {trend.orbit}"
    scale, scale_sigma = trend["scale"][:], trend["scale_sigma"][:]
    bias, bias_sigma, sigma = (1e9 * trend[name][:] for name in ("mean_bias", "mean_bias_sigma", "calibrated_sigma"))
    of_scale, of_bias, of_sigma = map(decimals_for, (scale_sigma, bias_sigma, sigma))
    for k in np.flatnonzero(np.isfinite(scale)):
        yield (
            f"  {trend['axis_name'][k]}  scale {scale[k]:{of_scale}} ± {scale_sigma[k]:{of_scale}}   "
            f"mean bias {bias[k]:10{of_bias}} ± {bias_sigma[k]:6{of_bias}} nm/s²   "
            f"calibrated to ± {sigma[k]:{of_sigma}} nm/s²"
        )
    if "orbit_only_scale" in trend.variables:
        (radial, cross), (up_sigma, cross_sigma) = (1e3 * trend[f"orbit_offset{end}"][:2] for end in ("", "_sigma"))
        yield (
            f"  y and z rest on the modelled forces, by which the orbit lies {radial:.1f} ± {up_sigma:.1f} mm high and "
            f"{cross:.1f} ± {cross_sigma:.1f} mm aside"
        )
    if "temperature_delay" in trend.variables:
        delay, delay_sigma = (float(trend[f"temperature_delay{end}"][...]) / 60 for end in ("", "_sigma"))
        yield f"  the bias follows the temperature after {delay:.1f} ± {delay_sigma:.1f} minutes"


def _density(name: str, summary: Summary) -> Iterator[str]:
    first, *others = summary.sentences
    yield f"{name}: {first[0].lower()}{first[1:]}"
    yield from (f"  {sentence}" for sentence in others)
    width = max(len(pair) for pair, *_ in summary.agreements)
    yield f"  {'':{width}}    {'epochs':<31}orbit means"
    yield f"  {'':{width}}" + 2 * "    ratio  scatter  correlation"
    for pair, *both in summary.agreements:
        cells = (f"{own.ratio:9.3f}{100 * own.scatter:7.1f} %{own.correlation:13.3f}" for own in both)
        yield f"  {pair:{width}}" + "".join(
            cell if own.values else f"{'none':>9}{'':22}" for cell, own in zip(cells, both, strict=True)
        )


def _leftovers(plan: Plan) -> Iterator[str]:
    """Months of an earlier period, which a glob would open together with the current ones."""
    planned = {plan.results / output for job in plan.jobs if job.days for output in job.outputs}
    others = sorted({path for folder in {path.parent for path in planned} for path in folder.glob("*.nc")} - planned)
    if others:
        months = ", ".join(sorted({path.stem for path in others}))
        yield f"The results also hold {months}, which this config does not cover. Those files were not kept up to date."


def _settled(plan: Plan, name: str) -> Iterator[str]:
    months = [job.outputs[0] for job in plan.jobs if job.stage == "monthly_trend" and job.owner == name]
    if months and (days := plan.config.trend_of(name).horizon_days) is not None:
        last = str((period_of(plan.config)[1] - duration(86400.0 * days)).astype("datetime64[M]") - 1)
        settled = (
            f"The months up to {last} are settled." if last >= Path(months[0]).stem else "No month is settled yet."
        )
        yield f"{name}: each month has its own fit, with a horizon of {days:g} days. {settled}"


def _satellite(plan: Plan, name: str, results: list[dict[str, Any]]) -> Iterator[str]:
    if summary := Summary.of(results):
        yield from _density(name, summary)
    trends = (plan.results / job.outputs[0] for job in plan.jobs if job.stage == "trend" and job.owner == name)
    for path in filter(Path.is_file, trends):
        # Not through xarray, whose import would be a third of a run with nothing to do.
        with netCDF4.Dataset(path) as trend:
            trend.set_auto_mask(False)
            # The scales of modelled forces mean nothing to one who asks for density.
            if not any(own.get("measured_by") == "orbit" for own in results):
                yield from _calibration(name, trend, period_of(plan.config)[1])
            elif "orbit" in trend.ncattrs():
                yield f"{name}: the orbit is {trend.orbit}"


def _in_one(message: Message, place: str) -> str:
    first, *more = message.texts
    return first + f" ({len(more)} more of this kind in {place}.)" * bool(more)


def _warnings(messages: dict[str, list[Message]], place: str) -> list[str]:
    """The gravest first, and what holds for several satellites once."""
    each = [(owner, own) for owner, found in messages.items() for own in found if own.kind == Kind.WARNING]
    owners = defaultdict(list)
    for owner, message in sorted(each, key=lambda pair: CAUSES.index(pair[1].cause)):
        owners[_in_one(message, place)].append(owner)
    return [f"{', '.join(names)}: {text}" for text, names in owners.items()]


def summarise(plan: Plan) -> list[str]:
    results_of: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for job in plan.jobs:
        if job.outputs[0].endswith(".nc") and (plan.results / job.outputs[0]).is_file():
            results_of[job.owner].append(attributes_of(plan.results, job.outputs[0]))
    has_report = plan.jobs[-1].stage == "report"
    place = "the report" if has_report else "the results' attribute `warnings`"
    messages = {owner: messages_of(results) for owner, results in results_of.items()}
    empty = [f"{owner}: {text}" for owner, results in results_of.items() for text in no_density_warnings(results)]
    lines = ["", *empty]
    for owner, results in results_of.items():
        own = [
            *_satellite(plan, owner, results),
            *(f"{owner}: {own['summary']}" for own in results if "summary" in own),
        ]
        findings = [wrapped(_in_one(each, place), "") for each in messages[owner] if each.kind == Kind.FINDING]
        lines += [*(own or [f"{owner}:"] * bool(findings)), *findings, *_settled(plan, owner)]
    warnings = (text for text in _warnings(messages, place) if text not in empty)
    lines += map(wrapped, [*warnings, *_leftovers(plan)])
    if topics := [each.cause.topic for found in messages.values() for each in found if each.kind == Kind.NOTE]:
        lines.append(f"{counted(len(topics), 'note')} in {place}, on {', '.join(dict.fromkeys(topics))}.")
    lines.append(f"Results: {plan.results}")
    if has_report:
        lines.append(f"Report:  {plan.results / plan.jobs[-1].outputs[0]}")
    return lines
